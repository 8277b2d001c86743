//! [`Host`], through which evaluation reaches files, the environment and the clock. Tests and
//! editors replace it, to supply text that is not on disk.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::support::map::Map;

/// Everything that evaluation can read from outside.
pub trait Host: Send + Sync {
    /// The content of a file, or its first `at_most` bytes.
    fn read(&self, path: &Path, at_most: usize) -> io::Result<Vec<u8>>;

    /// When a file was last changed.
    fn modified(&self, path: &Path) -> io::Result<SystemTime>;

    /// The environment variable of exactly this name.
    fn env(&self, name: &str) -> Option<OsString>;

    /// The names of all environment variables.
    fn env_names(&self) -> Vec<String>;

    /// The current time.
    fn now(&self) -> SystemTime;

    /// False if [`Self::now`] does not know the time. Reading the date is then an error.
    fn has_clock(&self) -> bool {
        true
    }
}

/// The real machine. This is the default host.
#[derive(Clone, Copy, Debug, Default)]
pub struct SystemHost;

/// In a browser, the standard library panics when it is asked for the time or for all variables.
pub const HAS_OPERATING_SYSTEM: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// A buffer up to this size is allocated without checking that there is memory for it.
const MAX_FIRST_READ: usize = 1 << 20;

impl Host for SystemHost {
    fn read(&self, path: &Path, at_most: usize) -> io::Result<Vec<u8>> {
        // Checked before opening, because opening a pipe waits for a writer.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            let kind = if metadata.is_dir() { ErrorKind::IsADirectory } else { ErrorKind::Other };
            return Err(io::Error::new(kind, "it is not a regular file"));
        }
        let length = usize::try_from(metadata.len()).unwrap_or(usize::MAX).min(at_most);

        // Asking for one byte more finds the end of a small file in the same call.
        let mut bytes = vec![0; (length.min(MAX_FIRST_READ) + 1).min(at_most)];
        let mut file = File::open(path)?;
        let read = file.read(&mut bytes)?;
        bytes.truncate(read);
        if read != length {
            // A file that is too large for memory must cause an error, not an abort.
            bytes.try_reserve_exact(length.saturating_sub(read))?;
            file.take((at_most - read) as u64).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    }

    fn modified(&self, path: &Path) -> io::Result<SystemTime> {
        path.metadata()?.modified()
    }

    fn env(&self, name: &str) -> Option<OsString> {
        std::env::var_os(name)
    }

    fn env_names(&self) -> Vec<String> {
        if !HAS_OPERATING_SYSTEM {
            return Vec::new();
        }
        std::env::vars_os().filter_map(|(name, _)| name.into_string().ok()).collect()
    }

    fn now(&self) -> SystemTime {
        if HAS_OPERATING_SYSTEM { SystemTime::now() } else { SystemTime::UNIX_EPOCH }
    }

    fn has_clock(&self) -> bool {
        HAS_OPERATING_SYSTEM
    }
}

/// Files and variables held in memory, with the clock at the Unix epoch. Use it for embedded sources,
/// in a browser, and in tests.
#[derive(Clone, Debug, Default)]
pub struct MemoryHost {
    files: Map<Vec<u8>>,
    variables: Map<String>,
}

impl MemoryHost {
    /// Adds a file.
    pub fn file(&mut self, path: impl Into<PathBuf>, content: impl Into<Vec<u8>>) -> &mut Self {
        self.files.insert(crate::support::paths::tidy(&path.into()), content.into());
        self
    }

    /// Adds an environment variable.
    pub fn variable(&mut self, name: impl Into<String>, value: impl Into<String>) -> &mut Self {
        self.variables.insert(name.into(), value.into());
        self
    }
}

impl Host for MemoryHost {
    fn read(&self, path: &Path, at_most: usize) -> io::Result<Vec<u8>> {
        let content =
            self.files.get(crate::support::paths::tidy(path)).ok_or(io::ErrorKind::NotFound)?;
        Ok(content[..content.len().min(at_most)].to_vec())
    }

    fn modified(&self, _: &Path) -> io::Result<SystemTime> {
        Ok(SystemTime::UNIX_EPOCH)
    }

    fn env(&self, name: &str) -> Option<OsString> {
        self.variables.get(name).map(Into::into)
    }

    fn env_names(&self) -> Vec<String> {
        self.variables.names().map(str::to_owned).collect()
    }

    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH
    }
}
