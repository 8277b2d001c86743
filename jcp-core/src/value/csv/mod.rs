//! Reads CSV and TSV into a list of tables, one for each row, keyed by the header.
//!
//! A spreadsheet adds things that a clean file lacks: another separator, a title, empty rows and
//! empty columns. They are recognised, unless the options of `load` state the form of the file.

mod columns;
mod guess;
mod header;
mod records;

use std::path::Path;

use self::columns::Columns;
use self::guess::Guesser;
use self::header::Doubt;
use self::records::{Reader, Record};
use super::Data;
use crate::support::diagnostic::Span;
use crate::support::search::{self, line_around};
use crate::{Diagnostic, Kind, Limit, Result, Value};

/// A table may take this many times the size limit in memory, as all variables together may.
const MEMORY_PER_SIZE_LIMIT: usize = 4;

/// What is known of a file's form. Whatever is `None` is guessed.
#[derive(Default)]
pub(crate) struct Layout {
    /// Whether the format is TSV, in which tabs separate the cells and a quote is usually text.
    pub is_tsv: bool,
    /// Whether the format comes from an option, rather than from the file's extension.
    pub has_format: bool,
    pub separator: Option<char>,
    pub columns: Option<Vec<String>>,
    pub skip: Option<usize>,
    pub comment: Option<String>,
    pub trim: Option<bool>,
    pub quotes: Option<bool>,
}

impl Layout {
    /// Takes one option of `load`.
    pub fn set(&mut self, key: &str, value: &Value) -> Result<()> {
        let expected = |what| Diagnostic::new(Kind::Value, format!("expected {what}"));
        match key {
            "separator" => {
                let separator = value.as_str()?.parse().ok().filter(|c| !matches!(c, '\n' | '\r'));
                self.separator = Some(separator.ok_or_else(|| {
                    expected("one character").with_hint("write one such as \";\" or \"\\t\"")
                })?);
            }
            "columns" => {
                let names = value.as_list()?.iter().map(|name| name.as_str().map(str::to_owned));
                self.columns = Some(names.collect::<Result<_>>()?);
            }
            "skip" => {
                let negative = |_| expected("a number of lines").with_hint("write 0 or more");
                self.skip = Some(value.as_int()?.try_into().map_err(negative)?);
            }
            "comment" => self.comment = Some(value.as_str()?.to_owned()),
            "trim" => self.trim = Some(value.as_bool()?),
            "quotes" => self.quotes = Some(value.as_bool()?),
            _ => {}
        }
        Ok(())
    }
}

fn data_error(message: impl Into<String>, hint: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Kind::Data, message).with_hint(hint).at(span)
}

/// Settles how the text is split into cells.
fn guesser_for<'a>(text: &'a str, layout: &'a Layout) -> Result<Guesser<'a>> {
    let mut first = line_around(text.as_bytes(), 0, 0);
    for _ in 0..layout.skip.unwrap_or(0).min(text.len()) {
        first = line_around(text.as_bytes(), first.next, first.next);
    }
    // Excel reads and some programs write this line, which names the separator.
    let named = match text.as_bytes()[first.start..first.end] {
        [b's', b'e', b'p', b'=', named] | [b'"', b's', b'e', b'p', b'=', named, b'"'] => {
            Some(char::from(named))
        }
        _ => None,
    };

    let separator = layout.separator.or(named);
    let reader = Reader {
        text,
        start: if named.is_some() { first.next } else { first.start },
        separator: separator.unwrap_or(if layout.is_tsv { '\t' } else { ',' }),
        comment: layout.comment.as_deref().unwrap_or_default(),
        trim: layout.trim.unwrap_or(false),
        quotes: layout.quotes.unwrap_or(!layout.is_tsv),
    };
    let mut guesser = Guesser { layout, reader, warnings: Vec::new() };
    if separator.is_none() && !layout.is_tsv {
        guesser.choose_separator()?;
    } else if separator.is_none() && !layout.has_format {
        guesser.try_csv();
    }
    if layout.quotes.is_none() && !guesser.reader.quotes {
        guesser.choose_quotes()?;
    }
    Ok(guesser)
}

/// The rows of `text`, which is the content of `path`. They may take up to `size_limit` bytes.
pub(crate) fn parse(text: &str, layout: &Layout, path: &Path, size_limit: usize) -> Result<Data> {
    let zero = search::find(text.as_bytes(), 0, 0);
    if zero < text.len() {
        let hint =
            "it may be UTF-16 without a byte-order mark, or a workbook: save it as CSV in UTF-8";
        return Err(data_error("this table holds a zero byte", hint, Span::new(zero, zero + 1)));
    }

    let mut guesser = guesser_for(text, layout)?;
    let mut blanks = Vec::new();
    let mut rows = guesser.reader.records_and_blanks(usize::MAX, &mut blanks);
    if let Some(quote) = rows.iter().find_map(|record| record.stray_quote) {
        return Err(data_error(
            "this quote is not closed at the end of its cell",
            "put quotes around the whole cell, and write `\"\"` for a quote inside it; \
             if quotes are text, add `quotes = false` to the options of `load`",
            Span::new(quote, quote + 1),
        ));
    }
    let found = guesser.choose_header(&mut rows)?;
    rows.drain(..found.position);
    // A table that was copied from Markdown ends with its fence. The opening one counts as a title.
    rows.pop_if(|last| text.starts_with("```") && last.cells == ["```"]);
    if layout.comment.is_none() && !rows.is_empty() {
        guesser.check_for_comments(&rows);
    }

    let header = match &layout.columns {
        Some(names) => {
            Record { cells: names.iter().map(Into::into).collect(), ..Record::default() }
        }
        None if rows.is_empty() => {
            let hint = "write a first line that names the columns";
            return Err(data_error("this table has no header", hint, Span::default()));
        }
        None => rows.remove(0),
    };
    let mut columns = Columns::new(&header)?;
    columns.has_notes =
        matches!(found.doubt, Some(Doubt::TitleOrNote(other)) if other > found.position);
    if layout.trim.is_none() && layout.columns.is_none() {
        match guesser.without_alignment(&header, &rows) {
            Some(trimmed) => rows = trimmed,
            None => columns.is_spaced = guess::is_spaced(&header),
        }
    }

    // White space tells nothing of the file's form, but below the header it may be data.
    blanks.retain(|row| {
        let is_stated = layout.trim == Some(false) || !row.quoted_spaces.is_empty();
        row.line > header.line && (is_stated || row.cells.iter().any(|cell| !cell.is_ascii()))
    });
    if !blanks.is_empty() {
        rows.append(&mut blanks);
        crate::support::sort::sort_by(&mut rows, |a, b| a.line.cmp(&b.line));
        // `choose_header` may have read a blank line again, with another separator.
        rows.dedup_by_key(|row| row.line);
    }

    // Short rows are filled up, so a small file can stand for a huge table.
    let cells = columns.keys.names.len().saturating_mul(rows.len());
    if cells.saturating_mul(size_of::<Value>()) / MEMORY_PER_SIZE_LIMIT > size_limit {
        return Err(Limit::Size
            .exceeded(size_limit, "this table has too many cells")
            .at(header.span));
    }

    let mut warnings = guesser.warnings;
    warnings.extend(columns.lost_separator(&rows));
    Ok(Data { value: columns.tables_of(rows, path)?, warnings })
}

#[cfg(test)]
mod tests {
    use super::*;

    const CSV: bool = false;
    const TSV: bool = true;

    fn parsed(text: &str, is_tsv: bool) -> Result<Data> {
        parse(text, &Layout { is_tsv, ..Layout::default() }, Path::new("t"), usize::MAX)
    }

    /// The rows as `key=value` pairs, or the error's message.
    fn read(text: &str, is_tsv: bool) -> String {
        let rows = match parsed(text, is_tsv) {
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
            "a   ;b\n007 ;x, y\n2   ;\n",
            "Codes, new;;\nMay, 2024;;\n;;\na;b;\n007;x, y;\n2;;\n",
            "sep=;\na;b\n007;x, y\n2;\n",
            "Codes\na,b\n007,\"x, y\"\n2,\n",
            "Codes, 2024;;\n;;\na;b;\n007;x, y;\n2;;\n",
            "\"Codes\",,\n\n\"a\",\"b\",\n\"007\",\"x, y\",\n2,,\n",
            ",,\n,Codes,\n, a , b \n,007,\"x, y\"\n,2,\n",
        ] {
            assert_eq!(read(text, CSV), "a=007 b=x, y|a=2 b=", "{text:?}");
            assert_eq!(parsed(text, CSV).unwrap().warnings, [], "{text:?}");
        }
    }

    #[test]
    fn cells_keep_their_text() {
        assert_eq!(read("a,b\r\n\"1\r\n\"\"2\"\"\", 5\" \r\n", CSV), "a=1\n\"2\" b= 5\" ");
        assert_eq!(read("name\nx;y\nz\n", CSV), "name=x;y|name=z");
        assert_eq!(read("a,b,c\n1,x;y\n2,x;z\n", CSV), "a=1 b=x;y c=|a=2 b=x;z c=");
        assert_eq!(read("a,b\n", CSV), "");
        assert!(read("a;b\nc;d\nPart\ne,f;g\nh,i;j\n", CSV).starts_with("a=c b=d|a=Part b=|"));
        assert_eq!(read("a,b\n1, x\n2, y\n", CSV), "a=1 b= x|a=2 b= y");
        for header in ["a,   b", "a,b"] {
            let aligned = format!("{header}\n1,   x\n22,  \"y\"\n333, z\n4,\" w\"\n5,   v\n");
            assert_eq!(read(&aligned, CSV), "a=1 b=x|a=22 b=y|a=333 b=z|a=4 b= w|a=5 b=v");
        }
        assert_eq!(read("Codes,May\n\na,b,c\n1,2,3\n", CSV), "a=1 b=2 c=3");
    }

    #[test]
    fn white_space_that_is_data_stays() {
        for (text, rows) in [
            (
                "a, b\n1,\" \"\n2,\" x \"\n3, y\n4,\" \"\"\"\n",
                "a=1 b= |a=2 b= x |a=3 b=y|a=4 b= \"",
            ),
            ("a,\" b\"\n1, x\n", "a=1 b= x"),
            ("a\nx\n\" \"\n \n\ny\n", "a=x|a= |a=y"),
            ("\" \",\n\na,b\n\" \",\" \"\n , \n\"\",\"\"\n", "a=  b= "),
            ("a\tb\n\u{a0}\t\u{3000}\n1\t2\n", "a=\u{a0} b=\u{3000}|a=1 b=2"),
        ] {
            assert_eq!(read(text, CSV), rows, "{text:?}");
        }
        for (trim, count) in [(Some(false), 3), (None, 2), (Some(true), 1)] {
            let layout = Layout { is_tsv: true, trim, ..Layout::default() };
            let text = "a\tb\n \t \n\t\n\u{a0}\t\n1\t2\n";
            let rows = parse(text, &layout, Path::new("t"), usize::MAX).unwrap().value;
            assert_eq!(rows.as_list().unwrap().len(), count, "{trim:?}");
        }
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
            assert_eq!(read(&text, TSV), format!("a=1 b={value}|a=2 b=x"), "{cell}");
        }
        assert!(read("a\tb\n1\t\"x\n2\t5\"\n", TSV).contains("may be text"));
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
            let message = read(text, CSV);
            assert!(message.contains(cause), "{text:?}: {message}");
        }
    }
}
