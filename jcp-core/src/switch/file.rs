//! Switches files on disk, without ever leaving one half-changed.

use std::fs::{self, Metadata};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use crate::support::replace::replace_with;

use super::Switcher;
use super::text::SwitchedBytes;
use crate::support::decode::{decode, is_binary, read_bounded};
use crate::support::identity::Identity;
use crate::support::paths;
use crate::support::threads::Workers;
use crate::syntax::file_type::{FileSwitch, switched_name};
use crate::{Diagnostic, Kind, Location, Result, SystemHost};

/// Switching does not recurse, so a small stack is enough.
const STACK_BYTES: usize = 1 << 20;

/// What switching did to a file or, when checking, would do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether the content changes.
    pub rewritten: bool,
    /// The new name, if a file token changes it.
    pub renamed: Option<PathBuf>,
    /// When checking, the change of content.
    pub difference: Option<Difference>,
}

impl Outcome {
    /// Whether the content or the name changes.
    pub fn modified(&self) -> bool {
        self.rewritten || self.renamed.is_some()
    }
}

/// A file's text before and after switching. Both have the same number of lines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The text now.
    pub old: String,
    /// The text after switching.
    pub new: String,
}

impl Switcher {
    /// Switches files on several threads, and hands each result to `done`, in order.
    pub fn files(
        &self,
        files: &[PathBuf],
        done: &mut dyn FnMut(&Path, Result<Outcome>),
    ) -> Result<()> {
        let mut workers = Workers::new(None, STACK_BYTES);
        // A link and its target are one file, which two threads must not switch at once.
        if files.iter().any(|file| file.is_symlink()) {
            workers.threads = 1;
        }
        workers.run(
            files.len(),
            &|position| self.file(&files[position]),
            &mut |position, outcome| done(&files[position], outcome),
        )
    }

    /// Switches one file. After an error its content and name are as before.
    pub fn file(&self, path: &Path) -> Result<Outcome> {
        let read = || read_bounded(&SystemHost, path, self.options.limits.size);
        let content = read()?;
        if is_binary(&content, self.options.encoding) {
            return Ok(Outcome::default());
        }
        let SwitchedBytes { changed: new, file_on } = self.switch_bytes(path, content)?;
        let renamed = file_on.map(|on| new_name(path, on)).transpose()?.flatten();
        let mut outcome = Outcome { rewritten: new.is_some(), renamed, difference: None };
        if self.check {
            let text =
                |bytes| decode(path, bytes, self.options.encoding).map(|decoded| decoded.text);
            if let Some(new) = new {
                outcome.difference = Some(Difference { old: text(read()?)?, new: text(new)? });
            }
        } else if outcome.modified() {
            self.change(path, new.as_deref(), outcome.renamed.as_deref())?;
        }
        Ok(outcome)
    }

    fn change(&self, path: &Path, content: Option<&[u8]>, renamed: Option<&Path>) -> Result<()> {
        let attributes = path.metadata().map_err(|error| Diagnostic::io("read", path, &error))?;
        for backup in self.backups(path) {
            back_up(path, &backup, &attributes).map_err(|error| {
                Diagnostic::io("write the backup", &backup, &error)
                    .with_note(format!("`{}` is left unchanged", path.display()))
            })?;
        }
        if let Some(content) = content {
            // Writing through a link keeps it a link.
            let real = if path.is_symlink() { paths::resolve(path) } else { path.to_owned() };
            let time = if self.keep_times { ModifiedTime::Original } else { ModifiedTime::Now };
            write_with_attributes(&real, content, &attributes, time)
                .map_err(|error| Diagnostic::io("write", path, &error))?;
        }
        match renamed {
            Some(renamed) => {
                fs::rename(path, renamed).map_err(|error| Diagnostic::io("rename", path, &error))
            }
            None => Ok(()),
        }
    }

    fn backups(&self, path: &Path) -> Vec<PathBuf> {
        let mut backups = Vec::new();
        if let Some(folder) = &self.backup_folder {
            // A path that leaves the working folder is stored by its absolute path.
            let tidy = paths::tidy(path);
            let name = if paths::stays_inside(&tidy) { tidy } else { paths::resolve(path) };
            backups.push(folder.join(PathBuf::from_iter(
                name.components().filter(|part| matches!(part, Component::Normal(_))),
            )));
        }
        if self.tilde_backup {
            let mut name = path.as_os_str().to_owned();
            name.push("~");
            backups.push(name.into());
        }
        backups
    }
}

/// The name that a file token requires, if it differs from the current one.
fn new_name(path: &Path, on: bool) -> Result<Option<PathBuf>> {
    let error_at_file_token = |message: String, hint: &str| {
        let text = crate::read_text(path).unwrap_or_default();
        Diagnostic::new(Kind::Output, message).with_hint(hint).with_location(Location::new(
            path,
            &text,
            0..text.len(),
        ))
    };

    let state = if on { FileSwitch::On } else { FileSwitch::Off };
    let name = switched_name(path, state).ok_or_else(|| {
        error_at_file_token(
            "a file token can switch only .java and .rs files".to_owned(),
            "put a token block around the whole file instead",
        )
    })?;
    if name == path {
        return Ok(None);
    }
    if name.symlink_metadata().is_ok() {
        return Err(error_at_file_token(
            format!("cannot rename the file: `{}` exists", name.display()),
            "remove or rename one of the two",
        ));
    }
    Ok(Some(name))
}

fn back_up(path: &Path, backup: &Path, attributes: &Metadata) -> io::Result<()> {
    if Identity::of(backup) == Identity::of(path) {
        return Err(io::Error::other("it is the file itself"));
    }
    fs::create_dir_all(paths::folder_of(backup))?;
    write_with_attributes(backup, &fs::read(path)?, attributes, ModifiedTime::Original)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ModifiedTime {
    Original,
    Now,
}

/// Replaces `path` atomically, with the permissions and owner of `original`.
fn write_with_attributes(
    path: &Path,
    content: &[u8],
    original: &Metadata,
    time: ModifiedTime,
) -> io::Result<()> {
    let mut fill = |file: &mut fs::File| {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away; anyone else ends up owning it, as with any editor.
            let _ = fchown(&*file, Some(original.uid()), Some(original.gid()));
        }
        file.set_permissions(original.permissions())?;
        file.write_all(content)?;
        if time == ModifiedTime::Original {
            file.set_modified(original.modified()?)?;
        }
        Ok(true)
    };
    replace_with(path, &mut fill).map(drop)
}
