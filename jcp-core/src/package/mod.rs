//! What jcp's front ends share about Cargo packages.
//!
//! This serves `jcp-build`, `jcp-macros` and `jcp-cli`, which are released together with it.

mod call;
mod facts;
mod manifest;
mod map_file;
mod position;
mod record;
mod relay;
mod tracking;

pub use call::{Call, CallKind};
pub use facts::{Facts, TargetCfgs};
pub use manifest::Manifest;
pub use position::Position;
pub use record::Record;
pub use relay::Copies;
