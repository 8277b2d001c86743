//! Runs Cargo and rustc.

use std::path::{Path, PathBuf};
use std::process::Command;

use jcp_core::Diagnostic;

/// The Cargo that started this program.
pub(crate) fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

/// The folder that holds each `OUT_DIR`, which need not be the target folder.
pub(crate) fn build_folder(metadata: &cargo_metadata::Metadata) -> &Path {
    metadata.build_directory.as_ref().unwrap_or(&metadata.target_directory).as_std_path()
}

pub(crate) fn cannot_run(error: std::io::Error) -> Diagnostic {
    Diagnostic::io("run", Path::new("cargo"), &error)
}

/// The path from the working folder, if it lies below.
pub(crate) fn from_here(path: &Path) -> PathBuf {
    let short = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    short.unwrap_or(path).to_owned()
}
