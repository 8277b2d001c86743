//! A directive with an open bracket continues on the following `//#` lines.

use super::expr::FragmentParser;
use super::marker::{TokenRole, marker_opener, token_marker};
use crate::support::search::{line_around, skip_space};

impl FragmentParser<'_> {
    /// Where the text of the next line starts, if that line can continue a directive whose own
    /// line holds `at`. A line that is a marker in its own right cannot.
    pub(super) fn continuation(&self, at: usize) -> Option<usize> {
        let text = self.text;
        let mut at = line_around(text.as_bytes(), at, at).next;
        let end = line_around(text.as_bytes(), at, at).end;
        loop {
            let opener = marker_opener(text, skip_space(text, at, end), end, b'#', self.syntax)?;
            if opener.spaced && !self.syntax.whitespace {
                return None;
            }
            match token_marker(text, opener, end) {
                // `jcp switch` has commented the line out.
                Some(marker) if marker.role == TokenRole::Prefix => at = marker.span.end + 1,
                None if self.find_directive(opener.end, end, false).is_none() => {
                    return Some(opener.end);
                }
                _ => return None,
            }
        }
    }

    /// The end of the line that closes the brackets of the argument at `start`.
    pub(super) fn end_of_brackets(&self, mut start: usize) -> crate::Result<usize> {
        let mut open = 0;
        loop {
            let end = line_around(self.text.as_bytes(), start, start).end;
            open += self.brackets_opened(start, end)?;
            match self.continuation(end) {
                Some(next) if open > 0 => start = next,
                _ => return Ok(end),
            }
        }
    }
}
