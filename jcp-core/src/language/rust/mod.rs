//! Reads Rust without a parser. All code in the libraries that looks into Rust comes here.
//!
//! Every user compiles this and runs it unoptimised, so it is loops over bytes and one flat list.
//! It takes any text: a conditioned source need not be valid as it stands.

pub(crate) mod brackets;
#[cfg(feature = "analysis")]
pub(crate) mod gates;
pub(crate) mod items;
pub(crate) mod literals;
pub(crate) mod modules;
pub(crate) mod tokens;

pub(crate) use brackets::TokenList;
pub(crate) use tokens::{Scanner, Token, TokenKind};
