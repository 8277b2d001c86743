//! An output between its expansion and its move into the target folder.

use std::path::PathBuf;

use super::Written;
use crate::Diagnostic;

/// The result of a check that reports every output that it refuses.
pub(super) type CheckResult<T> = std::result::Result<T, Vec<Diagnostic>>;

/// An output that has not reached the target yet.
pub(crate) struct Pending {
    pub output: Written,
    /// Its path in the staging folder, or `None` if it needs no writing.
    pub staged: Option<PathBuf>,
    /// Whether it may replace an earlier output of the same name.
    pub replaces: bool,
    /// Whether its name may hold a value from the environment.
    pub name_is_secret: bool,
}

impl Pending {
    pub(super) fn without_secrets(&self, mut error: Diagnostic) -> Diagnostic {
        if self.name_is_secret {
            error.hide_value();
        }
        error
    }
}
