//! [`Target`], which says where outputs go, and [`Written`], which reports what became of each.

use std::path::PathBuf;

use crate::{Change, LineMap};

/// Where outputs go, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Target {
    /// The folder. It is never read as a source.
    pub folder: PathBuf,
    /// What happens to files in the folder that the run does not write.
    pub leftovers: Leftovers,
    /// Whether an output that already has the right content is left alone. On by default.
    pub skip_unchanged: bool,
    /// Whether outputs get the permissions and modification time of their source. Otherwise they
    /// get only its executable bit.
    pub copy_attributes: bool,
    /// Whether an output may leave the folder, through `..`, an absolute path or a link.
    pub allow_escape: bool,
    /// Whether an error in one source prevents all writing. Otherwise the other sources are
    /// written.
    pub all_or_nothing: bool,
    /// Whether a warning, or a piece of [advice](crate::Report::advice), fails the run and prevents
    /// all writing.
    pub deny_warnings: bool,
    /// Whether a run that has no output removes nothing either.
    pub keep_if_empty: bool,
    /// Whether the disk is left alone, and the [report](crate::Report) holds the content instead.
    pub dry_run: bool,
    /// The root of the Cargo package that compiles the outputs. If set, relative paths in Rust are
    /// kept working, and a `.rs` file that is switched off is written empty.
    pub package: Option<PathBuf>,
    /// With `package`, the outputs that get a module through which rust-analyzer finds their
    /// source.
    #[doc(hidden)]
    pub editor_roots: Vec<PathBuf>,
}

impl Target {
    /// Outputs go into `folder`, and replace those of an earlier run if they differ.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            leftovers: Leftovers::RemoveSwitchedOff,
            skip_unchanged: true,
            copy_attributes: false,
            allow_escape: false,
            all_or_nothing: false,
            deny_warnings: false,
            keep_if_empty: false,
            dry_run: false,
            package: None,
            editor_roots: Vec::new(),
        }
    }
}

/// What happens to the files in a [`Target`] that a run does not write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leftovers {
    /// They stay.
    Keep,
    /// The output of a source that is now switched off is removed.
    RemoveSwitchedOff,
    /// All are removed, if the run succeeds. This is refused for a folder that holds an input, the
    /// working folder or the home folder.
    Remove,
}

/// One output of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The file that it was made from.
    pub source: PathBuf,
    /// Its path from the target folder.
    pub path: PathBuf,
    /// What happened on disk.
    pub change: Change,
    /// Where its parts came from, if [`Options::line_map`](crate::Options::line_map) is on.
    pub map: Option<Box<LineMap>>,
    /// For an output that a build script has reused, its line map as the last run stored it.
    #[cfg_attr(not(feature = "reuse"), allow(dead_code))]
    pub(crate) stored_map: Option<String>,
}
