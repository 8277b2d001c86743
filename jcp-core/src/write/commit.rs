//! Checks the staged outputs together, then moves them into the target.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::replace::{rename_over, replace_with};
use walkdir::WalkDir;

use super::clashes::{check_destinations, check_names, remove_duplicates};
use super::guard::{Guard, check_clearing, refusal};
use super::pending::{CheckResult, Pending};
use super::{Leftovers, Staging, Target, Written};
use crate::Change;
use crate::support::map::Map;
use crate::support::paths::{self, is_staging};
use crate::{Diagnostic, Result};

/// An output that a run leaves out, because its source is switched off.
pub(crate) struct SwitchedOff {
    pub path: PathBuf,
    pub source: PathBuf,
}

/// The last step of a run.
pub(crate) struct Commit<'a> {
    pub target: &'a Target,
    pub staging: &'a Staging<'a>,
    /// The files that the run read, which it must not replace or remove.
    pub inputs: &'a BTreeSet<PathBuf>,
    /// If the target holds any input, it holds one of these. Checking all inputs would be slow.
    pub representative_inputs: &'a [&'a Path],
    pub switched_off: &'a [SwitchedOff],
    /// Whether no source had an error. Otherwise a leftover may be the output of a failed source.
    pub is_complete: bool,
    /// Receives the outputs that have reached the target.
    pub outputs: &'a mut Vec<Written>,
    /// Receives the files that are removed.
    pub removed: &'a mut Vec<PathBuf>,
}

impl Commit<'_> {
    /// Moves `pending` into the target. If any output is refused, none is written.
    pub fn run(mut self, mut pending: Vec<Pending>) -> CheckResult<()> {
        let target = self.target;
        let mut guard = Guard::new(target, self.inputs);
        let names = remove_duplicates(&guard, &mut pending)?;
        check_names(&pending, &names, self.staging.ignores_case())?;
        if target.dry_run {
            self.outputs.extend(pending.into_iter().map(|pending| pending.output));
            return Ok(());
        }

        let single = |error| vec![error];
        if target.leftovers == Leftovers::Remove && self.staging.target_existed && self.is_complete
        {
            check_clearing(&target.folder, &mut self.representative_inputs.iter().copied())
                .map_err(single)?;
            guard.target_holds_no_input = true;
            self.check_escapes(&pending)?;
            remove_leftovers(&target.folder, &names, self.removed).map_err(single)?;
        }

        let destinations = self.destinations(&pending, &mut guard)?;
        check_redirected(&pending, &destinations, &guard)?;
        if target.leftovers == Leftovers::RemoveSwitchedOff {
            self.remove_switched_off(&names, &mut guard).map_err(single)?;
        }

        let folder = paths::or_current(&target.folder);
        fs::create_dir_all(folder)
            .map_err(|error| vec![Diagnostic::io("create", folder, &error)])?;
        self.move_all(pending, &destinations)
    }

    /// Checks the outputs that leave the target, before the target is cleared. The other outputs
    /// are checked afterwards, since clearing makes room for them.
    fn check_escapes(&self, pending: &[Pending]) -> CheckResult<()> {
        if pending.iter().all(|item| paths::stays_inside(&item.output.path)) {
            return Ok(());
        }
        // A guard caches folders, so the one used after the clearing must not see them yet.
        let mut guard = Guard::new(self.target, self.inputs);
        let mut destinations = Vec::with_capacity(pending.len());
        for item in pending {
            let Written { path, source, .. } = &item.output;
            let mut destination = guard.lexical_destination(path);
            if !guard.is_in_target(&destination) {
                destination = guard
                    .destination(path, source)
                    .map_err(|error| vec![item.without_secrets(error)])?
                    .path;
            }
            destinations.push(destination);
        }
        check_destinations(pending, &destinations)
    }

    /// The real path of each output. It is empty for an output that needs no writing.
    fn destinations(
        &self,
        pending: &[Pending],
        guard: &mut Guard<'_>,
    ) -> CheckResult<Vec<PathBuf>> {
        let mut destinations = Vec::with_capacity(pending.len());
        let mut errors = Vec::new();
        for item in pending {
            // An unchanged output needs no check, unless a link to it may have been removed as a
            // leftover.
            if item.staged.is_none() && self.removed.is_empty() {
                destinations.push(PathBuf::new());
                continue;
            }
            let Written { path, source, .. } = &item.output;
            match guard.destination(path, source) {
                Ok(destination) if destination.exists || item.staged.is_some() => {
                    destinations.push(destination.path)
                }
                Ok(_) => errors.push(refusal(path, source, "has vanished", "run again")),
                Err(error) => errors.push(item.without_secrets(error)),
            }
        }
        if errors.is_empty() { Ok(destinations) } else { Err(errors) }
    }

    fn remove_switched_off(&mut self, names: &Map<usize>, guard: &mut Guard<'_>) -> Result<()> {
        for SwitchedOff { path, source } in self.switched_off {
            if !names.contains(path)
                && let Ok(destination) = guard.destination(path, source)
                && destination.exists
            {
                fs::remove_file(&destination.path)
                    .map_err(|error| Diagnostic::io("remove", &destination.path, &error))?;
                self.removed.push(path.clone());
            }
        }
        Ok(())
    }

    fn move_all(&mut self, pending: Vec<Pending>, destinations: &[PathBuf]) -> CheckResult<()> {
        let mut errors = Vec::new();
        self.outputs.reserve_exact(pending.len());
        let moved = move_new_folders(self.staging, &pending, destinations);
        for (position, mut item) in pending.into_iter().enumerate() {
            match &item.staged {
                None => item.output.change = Change::Unchanged,
                Some(_) if moved[position] => {}
                Some(staged) => {
                    if let Err(error) = move_to_destination(staged, &destinations[position]) {
                        let path = self.target.folder.join(&item.output.path);
                        errors.push(item.without_secrets(Diagnostic::io("write", &path, &error)));
                        continue;
                    }
                }
            }
            self.outputs.push(item.output);
        }
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }
}

/// Checks the outputs for clashes by their real paths, if a link or `..` redirects any of them.
fn check_redirected(
    pending: &[Pending],
    destinations: &[PathBuf],
    guard: &Guard<'_>,
) -> CheckResult<()> {
    let is_direct = |(item, destination): (&Pending, &PathBuf)| {
        let path = &item.output.path;
        item.staged.is_none()
            || paths::stays_inside(path) && *destination == guard.lexical_destination(path)
    };
    if pending.iter().zip(destinations).all(is_direct) {
        return Ok(());
    }
    let real = |item: &Pending| paths::resolve(&guard.lexical_destination(&item.output.path));
    check_destinations(pending, &Vec::from_iter(pending.iter().map(real)))
}

/// Moves each staged folder that the target lacks with a single rename, which is much faster than
/// one for each file. Returns for each output whether it was moved.
fn move_new_folders(
    staging: &Staging<'_>,
    pending: &[Pending],
    destinations: &[PathBuf],
) -> Vec<bool> {
    let mut folders = Map::<Vec<usize>>::default();
    for (position, item) in pending.iter().enumerate().filter(|(_, item)| item.staged.is_some()) {
        let folder = paths::folder_of(&item.output.path);
        match folders.get_mut(folder) {
            Some(positions) => positions.push(position),
            None => _ = folders.insert(folder, vec![position]),
        }
    }

    let mut moved = vec![false; pending.len()];
    for positions in folders.values() {
        let folder = paths::folder_of(&pending[positions[0]].output.path);
        let destination = paths::folder_of(&destinations[positions[0]]);
        let staged =
            Vec::from_iter(positions.iter().filter_map(|&at| pending[at].staged.as_deref()));
        // If this fails, the files are moved one by one, and each reports its own error.
        if destination.symlink_metadata().is_err()
            && let Some(batch) = staging.whole_batch(folder, &staged)
            && fs::create_dir_all(paths::folder_of(destination))
                .and_then(|()| fs::rename(batch, destination))
                .is_ok()
        {
            positions.iter().for_each(|&position| moved[position] = true);
        }
    }
    moved
}

fn move_to_destination(staged: &Path, destination: &Path) -> std::io::Result<()> {
    match rename_over(staged, destination) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            fs::create_dir_all(paths::folder_of(destination))?;
            move_across_devices(staged, destination)
        }
        Err(_) => move_across_devices(staged, destination),
        moved => moved,
    }
}

fn move_across_devices(staged: &Path, destination: &Path) -> std::io::Result<()> {
    match fs::rename(staged, destination) {
        Err(error) if error.kind() == std::io::ErrorKind::CrossesDevices => {
            replace_with(destination, &mut |file| {
                let mut original = fs::File::open(staged)?;
                std::io::copy(&mut original, file)?;
                file.set_modified(original.metadata()?.modified()?)?;
                file.set_permissions(original.metadata()?.permissions()).map(|()| true)
            })
            .map(drop)
        }
        moved => moved,
    }
}

/// Removes everything in `folder` but the files `keep`. Links are removed, never followed.
fn remove_leftovers(folder: &Path, keep: &Map<usize>, removed: &mut Vec<PathBuf>) -> Result<()> {
    for entry in WalkDir::new(folder).min_depth(1).contents_first(true).into_iter().flatten() {
        let name = entry.path().strip_prefix(folder).unwrap_or(entry.path());
        if is_staging(name.as_os_str()) || entry.file_type().is_file() && keep.contains(name) {
            continue;
        }
        if entry.file_type().is_dir() {
            // This fails, as it should, for a folder that still holds outputs.
            let _ = fs::remove_dir(entry.path());
        } else {
            fs::remove_file(entry.path())
                .map_err(|error| Diagnostic::io("remove", entry.path(), &error))?;
            removed.push(name.to_owned());
        }
    }
    Ok(())
}
