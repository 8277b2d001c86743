//! What jcp's front ends share about Cargo packages.
//!
//! This serves `jcp-build`, `jcp-macros` and `jcp-cli`, which are released together with it.

#[cfg(feature = "calls")]
mod call;
mod facts;
mod manifest;
mod record;

#[cfg(feature = "calls")]
pub use call::{Call, CallKind, Copies, Position};
pub use facts::{Facts, TargetCfgs};
pub use manifest::Manifest;
pub use record::Record;
