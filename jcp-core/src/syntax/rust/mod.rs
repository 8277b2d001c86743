//! Reads Rust without a parser. All code in the libraries that looks into Rust comes here.
//!
//! Every user compiles this and runs it unoptimised, so it is loops over bytes and one flat list.
//! It takes any text: a conditioned source need not be valid as it stands.

pub mod brackets;
#[cfg(feature = "analysis")]
pub mod gates;
pub mod items;
pub mod literals;
#[cfg(feature = "calls")]
pub mod macro_calls;
pub mod modules;
pub mod position;
pub mod tokens;

pub use brackets::TokenList;
pub use tokens::{Scanner, Token, TokenKind};
