//! Checks the staged outputs together, and moves them into place.

use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::guard::{Guard, check_clearing, check_spelling, refusal};
use super::{Change, Leftovers, Staging, Target, Written, is_staging};
use crate::map::Map;
use crate::{Diagnostic, Report, Result, paths};

/// An output that is not in place yet.
pub(crate) struct Pending {
    pub output: Written,
    /// Where it waits in the staging folder, unless it needs no writing.
    pub staged: Option<PathBuf>,
    /// Whether it may replace an earlier output of the same name.
    pub replaces: bool,
    /// Whether its name may hold a value from the environment.
    pub discreet: bool,
}

impl Pending {
    fn conceal(&self, mut error: Diagnostic) -> Diagnostic {
        if self.discreet {
            error.conceal();
        }
        error
    }
}

/// Moves `pending` into place and records it in `report`. If one is refused, none is written.
///
/// `switched_off` are the outputs, with their sources, that the run leaves out.
pub(crate) fn commit(
    target: &Target,
    staging: &Staging<'_>,
    pending: Vec<Pending>,
    switched_off: &[(PathBuf, PathBuf)],
    report: &mut Report,
) -> std::result::Result<(), Vec<Diagnostic>> {
    let (pending, names) = without_duplicates(target, pending)?;
    if target.dry_run {
        report.outputs = pending.into_iter().map(|pending| pending.output).collect();
        return Ok(());
    }

    let single = |error| vec![error];
    if target.leftovers == Leftovers::Remove && staging.target_existed && report.succeeded() {
        check_clearing(&target.folder, &mut report.inputs.files.iter().map(PathBuf::as_path))
            .map_err(single)?;
        remove_leftovers(&target.folder, &names, &mut report.removed).map_err(single)?;
    }
    let mut guard = Guard::new(target, &report.inputs.files);
    let (mut places, mut errors) = (Vec::with_capacity(pending.len()), Vec::new());
    for item in &pending {
        // What is not written can do no harm. Only a link to it may have gone with the leftovers.
        if item.staged.is_none() && report.removed.is_empty() {
            places.push(PathBuf::new());
            continue;
        }
        match guard.place(&item.output.path, &item.output.source) {
            Ok((place, exists)) if exists || item.staged.is_some() => places.push(place),
            Ok(_) => errors.push(refusal(
                &item.output.path,
                &item.output.source,
                "has vanished",
                "run again",
            )),
            Err(error) => errors.push(item.conceal(error)),
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    for (path, source) in
        switched_off.iter().filter(|_| target.leftovers == Leftovers::RemoveSwitchedOff)
    {
        if !names.contains(path)
            && let Ok((place, true)) = guard.place(path, source)
        {
            fs::remove_file(&place)
                .map_err(|error| vec![Diagnostic::io("remove", &place, &error)])?;
            report.removed.push(path.clone());
        }
    }
    let folder = paths::or_current(&target.folder);
    fs::create_dir_all(folder).map_err(|error| vec![Diagnostic::io("create", folder, &error)])?;
    report.outputs.reserve_exact(pending.len());
    let moved = move_new_folders(staging, &pending, &places);
    for ((mut item, place), moved) in pending.into_iter().zip(places).zip(moved) {
        match item
            .staged
            .as_ref()
            .map(|staged| if moved { Ok(()) } else { move_into_place(staged, &place) })
        {
            Some(Err(error)) => {
                errors.push(item.conceal(Diagnostic::io(
                    "write",
                    &target.folder.join(&item.output.path),
                    &error,
                )));
                continue;
            }
            Some(Ok(())) => {}
            None => item.output.change = Change::Unchanged,
        }
        report.outputs.push(item.output);
    }
    if errors.is_empty() { Ok(()) } else { Err(errors) }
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
    match fs::rename(staged, place) {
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
            super::replace::replace_with(place, &mut |_, temporary| {
                fs::copy(staged, temporary).map(|_| true)
            })
            .map(drop)
        }
        moved => moved,
    }
}

/// Also gives the names of the outputs.
fn without_duplicates(
    target: &Target,
    mut pending: Vec<Pending>,
) -> std::result::Result<(Vec<Pending>, Map<usize>), Vec<Diagnostic>> {
    let (mut positions, mut errors) = (Map::default(), Vec::new());
    let mut kept = vec![true; pending.len()];
    for (position, item) in pending.iter().enumerate() {
        let Written { path, source, .. } = &item.output;
        errors.extend(check_spelling(target, path, source).err().map(|error| item.conceal(error)));
        match positions.insert(path, position) {
            Some(earlier) if item.replaces => kept[earlier] = false,
            Some(earlier) => {
                let problem =
                    format!("is also the output of `{}`", pending[earlier].output.source.display());
                errors.push(item.conceal(refusal(
                    path,
                    source,
                    &problem,
                    "rename or exclude one of the two",
                )));
            }
            None => {}
        }
    }
    let mut kept = kept.into_iter();
    pending.retain(|_| kept.next().unwrap_or(true));
    if errors.is_empty() { Ok((pending, positions)) } else { Err(errors) }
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
