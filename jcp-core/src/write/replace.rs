//! Replaces one file, unless it is right already.

use std::fs::{self, File};
use std::io::{self, BufReader, Seek};
use std::path::Path;

use crate::support::replace::replace_with;

use super::Change;
use super::staging::holds;
use crate::support::paths;
use crate::{Diagnostic, Result};

/// Replaces `path` atomically by what `write` writes, unless it already has that content.
///
/// Missing folders are made.
pub fn replace_file(
    path: &Path,
    write: &mut dyn FnMut(&mut File) -> io::Result<()>,
) -> Result<Change> {
    let replaced = fs::create_dir_all(paths::folder_of(path)).and_then(|()| {
        replace_with(path, &mut |file| {
            write(file)?;
            let length = file.metadata()?.len();
            file.rewind()?;
            Ok(!(path.metadata().is_ok_and(|old| old.len() == length)
                && holds(path, &mut BufReader::new(file))?))
        })
    });
    match replaced {
        Ok(true) => Ok(Change::Written),
        Ok(false) => Ok(Change::Unchanged),
        Err(error) => Err(Diagnostic::io("write", path, &error)),
    }
}
