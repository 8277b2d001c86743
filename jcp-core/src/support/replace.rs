//! Replaces one file so that, at every moment, it is wholly old or wholly new.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

use crate::support::paths;
use crate::{Host, SystemHost};

/// Whether a file holds exactly `content`. That is quicker to see than to replace it.
pub fn has_content(path: &Path, content: &[u8]) -> bool {
    SystemHost.read(path, content.len() + 1).is_ok_and(|old| old == content)
}

/// Gives a file this content and time, unless it has the content. Missing folders are made.
pub fn store(path: &Path, content: &[u8], modified: Option<SystemTime>) -> io::Result<()> {
    if has_content(path, content) {
        return Ok(());
    }
    fs::create_dir_all(paths::folder_of(path))?;
    let mut fill = |file: &mut File| {
        file.write_all(content)?;
        modified.map_or(Ok(()), |time| file.set_modified(time))?;
        Ok(true)
    };
    replace_with(path, &mut fill).map(drop)
}

/// Lets `fill` write a new file beside `path`, and moves it over `path` if `fill` says so.
///
/// The file is locked, so on Windows no other handle can read or write it.
pub fn replace_with(
    path: &Path,
    fill: &mut dyn FnMut(&mut File) -> io::Result<bool>,
) -> io::Result<bool> {
    if path.metadata().is_ok_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    // The name ends in `~`, which no wildcard selects, and is the same in every run, so the next
    // run reuses what a killed one left. The lock makes two live runs take turns.
    let mut hasher = DefaultHasher::new();
    hasher.write(path.file_name().unwrap_or_default().as_encoded_bytes());
    let temporary = path.with_file_name(format!(".jcp-{:016x}~", hasher.finish()));
    let mut file = claim(&temporary)?;
    let replaced = fill(&mut file).and_then(|replace| {
        if replace { rename_over(&temporary, path).map(|()| true) } else { Ok(false) }
    });
    if !matches!(replaced, Ok(true)) {
        // The error that matters is the one above.
        let _ = fs::remove_file(&temporary);
    }
    replaced
}

/// Moves a file into the place of another.
#[cfg(not(windows))]
pub fn rename_over(new: &Path, place: &Path) -> io::Result<()> {
    fs::rename(new, place)
}

/// Moves a file into the place of another.
///
/// Windows refuses that while the old one is read-only, or open in a program that does not share
/// it. Virus scanners and indexers hold a file so for a moment.
#[cfg(windows)]
pub fn rename_over(new: &Path, place: &Path) -> io::Result<()> {
    const SHARING_VIOLATION: i32 = 32;
    const PAUSES_IN_MILLISECONDS: [u64; 5] = [0, 10, 40, 150, 500];
    let is_refusal = |error: &io::Error| {
        error.kind() == io::ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(SHARING_VIOLATION)
    };
    let mut moved = fs::rename(new, place);
    if !moved.as_ref().is_err_and(is_refusal) {
        return moved;
    }
    let Ok(old) = place.metadata() else { return moved };
    let mut writable = old.permissions();
    #[allow(clippy::permissions_set_readonly_false, reason = "the lint is about Unix")]
    writable.set_readonly(false);
    fs::set_permissions(place, writable)?;
    for pause in PAUSES_IN_MILLISECONDS {
        std::thread::sleep(std::time::Duration::from_millis(pause));
        moved = fs::rename(new, place);
        if !moved.as_ref().is_err_and(is_refusal) {
            break;
        }
    }
    if moved.is_err() {
        // The error that matters is the one above.
        let _ = fs::set_permissions(place, old.permissions());
    }
    moved
}

/// Creates the file `temporary`, locked, once no live run holds it.
fn claim(temporary: &Path) -> io::Result<File> {
    loop {
        let (file, fresh) = match File::create_new(temporary) {
            Ok(file) => (file, true),
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            Err(_) if temporary.is_symlink() => {
                return Err(io::Error::other("a link is in the way"));
            }
            Err(_) => match File::open(temporary) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                opened => (opened?, false),
            },
        };
        // Without locks in the file system, this goes on as if it were alone.
        let _ = file.lock();
        if !is_at(&file, temporary) {
            continue;
        }
        if fresh {
            return Ok(file);
        }
        fs::remove_file(temporary)?;
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|open| path.metadata().is_ok_and(|named| named.ino() == open.ino()))
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
