//! What jcp's front ends share about Cargo packages. No other folder knows of Cargo.
//!
//! This serves `jcp-build`, `jcp-macros` and `jcp-cli`, which are released together with it.

#[cfg(feature = "calls")]
mod call;
#[cfg(feature = "calls")]
pub(crate) mod evidence;
#[cfg(feature = "analysis")]
pub(crate) mod explore;
#[cfg(feature = "package")]
mod facts;
#[cfg(feature = "calls")]
pub(crate) mod item;
#[cfg(feature = "package")]
mod manifest;
pub(crate) mod out_dir;
pub(crate) mod position;
#[cfg(feature = "package")]
mod profile;
#[cfg(feature = "package")]
mod record;
pub(crate) mod relocation;

#[cfg(feature = "calls")]
pub use call::{Call, CallKind, Copies};
#[cfg(feature = "package")]
pub use facts::{Facts, TargetCfgs};
#[cfg(feature = "package")]
pub use manifest::Manifest;
pub use position::Position;
#[cfg(feature = "package")]
pub use profile::declared_panic;
#[cfg(feature = "package")]
pub use record::Record;
pub(crate) use relocation::Relocation;
