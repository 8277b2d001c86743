//! The files of a copy: how they are listed, held and written.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use jcp_core::__private::files::relative_path;
use jcp_core::Result;
use walkdir::{DirEntry, WalkDir};

use super::git;
use crate::support::files::read_file;

/// The file that lists what eject has written to a folder.
pub(super) const RECEIPT: &str = ".ejected";

/// The files of a copy, by their paths from its root.
pub(super) type Files = BTreeMap<PathBuf, Content>;

pub(super) enum Content {
    /// The same as this file.
    Copy(PathBuf),
    New(Vec<u8>),
}

impl Content {
    pub fn bytes(&self) -> Result<Vec<u8>> {
        match self {
            Self::Copy(path) => read_file(path),
            Self::New(bytes) => Ok(bytes.clone()),
        }
    }

    pub fn write_to(&self, path: &Path) -> Result<()> {
        let mut fill = |file: &mut std::fs::File| match self {
            Self::New(bytes) => file.write_all(bytes),
            Self::Copy(source) => {
                io::copy(&mut std::fs::File::open(source)?, file)?;
                file.set_permissions(source.metadata()?.permissions())
            }
        };
        jcp_core::replace_file(path, &mut fill).map(drop)
    }
}

/// All files below `root`, without those that git ignores, build folders and earlier copies. Links
/// are followed.
pub(super) fn list(root: &Path) -> Files {
    let tracked = git::listed_files(root);
    let is_left_out = |entry: &DirEntry| {
        let path = entry.path();
        let is_build_folder = path == root.join("target") || path.join("CACHEDIR.TAG").exists();
        let name = path.strip_prefix(root).unwrap_or(path);
        let is_tracked = tracked.as_ref().map(|tracked| git::overlaps(tracked, name));
        entry.file_name() == ".git"
            || name == Path::new(RECEIPT)
            || path.join(RECEIPT).exists()
            || is_tracked == Some(false)
            || is_build_folder && (is_tracked.is_none() || entry.depth() == 1)
    };

    let entries = WalkDir::new(root).min_depth(1).follow_links(true).into_iter();
    let files = entries.filter_entry(|entry| !is_left_out(entry)).flatten();
    files
        .filter(|entry| entry.file_type().is_file())
        .map(|file| (relative_path(root, file.path()), Content::Copy(file.into_path())))
        .collect()
}

pub(super) fn is_rust_file(name: &Path) -> bool {
    name.extension().is_some_and(|extension| extension == "rs")
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// Resolves `.` and `..` without looking at the disk.
pub(super) fn tidy(path: &Path) -> PathBuf {
    relative_path(Path::new(""), path)
}

/// The path with `/` between its parts, as Rust code and manifests spell it on every system.
pub(super) fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
