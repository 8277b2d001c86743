//! Finds outputs that clash: two with one name, or a file where another output needs a folder.

use std::path::{Path, PathBuf};

use super::guard::{Guard, refusal};
use super::pending::{CheckResult, Pending};
use crate::Diagnostic;
use crate::support::identity::Identity;
use crate::support::map::Map;
use crate::support::paths;

/// Drops the outputs that later ones replace. Returns the set of all output paths.
pub(super) fn remove_duplicates(
    guard: &Guard<'_>,
    pending: &mut Vec<Pending>,
) -> CheckResult<Map<usize>> {
    let mut positions = Map::default();
    let mut errors = Vec::new();
    let mut kept = vec![true; pending.len()];
    for (position, item) in pending.iter().enumerate() {
        if let Err(error) = guard.check_name(&item.output.path, &item.output.source) {
            errors.push(item.without_secrets(error));
        }
        match positions.insert(&item.output.path, position) {
            Some(earlier) if item.replaces => kept[earlier] = false,
            Some(earlier) => errors.push(clash(item, "is also", &pending[earlier])),
            None => {}
        }
    }
    let mut kept = kept.into_iter();
    pending.retain(|_| kept.next().unwrap_or(true));
    if errors.is_empty() { Ok(positions) } else { Err(errors) }
}

/// Refuses an output whose name another output needs for a folder. With `ignores_case`, also
/// refuses names that differ only in case.
pub(super) fn check_names(
    pending: &[Pending],
    names: &Map<usize>,
    ignores_case: bool,
) -> CheckResult<()> {
    // Unless a duplicate has been dropped, `names` has the position of each output.
    if !ignores_case && !pending.iter().any(|item| item.replaces) {
        let errors = check_folders(
            pending,
            &mut pending.iter().map(|item| item.output.path.as_path()),
            names,
        );
        return if errors.is_empty() { Ok(()) } else { Err(errors) };
    }

    let name = |item: &Pending| {
        if ignores_case {
            PathBuf::from(item.output.path.to_string_lossy().to_lowercase())
        } else {
            item.output.path.clone()
        }
    };
    let names = Vec::from_iter(pending.iter().map(name));
    check(pending, &names, &|item, earlier| Some(clash(item, "differs only in case from", earlier)))
}

/// Like [`check_names`], for the real `destinations` of the outputs. A link or `..` can bring two
/// different names together.
pub(super) fn check_destinations(pending: &[Pending], destinations: &[PathBuf]) -> CheckResult<()> {
    check(pending, destinations, &|item, earlier| {
        // If the sources have the same link as the target, one file is simply written twice.
        let is_repeat = Identity::of(&item.output.source) == Identity::of(&earlier.output.source);
        let is_harmless = item.replaces || is_repeat && item.output.source != earlier.output.source;
        (!is_harmless).then(|| clash(item, "leads to the same file as", earlier))
    })
}

/// Given an output and an earlier one with the same destination, returns the error if that is one.
type Collision = dyn Fn(&Pending, &Pending) -> Option<Diagnostic>;

fn check(pending: &[Pending], destinations: &[PathBuf], collision: &Collision) -> CheckResult<()> {
    let mut errors = Vec::new();
    let mut files = Map::default();
    for (position, destination) in destinations.iter().enumerate() {
        if let Some(earlier) = files.insert(destination, position) {
            errors.extend(collision(&pending[position], &pending[earlier]));
        }
    }

    errors.extend(check_folders(pending, &mut destinations.iter().map(PathBuf::as_path), &files));
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// An error for each folder of the `destinations` that one of the `files` is in the way of.
fn check_folders(
    pending: &[Pending],
    destinations: &mut dyn Iterator<Item = &Path>,
    files: &Map<usize>,
) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut folders = Map::default();
    let mut previous = None;
    for (position, destination) in destinations.enumerate() {
        let folder = paths::folder_of(destination);
        if previous.replace(folder.as_os_str()) != Some(folder.as_os_str())
            && folders.insert(folder, ()).is_none()
            && let Some(&file) = folder.ancestors().find_map(|part| files.get(part))
        {
            errors.push(clash(
                &pending[position],
                "needs a folder in the place of",
                &pending[file],
            ));
        }
    }
    errors
}

fn clash(item: &Pending, relation: &str, other: &Pending) -> Diagnostic {
    let problem = format!("{relation} the output of `{}`", other.output.source.display());
    let hint = "rename or exclude one of the two";
    item.without_secrets(refusal(&item.output.path, &item.output.source, &problem, hint))
}
