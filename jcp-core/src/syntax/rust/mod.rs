//! Reads Rust without a parser. All code in the libraries that inspects Rust uses this module.
//!
//! Every user compiles it and runs it unoptimised, so it consists of loops over bytes and one flat
//! list. It accepts any text, since a source with markers need not be valid Rust.

mod attributes;
pub mod brackets;
#[cfg(feature = "analysis")]
pub mod cfg_scopes;
pub mod docs;
#[cfg(feature = "analysis")]
pub mod gates;
mod generics;
pub mod items;
pub mod keywords;
pub mod literals;
#[cfg(feature = "calls")]
pub mod macro_calls;
pub mod markdown;
pub mod modules;
mod patterns;
pub mod position;
mod reach;
pub mod tokens;

pub use brackets::TokenList;
pub use tokens::{Scanner, Token, TokenKind};
