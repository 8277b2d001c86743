//! The staging folder: a hidden folder in the target, where outputs wait until all are complete and
//! checked.

use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::Target;
use crate::Content;
use crate::support::identity::Identity;
use crate::support::map::Map;
use crate::support::paths::{self, STAGING_PREFIX, is_staging};
use crate::support::replace::has_content;
use crate::{Diagnostic, Result};

pub(crate) struct Staging<'a> {
    target: &'a Target,
    /// Whether an earlier run may have left outputs.
    pub target_existed: bool,
    /// Made on first use, so that a run which changes nothing writes nothing.
    folder: OnceLock<io::Result<Folder>>,
    count: AtomicUsize,
    /// The batch for each output folder, by its path from the target root.
    batches: Mutex<Map<Batch>>,
}

/// A staged folder that holds outputs under their final names. One rename can move them all.
struct Batch {
    path: PathBuf,
    files: usize,
}

struct Folder {
    path: PathBuf,
    /// Held while the run lasts. A folder whose lock is free was left by a killed run.
    lock: Option<File>,
}

impl Folder {
    fn create(target: &Path) -> io::Result<Self> {
        fs::create_dir_all(target)?;
        let mut attempt = 0;
        let path = loop {
            let path = target.join(format!("{STAGING_PREFIX}{}-{attempt}", std::process::id()));
            match fs::create_dir(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
                created => break created.map(|()| path)?,
            }
        };

        // The file is named `lock` only once it is locked. So another run never mistakes this
        // folder for an abandoned one, even on a file system without locks.
        let lock = File::create(path.join("unlocked"))?;
        let is_locked = lock.try_lock().is_ok();
        let folder = Self { path, lock: Some(lock) };
        if is_locked {
            fs::rename(folder.path.join("unlocked"), folder.path.join("lock"))?;
        }
        Ok(folder)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Windows may refuse to remove a folder that holds an open file.
        drop(self.lock.take());
        // The next run removes whatever cannot be removed now.
        let _ = fs::remove_dir_all(&self.path);
    }
}

impl<'a> Staging<'a> {
    /// Also removes the staging folders of killed runs.
    pub fn new(target: &'a Target) -> Self {
        let entries = fs::read_dir(paths::or_current(&target.folder));
        let target_existed = entries.is_ok();
        for entry in
            entries.into_iter().flatten().flatten().filter(|entry| is_staging(&entry.file_name()))
        {
            if !target.dry_run
                && File::open(entry.path().join("lock")).is_ok_and(|lock| lock.try_lock().is_ok())
            {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        Self {
            target,
            target_existed,
            folder: OnceLock::new(),
            count: AtomicUsize::new(0),
            batches: Mutex::default(),
        }
    }

    /// Removes what has been staged, and the target folder too if it was made only for that.
    pub fn abandon(self) {
        let Self { target, target_existed, folder, .. } = self;
        drop(folder);
        if !target_existed {
            // This fails if anything else has been put there, which is then kept.
            let _ = fs::remove_dir(&target.folder);
        }
    }

    /// Returns true if the target's file system ignores case, as the name of the lock file shows.
    /// If nothing was staged the answer does not matter.
    pub fn ignores_case(&self) -> bool {
        let Some(Ok(folder)) = self.folder.get() else { return false };
        ["LOCK", "UNLOCKED"].iter().any(|name| folder.path.join(name).exists())
    }

    fn unused_path(&self) -> io::Result<PathBuf> {
        let number = self.count.fetch_add(1, Ordering::Relaxed);
        match self.folder.get_or_init(|| Folder::create(paths::or_current(&self.target.folder))) {
            Ok(folder) => Ok(folder.path.join(number.to_string())),
            Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
        }
    }

    /// Creates the staged file for `output`, in the batch of its folder if possible.
    fn create(&self, output: &Path) -> io::Result<(PathBuf, File)> {
        let create = |path: PathBuf| File::create_new(&path).map(|file| (path, file));
        // This output is refused later. Until then, its name must not be opened: it may name a
        // device.
        if super::names::invalid_name(output).is_some() {
            return create(self.unused_path()?);
        }

        let mut batches = self.batches.lock().unwrap_or_else(PoisonError::into_inner);
        let folder = paths::folder_of(output);
        let name = output.file_name().unwrap_or_default();
        let named = match batches.get_mut(folder) {
            Some(batch) => {
                batch.files += 1;
                batch.path.join(name)
            }
            None => {
                let path = self.unused_path()?;
                fs::create_dir(&path)?;
                batches.insert(folder, Batch { path: path.clone(), files: 1 });
                path.join(name)
            }
        };
        drop(batches);

        // A duplicate output may have taken the name. Duplicates are checked later.
        create(named).or_else(|_| create(self.unused_path()?))
    }

    /// The staged folder for `folder`, if it holds nothing but the `staged` files, and all of them.
    pub fn whole_batch(&self, folder: &Path, staged: &[&Path]) -> Option<PathBuf> {
        let batches = self.batches.lock().unwrap_or_else(PoisonError::into_inner);
        let batch = batches.get(folder).filter(|batch| batch.files == staged.len())?;
        staged.iter().all(|file| file.parent() == Some(&batch.path)).then(|| batch.path.clone())
    }

    /// Stages the output `path`, and returns the staged file. Returns `None` if the target already
    /// has this output.
    pub fn stage(&self, source: &Path, path: &Path, content: &Content) -> Result<Option<PathBuf>> {
        let destination = self.target.folder.join(path);
        let attributes = source.metadata().ok();
        if self.target.skip_unchanged
            && self.target_existed
            && self.is_current(&destination, source, attributes.as_ref(), content)
        {
            return Ok(None);
        }

        let mut original = match content {
            Content::Source => {
                Some(File::open(source).map_err(|error| Diagnostic::io("read", source, &error))?)
            }
            Content::Bytes(_) => None,
        };
        let mut write = || {
            let (staged, mut file) = self.create(path)?;
            match (content, &mut original) {
                (Content::Bytes(bytes), _) => file.write_all(bytes)?,
                (_, Some(original)) => _ = io::copy(original, &mut file)?,
                _ => {}
            }
            attributes
                .as_ref()
                .map_or(Ok(()), |attributes| self.set_attributes(&file, attributes))?;
            Ok(Some(staged))
        };
        write().map_err(|error: io::Error| Diagnostic::io("write", &destination, &error))
    }

    fn set_attributes(&self, file: &File, source: &Metadata) -> io::Result<()> {
        if self.target.copy_attributes {
            file.set_modified(source.modified()?)?;
            return file.set_permissions(source.permissions());
        }
        #[cfg(unix)]
        if is_executable(source) {
            use std::os::unix::fs::PermissionsExt;
            const READ_BITS: u32 = 0o444;
            let mode = file.metadata()?.permissions().mode();
            // Whoever may read the file may execute it, which respects the umask.
            let executable = (mode & READ_BITS) >> 2;
            file.set_permissions(fs::Permissions::from_mode(mode | executable))?;
        }
        Ok(())
    }

    /// Returns true if `destination` already has this content and these attributes.
    fn is_current(
        &self,
        destination: &Path,
        source: &Path,
        attributes: Option<&Metadata>,
        content: &Content,
    ) -> bool {
        let (Ok(old), Some(attributes)) = (destination.metadata(), attributes) else {
            return false;
        };
        let same_attributes = if self.target.copy_attributes {
            old.permissions() == attributes.permissions()
                && old.modified().ok() == attributes.modified().ok()
        } else {
            is_executable(&old) == is_executable(attributes)
        };
        // An output that is its own source must reach the check that refuses it.
        old.is_file()
            && same_attributes
            && Identity::with(destination, &old) != Identity::with(source, attributes)
            && match content {
                Content::Bytes(bytes) => {
                    has_content(destination, bytes.len() as u64, &mut &bytes[..])
                }
                Content::Source => File::open(source).is_ok_and(|file| {
                    has_content(destination, attributes.len(), &mut BufReader::new(file))
                }),
            }
    }
}

#[cfg(unix)]
fn is_executable(metadata: &Metadata) -> bool {
    const OWNER_EXECUTE: u32 = 0o100;
    std::os::unix::fs::MetadataExt::mode(metadata) & OWNER_EXECUTE != 0
}

#[cfg(not(unix))]
fn is_executable(_: &Metadata) -> bool {
    false
}
