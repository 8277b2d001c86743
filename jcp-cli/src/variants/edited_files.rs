//! Lets an expansion read edits that have not been written to disk.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use jcp_core::__private::files::real_path;
use jcp_core::{Host, Result, SystemHost};

pub(crate) const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// A text as rustc sees it: without a byte-order mark, and with LF for CRLF.
pub(crate) fn normalised(text: &str) -> String {
    text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).replace("\r\n", "\n")
}

/// Converts an offset in the [`normalised`] form of `text` to an offset in `text`.
pub(crate) fn offset_in_file(text: &str, offset: usize) -> usize {
    let start = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let mut kept = (start..text.len()).filter(|&at| !text.as_bytes()[at..].starts_with(b"\r\n"));
    match offset.checked_sub(1) {
        None => start,
        Some(previous) => kept.nth(previous).map_or(text.len(), |at| at + 1),
    }
}

/// The path without links, or unchanged if no such file exists.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    real_path(path).unwrap_or_else(|_| path.to_owned())
}

/// The new text of some files, by their [`resolved`] paths.
///
/// As a [`Host`], it reads all other files from disk. It gives every UTF-8 file in its
/// [`normalised`] form, so that all line maps count offsets in the same way.
#[derive(Clone, Default)]
pub(crate) struct EditedFiles(pub BTreeMap<PathBuf, String>);

impl EditedFiles {
    /// The [`normalised`] text of a file.
    pub fn text(&self, path: &Path) -> Result<String> {
        match self.0.get(&resolved(path)) {
            Some(text) => Ok(normalised(text)),
            None => Ok(normalised(&jcp_core::read_text(path)?)),
        }
    }
}

impl Host for EditedFiles {
    fn read(&self, path: &Path, at_most: usize) -> io::Result<Vec<u8>> {
        let mut bytes = match self.0.get(&resolved(path)) {
            Some(text) => text.clone().into_bytes(),
            None => SystemHost.read(path, at_most)?,
        };

        // A file that was cut short must keep its length, which shows that it is over the limit.
        if bytes.len() < at_most
            && let Ok(text) = str::from_utf8(&bytes)
        {
            bytes = normalised(text).into_bytes();
        }
        bytes.truncate(at_most);
        Ok(bytes)
    }

    fn modified(&self, path: &Path) -> io::Result<SystemTime> {
        SystemHost.modified(path)
    }

    fn env(&self, name: &str) -> Option<OsString> {
        SystemHost.env(name)
    }

    fn env_names(&self) -> Vec<String> {
        SystemHost.env_names()
    }

    /// The clock stands still, so that two expansions can be compared.
    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn offsets_skip_the_byte_order_mark_and_carriage_returns() {
        let offsets = [0, 1, 2, 3, 4].map(|at| super::offset_in_file("\u{FEFF}a\r\nb\r\n", at));
        assert_eq!(offsets, [3, 4, 6, 7, 9]);
    }
}
