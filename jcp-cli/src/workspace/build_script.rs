//! Runs a package's build script, to learn the settings that it gives jcp-build.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use cargo_metadata::Message;
use jcp_core::__private::cargo::Record;
use jcp_core::{Cfg, Diagnostic, Kind, Warning};

use super::member::Member;
use crate::arguments::cargo::FeatureFlags;
use crate::report::Outcome;
use crate::support::build_folder::script_folders;
use crate::support::toolchain::{build_folder, cannot_run, cargo, host_triple};

pub(crate) struct ScriptRun {
    pub out_dir: PathBuf,
    /// What the script set with `cargo::rustc-cfg`. Empty if it failed.
    pub cfgs: Vec<Cfg>,
    /// Set if the script failed after it had recorded its settings.
    pub error: Option<Diagnostic>,
    /// What the script printed as `cargo::warning`, if anything. jcp-build's warnings are among it.
    pub warnings: Option<Diagnostic>,
}

impl Member<'_> {
    /// `None` if the package does not use jcp-build.
    pub fn run_script(&self, features: &FeatureFlags) -> Outcome<Option<ScriptRun>> {
        let targets = &self.package.targets;
        if !self.depends_on("jcp-build") || !targets.iter().any(|target| target.is_custom_build()) {
            return Ok(None);
        }

        // Cargo has no command that only runs the script. With `--version`, rustc compiles nothing.
        let mut command = self.rustc_command(&self.enabled_features(features));
        command.arg("--profile=check");
        let started = SystemTime::now();
        let output = command.args(["--", "--version"]).output().map_err(cannot_run)?;

        let mut cargo_errors = String::new();
        let mut script_compiled = false;
        for message in Message::parse_stream(&output.stdout[..]).flatten() {
            match message {
                Message::BuildScriptExecuted(script) if script.package_id == self.package.id => {
                    let warnings = self.script_warnings(&String::from_utf8_lossy(&output.stderr));
                    return Ok(Some(ScriptRun {
                        out_dir: script.out_dir.into(),
                        cfgs: script.cfgs.iter().map(|cfg| Cfg::parse(cfg)).collect(),
                        error: None,
                        warnings,
                    }));
                }
                Message::CompilerArtifact(artifact) => {
                    script_compiled |= artifact.package_id == self.package.id
                }
                Message::CompilerMessage(compiler) => {
                    cargo_errors.extend(compiler.message.rendered)
                }
                _ => {}
            }
        }

        // Cargo indents its lines of progress, which come first.
        let stderr = String::from_utf8_lossy(&output.stderr);
        cargo_errors.extend(stderr.split_inclusive('\n').skip_while(|line| line.starts_with(' ')));
        let message = format!(
            "the build script of `{}` failed:\n{}",
            self.package.name,
            cargo_errors.trim_end()
        );
        let error = Diagnostic::new(Kind::Extension, message);
        let out_dir = if script_compiled { self.out_dir_since(started) } else { None };
        match out_dir {
            Some(out_dir) => Ok(Some(ScriptRun {
                out_dir,
                cfgs: Vec::new(),
                error: Some(error),
                warnings: None,
            })),
            None => Err(error.into()),
        }
    }

    /// Cargo's JSON lacks a script's warnings. It prints them line by line, even for a fresh script.
    fn script_warnings(&self, stderr: &str) -> Option<Diagnostic> {
        let prefix = format!("warning: {}@{}: ", self.package.name, self.package.version);

        let lines = Vec::from_iter(stderr.lines().filter_map(|line| line.strip_prefix(&prefix)));
        if lines.is_empty() {
            return None;
        }
        Some(Diagnostic::new(Kind::Extension, lines.join("\n")).into_warning(Warning::BuildScript))
    }

    /// The target triple that a script was run for. It is the first folder on the way to `OUT_DIR`,
    /// unless the target is the host.
    pub fn target_of(&self, out_dir: &Path) -> Option<String> {
        let folder = build_folder(&self.workspace.metadata);
        let first = out_dir.strip_prefix(folder).ok()?.iter().next()?;
        if first == "debug" { host_triple() } else { first.to_str().map(str::to_owned) }
    }

    /// Finds the `OUT_DIR` of a script that failed, which Cargo does not name.
    fn out_dir_since(&self, started: SystemTime) -> Option<PathBuf> {
        let folder = build_folder(&self.workspace.metadata);
        let newest = newest_records(folder, self.package.name.as_str())?;
        // Some file systems round times down to two seconds.
        (newest.written + std::time::Duration::from_secs(2) >= started).then_some(newest.out_dir)
    }
}

/// Where one run of a build script left its records. Ordered by time.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Records {
    pub written: SystemTime,
    pub out_dir: PathBuf,
}

/// The records that the script of `package` has written last, anywhere in a build folder.
pub(crate) fn newest_records(build_folder: &Path, package: &str) -> Option<Records> {
    let recorded = |out_dir: PathBuf| {
        Some(Records {
            written: Record::folder(&out_dir).metadata().ok()?.modified().ok()?,
            out_dir,
        })
    };

    let own = script_folders(build_folder).into_iter().filter(|script| script.package == package);
    own.filter_map(|script| recorded(script.out_dir)).max()
}

/// Runs `cargo check`, so that the build script leaves its records.
pub(crate) fn run_build_script(manifest: &Path) {
    let mut command = cargo();
    command.args(["check", "--quiet", "--manifest-path"]).arg(manifest);
    command.current_dir(manifest.parent().unwrap_or(manifest));
    // If this fails, the caller falls back on the manifest's settings.
    let _ = command.output();
}
