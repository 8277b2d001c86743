//! What jcp's front ends share about Cargo packages.
//!
//! This serves `jcp-build` and `jcp-cli`, which are released together with it.

#[cfg(feature = "package")]
mod cfgs;
#[cfg(feature = "analysis")]
pub(crate) mod explore;
#[cfg(feature = "analysis")]
pub(crate) mod macros;
pub(crate) mod out_dir;
#[cfg(feature = "package")]
mod profile;
#[cfg(feature = "package")]
mod record;

#[cfg(feature = "calls")]
pub use jcp_package::call::{Call, CallKind, Copies};
pub use jcp_package::position::Position;
#[cfg(feature = "package")]
pub use {
    cfgs::TargetCfgs,
    jcp_package::{facts::Facts, manifest::Manifest},
    profile::declared_panic,
    record::Record,
};
