//! What jcp-macros does on text, before it makes Rust tokens. `cargo jcp` uses the same code.

pub mod call;
pub mod item;
pub mod usage_variables;
