//! Splits a table's text into records and cells.

use std::borrow::Cow;

use crate::support::diagnostic::Span;
use crate::support::search::{self, has_at, line_around};

/// One way to read a file, with nothing left to guess.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub text: &'a str,
    /// Where the first record may start.
    pub start: usize,
    pub separator: char,
    /// Empty if the file has no comments.
    pub comment: &'a str,
    pub trim: bool,
    /// Whether a double quote at the start of a cell encloses the cell.
    pub quotes: bool,
}

/// One row of the file, which may be a title, the header or data.
#[derive(Default)]
pub(super) struct Record<'a> {
    pub cells: Vec<Cow<'a, str>>,
    /// Its text, without line ends around it.
    pub span: Span,
    /// The line on which it starts, counted from 1.
    pub line: usize,
    /// Whether an empty line or an empty row comes just before it.
    pub follows_gap: bool,
    /// The opening quote of a cell that has no closing one at its end.
    pub stray_quote: Option<usize>,
    /// The columns whose cells are quoted and start with white space, which is therefore data.
    pub quoted_spaces: Vec<usize>,
}

pub(super) fn is_blank(cell: &str) -> bool {
    cell.is_empty() || !cell.as_bytes()[0].is_ascii_graphic() && cell.trim_start().is_empty()
}

impl Record<'_> {
    /// How many of the cells hold more than white space.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !is_blank(cell)).count()
    }

    /// Whether the cell in `column` starts with a space that no quotes enclose.
    pub fn is_padded(&self, column: usize) -> bool {
        self.cells[column].starts_with(' ') && self.quoted_spaces.binary_search(&column).is_err()
    }
}

impl<'a> Reader<'a> {
    /// Reads up to `at_most` records. Those whose cells are all blank are left out.
    pub fn records(&self, at_most: usize) -> Vec<Record<'a>> {
        self.records_and_blanks(at_most, &mut Vec::new())
    }

    /// As [`Self::records`], but adds the blank records that hold white space to `blanks`.
    pub fn records_and_blanks(
        &self,
        at_most: usize,
        blanks: &mut Vec<Record<'a>>,
    ) -> Vec<Record<'a>> {
        let text = self.text;
        let bytes = text.as_bytes();
        let mut records = Vec::<Record<'a>>::new();
        let mut line = 1 + search::count(&bytes[..self.start], b'\n');
        let mut follows_gap = false;
        let mut at = self.start;

        while at < bytes.len() && records.len() < at_most {
            let start = at;
            let cells = Vec::with_capacity(records.last().map_or(0, |last| last.cells.len()));
            let mut record = Record { cells, line, follows_gap, ..Record::default() };
            at = self.cell(at, &mut record);
            while self.is_separator(at) {
                at = self.cell(at + self.separator.len_utf8(), &mut record);
            }
            record.span = Span::new(start, at);

            // What is left of the line is a comment.
            let rest = line_around(bytes, at, at);
            at = rest.next;
            line += 1 + search::count(&bytes[record.span.range()], b'\n');
            if record.cells.iter().any(|cell| !is_blank(cell)) || record.stray_quote.is_some() {
                records.push(record);
                follows_gap = false;
            } else {
                follows_gap |= rest.start == rest.end;
                if record.cells.iter().any(|cell| !cell.is_empty()) {
                    blanks.push(record);
                }
            }
        }
        records
    }

    fn is_separator(&self, at: usize) -> bool {
        match self.separator {
            ascii @ ..='\x7F' => at < self.text.len() && self.text.as_bytes()[at] == ascii as u8,
            other => self.text.get(at..).is_some_and(|rest| rest.starts_with(other)),
        }
    }

    fn is_comment(&self, at: usize) -> bool {
        !self.comment.is_empty()
            && has_at(self.text, at, self.comment)
            && (at == 0 || self.text[..at].ends_with(char::is_whitespace))
    }

    /// The next separator, comment or line end.
    fn end_of_cell(&self, mut at: usize) -> usize {
        let bytes = self.text.as_bytes();
        // Comparing first bytes saves the calls, which cost much in a build script.
        let separator = self.separator.encode_utf8(&mut [0; 4]).as_bytes()[0];
        let comment = if let [first, ..] = self.comment.as_bytes() { *first } else { b'\n' };
        while at < bytes.len() {
            let byte = bytes[at];
            if matches!(byte, b'\n' | b'\r')
                || byte == separator && self.is_separator(at)
                || byte == comment && self.is_comment(at)
            {
                break;
            }
            at += 1;
        }
        at
    }

    /// Adds the cell at `start` to `record`, and returns its end.
    fn cell(&self, start: usize, record: &mut Record<'a>) -> usize {
        let text = self.text;
        let end = self.end_of_cell(start);
        let written = self.trimmed(start, end);
        if !self.quotes || !matches!(written.as_bytes(), [b'"', ..]) {
            record.cells.push(Cow::Borrowed(written));
            return end;
        }

        let open = search::find(text.as_bytes(), start, b'"');
        let mut close = search::find(text.as_bytes(), open + 1, b'"');
        while has_at(text, close, "\"\"") {
            close = search::find(text.as_bytes(), close + 2, b'"');
        }
        let after = text.len().min(close + 1);
        let end = self.end_of_cell(after);
        if close == text.len() || !self.trimmed(after, end).is_empty() {
            record.stray_quote.get_or_insert(open);
        }

        let inside = &text[open + 1..close];
        if inside.starts_with(char::is_whitespace) {
            record.quoted_spaces.push(record.cells.len());
        }
        let is_plain = !search::contains(inside, b'"') && !search::contains(inside, b'\r');
        record.cells.push(match is_plain {
            true => Cow::Borrowed(inside),
            false => Cow::Owned(inside.replace("\"\"", "\"").replace("\r\n", "\n")),
        });
        end
    }

    /// The text `start..end`, without the white space that `trim` removes or that leads to a comment.
    fn trimmed(&self, start: usize, end: usize) -> &'a str {
        let written = &self.text[start..end];
        if self.trim {
            written.trim()
        } else if self.is_comment(end) {
            written.trim_end()
        } else {
            written
        }
    }
}
