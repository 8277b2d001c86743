//! Locations in sources: byte spans inside the engine, and lines and columns for people.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A range of bytes in a decoded source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// The offset after the last byte.
    pub end: usize,
}

impl Span {
    /// The bytes `start..end`.
    pub const fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// The empty span before the byte `at`.
    pub const fn empty(at: usize) -> Self {
        Self { start: at, end: at }
    }

    /// The span as an index.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// Where the lines of a text start. LF, CRLF and CR each end a line.
pub struct LineIndex(Vec<usize>);

impl LineIndex {
    /// Indexes `text`.
    pub fn new(text: &str) -> Self {
        let mut starts = vec![0];
        let mut at = 0;
        while at < text.len() {
            let line = crate::support::search::line_around(text.as_bytes(), at, at);
            at = line.next;
            if line.next > line.end {
                starts.push(at);
            }
        }
        Self(starts)
    }

    /// Indexes `text` as rustc does, for which only LF ends a line.
    pub fn of_rust(text: &str) -> Self {
        let mut starts = vec![0];
        let mut end = crate::support::search::find(text.as_bytes(), 0, b'\n');
        while end < text.len() {
            starts.push(end + 1);
            end = crate::support::search::find(text.as_bytes(), end + 1, b'\n');
        }
        Self(starts)
    }

    /// The offset of a line, which is counted from 1.
    pub fn start(&self, line: usize) -> Option<usize> {
        self.0.get(line.checked_sub(1)?).copied()
    }

    /// The offset in `text` of a line and a column in characters, both counted from 1.
    pub fn offset(&self, text: &str, line: usize, column: usize) -> Option<usize> {
        let start = self.start(line)?;
        let before = column.checked_sub(1)?;
        // Fast path: in ASCII, columns are bytes.
        if text.get(start..=start + before).is_some_and(str::is_ascii) {
            return Some(start + before);
        }
        Some(start + text[start..].char_indices().nth(before)?.0)
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.0.partition_point(|&start| start <= offset)
    }

    /// The column of `offset` in `text`, in characters and counted from 1.
    #[cfg(feature = "analysis")]
    pub fn column(&self, text: &str, offset: usize) -> usize {
        let start = self.0[self.line(offset) - 1];
        text.get(start..offset).map_or(0, |before| before.chars().count()) + 1
    }

    /// The bytes of a line of `text`, without its line end. Lines are counted from 1.
    #[cfg(feature = "analysis")]
    pub fn span(&self, text: &str, line: usize) -> Option<Span> {
        let start = self.start(line)?;
        let next = self.0.get(line).copied().unwrap_or(text.len());
        Some(Span::new(start, start + text.get(start..next)?.trim_end_matches(['\r', '\n']).len()))
    }
}

/// A position in a source file, with the line to show for it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file, as it was named.
    pub path: PathBuf,
    /// The line, counted from 1.
    pub line: usize,
    /// The column in characters, counted from 1.
    pub column: usize,
    /// The line's text, shortened if it is very long.
    pub excerpt: String,
    /// The bytes of `excerpt` to underline.
    pub highlight: Range<usize>,
}

impl Location {
    /// The location of the bytes `range` in `text`, which is the content of `path`.
    pub fn new(path: &Path, text: &str, range: Range<usize>) -> Self {
        Self::indexed(path, text, &LineIndex::new(text), range)
    }

    pub(crate) fn indexed(path: &Path, text: &str, index: &LineIndex, range: Range<usize>) -> Self {
        /// How much of a very long line is kept on each side of the start.
        const CONTEXT_BYTES: usize = 160;
        let boundary = |mut at: usize| {
            at = at.min(text.len());
            while !text.is_char_boundary(at) {
                at -= 1;
            }
            at
        };

        let start = boundary(range.start);
        let line = index.line(start);
        let line_start = index.0[line - 1];
        let next = index.0.get(line).copied().unwrap_or(text.len());
        let line_end = line_start + text[line_start..next].trim_end_matches(['\r', '\n']).len();
        let start = start.min(line_end);

        let from = boundary(start.saturating_sub(CONTEXT_BYTES).max(line_start));
        let to = boundary((start + CONTEXT_BYTES).min(line_end));
        Self {
            path: path.to_owned(),
            line,
            column: text[line_start..start].chars().count() + 1,
            excerpt: text[from..to].to_owned(),
            highlight: start - from..boundary(range.end).clamp(start, to) - from,
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.path.display(), self.line, self.column)
    }
}
