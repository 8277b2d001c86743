//! Preprocesses an item or a file where it is used. Each Cargo feature of the calling package is a
//! jcp token, an on/off flag that markers can test. No build script is needed.
//!
//! [`macro@conditioned`] obeys the markers in one item of an ordinary source file. The other macros read a
//! file of its own:
//!
//! ```ignore
//! jcp_macros::preprocess_file!("conditioned/api.rs");
//! jcp_macros::preprocess_file!("conditioned/ring.rs", enable(fast), disable(trace), size = 64);
//! let limit = jcp_macros::preprocess_expr!("conditioned/limit.rs");
//! const QUERY: &str = jcp_macros::preprocess_str!("conditioned/users.sql");
//! ```
//!
//! Paths are relative to the package root. After the path come any of:
//!
//! | Argument | Meaning |
//! |---|---|
//! | `enable(a, b)`, `disable(c)` | jcp tokens besides the features. |
//! | `size = 64` | A variable: a string, number, boolean or list of them. |
//! | `variants`, `variants(a, b)` | One copy for each variant of `[package.metadata.jcp.variants]` whose `when` holds. Only for items. |
//! | `variant(a)` | That variant, whatever its `when` says. |
//! | `dialect(classic)`, `comments(remove)`, … | Any setting of `[package.metadata.jcp]`. |
//!
//! The crate is rebuilt when a file or environment variable that was read changes.

mod cfg_probes;
mod file;
mod item;
mod package;
mod rustc_feedback;

use jcp_core::__private::CallKind;
use proc_macro::{Span, TokenStream};

/// Obeys the markers in an item. The Rust tokens that remain keep their source locations.
///
/// Its text is the item, the marker lines between the attribute and the item, and the lines right
/// after the item that close those. It takes the arguments that the other macros take after their path.
///
/// ```
/// trait Bits {
///     const N: u32;
/// }
///
/// #[jcp_macros::conditioned]
/// //#for ty in ["u8", "u16", "u32"]
/// //#replace "u8" with ty
/// impl Bits for u8 {
///     const N: u32 = u8::BITS;
/// }
/// //#end
///
/// assert_eq!(<u16 as Bits>::N, 16);
/// ```
#[proc_macro_attribute]
pub fn conditioned(arguments: TokenStream, item: TokenStream) -> TokenStream {
    item::expand(&item::Request::new(arguments, item))
}

/// Expands a file to items, `impl` items or statements. Statements see the caller's locals.
#[proc_macro]
pub fn preprocess_file(arguments: TokenStream) -> TokenStream {
    file::expand(&file::Request::new(CallKind::File, arguments))
}

/// Expands a file to one expression. Statements may come before it.
#[proc_macro]
pub fn preprocess_expr(arguments: TokenStream) -> TokenStream {
    file::expand(&file::Request::new(CallKind::Expr, arguments))
}

/// Expands a file to a constant `&'static str`.
#[proc_macro]
pub fn preprocess_str(arguments: TokenStream) -> TokenStream {
    file::expand(&file::Request::new(CallKind::Str, arguments))
}

/// Resumes a `preprocess_*!` call once rustc has evaluated its cfg probes.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn __answer(state: TokenStream, item: TokenStream) -> TokenStream {
    match file::Request::answered(state, item) {
        Some(request) => file::expand(&request),
        None => rustc_feedback::error("`__answer` is for jcp's own use"),
    }
}

/// Applies the first token's hygiene to the remaining tokens, keeping their source locations.
#[doc(hidden)]
#[proc_macro]
pub fn __respan(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter();
    let hygiene = tokens.next().map_or_else(Span::call_site, |first| first.span());
    file::hygiene::respan(&mut tokens, hygiene)
}
