//! Runs Cargo and rustc.

use std::path::{Path, PathBuf};
use std::process::Command;

use jcp_core::__private::cargo::TargetCfgs;
use jcp_core::{Cfg, Diagnostic, Kind, Result};

/// The Cargo that started this program.
pub(crate) fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

/// The folder that holds each `OUT_DIR`, which need not be the target folder.
pub(crate) fn build_folder(metadata: &cargo_metadata::Metadata) -> &Path {
    metadata.build_directory.as_ref().unwrap_or(&metadata.target_directory).as_std_path()
}

/// The error for a Cargo that does not start.
pub(crate) fn cannot_run(error: std::io::Error) -> Diagnostic {
    Diagnostic::io("run", Path::new("cargo"), &error)
        .with_hint("check that Cargo is installed, and on the PATH or named by `CARGO`")
}

pub(crate) fn rustc() -> PathBuf {
    std::env::var_os("RUSTC").map_or("rustc".into(), Into::into)
}

/// The cfgs that rustc sets for `target`, which may be `host`.
pub(crate) fn target_cfgs(target: &str) -> Result<TargetCfgs> {
    let mut command = Command::new(rustc());
    command.args(["--print", "cfg"]);
    if !matches!(target, "host" | "host-tuple") {
        command.args(["--target", target]);
    }
    let output = command.output().map_err(|error| {
        Diagnostic::io("run", &rustc(), &error)
            .with_hint("check that rustc is installed, and on the PATH or named by `RUSTC`")
    })?;
    if !output.status.success() {
        return Err(Diagnostic::new(
            Kind::Settings,
            format!("rustc does not know the target `{target}`"),
        )
        .with_hint("`rustc --print target-list` lists them"));
    }

    Ok(parse_cfgs(String::from_utf8_lossy(&output.stdout).lines()))
}

/// Reads the lines of `rustc --print cfg`.
pub(crate) fn parse_cfgs<'a>(lines: impl IntoIterator<Item = &'a str>) -> TargetCfgs {
    let mut cfgs = TargetCfgs::default();
    for line in lines {
        cfgs.set(Cfg::parse(line), true);
    }
    cfgs
}

pub(crate) fn host_triple() -> Option<String> {
    let output = Command::new(rustc()).args(["--print", "host-tuple"]).output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}
