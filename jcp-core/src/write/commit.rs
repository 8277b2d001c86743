//! Checks the staged outputs together, and moves them into place.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::replace::{rename_over, replace_with};
use walkdir::WalkDir;

use super::clashes::{check_names, check_places, remove_duplicates};
use super::guard::{Guard, check_clearing, refusal};
use super::pending::{Pending, Refusable};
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
    pub switched_off: &'a [SwitchedOff],
    /// Whether no source was faulty. Otherwise a leftover may be the output of one.
    pub is_complete: bool,
    /// Receives the outputs that are in place.
    pub outputs: &'a mut Vec<Written>,
    /// Receives the files that are removed.
    pub removed: &'a mut Vec<PathBuf>,
}

impl Commit<'_> {
    /// Moves `pending` into place. If one is refused, none is written.
    pub fn run(mut self, mut pending: Vec<Pending>) -> Refusable<()> {
        let target = self.target;
        let mut guard = Guard::new(target, self.inputs);
        let names = remove_duplicates(&guard, &mut pending)?;
        check_names(&pending, self.staging.ignores_case())?;
        if target.dry_run {
            self.outputs.extend(pending.into_iter().map(|pending| pending.output));
            return Ok(());
        }
        let single = |error| vec![error];
        if target.leftovers == Leftovers::Remove && self.staging.target_existed && self.is_complete
        {
            check_clearing(&target.folder, &mut self.inputs.iter().map(PathBuf::as_path))
                .map_err(single)?;
            self.check_escapes(&pending)?;
            remove_leftovers(&target.folder, &names, self.removed).map_err(single)?;
        }
        let places = self.places(&pending, &mut guard)?;
        check_detours(&pending, &places, &guard)?;
        if target.leftovers == Leftovers::RemoveSwitchedOff {
            self.remove_switched_off(&names, &mut guard).map_err(single)?;
        }
        let folder = paths::or_current(&target.folder);
        fs::create_dir_all(folder)
            .map_err(|error| vec![Diagnostic::io("create", folder, &error)])?;
        self.move_all(pending, &places)
    }

    /// Before the target is cleared, checks the outputs that leave it. Clearing makes room for the others.
    fn check_escapes(&self, pending: &[Pending]) -> Refusable<()> {
        if pending.iter().all(|item| paths::stays_inside(&item.output.path)) {
            return Ok(());
        }
        // A guard remembers folders, so the one that comes after the clearing must not look yet.
        let mut guard = Guard::new(self.target, self.inputs);
        let mut places = Vec::with_capacity(pending.len());
        for item in pending {
            let Written { path, source, .. } = &item.output;
            let mut place = guard.spelt_place(path);
            if !guard.is_in_target(&place) {
                place = guard
                    .place(path, source)
                    .map_err(|error| vec![item.without_secrets(error)])?
                    .path;
            }
            places.push(place);
        }
        check_places(pending, &places)
    }

    /// Where each output really lands. The path is empty for one that is not written.
    fn places(&self, pending: &[Pending], guard: &mut Guard<'_>) -> Refusable<Vec<PathBuf>> {
        let mut places = Vec::with_capacity(pending.len());
        let mut errors = Vec::new();
        for item in pending {
            // What is not written can do no harm. Only a link to it may have gone with the leftovers.
            if item.staged.is_none() && self.removed.is_empty() {
                places.push(PathBuf::new());
                continue;
            }
            let Written { path, source, .. } = &item.output;
            match guard.place(path, source) {
                Ok(place) if place.exists || item.staged.is_some() => places.push(place.path),
                Ok(_) => errors.push(refusal(path, source, "has vanished", "run again")),
                Err(error) => errors.push(item.without_secrets(error)),
            }
        }
        if errors.is_empty() { Ok(places) } else { Err(errors) }
    }

    fn remove_switched_off(&mut self, names: &Map<usize>, guard: &mut Guard<'_>) -> Result<()> {
        for SwitchedOff { path, source } in self.switched_off {
            if !names.contains(path)
                && let Ok(place) = guard.place(path, source)
                && place.exists
            {
                fs::remove_file(&place.path)
                    .map_err(|error| Diagnostic::io("remove", &place.path, &error))?;
                self.removed.push(path.clone());
            }
        }
        Ok(())
    }

    fn move_all(&mut self, pending: Vec<Pending>, places: &[PathBuf]) -> Refusable<()> {
        let mut errors = Vec::new();
        self.outputs.reserve_exact(pending.len());
        let moved = move_new_folders(self.staging, &pending, places);
        for (position, mut item) in pending.into_iter().enumerate() {
            match &item.staged {
                None => item.output.change = Change::Unchanged,
                Some(_) if moved[position] => {}
                Some(staged) => {
                    if let Err(error) = move_into_place(staged, &places[position]) {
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

/// Checks the outputs by their real places, if a link or `..` leads any of them elsewhere.
fn check_detours(pending: &[Pending], places: &[PathBuf], guard: &Guard<'_>) -> Refusable<()> {
    let is_direct = |(item, place): (&Pending, &PathBuf)| {
        let path = &item.output.path;
        item.staged.is_none() || paths::stays_inside(path) && *place == guard.spelt_place(path)
    };
    if pending.iter().zip(places).all(is_direct) {
        return Ok(());
    }
    let real = |item: &Pending| paths::resolve(&guard.spelt_place(&item.output.path));
    check_places(pending, &Vec::from_iter(pending.iter().map(real)))
}

/// Moves whole folders that the target lacks, and tells for each output whether it went along.
fn move_new_folders(staging: &Staging<'_>, pending: &[Pending], places: &[PathBuf]) -> Vec<bool> {
    let mut folders = Map::<Vec<usize>>::default();
    for (position, item) in pending.iter().enumerate() {
        let folder = paths::folder_of(&item.output.path);
        match folders.get_mut(folder) {
            Some(positions) => positions.push(position),
            None => _ = folders.insert(folder, vec![position]),
        }
    }
    let mut moved = vec![false; pending.len()];
    for positions in folders.values() {
        let folder = paths::folder_of(&pending[positions[0]].output.path);
        let place = paths::folder_of(&places[positions[0]]);
        let staged =
            Vec::from_iter(positions.iter().filter_map(|&at| pending[at].staged.as_deref()));
        // Where this fails, the files go one by one, and each says why it cannot.
        if staged.len() == positions.len()
            && place.symlink_metadata().is_err()
            && let Some(batch) = staging.whole_batch(folder, &staged)
            && fs::create_dir_all(paths::folder_of(place))
                .and_then(|()| fs::rename(batch, place))
                .is_ok()
        {
            positions.iter().for_each(|&position| moved[position] = true);
        }
    }
    moved
}

fn move_into_place(staged: &Path, place: &Path) -> std::io::Result<()> {
    match rename_over(staged, place) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            fs::create_dir_all(paths::folder_of(place))?;
            move_across_devices(staged, place)
        }
        Err(_) => move_across_devices(staged, place),
        moved => moved,
    }
}

fn move_across_devices(staged: &Path, place: &Path) -> std::io::Result<()> {
    match fs::rename(staged, place) {
        Err(error) if error.kind() == std::io::ErrorKind::CrossesDevices => {
            replace_with(place, &mut |file| {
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
