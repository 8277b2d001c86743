//! Splits a table's text into records and cells, with csv-core.

use csv_core::{ReadFieldResult, ReaderBuilder};

use crate::support::diagnostic::Span;
use crate::support::search;

/// What a double quote at the start of a cell means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quotes {
    Enclose,
    AreText,
}

/// One row of the file, which may be a title, the header or data.
#[derive(Default)]
pub(super) struct Record {
    pub cells: Vec<String>,
    /// Its text, without line ends around it.
    pub span: Span,
    /// The line on which it starts, counted from 1.
    pub line: usize,
    /// Whether an empty line or an empty row comes just before it.
    pub follows_gap: bool,
    /// The opening quote of a cell that has no closing one at its end.
    pub stray_quote: Option<usize>,
}

impl Record {
    /// How many of the cells hold more than white space.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim_start().is_empty()).count()
    }
}

/// Reads up to `at_most` records, from the offset `start` on.
pub(super) fn read_records(
    text: &str,
    start: usize,
    separator: u8,
    quotes: Quotes,
    at_most: usize,
) -> Vec<Record> {
    let bytes = text.as_bytes();
    let mut reader =
        ReaderBuilder::new().delimiter(separator).quoting(quotes == Quotes::Enclose).build();
    // No cell is longer than the file, so the reader never runs out of room.
    let mut buffer = vec![0; bytes.len() + 1];
    let mut records = Vec::<Record>::new();
    let mut record = Record::default();
    let mut lines = LineCounter { bytes, offset: 0, line: 1 };

    let mut at = start;
    let mut cell_start = start;
    let mut length = 0;
    while records.len() < at_most {
        let (result, read, written) = reader.read_field(&bytes[at..], &mut buffer[length..]);
        at += read;
        length += written;
        let ends_record = match result {
            // The next call passes no input, which tells the reader that the file has ended.
            ReadFieldResult::InputEmpty => continue,
            ReadFieldResult::Field { record_end } => record_end,
            ReadFieldResult::OutputFull | ReadFieldResult::End => break,
        };

        if record.cells.is_empty() {
            let last_line = lines.line_at(records.last().map_or(start, |last| last.span.end));
            while cell_start < at && matches!(bytes[cell_start], b'\r' | b'\n') {
                cell_start += 1;
            }
            record.span.start = cell_start;
            record.line = lines.line_at(cell_start);
            record.follows_gap = record.line > last_line + 1
                || records.last().is_some_and(|last| last.filled() == 0);
        }

        // The reader has consumed the separator or line end too, unless the file has ended.
        record.span.end = if read == 0 { at } else { at - 1 }.max(cell_start);
        let written_cell = &bytes[cell_start..record.span.end];
        if quotes == Quotes::Enclose && has_stray_quote(written_cell) {
            record.stray_quote.get_or_insert(cell_start);
        }

        let cell = String::from_utf8_lossy(&buffer[..length]);
        let has_carriage_return = search::contains(&cell, b'\r');
        record.cells.push(if has_carriage_return {
            cell.replace("\r\n", "\n")
        } else {
            cell.into()
        });
        cell_start = at;
        length = 0;
        if ends_record {
            records.push(std::mem::take(&mut record));
        }
    }
    records
}

/// csv-core accepts any input, so a quote that is never closed would swallow the later rows.
fn has_stray_quote(written_cell: &[u8]) -> bool {
    let [b'"', rest @ ..] = written_cell else { return false };
    let mut at = search::find(rest, 0, b'"');
    while matches!(rest[at..], [b'"', b'"', ..]) {
        at = search::find(rest, at + 2, b'"');
    }
    at + 1 != rest.len()
}

/// Counts lines in one pass. It is asked for offsets in ascending order.
struct LineCounter<'a> {
    bytes: &'a [u8],
    offset: usize,
    line: usize,
}

impl LineCounter<'_> {
    fn line_at(&mut self, offset: usize) -> usize {
        if offset > self.offset {
            self.line += search::count(&self.bytes[self.offset..offset], b'\n');
            self.offset = offset;
        }
        self.line
    }
}
