//! Reads a Cargo package and its build (manifest, cfgs, profile), and keeps the records that a
//! build leaves for `cargo jcp`.

mod cfgs;
#[cfg(feature = "analysis")]
pub(crate) mod features;
pub(crate) mod manifest;
pub(crate) mod out_dir;
#[cfg(feature = "calls")]
pub(crate) mod package_files;
mod profile;
pub(crate) mod record;
#[cfg(feature = "reuse")]
pub(crate) mod reuse;
pub(crate) mod variables;

pub use cfgs::TargetCfgs;
pub use manifest::Manifest;
pub use profile::{declared_debug_assertions, declared_panic};
pub use record::Record;
pub use variables::Facts;
