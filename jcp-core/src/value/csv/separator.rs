//! Works out which character separates the cells of a CSV file. Spreadsheets write semicolons in
//! countries that have a decimal comma.

use super::records::{Quotes, Record, read_records};
use super::{data_error, header, is_rectangular};
use crate::Result;
use crate::support::diagnostic::Span;
use crate::support::search::line_around;

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];

/// How many records are read with each separator, to choose one.
const SAMPLE_RECORDS: usize = 100;

/// How well a separator fits the start of a file. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Misfit {
    /// The record after the header has one cell, so the header may really be a title.
    has_no_rows: bool,
    /// Where the header starts.
    header: usize,
    is_ragged: bool,
}

/// The records of a CSV file.
pub(super) fn read_csv(text: &str) -> Result<Vec<Record>> {
    let first = line_around(text.as_bytes(), 0, 0);
    let (separator, start) = match text.as_bytes()[..first.end] {
        // Excel reads and some programs write this line, which names the separator.
        [b's', b'e', b'p', b'=', named] | [b'"', b's', b'e', b'p', b'=', named, b'"'] => {
            (named, first.next)
        }
        _ => (choose(text)?, 0),
    };

    let records = read_records(text, start, separator, Quotes::Enclose, usize::MAX);
    match records.iter().find_map(|record| record.stray_quote) {
        None => Ok(records),
        Some(quote) => Err(data_error(
            "this quote is not closed at the end of its cell",
            "put quotes around the whole cell, and write `\"\"` for a quote inside it",
            Span::new(quote, quote + 1),
        )),
    }
}

fn choose(text: &str) -> Result<u8> {
    let mut best: Option<(u8, Misfit)> = None;
    let mut rival = None;
    for separator in SEPARATORS {
        let Some(misfit) = misfit(text, separator) else { continue };
        match best {
            Some((_, known)) if known < misfit => {}
            Some((_, known)) if known == misfit => rival = Some(separator),
            _ => {
                best = Some((separator, misfit));
                rival = None;
            }
        }
    }

    match (best, rival) {
        // The table has one column.
        (None, _) => Ok(b','),
        (Some((separator, _)), None) => Ok(separator),
        (Some((first, misfit)), Some(second)) => {
            let [first, second] = [first, second].map(u8::escape_ascii);
            let message =
                format!("both `{first}` and `{second}` may separate the cells of this header");
            let hint = "name the separator in a first line such as `sep=;`";
            Err(data_error(message, hint, Span::empty(misfit.header)))
        }
    }
}

/// `None` if `separator` gives no header with several columns.
fn misfit(text: &str, separator: u8) -> Option<Misfit> {
    let records = read_records(text, 0, separator, Quotes::Enclose, SAMPLE_RECORDS);
    let position = header::find(&records).ok()??;
    let header = &records[position];
    if header.cells.len() < 2 || header.stray_quote.is_some() {
        return None;
    }

    let first_row = records[position + 1..].iter().find(|record| record.filled() > 0);
    let has_stray_quote = records.iter().any(|record| record.stray_quote.is_some());
    Some(Misfit {
        has_no_rows: first_row.is_none_or(|row| row.cells.len() < 2),
        header: header.span.start,
        is_ragged: has_stray_quote || !is_rectangular(&records),
    })
}
