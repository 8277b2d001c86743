//! Keeps `OUT_DIR` as a clean build leaves it: each run has a folder of its own, and the folders of
//! runs that are gone are gone too.

use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use jcp_core::__private::cargo::Record;
use jcp_core::{Diagnostic, Kind, Result, Source};

use crate::cargo::Package;

/// The output folder of each run so far, with its sources. A run removes all other files from its
/// folder, so two runs must not share one.
static CLAIMED: Mutex<Vec<(PathBuf, Vec<Source>)>> = Mutex::new(Vec::new());

pub(crate) fn check_variant_name(name: &str) -> Result<()> {
    if Path::new(name).file_name().is_some_and(|file_name| file_name == name) {
        return Ok(());
    }
    Err(Diagnostic::new(Kind::Settings, format!("the variant `{name}` cannot name a folder"))
        .with_hint("give it a plain name, such as `blocking`"))
}

pub(crate) fn check_output(output: &Path) -> Result<()> {
    let plain = output.components().all(|part| matches!(part, Component::Normal(_)));
    if !plain || output.as_os_str().is_empty() || output.starts_with(Record::folder(Path::new("")))
    {
        return Err(Diagnostic::new(
            Kind::Settings,
            format!("the output `{}` is not a folder inside OUT_DIR", output.display()),
        )
        .with_hint("give a plain name, such as \"generated\""));
    }
    Ok(())
}

/// Reserves the folder `output` for this run.
///
/// No run can know that it is the script's last. So the first one sets aside the folders of the
/// last build, and each later one takes its own back, with the outputs that it can reuse.
pub(crate) fn claim(package: &Package, output: &Path, sources: &[Source]) -> Result<()> {
    let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
    let overlaps = |other: &Path| other.starts_with(output) || output.starts_with(other);
    if claimed.iter().any(|(other, read)| overlaps(other) && (other != output || read != sources)) {
        return Err(Diagnostic::new(
            Kind::Settings,
            format!("an earlier run in this script also writes to `{}`", output.display()),
        )
        .with_hint("give each run its own `.output(…)`, or one run several `.source(…)` calls"));
    }

    let out_dir = &package.out_dir;
    if claimed.is_empty() {
        for old in Record::outputs(out_dir) {
            if old != output && check_output(&old).is_ok() {
                set_aside(package, &old)?;
            }
        }
        Record::clear(out_dir);
    } else {
        // If this fails, the run writes all its outputs anew.
        let _ = std::fs::rename(Record::spare_folder(out_dir, output), out_dir.join(output));
    }
    claimed.push((output.to_owned(), sources.to_vec()));
    Ok(())
}

/// Moves the outputs in a folder of the last build to where no `include!` finds them.
fn set_aside(package: &Package, output: &Path) -> Result<()> {
    let folder = package.out_dir.join(output);
    let spare = Record::spare_folder(&package.out_dir, output);
    let _ = std::fs::remove_dir_all(&spare);

    // Another generator may have taken the folder over. What it has just written must stay.
    let start = package.start_of_script();
    let mut old_files = Vec::new();
    let mut has_new_files = false;
    let mut folders = vec![folder.clone()];
    while let Some(inner) = folders.pop() {
        for entry in std::fs::read_dir(inner).into_iter().flatten().flatten() {
            match entry.metadata() {
                Ok(file) if file.is_dir() => folders.push(entry.path()),
                Ok(file) if start.is_some() && file.modified().ok() > start => has_new_files = true,
                _ => old_files.push(entry.path()),
            }
        }
    }

    if has_new_files || std::fs::rename(&folder, &spare).is_err() {
        for path in old_files {
            std::fs::remove_file(&path).map_err(|error| Diagnostic::io("remove", &path, &error))?;
        }
    }
    Ok(())
}
