//! The commands of `cargo jcp`.

mod ask;
mod calls;
pub(crate) mod compile;
pub(crate) mod eject;
mod evidence;
pub(crate) mod expand;
mod fix;
pub(crate) mod fmt;
pub(crate) mod lint;
pub(crate) mod matrix;
mod member;
mod messages;
mod module_tree;
pub(crate) mod remap;
mod script;
pub(crate) mod switch;
mod workspace;

use std::path::{Path, PathBuf};
use std::process::Command;

use jcp_core::Diagnostic;

pub(crate) use self::calls::calls_in;
pub(crate) use self::member::{Member, Tree};
pub(crate) use self::messages::Places;
pub(crate) use self::script::{newest_records, run_build_script};

/// The Cargo that started this program.
fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

/// The folder that holds each `OUT_DIR`, which need not be the target folder.
fn build_folder(metadata: &cargo_metadata::Metadata) -> &Path {
    metadata.build_directory.as_ref().unwrap_or(&metadata.target_directory).as_std_path()
}

fn cannot_run(error: std::io::Error) -> Diagnostic {
    Diagnostic::io("run", Path::new("cargo"), &error)
}

/// The path from the working folder, if it lies below.
fn from_here(path: &Path) -> PathBuf {
    let short = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    short.unwrap_or(path).to_owned()
}
