//! Finds the header among the first records of a table, below any title.

use super::data_error;
use super::records::{Record, is_blank};
use crate::Result;

/// Which record names the columns.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub position: usize,
    pub doubt: Option<Doubt>,
}

/// Another reading that is as good as the chosen one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Doubt {
    /// The line above may be the header of a single column, whose values hold the separator.
    OneColumn,
    /// The record at this position may be the header. One of the two readings has a title, and the
    /// other has notes beside the table.
    TitleOrNote(usize),
}

/// The header of `records`. For no records, its position is 0 too.
pub(super) fn find(records: &[Record<'_>]) -> Result<Header> {
    let certain = |position| Ok(Header { position, doubt: None });
    // A title has one cell. It may have more if an empty row parts it from a wider header.
    let is_title = |at: &usize| {
        let filled = records[*at].filled();
        let is_wider_header =
            |next: &Record<'_>| next.follows_gap && next.filled() > filled && has_only_names(next);
        filled < 2 || records.get(at + 1).is_some_and(is_wider_header)
    };
    let position = (0..records.len()).take_while(is_title).count();
    if position == 0 || position == records.len() {
        return certain(0);
    }
    let above = &records[position - 1];
    let header = &records[position];
    let rows = &records[position + 1..];

    if above.filled() > 1 && has_only_names(above) && !rows.is_empty() {
        let is_beside = |column: usize| above.cells.get(column).is_none_or(|cell| is_blank(cell));
        let is_wider = |row: &&Record<'_>| {
            (0..row.cells.len()).any(|column| is_beside(column) && !is_blank(&row.cells[column]))
        };
        let wider = rows.iter().filter(is_wider).count();
        if wider * 2 <= rows.len() {
            let [position, other] =
                if wider == 0 { [position - 1, position] } else { [position, position - 1] };
            return Ok(Header { position, doubt: Some(Doubt::TitleOrNote(other)) });
        }
    }
    if header.follows_gap {
        return certain(position);
    }

    // Otherwise the first record may be a header that is too narrow, which later gives an error.
    let first_column = |record: &Record<'_>| record.cells.iter().position(|cell| !cell.is_empty());
    let wide_rows = rows.iter().filter(|row| row.cells.len() > 1).count();
    if first_column(&records[0]) > first_column(header) || wide_rows * 2 <= rows.len() {
        return certain(0);
    }
    if !has_only_names(header) {
        let message = "this line may be a title, or a header that lacks some names";
        let hint = "drop a title with the option `skip`, or name every column in a header";
        return Err(data_error(message, hint, records[0].span));
    }

    // A spreadsheet fills up its titles with separators. A comment or a fence names no column.
    let may_be_one_column = matches!(&records[0].cells[..], [name] if !name.starts_with(['#', '`']))
        && rows.iter().all(has_only_names);
    Ok(Header { position, doubt: may_be_one_column.then_some(Doubt::OneColumn) })
}

/// A record that holds a number is more likely data than a header.
fn has_only_names(record: &Record<'_>) -> bool {
    let is_number = |cell: &str| {
        cell.trim().parse::<f64>().is_ok() && cell.contains(|c: char| c.is_ascii_digit())
    };
    !record.cells.iter().any(|cell| is_number(cell))
}
