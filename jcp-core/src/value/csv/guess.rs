//! Works out what the options of `load` leave open: the separator, the header, quotes and padding.
//!
//! Each guess is certain, or comes with a warning that names the option which settles it.

use super::header::{self, Doubt, Header};
use super::records::{Reader, Record, is_blank};
use super::{Layout, data_error};
use crate::support::diagnostic::Span;
use crate::{Diagnostic, Result, Warning};

/// Spreadsheets write semicolons in countries that have a decimal comma.
const SEPARATORS: [char; 3] = [',', ';', '\t'];

/// How many records are read with each separator, to choose one.
const SAMPLE_RECORDS: usize = 100;

/// How well a separator fits the start of a file. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Misfit {
    /// The record after the header has one cell, so the header may really be a title.
    has_no_rows: bool,
    /// A later record has a stray quote, or looks like the header for another separator.
    has_odd_row: bool,
    header_line: usize,
    is_ragged: bool,
    /// The first record is narrower than the header. A spreadsheet would have filled it up.
    has_short_title: bool,
}

pub(super) struct Guesser<'a> {
    pub layout: &'a Layout,
    pub reader: Reader<'a>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Guesser<'a> {
    fn warn(&mut self, name: Warning, message: String, hint: &str, span: Span) {
        self.warnings.push(data_error(message, hint, span).into_warning(name));
    }

    pub fn header(&self, records: &[Record<'_>]) -> Result<Header> {
        if self.layout.skip.is_some() || self.layout.columns.is_some() {
            return Ok(Header { position: 0, doubt: None });
        }
        header::find(records)
    }

    /// Whether the header and every row have the same number of cells.
    fn is_rectangular(&self, records: &[Record<'_>]) -> bool {
        let Ok(Header { position, .. }) = self.header(records) else { return false };
        records[position..].iter().all(|row| row.cells.len() == records[position].cells.len())
    }

    /// `None` if `separator` gives no header with several columns.
    fn misfit(&self, separator: char) -> Option<(Misfit, Span)> {
        let records = Reader { separator, ..self.reader }.records(SAMPLE_RECORDS);
        let found = self.header(&records).ok()?;
        let (header, rows) = records[found.position..].split_first()?;
        if header.cells.len() < 2 || header.stray_quote.is_some() {
            return None;
        }
        let has_stray_quote = records.iter().any(|record| record.stray_quote.is_some());
        let has_no_rows = rows.first().is_none_or(|row| row.cells.len() < 2);
        let is_other_header =
            |row: &Record<'_>| matches!(&row.cells[..], [only] if only.contains(SEPARATORS));
        let misfit = Misfit {
            has_no_rows,
            has_odd_row: has_no_rows || has_stray_quote || rows.iter().any(is_other_header),
            header_line: header.line,
            is_ragged: has_stray_quote || !self.is_rectangular(&records),
            has_short_title: records[0].cells.len() < header.cells.len(),
        };
        Some((misfit, header.span))
    }

    /// Sets the separator of a CSV file. A file with one column keeps the comma.
    pub fn choose_separator(&mut self) -> Result<()> {
        let fits = SEPARATORS.map(|separator| self.misfit(separator));
        let Some(&(best, span)) = fits.iter().flatten().min_by_key(|fit| fit.0) else {
            return Ok(());
        };
        let chosen = fits.iter().position(|fit| *fit == Some((best, span))).unwrap_or(0);
        self.reader.separator = SEPARATORS[chosen];

        for other in (0..fits.len()).filter(|&other| other != chosen) {
            let Some((misfit, _)) = fits[other] else { continue };
            let [chosen, other] = [chosen, other].map(|at| SEPARATORS[at].escape_default());
            let hint = format!(
                "name it in the options of `load`: `separator = \"{chosen}\"` or `separator = \"{other}\"`"
            );
            if misfit == best {
                let message =
                    format!("both `{chosen}` and `{other}` may separate the cells of this header");
                return Err(data_error(message, &hint, span));
            }
            let drops_other_header = best.has_short_title && misfit.header_line < best.header_line;
            if (best.is_ragged || drops_other_header) && !misfit.has_no_rows {
                let message = format!(
                    "line {} is taken for the header, but the separator may also be `{other}`",
                    best.header_line
                );
                self.warn(Warning::GuessedHeader, message, &hint, span);
            }
        }
        Ok(())
    }

    /// Reads a file that was saved as CSV, but still has the extension of TSV, as CSV.
    pub fn try_csv(&mut self) {
        let mut csv = Self { warnings: Vec::new(), ..*self };
        csv.reader.separator = ',';
        csv.reader.quotes = self.layout.quotes.unwrap_or(true);
        if crate::support::search::contains(self.reader.text, b'\t')
            || csv.choose_separator().is_err()
        {
            return;
        }
        let records = csv.reader.records(usize::MAX);
        if csv.is_rectangular(&records) && records.iter().all(|row| row.stray_quote.is_none()) {
            *self = csv;
        }
    }

    /// TSV has no quoting of its own, but spreadsheets quote its cells as they do in CSV.
    pub fn choose_quotes(&mut self) -> Result<()> {
        if !crate::support::search::contains(self.reader.text, b'"') {
            return Ok(());
        }
        let plain = self.reader.records(usize::MAX);
        let quoted = Reader { quotes: true, ..self.reader }.records(usize::MAX);
        let is_malformed = quoted.iter().any(|record| record.stray_quote.is_some());
        let is_joined = |(a, b): &(&Record<'_>, &Record<'_>)| {
            a.cells.len() != b.cells.len() || a.span != b.span
        };
        if let Some((joined, _)) = quoted.iter().zip(&plain).find(is_joined) {
            // The file is ambiguous if both readings make sense, or if neither does.
            if joined.stray_quote.is_none() && is_malformed != self.is_rectangular(&plain) {
                let message =
                    "the quotes in this row may be text, or may enclose a tab or a line break";
                return Err(data_error(message, SETTLE_QUOTES, joined.span));
            }
            self.reader.quotes = !is_malformed;
            return Ok(());
        }
        if is_malformed {
            return Ok(());
        }

        // A spreadsheet quotes every text, or else only the cells that need it.
        let header = self.header(&plain).map_or(0, |header| header.position);
        let mut first_quoted = None;
        for (position, record) in plain.iter().enumerate() {
            for cell in &record.cells {
                let Some(inside) = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'))
                else {
                    continue;
                };
                if position == header && self.layout.columns.is_none() || inside.contains('"') {
                    self.reader.quotes = true;
                    return Ok(());
                }
                self.reader.quotes |= inside.is_empty() || inside.contains([',', ';']);
                first_quoted = first_quoted.or((position >= header).then_some(record.span));
            }
        }
        if let Some(span) = first_quoted {
            let taken = if self.reader.quotes { "removed" } else { "kept as text" };
            let message = format!("the quotes around a cell are {taken}");
            self.warn(Warning::GuessedQuotes, message, SETTLE_QUOTES, span);
        }
        Ok(())
    }

    /// Finds the header, and reports a doubt. It reads `records` again if they are one column.
    pub fn choose_header(&mut self, records: &mut Vec<Record<'a>>) -> Result<Header> {
        let mut header = self.header(records)?;
        let (other, hint) = match header.doubt {
            None => return Ok(header),
            Some(Doubt::TitleOrNote(other)) => (
                other,
                "say in the options of `load` how many lines come before the header, with `skip`; \
                 a column of notes needs a name",
            ),
            // With a separator that is given, the line above is too narrow to be the header.
            Some(Doubt::OneColumn) if self.layout.separator.is_some() => return Ok(header),
            Some(Doubt::OneColumn) => (
                0,
                "say in the options of `load` how many lines come before the header, with `skip`; \
                 for a single column, give a `separator` that its values lack",
            ),
        };

        let mut other_line = records[other].line;
        // As standard CSV, the file is one column. A space after each `;` shows that it is prose.
        if header.doubt == Some(Doubt::OneColumn)
            && self.reader.separator == ';'
            && is_spaced(&records[header.position])
        {
            let column = Reader { separator: ',', ..self.reader }.records(usize::MAX);
            if column.iter().all(|row| row.cells.len() == 1 && row.stray_quote.is_none()) {
                other_line = records[header.position].line;
                *records = column;
                header.position = 0;
            }
        }
        let Record { line, span, .. } = records[header.position];
        let message =
            format!("line {line} is taken for the header, but it may also be line {other_line}");
        self.warn(Warning::GuessedHeader, message, hint, span);
        Ok(header)
    }

    /// If spaces align the columns, reads `rows` again with their cells trimmed.
    pub fn without_alignment(
        &self,
        header: &Record<'_>,
        rows: &[Record<'_>],
    ) -> Option<Vec<Record<'a>>> {
        let sample = &rows[..rows.len().min(SAMPLE_RECORDS)];
        let has_padding = |row: &Record<'_>, padding: &str| {
            let is_padded = |cell: &str| cell.starts_with(padding) || cell.ends_with(padding);
            row.cells.len() > 1 && row.cells.iter().any(|cell| is_padded(cell) && !is_blank(cell))
        };
        let count = |padding| sample.iter().filter(|row| has_padding(row, padding)).count();
        // One space may line up by chance. The header need not line up at all.
        let is_wide = count("  ") > 0;
        if !((is_wide || count(" ") > 1) && is_aligned(header, sample)
            || is_wide && is_aligned(&sample[0], &sample[1..]))
        {
            return None;
        }

        let reader = Reader { start: rows[0].span.start, trim: true, ..self.reader };
        let trimmed = reader.records(rows.len());
        let is_sound = trimmed.iter().all(|row| row.stray_quote.is_none());
        (is_sound && trimmed.last()?.span == rows.last()?.span).then_some(trimmed)
    }

    /// Warns of a line that starts with `#`, unless all do. `table` is the header and its rows.
    pub fn check_for_comments(&mut self, table: &[Record<'_>]) {
        let text = self.reader.text;
        let is_comment =
            |record: &&Record<'_>| text[record.span.range()].trim_start().starts_with('#');
        // A column is often called `#`, and colours start with it.
        let is_named_hash = table[0].cells.len() > 1 && table[0].cells[0].trim() == "#";
        let rows = &table[1..];
        let all_rows_do = rows.iter().all(|row| is_comment(&row));
        let suspect = match table.iter().find(is_comment) {
            Some(first) if first.span == table[0].span && !is_named_hash => Some(first),
            _ if all_rows_do => None,
            _ => rows.iter().find(is_comment),
        };
        if let Some(record) = suspect {
            let is_header = record.span == table[0].span && self.layout.columns.is_none();
            let role = if is_header { "the header" } else { "a row" };
            let message = format!("line {} is taken for {role}, but may be a comment", record.line);
            let hint =
                "add `comment = \"#\"` to the options of `load`, or `comment = \"\"` for none";
            self.warn(Warning::TableComment, message, hint, record.span);
        }
    }
}

const SETTLE_QUOTES: &str = "add `quotes = true` to the options of `load` if quotes enclose cells, or else `quotes = false`";

/// Whether a space follows each separator, as in `code, name`.
pub(super) fn is_spaced(record: &Record<'_>) -> bool {
    (1..record.cells.len()).all(|column| record.is_padded(column))
}

/// Whether spaces align most of `rows` with `model`, by the start or the end of each cell.
fn is_aligned(model: &Record<'_>, rows: &[Record<'_>]) -> bool {
    let wanted = columns_of(model);
    let is_in_line =
        |(a, b): (&Span, &Span)| a.start == b.start || a.end == b.end || a.start == a.end;
    let lines_up = |row: &&Record<'_>| {
        row.cells.len() >= wanted.len() && columns_of(row).iter().zip(&wanted).all(is_in_line)
    };
    rows.iter().filter(lines_up).count() * 2 > rows.len()
}

/// Where the text of each cell stands in its line, in characters.
fn columns_of(record: &Record<'_>) -> Vec<Span> {
    let mut columns = Vec::new();
    let mut at = 0;
    for cell in &record.cells {
        let end = at + cell.chars().count();
        let start = end - cell.trim_start().chars().count();
        columns.push(Span::new(start, start + cell.trim().chars().count()));
        at = end + 1;
    }
    columns
}
