//! Which folders and files a job reads.

use std::path::PathBuf;

/// A folder or file to read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// The path of the folder or file.
    pub path: PathBuf,
    /// Whether it may be missing.
    pub optional: bool,
}

impl Source {
    /// A source that must exist.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), optional: false }
    }

    /// A source that is skipped if it does not exist.
    pub fn optional(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), optional: true }
    }
}

/// Which files of a source folder take part. Patterns are Ant's; `{a,b}` needs the `globs` feature.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// If there are any patterns, a file must match one of them.
    pub include: Vec<String>,
    /// A file that matches one of these is left out.
    pub exclude: Vec<String>,
    /// A file that matches one of these is copied unprocessed.
    pub copy: Vec<String>,
    /// If set, only files with these extensions are processed, and the others are copied.
    pub extensions: Option<Vec<String>>,
    /// Files with these extensions are left out.
    pub excluded_extensions: Vec<String>,
    /// Whether the files of version control and editors are left out. On by default.
    pub default_excludes: bool,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            include: Vec::new(),
            exclude: Vec::new(),
            copy: Vec::new(),
            extensions: None,
            excluded_extensions: Vec::new(),
            default_excludes: true,
        }
    }
}
