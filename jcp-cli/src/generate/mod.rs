//! `cargo jcp generate`: writes ordinary files from conditioned sources, for the author to commit.

mod outputs;
mod paths;
mod stale;

use std::io::Write;
use std::path::Path;

use jcp_core::analyse::Analysis;
use jcp_core::{Diagnostic, Kind, Severity, Warning};

use self::stale::{Comparison, StaleFile, compare, left_behind};
use crate::arguments::cargo::{Generate, PackageFlags};
use crate::report::{Outcome, Reporter, check_failed, printable_path};
use crate::support::files::{diff, relative_to_cwd, rewrite_file};
use crate::support::header::Header;
use crate::support::words::count;
use crate::workspace::{Member, Workspace};

/// How many stale files a message names.
const MAX_NAMED: usize = 5;

pub(crate) fn run(arguments: &Generate, reporter: &mut Reporter) -> Outcome {
    reporter.deny_warnings(&arguments.warnings);
    if arguments.check {
        reporter.reserve_stdout();
    }
    let workspace = Workspace::load(&arguments.packages)?;
    let mut members = workspace.members()?;
    members.retain(|member| !member.manifest.settings.generate.is_empty());
    if members.is_empty() {
        return Err(Diagnostic::new(
            Kind::Settings,
            "no selected package has anything to generate",
        )
        .with_hint("add `[[package.metadata.jcp.generate]]` with `from` and `to` to Cargo.toml")
        .into());
    }

    if let [only] = &members[..] {
        reporter.use_settings(&only.manifest.settings);
    }
    let mut warnings = Vec::new();
    let compared = compare(&workspace, &members, arguments.bound.bound.into(), &mut warnings);
    reporter.messages(&warnings);
    let Comparison { stale, total, in_outputs } = compared?;
    if reporter.failed() {
        return Ok(());
    }

    for path in members.iter().flat_map(|member| left_behind(member, &in_outputs)) {
        let message = format!("`{}` was generated, but no entry writes it any more", shown(&path));
        let hint = "delete the file, or delete its header to maintain it by hand";
        let error = Diagnostic::new(Kind::Output, message).with_hint(hint);
        reporter.message(&if arguments.check {
            error
        } else {
            error.into_warning(Warning::LeftoverFile)
        });
    }

    if arguments.check {
        report_differences(&stale, total, reporter);
        return Ok(());
    }
    if !arguments.no_verify {
        for member in &members {
            verify_types(member, &stale, reporter)?;
        }
    }
    apply(&stale, arguments.force, total, reporter)
}

/// Lets rustc check the blocking code of the entries that are about to change a file.
fn verify_types(member: &Member<'_>, stale: &[StaleFile], reporter: &mut Reporter) -> Outcome {
    let mut analysis = Analysis::default();
    analysis.features = member.manifest.feature_implications();
    for tree in member.generated_trees()? {
        if tree.from.exists() && stale.iter().any(|file| file.path.starts_with(&tree.to)) {
            analysis.add_generate_sources(&tree.settings)?;
        }
    }
    crate::types::verify(member, &analysis, reporter)
}

/// Reports the stale files of `members` with `severity`, for a command that uses those files.
pub(crate) fn report_stale_files(
    workspace: &Workspace<'_>,
    members: &[Member<'_>],
    bound: usize,
    severity: Severity,
    reporter: &mut Reporter,
) {
    for member in members {
        let message = match compare(workspace, std::slice::from_ref(member), bound, &mut Vec::new())
        {
            Ok(Comparison { stale, .. }) if stale.is_empty() => continue,
            Ok(Comparison { stale, .. }) => {
                let names =
                    stale.iter().take(MAX_NAMED).map(|file| format!("`{}`", shown(&file.path)));
                let more = if stale.len() > MAX_NAMED { ", …" } else { "" };
                let names = Vec::from_iter(names).join(", ");
                Diagnostic::new(Kind::Output, format!("{}: {names}{more}", are_stale(stale.len())))
                    .with_hint("run `cargo jcp generate`")
            }
            Err(error) => {
                error.with_note("`cargo jcp generate` fails with this, so its files may be stale")
            }
        };
        let is_error = severity == Severity::Error;
        let message = if is_error { message } else { message.into_warning(Warning::StaleOutput) };
        if !member.manifest.settings.options.accepts(&message) {
            reporter.messages([&message]);
        }
    }
}

/// Warns of the stale files of all members, since the selected packages may depend on the others.
/// Cargo reports a broken workspace itself.
pub(crate) fn warn_of_stale_files(flags: &PackageFlags, reporter: &mut Reporter) {
    let Ok(workspace) = Workspace::load(flags) else { return };
    let mut packages = workspace.metadata.workspace_packages();
    packages.retain(|package| !package.metadata["jcp"]["generate"].is_null());
    let members = Vec::from_iter(packages.into_iter().flat_map(|own| Member::new(&workspace, own)));
    report_stale_files(
        &workspace,
        &members,
        Analysis::default().bound,
        Severity::Warning,
        reporter,
    );
}

fn are_stale(files: usize) -> String {
    format!("{} {} stale", count(files, "generated file"), if files == 1 { "is" } else { "are" })
}

fn shown(path: &Path) -> String {
    printable_path(&relative_to_cwd(path))
}

impl StaleFile {
    fn hand_written_error(&self) -> Diagnostic {
        let message = format!("`{}` was not written by `cargo jcp generate`", shown(&self.path));
        Diagnostic::new(Kind::Output, message)
            .with_hint("compare it with `--check`; `--force` replaces it")
    }
}

fn report_differences(changes: &[StaleFile], total: usize, reporter: &mut Reporter) {
    for change in changes {
        let name = |exists: bool| if exists { shown(&change.path) } else { "/dev/null".to_owned() };
        let old = String::from_utf8_lossy(change.old.as_deref().unwrap_or_default())
            .replace("\r\n", "\n");
        let mut new = change.new.clone().unwrap_or_default().replace("\r\n", "\n");
        if change.is_hand_written {
            // Only the drift between the two copies is of interest.
            new = Header::removed_from(&new);
            let note = change.hand_written_error().with_hint("`--force` replaces it");
            reporter.message(&note.with_severity(Severity::Note));
        }
        reporter.print(diff(&name(change.old.is_some()), &old, &name(change.new.is_some()), &new));
    }

    if changes.is_empty() && reporter.failed() {
        return;
    }
    if changes.is_empty() {
        return reporter.status(&format!("up to date: {}", count(total, "generated file")));
    }
    let stale = check_failed(are_stale(changes.len()));
    let force = if changes.iter().any(|change| change.is_hand_written) { " --force" } else { "" };
    reporter.message(&stale.with_hint(format!("run `cargo jcp generate{force}`")));
}

fn apply(changes: &[StaleFile], force: bool, total: usize, reporter: &mut Reporter) -> Outcome {
    for change in changes.iter().filter(|change| change.is_hand_written && !force) {
        reporter.message(&change.hand_written_error());
    }
    if reporter.failed() {
        return Ok(());
    }

    for StaleFile { path, old, new, .. } in changes {
        match new {
            Some(new) if old.is_some() => rewrite_file(path, new.as_bytes())?,
            Some(new) => {
                _ = jcp_core::replace_file(path, &mut |file| file.write_all(new.as_bytes()))?
            }
            None => std::fs::remove_file(path)
                .map_err(|error| Diagnostic::io("remove", path, &error))?,
        }
        reporter.status(&format!(
            "{} {}",
            if new.is_some() { "wrote" } else { "removed" },
            shown(path)
        ));
    }
    if changes.is_empty() {
        reporter.status(&format!("up to date: {}", count(total, "generated file")));
    }
    Ok(())
}
