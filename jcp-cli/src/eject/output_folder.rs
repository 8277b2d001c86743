//! Writes a copy to the user's folder, without losing anything that is there.
//!
//! The *receipt*, `.ejected`, lists each written file with a checksum. A later run replaces a file
//! only if it still has that checksum.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use jcp_core::{Diagnostic, Kind, Result, Warning};
use walkdir::{DirEntry, WalkDir};

use super::copy::LOCK_FILE;
use super::files::{Content, Files, RECEIPT, slashed};
use crate::report::{Failure, Outcome, Reporter};
use crate::support::files::read_file;

/// The first line of a receipt. One from an earlier release lacks it, and lists only names.
const HEADER: &str = "# Written by `cargo jcp eject`: CRC-32, length and path of each file.";

/// Gets the files that an earlier release wrote, if they are replaced and may have been edited.
const BACKUP_FOLDER: &str = ".ejected-backup";

/// What builds and version control add to a copy. These are never touched.
const ADDITIONS: [&str; 5] = [RECEIPT, BACKUP_FOLDER, "target", ".git", LOCK_FILE];

/// An earlier release wrote its files just after the receipt. A newer file is taken for edited.
const TIME_TO_WRITE: Duration = Duration::from_secs(2);

pub(super) struct OutputFolder<'a> {
    path: &'a Path,
    /// The files of the earlier copy, with their checksums if the receipt has those.
    earlier: BTreeMap<PathBuf, Option<String>>,
}

/// Whether a file of the earlier copy has changed since it was written.
#[derive(PartialEq)]
enum State {
    Untouched,
    Edited,
    Unknown,
}

fn checksum(bytes: &[u8]) -> String {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    format!("{:08x}-{}", crc.sum(), bytes.len())
}

impl<'a> OutputFolder<'a> {
    /// Fails if the folder holds a file that is no part of an earlier copy.
    pub fn read(path: &'a Path) -> Result<Self> {
        let receipt = std::fs::read_to_string(path.join(RECEIPT)).unwrap_or_default();
        let listed = parse_receipt(&receipt);
        let is_addition = |entry: &DirEntry| {
            let name = entry.file_name();
            !listed.is_empty()
                && entry.depth() == 1
                && ADDITIONS.iter().any(|addition| name == *addition)
                && !listed.contains_key(Path::new(name))
        };

        // Only the files that the walk finds count, so no line of a receipt can lead elsewhere.
        let mut earlier = BTreeMap::new();
        let entries = WalkDir::new(path).into_iter().filter_entry(|entry| !is_addition(entry));
        for file in entries.flatten().filter(|entry| entry.depth() > 0 || entry.path().is_file()) {
            let name = file.path().strip_prefix(path).unwrap_or(file.path());
            if let Some(checksum) = listed.get(name) {
                earlier.insert(name.to_owned(), checksum.clone());
            } else if !file.file_type().is_dir() {
                let message = format!(
                    "refusing to write to `{}`: it holds `{}`, which is not part of an ejected copy",
                    path.display(),
                    file.path().display()
                );
                let hint = "name a new or empty folder";
                return Err(Diagnostic::new(Kind::Output, message).with_hint(hint));
            }
        }
        Ok(Self { path, earlier })
    }

    /// Replaces the earlier copy by `files`. If a file there has been edited, nothing is written.
    pub fn replace(&self, files: &Files, reporter: &mut Reporter) -> Outcome {
        // Cargo keeps the lock file up to date, and the user may have chosen other versions there.
        let lock_file = Path::new(LOCK_FILE);
        let keeps_lock_file = self.path.join(lock_file).exists()
            && self.state(lock_file, files.get(lock_file))? != State::Untouched;
        let is_replaced = |name: &&PathBuf| !(keeps_lock_file && *name == lock_file);

        let mut unknown = Vec::new();
        for name in self.earlier.keys().filter(is_replaced) {
            match self.state(name, files.get(name))? {
                State::Untouched => {}
                State::Edited => reporter.message(&self.edited(name)),
                State::Unknown => unknown.push(name),
            }
        }
        if !unknown.is_empty() && !reporter.failed() {
            reporter.message(&self.backup_warning(&unknown));
        }
        if reporter.failed() {
            return Err(Failure::Status(1));
        }

        for name in unknown {
            let backup = self.path.join(BACKUP_FOLDER).join(name);
            Content::Copy(self.path.join(name)).write_to(&backup)?;
        }
        for name in self.earlier.keys().filter(is_replaced).filter(|old| !files.contains_key(*old))
        {
            self.remove(name)?;
        }

        let mut receipt = format!("{HEADER}\n");
        for (name, content) in files {
            receipt += &format!("{} {}\n", checksum(&content.bytes()?), slashed(name));
            if is_replaced(&name) {
                content.write_to(&self.path.join(name))?;
            }
        }
        Ok(Content::New(receipt.into()).write_to(&self.path.join(RECEIPT))?)
    }

    /// A file that already has its `new` content counts as untouched, since nothing can be lost.
    fn state(&self, name: &Path, new: Option<&Content>) -> Result<State> {
        let path = self.path.join(name);
        let present = read_file(&path)?;
        if new.map(Content::bytes).transpose()?.is_some_and(|new| new == present) {
            return Ok(State::Untouched);
        }

        let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        let deadline = modified(&self.path.join(RECEIPT)).map(|time| time + TIME_TO_WRITE);
        Ok(match self.earlier.get(name) {
            Some(Some(written)) if *written == checksum(&present) => State::Untouched,
            Some(None) if modified(&path) <= deadline => State::Unknown,
            Some(_) | None => State::Edited,
        })
    }

    fn remove(&self, name: &Path) -> Result<()> {
        let path = self.path.join(name);
        std::fs::remove_file(&path).map_err(|error| Diagnostic::io("remove", &path, &error))?;
        // Only empty folders can be removed in this way.
        for folder in name.ancestors().skip(1).filter(|folder| *folder != Path::new("")) {
            let _ = std::fs::remove_dir(self.path.join(folder));
        }
        Ok(())
    }

    fn edited(&self, name: &Path) -> Diagnostic {
        let path = self.path.join(name);
        let message = format!("`{}` has been edited since it was ejected", path.display());
        Diagnostic::new(Kind::Output, message)
            .with_hint("move the edit to the original and delete this file, or name another folder")
    }

    fn backup_warning(&self, names: &[&PathBuf]) -> Diagnostic {
        let names = Vec::from_iter(names.iter().map(|name| slashed(name))).join("`, `");
        let message = format!("an earlier release wrote `{names}`, and left no way to see edits");
        let folder = self.path.join(BACKUP_FOLDER);
        Diagnostic::new(Kind::Output, message)
            .into_warning(Warning::LeftoverFile)
            .with_hint(format!("the old files are kept in `{}`", folder.display()))
    }
}

fn parse_receipt(text: &str) -> BTreeMap<PathBuf, Option<String>> {
    let Some(lines) = text.strip_prefix(HEADER) else {
        return text.lines().map(|name| (name.into(), None)).collect();
    };
    let entries = lines.lines().filter_map(|line| line.split_once(' '));
    entries.map(|(checksum, name)| (name.into(), Some(checksum.to_owned()))).collect()
}
