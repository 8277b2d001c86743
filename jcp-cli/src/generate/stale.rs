//! Compares the files on the disk with what their sources give.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::{Diagnostic, Kind, Result, Warning};
use walkdir::{DirEntry, WalkDir};

use super::outputs::{Outputs, check_syntax, is_rust};
use super::shown;
use crate::support::files::relative_to_cwd;
use crate::support::header::Header;
use crate::workspace::{GeneratedTree, Member, Workspace, tidied};

/// A file that differs from what its source gives.
pub(super) struct StaleFile {
    pub path: PathBuf,
    pub old: Option<Vec<u8>>,
    /// `None` if the file is to be removed.
    pub new: Option<String>,
    /// Whether the file has no header, or the header of another output.
    pub is_hand_written: bool,
}

pub(super) struct Comparison {
    pub stale: Vec<StaleFile>,
    /// How many files the entries write.
    pub total: usize,
    /// The files with a header that lie in some `to`.
    pub in_outputs: BTreeSet<PathBuf>,
}

pub(super) fn compare(
    workspace: &Workspace<'_>,
    members: &[Member<'_>],
    bound: usize,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Comparison> {
    let mut outputs = Outputs::default();
    let mut entries = Vec::new();
    // The source that each file's header names.
    let mut sources = BTreeMap::new();
    // The files whose header names the file itself. Any other is a copy that the user has made.
    let mut own_files = BTreeSet::new();
    for member in members {
        for tree in member.generated_trees()? {
            let mut has_written = false;
            for (path, header) in files_with_header(&tree.to) {
                let source = tidied(&member.root().join(header.source));
                let is_own = match header.output {
                    Some(output) => tidied(&member.root().join(output)) == path,
                    None => tree.is_usual_output(&source, &path),
                };
                if is_own {
                    own_files.insert(path.clone());
                }
                has_written |= source.starts_with(&tree.from);
                sources.insert(path, source);
            }
            // A source from which files were written is deleted, and not misspelt.
            if tree.from.exists() || !has_written {
                outputs.add(member, &tree, bound, warnings)?;
                entries.push((member, tree));
            } else {
                warnings.push(source_is_gone(&tree));
            }
        }
    }
    outputs.check_destinations()?;

    // Parsing is slow, so it is left out while all files are up to date.
    let check_entries =
        || entries.iter().try_for_each(|(member, tree)| check_syntax(member, tree, bound));
    if let Err(error) = outputs.format(workspace) {
        // rustfmt names a line of the output, but the author needs the line of the source.
        check_entries()?;
        return Err(error);
    }

    let mut stale = Vec::new();
    for (path, file) in &outputs.files {
        let old = read_if_present(path)?;
        let is_ours = own_files.contains(path)
            || sources
                .get(path)
                .is_some_and(|named| *named == file.source || !outputs.inputs.contains(named));
        if !old.as_ref().is_some_and(|old| is_same_text(old, &file.text)) {
            let is_hand_written = old.is_some() && !is_ours;
            stale.push(StaleFile {
                path: path.clone(),
                old,
                new: Some(file.text.clone()),
                is_hand_written,
            });
        }
    }
    for (path, source) in &sources {
        if outputs.files.contains_key(path) || outputs.inputs.contains(path) {
            continue;
        }
        if own_files.contains(path) {
            let old = read_if_present(path)?;
            stale.push(StaleFile { path: path.clone(), old, new: None, is_hand_written: false });
        } else {
            warnings.push(has_foreign_header(path, source));
        }
    }
    if !stale.is_empty() {
        check_entries()?;
    }
    Ok(Comparison { stale, total: outputs.files.len(), in_outputs: sources.into_keys().collect() })
}

fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match std::fs::read(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        read => {
            read.map(Some).map_err(|error| Diagnostic::io("read", &relative_to_cwd(path), &error))
        }
    }
}

/// git may check files out with CRLF, and earlier releases named no output in the header. Neither
/// makes a file stale.
pub(super) fn is_same_text(old: &[u8], new: &str) -> bool {
    if old == new.as_bytes() {
        return true;
    }
    let Ok(old) = str::from_utf8(old) else { return false };
    let has_same_lines = |new: &str| old.lines().eq(new.lines());
    old.ends_with('\n') && (has_same_lines(new) || has_same_lines(&Header::without_output(new)))
}

/// The files at or below `path` that have the header of this command.
fn files_with_header(path: &Path) -> BTreeMap<PathBuf, Header> {
    let files =
        WalkDir::new(path).into_iter().flatten().filter(|entry| entry.file_type().is_file());
    let with_header = |path: PathBuf| {
        let header = Header::of(&std::fs::read(&path).ok()?)?;
        Some((path, header))
    };
    files.filter_map(|entry| with_header(entry.into_path())).collect()
}

/// The package's generated Rust files that lie outside every `to`, as they do after a `to` has changed.
pub(super) fn left_behind(member: &Member<'_>, in_outputs: &BTreeSet<PathBuf>) -> Vec<PathBuf> {
    let is_foreign = |entry: &DirEntry| {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let holds = |name| entry.file_type().is_dir() && entry.path().join(name).exists();
        entry.depth() > 0 && (is_hidden || holds("Cargo.toml") || holds("CACHEDIR.TAG"))
    };
    let entries = WalkDir::new(tidied(member.root())).sort_by_file_name().into_iter();
    let paths = entries.filter_entry(|entry| !is_foreign(entry)).flatten().map(DirEntry::into_path);

    // A file that another package has generated here names a source that this one lacks.
    let is_from_here = |path: &PathBuf| {
        files_with_header(path).values().any(|header| member.root().join(&header.source).is_file())
    };
    paths.filter(|path| is_rust(path) && !in_outputs.contains(path) && is_from_here(path)).collect()
}

fn source_is_gone(tree: &GeneratedTree) -> Diagnostic {
    Diagnostic::new(Kind::Settings, format!("the source `{}` is gone", shown(&tree.from)))
        .with_hint("remove its entry from `[[package.metadata.jcp.generate]]`")
        .into_warning(Warning::LeftoverFile)
}

fn has_foreign_header(path: &Path, source: &Path) -> Diagnostic {
    let message =
        format!("`{}` has the header of another output of `{}`", shown(path), shown(source));
    Diagnostic::new(Kind::Output, message)
        .with_hint("delete the file, or delete its header to maintain it by hand")
        .into_warning(Warning::LeftoverFile)
}
