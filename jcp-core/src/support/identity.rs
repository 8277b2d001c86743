//! Detects that two paths name the same file, whatever links lie between them.

use std::ffi::OsString;
use std::fs::Metadata;
use std::path::Path;

use super::paths;

/// Equal for two paths exactly if they name the same file. On Unix it is the inode and device.
#[derive(Clone, PartialEq)]
pub struct Identity(pub OsString);

impl Identity {
    pub fn of(path: &Path) -> Option<Self> {
        let path = paths::or_current(path);
        Some(Self::with(path, &path.metadata().ok()?))
    }

    /// As [`Self::of`], for a file whose metadata has been read already.
    #[cfg(unix)]
    pub fn with(_: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self(format!("{:x}:{:x}", metadata.ino(), metadata.dev()).into())
    }

    #[cfg(not(unix))]
    pub fn with(path: &Path, _: &Metadata) -> Self {
        Self(paths::resolve(path).into())
    }
}
