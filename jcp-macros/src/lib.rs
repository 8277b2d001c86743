//! Preprocesses a file where it is used. Each Cargo feature of the calling package is a token,
//! and no build script is needed.
//!
//! ```ignore
//! jcp_macros::preprocess_file!("conditioned/api.rs");
//! jcp_macros::preprocess_file!("conditioned/ring.rs", enable(fast), disable(trace), size = 64);
//! let limit = jcp_macros::preprocess_expr!("conditioned/limit.rs");
//! const QUERY: &str = jcp_macros::preprocess_str!("conditioned/users.sql");
//! ```
//!
//! Paths start at the package root. After the path come any of:
//!
//! | Argument | Meaning |
//! |---|---|
//! | `enable(a, b)`, `disable(c)` | Tokens beside the features. |
//! | `size = 64` | A variable: a string, number, boolean or list of them. |
//! | `dialect(classic)`, `comments(remove)`, … | Any setting of `[package.metadata.jcp]`. |
//!
//! The crate is rebuilt when a file or environment variable that was read changes.

mod ask;
mod emit;
mod expand;
mod hygiene;

use jcp_core::package::CallKind;
use proc_macro::{Span, TokenStream};

/// Expands a file to items, `impl` items or statements. Statements see the caller's locals.
#[proc_macro]
pub fn preprocess_file(arguments: TokenStream) -> TokenStream {
    expand::expand(ask::Request::new(CallKind::File, arguments))
}

/// Expands a file to one expression. Statements may come before it.
#[proc_macro]
pub fn preprocess_expr(arguments: TokenStream) -> TokenStream {
    expand::expand(ask::Request::new(CallKind::Expr, arguments))
}

/// Expands a file to a constant `&'static str`.
#[proc_macro]
pub fn preprocess_str(arguments: TokenStream) -> TokenStream {
    expand::expand(ask::Request::new(CallKind::Str, arguments))
}

/// Goes on with a call once the compiler has answered its questions.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn __answer(state: TokenStream, item: TokenStream) -> TokenStream {
    match ask::Request::answered(state, item) {
        Some(request) => expand::expand(request),
        None => emit::error("`__answer` is for jcp's own use"),
    }
}

/// Gives the tokens after the first its hygiene, and leaves them their places.
#[doc(hidden)]
#[proc_macro]
pub fn __respan(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter();
    let hygiene = tokens.next().map_or_else(Span::call_site, |first| first.span());
    hygiene::respan(&mut tokens, hygiene)
}
