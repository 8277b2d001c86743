//! Caps lints at `warn` under `cargo check`, as `cargo fix` does. A denied lint would otherwise
//! stop the build before every crate has been checked.
//!
//! `RUSTFLAGS` would rebuild all dependencies, so this program stands in as Cargo's
//! `RUSTC_WORKSPACE_WRAPPER`.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use jcp_core::Diagnostic;

use super::outcome;
use crate::report::Outcome;

/// Set while this program is the wrapper.
const SWITCH: &str = "JCP_CAP_LINTS";

pub(crate) const CAP_LINTS: &str = "--cap-lints=warn";

/// Makes a Cargo command call rustc through this program.
pub(crate) fn install(cargo: &mut Command) {
    if let Ok(program) = std::env::current_exe() {
        cargo.env("RUSTC_WORKSPACE_WRAPPER", program).env(SWITCH, "1");
    }
}

/// If this program has been started as the wrapper, runs rustc. `arguments` starts with its path.
pub(crate) fn run_if_wrapper(arguments: &[OsString]) -> Option<Outcome> {
    let (rustc, arguments) = arguments.split_first()?;
    if std::env::var_os(SWITCH).is_none() || rustc == "jcp" {
        return None;
    }

    let mut command = Command::new(rustc);
    command.args(arguments);
    // rustc refuses the flag if it is given twice.
    if !arguments.iter().any(|word| word.to_string_lossy().starts_with("--cap-lints")) {
        command.arg(CAP_LINTS);
    }
    Some(match command.status() {
        Ok(status) => outcome(status),
        Err(error) => Err(Diagnostic::io("run", Path::new(rustc), &error).into()),
    })
}
