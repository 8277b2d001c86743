//! Reads CSV and TSV into a list of tables, one for each row, keyed by the header.
//!
//! A spreadsheet adds things that a clean file lacks: another separator, a title, empty rows and
//! empty columns. They are recognised here. Where a file can be read in two ways, that is an error.

mod header;
mod records;
mod separator;

use std::path::Path;
use std::sync::Arc;

use self::records::{Quotes, Record, read_records};
use super::{Data, DataRow, Table};
use crate::support::diagnostic::Span;
use crate::support::map::Map;
use crate::{Diagnostic, Kind, Limit, Result, Value, Warning};

/// The memory of one cell besides its text and its column's name.
const BYTES_PER_CELL: usize = size_of::<(String, Value)>();

/// What separates the cells of a row.
#[derive(Clone, Copy)]
pub enum Format {
    /// Commas, semicolons or tabs, whichever the header has.
    Csv,
    /// Tabs. A quote is text, unless a spreadsheet has put it around a whole cell.
    Tsv,
}

fn data_error(message: impl Into<String>, hint: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Kind::Data, message).with_hint(hint).at(span)
}

/// The rows of `text`, which is the content of `path`. They may take up to `size_limit` bytes.
pub(crate) fn parse(text: &str, format: Format, path: &Path, size_limit: usize) -> Result<Data> {
    if let Some(at) = text.find('\0') {
        let hint =
            "it may be UTF-16 without a byte-order mark, or a workbook: save it as CSV in UTF-8";
        return Err(data_error("this table holds a zero byte", hint, Span::new(at, at + 1)));
    }

    let records = match format {
        Format::Csv => separator::read_csv(text)?,
        Format::Tsv => read_tsv(text)?,
    };
    let Some(position) = header::find(&records)? else {
        let hint = "write a first line that names the columns";
        return Err(data_error("this table has no header", hint, Span::default()));
    };

    let mut records = records.into_iter().skip(position).filter(|record| record.filled() > 0);
    let header = records.next().unwrap_or_default();
    let mut rows = Vec::from_iter(records);
    // A table that was copied from Markdown ends with its fence. The opening one counts as a title.
    rows.pop_if(|last| text.starts_with("```") && last.cells == ["```"]);
    let columns = Columns::new(&header)?;

    // Short rows are filled up, so a small file can stand for a huge table.
    let names: usize = columns.names.iter().map(|name| name.len() + BYTES_PER_CELL).sum();
    if names.saturating_mul(rows.len()) / MEMORY_PER_SIZE_LIMIT > size_limit {
        return Err(Limit::Size
            .exceeded(size_limit, "this table has too many cells")
            .at(header.span));
    }

    let warning = columns.lost_separator(&rows);
    let path = Arc::<Path>::from(path);
    let mut tables = Vec::with_capacity(rows.len());
    for row in rows {
        tables.push(columns.table_of(row, &path)?);
    }
    Ok(Data { value: Value::list(tables), warning })
}

/// A table may take this many times the size limit in memory, as all variables together may.
const MEMORY_PER_SIZE_LIMIT: usize = 4;

/// TSV has no quoting of its own, but spreadsheets quote its cells as they do in CSV.
fn read_tsv(text: &str) -> Result<Vec<Record>> {
    let plain = read_records(text, 0, b'\t', Quotes::AreText, usize::MAX);
    // A file that was saved as CSV may still have its old name.
    if plain.iter().all(|record| record.cells.len() == 1)
        && let Ok(records) = separator::read_csv(text)
        && is_rectangular(&records)
    {
        return Ok(records);
    }
    if !plain.iter().flat_map(|record| &record.cells).any(|cell| cell.starts_with('"')) {
        return Ok(plain);
    }

    let quoted = read_records(text, 0, b'\t', Quotes::Enclose, usize::MAX);
    let is_malformed = quoted.iter().any(|record| record.stray_quote.is_some());
    let is_split_alike =
        |(a, b): &(&Record, &Record)| a.cells.len() == b.cells.len() && a.span == b.span;
    let joined = quoted.iter().zip(&plain).find(|pair| !is_split_alike(pair)).map(|pair| pair.0);

    // The file is ambiguous if both readings make sense, or if neither does.
    let quoted_makes_sense = !is_malformed;
    let is_ambiguous = || quoted_makes_sense == is_rectangular(&plain);

    match joined {
        Some(record) if record.stray_quote.is_none() && is_ambiguous() => {
            let message =
                "the quotes in this row may be text, or may enclose a tab or a line break";
            let hint = "save the table as CSV, where a quote has one meaning";
            Err(data_error(message, hint, record.span))
        }
        _ if is_malformed => Ok(plain),
        Some(_) => Ok(quoted),
        None if has_spreadsheet_quotes(&plain) => Ok(quoted),
        None => Ok(plain),
    }
}

/// Whether a header is quoted, or a quoted cell holds what makes a spreadsheet add quotes.
fn has_spreadsheet_quotes(plain: &[Record]) -> bool {
    let inside = |cell: &'_ String| {
        let inner = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        inner.map(|inner| inner.is_empty() || inner.contains(['"', ',', ';']))
    };
    let header = header::find(plain).ok().flatten().and_then(|position| plain.get(position));
    header.is_some_and(|header| header.cells.iter().any(|cell| inside(cell).is_some()))
        || plain.iter().flat_map(|record| &record.cells).any(|cell| inside(cell) == Some(true))
}

/// Whether the header and every row that is not empty have the same number of cells.
fn is_rectangular(records: &[Record]) -> bool {
    let Ok(Some(position)) = header::find(records) else { return false };
    let width = records[position].cells.len();
    records[position..].iter().all(|record| record.cells.len() == width || record.filled() == 0)
}

/// The columns that the header names.
struct Columns {
    /// For each cell of the header, whether it has a name.
    is_named: Vec<bool>,
    names: Vec<String>,
    /// Whether a space follows each separator, as in `code, name`. It is then no part of a cell.
    is_spaced: bool,
    /// The index of each name. All rows share it.
    positions: Arc<Map<usize>>,
}

impl Columns {
    fn new(header: &Record) -> Result<Self> {
        let mut is_named = Vec::new();
        let mut names = Vec::new();
        let mut positions = Map::new();
        for cell in &header.cells {
            let name = cell.trim();
            is_named.push(!name.is_empty());
            if name.is_empty() {
                continue;
            }
            if positions.insert(name, names.len()).is_some() {
                let error = Diagnostic::quoting(Kind::Data, "two columns are named {}", name);
                return Err(error.with_hint("rename one of them").at(header.span));
            }
            names.push(name.to_owned());
        }
        let is_spaced = header.cells.iter().skip(1).all(|cell| cell.starts_with(' '));
        Ok(Self { is_named, names, is_spaced, positions: Arc::new(positions) })
    }

    fn table_of(&self, row: Record, path: &Arc<Path>) -> Result<Value> {
        let count = row.cells.len();
        let mut names = self.names.iter();
        let mut entries = Vec::with_capacity(self.names.len());
        for (column, mut cell) in row.cells.into_iter().enumerate() {
            if self.is_spaced && column > 0 && cell.starts_with(' ') {
                cell.remove(0);
                if cell.starts_with('"') {
                    let message =
                        "a space comes before a quote in this row, which makes the quote text";
                    return Err(data_error(
                        message,
                        "remove the space after the separator",
                        row.span,
                    ));
                }
            }
            if self.is_named.get(column) == Some(&true) {
                entries.extend(names.next().map(|name| (name.clone(), Value::from(cell))));
            } else if !cell.trim().is_empty() {
                return Err(self.cell_without_column(column, count, row.span));
            }
        }

        // Spreadsheets may leave out the empty cells at the end of a row.
        entries.extend(names.map(|name| (name.clone(), Value::from(""))));
        let origin = DataRow { path: Arc::clone(path), line: row.line };
        Ok(Value::Table(Arc::new(Table::new(entries, Arc::clone(&self.positions), Some(origin)))))
    }

    /// A warning for the first short row, if other rows do write their empty last cells. The row has
    /// then probably lost a separator, which shifts its cells into the wrong columns.
    fn lost_separator(&self, rows: &[Record]) -> Option<Diagnostic> {
        let width = self.is_named.iter().rposition(|&is_named| is_named)? + 1;
        let short = rows.iter().find(|row| row.cells.len() < width)?;
        rows.iter().find(|row| row.cells.get(width - 1).is_some_and(String::is_empty))?;

        let message =
            format!("this row has only {} of the header's {width} cells", short.cells.len());
        let hint = "if a separator is missing, later cells are in the wrong columns; \
                    otherwise end the row with one separator for each empty cell";
        Some(data_error(message, hint, short.span).into_warning(Warning::ShortRow))
    }

    fn cell_without_column(&self, column: usize, count: usize, span: Span) -> Diagnostic {
        let width = self.is_named.len();
        if column < width {
            let message =
                format!("this row has a value in column {}, which has no name", column + 1);
            return data_error(message, "name the column in the header, or delete it", span);
        }
        let message = format!("this row has {count} cells, but the header has only {width}");
        let hint = "put double quotes around a cell that holds the separator; \
                    if the header is really a title, put an empty line after it";
        data_error(message, hint, span)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows as `key=value` pairs, or the error's message.
    fn read(text: &str, format: Format) -> String {
        let rows = match parse(text, format, Path::new("t"), usize::MAX) {
            Ok(rows) => rows.value,
            Err(error) => return error.message().to_owned(),
        };
        let cell = |(key, value): &(String, Value)| format!("{key}={}", value.as_str().unwrap());
        let row = |row: &Value| Vec::from_iter(row.as_table().unwrap().entries().iter().map(cell));
        Vec::from_iter(rows.as_list().unwrap().iter().map(|value| row(value).join(" "))).join("|")
    }

    #[test]
    fn a_spreadsheets_file_reads_like_a_clean_one() {
        for text in [
            "a,b\n007,\"x, y\"\n2,\n",
            "a;b\r\n007;x, y\r\n;\r\n\r\n2",
            "a\tb\n007\tx, y\n2\t\n",
            "a; b\n007; x, y\n2; \n",
            "```csv\na;b\n007;x, y\n2;\n```\n",
            "sep=;\na;b\n007;x, y\n2;\n",
            "Codes\na,b\n007,\"x, y\"\n2,\n",
            "Codes, 2024;;\n;;\na;b;\n007;x, y;\n2;;\n",
            "\"Codes\",,\n\n\"a\",\"b\",\n\"007\",\"x, y\",\n2,,\n",
            ",,\n,Codes,\n, a , b \n,007,\"x, y\"\n,2,\n",
        ] {
            assert_eq!(read(text, Format::Csv), "a=007 b=x, y|a=2 b=", "{text:?}");
        }
    }

    #[test]
    fn cells_keep_their_text() {
        assert_eq!(read("a,b\r\n\"1\r\n\"\"2\"\"\", 5\" \r\n", Format::Csv), "a=1\n\"2\" b= 5\" ");
        assert_eq!(read("name\nx;y\nz\n", Format::Csv), "name=x;y|name=z");
        assert_eq!(read("a,b,c\n1,x;y\n2,x;z\n", Format::Csv), "a=1 b=x;y c=|a=2 b=x;z c=");
        assert_eq!(read("a,b\n", Format::Csv), "");
        assert_eq!(read("Codes,May\n\na,b,c\n1,2,3\n", Format::Csv), "a=1 b=2 c=3");
    }

    #[test]
    fn quotes_in_tsv_are_text_unless_a_spreadsheet_wrote_them() {
        for (cell, value) in [
            ("5\" disk", "5\" disk"),
            ("\"Tiny\" Tim", "\"Tiny\" Tim"),
            ("\"open", "\"open"),
            ("\"word\"", "\"word\""),
            ("\"5\"\" disk\"", "5\" disk"),
            ("\"two\nlines\"", "two\nlines"),
        ] {
            let text = format!("a\tb\n1\t{cell}\n2\tx\n");
            assert_eq!(read(&text, Format::Tsv), format!("a=1 b={value}|a=2 b=x"), "{cell}");
        }
        assert!(read("a\tb\n1\t\"x\n2\t5\"\n", Format::Tsv).contains("may be text"));
    }

    #[test]
    fn what_cannot_be_right_is_named() {
        for (text, cause) in [
            ("", "no header"),
            ("a,a\n1,2\n", "two columns are named `a`"),
            ("a,b\n1,2,3\n", "has 3 cells"),
            ("name\nAda\nLovelace, Ada\nGrace\n", "has 2 cells"),
            (",x\n0,1\n1,2\n", "column 1, which has no name"),
            ("a,\n1,2\n3,4\n", "may be a title"),
            ("a,b\n\"1,2\n3,4\n", "quote"),
            ("a,b\n\"1\"x,2\n", "quote"),
            ("name;price, net\nx;1,5\n", "both `,` and `;`"),
            ("a\0,\0b\0", "zero byte"),
        ] {
            let message = read(text, Format::Csv);
            assert!(message.contains(cause), "{text:?}: {message}");
        }
    }
}
