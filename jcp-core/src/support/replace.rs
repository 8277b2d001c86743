//! Replaces one file atomically: at every moment it has either all of its old content or all of the
//! new.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io;
use std::path::Path;

use crate::support::paths;
use crate::{Diagnostic, Result};

/// What a run did with an output.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// The file was created or replaced.
    Written,
    /// The file already had this content.
    Unchanged,
    /// A dry run would have written this.
    Withheld(Content),
}

/// The content of an output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// These bytes.
    Bytes(Vec<u8>),
    /// The bytes of [`Written::source`](crate::Written::source).
    Source,
}

/// Replaces `path` atomically by what `write` writes, unless it already has that content.
///
/// Missing folders are created.
pub fn replace_file(
    path: &Path,
    write: &mut dyn FnMut(&mut File) -> io::Result<()>,
) -> Result<Change> {
    let mut fill = |file: &mut File| {
        write(file)?;
        let length = file.metadata()?.len();
        io::Seek::rewind(file)?;
        Ok(!has_content(path, length, &mut io::BufReader::new(file)))
    };
    match fs::create_dir_all(paths::folder_of(path)).and_then(|()| replace_with(path, &mut fill)) {
        Ok(true) => Ok(Change::Written),
        Ok(false) => Ok(Change::Unchanged),
        Err(error) => Err(Diagnostic::io("write", path, &error)),
    }
}

/// Writes `content` with the time `modified`, unless the file already has that content. Missing
/// folders are created.
#[cfg(feature = "package")]
pub fn store(
    path: &Path,
    content: &[u8],
    modified: Option<std::time::SystemTime>,
) -> io::Result<()> {
    if has_content(path, content.len() as u64, &mut &content[..]) {
        return Ok(());
    }
    fs::create_dir_all(paths::folder_of(path))?;
    let mut fill = |file: &mut File| {
        io::Write::write_all(file, content)?;
        modified.map_or(Ok(()), |time| file.set_modified(time))?;
        Ok(true)
    };
    replace_with(path, &mut fill).map(drop)
}

/// Whether `path` is a file that holds exactly the `length` bytes of `content`.
pub fn has_content(path: &Path, length: u64, content: &mut dyn io::BufRead) -> bool {
    /// How many bytes are compared at a time.
    const CHUNK: usize = 32 << 10;
    let mut compare = || -> io::Result<bool> {
        let mut file = File::open(path)?;
        let mut buffer = [0; CHUNK];
        loop {
            let chunk = content.fill_buf()?;
            let length = chunk.len().min(CHUNK);
            io::Read::read_exact(&mut file, &mut buffer[..length])?;
            if length == 0 || chunk[..length] != buffer[..length] {
                return Ok(length == 0);
            }
            content.consume(length);
        }
    };
    path.metadata().is_ok_and(|old| old.is_file() && old.len() == length)
        && compare().unwrap_or(false)
}

/// Lets `fill` write a temporary file beside `path`. If `fill` returns true, moves it over `path`.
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

    let mut file = create_locked(&temporary)?;
    let replaced = fill(&mut file).and_then(|replace| {
        if replace { rename_over(&temporary, path).map(|()| true) } else { Ok(false) }
    });
    if !matches!(replaced, Ok(true)) {
        // The error that matters is the one above.
        let _ = fs::remove_file(&temporary);
    }
    replaced
}

/// Renames `new` to `destination`, replacing any file there.
#[cfg(not(windows))]
pub fn rename_over(new: &Path, destination: &Path) -> io::Result<()> {
    fs::rename(new, destination)
}

/// Renames `new` to `destination`, replacing any file there.
///
/// Windows refuses while the old file is read-only, or is open in a program that does not share it.
/// Virus scanners and indexers hold files like that for a moment, so this retries.
#[cfg(windows)]
pub fn rename_over(new: &Path, destination: &Path) -> io::Result<()> {
    const SHARING_VIOLATION: i32 = 32;
    const PAUSES_IN_MILLISECONDS: [u64; 5] = [0, 10, 40, 150, 500];
    let is_refusal = |error: &io::Error| {
        error.kind() == io::ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(SHARING_VIOLATION)
    };

    let mut moved = fs::rename(new, destination);
    if !moved.as_ref().is_err_and(is_refusal) {
        return moved;
    }

    let Ok(old) = destination.metadata() else { return moved };
    let mut writable = old.permissions();
    #[allow(clippy::permissions_set_readonly_false, reason = "the lint is about Unix")]
    writable.set_readonly(false);
    fs::set_permissions(destination, writable)?;

    for pause in PAUSES_IN_MILLISECONDS {
        std::thread::sleep(std::time::Duration::from_millis(pause));
        moved = fs::rename(new, destination);
        if !moved.as_ref().is_err_and(is_refusal) {
            break;
        }
    }

    if moved.is_err() {
        // The error that matters is the one above.
        let _ = fs::set_permissions(destination, old.permissions());
    }
    moved
}

/// Creates and locks the file `temporary`, waiting for any other run that holds it.
fn create_locked(temporary: &Path) -> io::Result<File> {
    loop {
        let (file, is_new) = match File::create_new(temporary) {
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

        // If the file system has no locks, this run proceeds as if it were alone.
        let _ = file.lock();
        // While this run waited for the lock, the other one has renamed or removed the file.
        if !is_still_at(&file, temporary) {
            continue;
        }
        if is_new {
            return Ok(file);
        }
        // A killed run has left this file behind.
        fs::remove_file(temporary)?;
    }
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|open| path.metadata().is_ok_and(|named| named.ino() == open.ino()))
}

#[cfg(not(unix))]
fn is_still_at(_: &File, path: &Path) -> bool {
    path.exists()
}
