//! `cargo jcp generate`: writes ordinary files from conditioned sources, for the author to commit.

mod header;
mod outputs;
mod paths;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use jcp_core::{Diagnostic, Kind, Result, Severity, Warning};
use walkdir::{DirEntry, WalkDir};

use self::outputs::{Outputs, check_syntax, is_rust};
use crate::arguments::cargo::Generate;
use crate::report::{Outcome, Reporter, check_failed, printable_path};
use crate::support::files::{diff, relative_to_cwd, rewrite_file};
use crate::support::words::count;
use crate::workspace::{GeneratedTree, Member, Workspace, tidied};

/// A file that differs from what its source gives.
struct StaleFile {
    path: PathBuf,
    old: Option<Vec<u8>>,
    /// `None` if the file is to be removed.
    new: Option<String>,
}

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

    let bound = arguments.bound.bound.into();
    let mut outputs = Outputs::default();
    let mut entries = Vec::new();
    let mut own_files = Vec::new();
    for member in &members {
        for tree in member.generated_trees()? {
            let earlier = files_with_header(&tree.to);
            if tree.from.exists() || !are_from(&earlier, &tree, member) {
                outputs.add(member, &tree, bound, reporter)?;
                entries.push((member, tree));
            } else {
                reporter.message(&source_is_gone(&tree));
            }
            own_files.extend(earlier.into_iter().map(|(path, _)| path));
        }
    }
    outputs.check_destinations()?;

    // Parsing is slow, so it is left out while all files are up to date.
    let check_entries =
        || entries.iter().try_for_each(|(member, tree)| check_syntax(member, tree, bound));
    if let Err(error) = outputs.format(&workspace) {
        // rustfmt names a line of the output, but the author needs the line of the source.
        check_entries()?;
        return Err(error.into());
    }
    if reporter.failed() {
        return Ok(());
    }

    for path in members.iter().flat_map(|member| left_behind(member, &own_files)) {
        let severity = if arguments.check { Severity::Error } else { Severity::Warning };
        let message = format!("`{}` was generated, but no entry writes it any more", shown(&path));
        let hint = "delete the file, or delete its header to maintain it by hand";
        reporter.message(
            &Diagnostic::new(Kind::Output, message).with_hint(hint).with_severity(severity),
        );
    }

    let total = outputs.files.len();
    let changes = changes(outputs, own_files)?;
    if !changes.is_empty() {
        check_entries()?;
    }
    if arguments.check {
        report_differences(&changes, total, reporter);
        return Ok(());
    }
    apply(&changes, arguments.force, total, reporter)
}

/// The files at or below `path` that this command has written, each with the source that it names.
fn files_with_header(path: &Path) -> Vec<(PathBuf, PathBuf)> {
    let entries = WalkDir::new(path).sort_by_file_name().into_iter().flatten();
    let files = entries.filter(|entry| entry.file_type().is_file());
    let with_source = |path: PathBuf| {
        let source = header::source_named_in(&std::fs::read(&path).ok()?)?;
        Some((path, source))
    };
    files.filter_map(|entry| with_source(entry.into_path())).collect()
}

/// The package's generated Rust files that lie outside every `to`, as they do after a `to` has changed.
fn left_behind(member: &Member<'_>, own_files: &[PathBuf]) -> Vec<PathBuf> {
    let is_foreign = |entry: &DirEntry| {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let holds = |name| entry.file_type().is_dir() && entry.path().join(name).exists();
        entry.depth() > 0 && (is_hidden || holds("Cargo.toml") || holds("CACHEDIR.TAG"))
    };
    let own_files = BTreeSet::from_iter(own_files);
    let entries = WalkDir::new(tidied(member.root())).sort_by_file_name().into_iter();
    let paths = entries.filter_entry(|entry| !is_foreign(entry)).flatten().map(DirEntry::into_path);

    // A file that another package has generated here names a source that this one lacks.
    let is_from_here = |path: &PathBuf| {
        let mut sources = files_with_header(path).into_iter().map(|(_, source)| source);
        sources.any(|source| member.root().join(source).is_file())
    };
    paths.filter(|path| is_rust(path) && !own_files.contains(path) && is_from_here(path)).collect()
}

/// Whether some of `files` came from this entry. If so, its source is deleted and not misspelt.
fn are_from(files: &[(PathBuf, PathBuf)], tree: &GeneratedTree, member: &Member<'_>) -> bool {
    files.iter().any(|(_, source)| member.root().join(source).starts_with(&tree.from))
}

fn source_is_gone(tree: &GeneratedTree) -> Diagnostic {
    Diagnostic::new(Kind::Settings, format!("the source `{}` is gone", shown(&tree.from)))
        .with_hint("remove its entry from `[[package.metadata.jcp.generate]]`")
        .into_warning(Warning::LeftoverFile)
}

fn shown(path: &Path) -> String {
    printable_path(&relative_to_cwd(path))
}

fn changes(outputs: Outputs, mut own_files: Vec<PathBuf>) -> Result<Vec<StaleFile>> {
    own_files.retain(|path| !outputs.files.contains_key(path) && !outputs.inputs.contains(path));
    own_files.sort();
    own_files.dedup();

    let written = outputs.files.into_iter().map(|(path, file)| (path, Some(file.text)));
    let mut changes = Vec::new();
    for (path, new) in written.chain(own_files.into_iter().map(|path| (path, None))) {
        let old = match std::fs::read(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => None,
            read => {
                Some(read.map_err(|error| Diagnostic::io("read", &relative_to_cwd(&path), &error))?)
            }
        };
        if !old.as_ref().zip(new.as_ref()).is_some_and(|(old, new)| is_same_text(old, new)) {
            changes.push(StaleFile { path, old, new });
        }
    }
    Ok(changes)
}

/// git may check files out with CRLF, which does not make them stale.
fn is_same_text(old: &[u8], new: &str) -> bool {
    old == new.as_bytes()
        || str::from_utf8(old).is_ok_and(|old| old.lines().eq(new.lines()) && old.ends_with('\n'))
}

impl StaleFile {
    fn is_hand_written(&self) -> bool {
        self.old.as_ref().is_some_and(|old| header::source_named_in(old).is_none())
    }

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
        if change.is_hand_written() {
            // Only the drift between the two copies is of interest.
            new = header::removed_from(&new);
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
    let verb = if changes.len() == 1 { "is" } else { "are" };
    let stale = check_failed(format!("{} {verb} stale", count(changes.len(), "generated file")));
    reporter.message(&stale.with_hint("run `cargo jcp generate`"));
}

fn apply(changes: &[StaleFile], force: bool, total: usize, reporter: &mut Reporter) -> Outcome {
    for change in changes.iter().filter(|change| change.is_hand_written() && !force) {
        reporter.message(&change.hand_written_error());
    }
    if reporter.failed() {
        return Ok(());
    }

    for StaleFile { path, old, new } in changes {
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
