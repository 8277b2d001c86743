//! Preprocesses an item or a file where it is used, without a build script.
//!
//! Directives are comments that start with `//#`. Each Cargo feature of your package is a *token*,
//! an on/off flag that they can test. For whole folders, use [jcp-build](https://docs.rs/jcp-build).
//!
//! # One item
//!
//! [`macro@conditioned`] obeys the directives below it. Here it derives a blocking function from
//! an async one:
//!
//! ```
//! #[jcp_macros::conditioned]
//! //#unasync
//! async fn answer() -> u32 {
//!     async { 42 }.await
//! }
//!
//! assert_eq!(answer(), 42);
//! ```
//!
//! # One file
//!
//! [`preprocess_file!`] expands a file to items, [`preprocess_expr!`] to an expression, and
//! [`preprocess_str!`] to a string. Paths start at the folder of your Cargo.toml. The crate is
//! rebuilt when a file or environment variable that was read changes.
//!
//! # Arguments
//!
//! The attribute takes these, and so do the other macros after their path:
//!
//! | Argument | Meaning |
//! |---|---|
//! | `enable(a, b)`, `disable(c)` | Tokens besides the features. |
//! | `size = 64` | A variable: a string, number, boolean or list of them. |
//! | `variants`, `variants(a, b)` | One copy for each variant of `[package.metadata.jcp.variants]` whose `when` holds. Only for items. |
//! | `variant(a)` | That variant, whatever its `when` says. |
//! | `dialect(classic)`, `comments(remove)`, … | Any setting of `[package.metadata.jcp]`. |
//!
//! # Cargo features
//!
//! | Feature | Adds |
//! |---|---|
//! | `csv`, `json`, `xml` | Data files in that format. TOML needs no feature. |
//! | `globs` | Patterns with alternatives, such as `*.{rs,sql}`. |
//! | `encodings` | Code pages beyond Latin-1. |
//! | `deflate` | Compression in the function `binfile`. |
//! | `regex` | The `regexp` mapper in the settings. |

mod cfg_probes;
mod file;
mod item;
mod package;
mod rustc_feedback;

use jcp_core::__private::macros::CallKind;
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
///
/// With this file as `doc/ring.rs`:
///
/// ```text
#[doc = include_str!("../doc/ring.rs")]
/// ```
///
/// ```
/// jcp_macros::preprocess_file!("doc/ring.rs", enable(fast), size = 64);
/// assert_eq!((SIZE, CHECKED), (64, false));
/// ```
#[proc_macro]
pub fn preprocess_file(arguments: TokenStream) -> TokenStream {
    file::expand(&file::Request::new(CallKind::File, arguments))
}

/// Expands a file to one expression. Statements may come before it.
///
/// With this file as `doc/limit.rs`:
///
/// ```text
#[doc = include_str!("../doc/limit.rs")]
/// ```
///
/// ```
/// let base = 10;
/// assert_eq!(jcp_macros::preprocess_expr!("doc/limit.rs", factor = 3), 30);
/// ```
#[proc_macro]
pub fn preprocess_expr(arguments: TokenStream) -> TokenStream {
    file::expand(&file::Request::new(CallKind::Expr, arguments))
}

/// Expands a file to a constant `&'static str`.
///
/// With this file as `doc/user.sql`:
///
/// ```sql
#[doc = include_str!("../doc/user.sql")]
/// ```
///
/// ```
/// const QUERY: &str = jcp_macros::preprocess_str!("doc/user.sql", disable(postgres));
/// assert_eq!(QUERY.trim(), "SELECT name FROM users WHERE id = ?");
/// ```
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
