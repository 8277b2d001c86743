//! Keeps Rust working when it is compiled away from its source.

#[cfg(feature = "calls")]
mod brackets;
pub(super) mod header;
pub(crate) mod items;
mod modules;
mod relocation;

pub(crate) use relocation::Relocation;
