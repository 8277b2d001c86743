//! Files and external programs, for all the other folders.

pub(crate) mod build_folder;
pub(crate) mod cargo_config;
pub(crate) mod edits;
pub(crate) mod files;
pub(crate) mod header;
pub(crate) mod toolchain;
pub(crate) mod words;
