//! Makes a copy of some packages in plain Rust, with `#[cfg]` and without jcp.
//!
//! The copy starts as all the files of the packages. `package` then converts the sources, and
//! `manifest` the manifests. The result is written to a temporary folder, where Cargo and rustc
//! check it. Only then does `command` write it to the user's folder, or `release` run Cargo on it.

pub(crate) mod command;
mod copy;
mod files;
mod git;
mod layout;
mod manifest;
mod output_folder;
mod package;
pub(crate) mod release;
mod selection;
mod verify;
