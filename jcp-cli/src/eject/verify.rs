//! Has rustc check a copy, for each feature set of the matrix.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use cargo_metadata::diagnostic::DiagnosticLevel;
use cargo_metadata::{Message, Package};
use jcp_core::{Diagnostic, Kind, Result, Warning};

use super::copy::{Converted, PlainCopy};
use crate::matrix::Plan;
use crate::report::{Failure, Outcome, Reporter};
use crate::support::toolchain::{cannot_run, cargo, target_cfgs};
use crate::workspace::Member;

/// The copy's own folder in the target folder. It must not share the original's: Cargo could take
/// a crate that it has built from one for an up-to-date build of the other.
const BUILD_FOLDER: &str = "jcp-eject";

/// Checks the copy in the folder `stage`. Each Cargo command also gets `cargo_flags`.
pub(super) fn verify(
    copy: &PlainCopy<'_>,
    stage: &Path,
    cargo_flags: &[OsString],
    reporter: &mut Reporter,
) -> Outcome {
    for Converted { member, has_jcp_in_docs, .. } in &copy.packages {
        let manifest = stage.join(copy.layout.in_copy(member.package.manifest_path.as_ref()));
        let checker = Checker { member, manifest, cargo_flags };
        for features in feature_sets(member, reporter)? {
            let features = format!("--features={}", features.join(","));
            let flags =
                ["check", "--all-targets", "--keep-going", "--no-default-features", &features];
            checker.compare(&flags, reporter)?;
        }

        // rustdoc cannot compile a doc test without running it.
        if *has_jcp_in_docs && member.package.targets.iter().any(|target| target.doctest) {
            checker.compare(&["test", "--doc"], reporter)?;
        }
    }
    if reporter.failed() { Err(Failure::Status(1)) } else { Ok(()) }
}

fn feature_sets(member: &Member<'_>, reporter: &mut Reporter) -> Outcome<Vec<Vec<String>>> {
    let own = Member::new(member.workspace, member.package)?;
    let mut package = own.analyse(&Default::default(), reporter)?;
    package.analysis.builds_tests = true;
    let cfgs = target_cfgs(member.workspace.flags.target.as_deref().unwrap_or("host"))?;
    Ok(Plan::for_cfgs(package, cfgs)?.matrix.sets)
}

struct Checker<'a> {
    member: &'a Member<'a>,
    /// The package's manifest in the copy.
    manifest: PathBuf,
    cargo_flags: &'a [OsString],
}

/// What one Cargo command has done.
struct Build {
    succeeded: bool,
    /// The package's crates that rustc accepted.
    accepted: BTreeSet<String>,
    /// The names of the targets in which rustc found errors.
    rejected: BTreeSet<String>,
    errors: String,
}

impl Checker<'_> {
    /// Runs a Cargo command on the copy. If that fails, it runs on the original too.
    fn compare(&self, flags: &[&str], reporter: &mut Reporter) -> Result<()> {
        let package = self.member.package;
        let command = format!("cargo {}", flags.join(" ").replace(" --keep-going", ""));
        let command = command.trim_end_matches(" --features=");
        reporter.status(&format!("{}: {command}", package.name));

        let folder = self.member.workspace.metadata.target_directory.join(BUILD_FOLDER);
        let mut in_copy = self.command(flags, &self.manifest);
        in_copy.env("CARGO_TARGET_DIR", &folder).env("CARGO_BUILD_BUILD_DIR", &folder);
        let copy = Build::run(&mut in_copy, package)?;
        if copy.succeeded {
            return Ok(());
        }

        // A broken benchmark in the original must not hide a broken library in the copy.
        let mut in_original = self.command(flags, package.manifest_path.as_ref());
        in_original.args(self.member.workspace.flags.locked.then_some("--locked"));
        let original = Build::run(&mut in_original, package)?;
        if original.succeeded || !original.accepted.is_subset(&copy.accepted) {
            let message = format!(
                "the copy of `{}` fails `{command}` where the original does not:\n{}",
                package.name,
                copy.errors.trim_end()
            );
            let hint = "`cargo jcp eject --no-verify` writes the copy anyway, for you to correct";
            return Err(Diagnostic::new(Kind::Output, message).with_hint(hint));
        }

        let message = format!("`{command}` fails for `{}` in the original too", package.name);
        let warning = Diagnostic::new(Kind::Output, message)
            .into_warning(Warning::FailedBuild)
            .with_note(original.unchecked_targets());
        reporter.message(&warning);
        Ok(())
    }

    fn command(&self, flags: &[&str], manifest: &Path) -> Command {
        let package = self.member.package;
        let shared = self.member.workspace.flags;
        let mut command = cargo();
        command.args(flags).args(["--quiet", "--message-format=json", "--color=never"]);
        command.arg("--manifest-path").arg(manifest);
        command.arg(format!("--package={}@{}", package.name, package.version));
        if let Some(target) = shared.target.as_ref().filter(|target| *target != "host") {
            command.args(["--target", target]);
        }
        command.args(shared.offline.then_some("--offline")).args(self.cargo_flags);
        command
    }
}

impl Build {
    fn unchecked_targets(&self) -> String {
        if self.rejected.is_empty() {
            return "what fails in the original is not checked in the copy".to_owned();
        }
        let names = Vec::from_iter(self.rejected.iter().map(|name| format!("`{name}`")));
        format!("the copy is checked except for {}, and what depends on that", names.join(", "))
    }

    fn run(command: &mut Command, package: &Package) -> Result<Self> {
        let output = command.output().map_err(cannot_run)?;
        let mut accepted = BTreeSet::new();
        let mut rejected = BTreeSet::new();
        let mut errors = String::new();
        for message in Message::parse_stream(&output.stdout[..]).flatten() {
            match message {
                Message::CompilerArtifact(artifact) => {
                    let target = &artifact.target;
                    let is_own = artifact.package_id.repr.starts_with("path+")
                        && package.targets.iter().any(|own| own.name == target.name);
                    if is_own && !target.is_custom_build() {
                        let is_test = artifact.profile.test;
                        accepted.insert(format!("{} {:?} {is_test}", target.name, target.kind));
                    }
                }
                Message::CompilerMessage(compiler) => {
                    let text = compiler.message.rendered.unwrap_or_default();
                    // The library and its tests report the same errors.
                    if compiler.message.level == DiagnosticLevel::Error && !errors.contains(&text) {
                        errors += &text;
                        rejected.insert(compiler.target.name);
                    }
                }
                // rustdoc reports failed doc tests as plain text.
                Message::TextLine(line) => errors.extend([&line, "\n"]),
                _ => {}
            }
        }
        errors += &String::from_utf8_lossy(&output.stderr);
        Ok(Self { succeeded: output.status.success(), accepted, rejected, errors })
    }
}
