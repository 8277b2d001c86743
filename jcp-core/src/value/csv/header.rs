//! Finds the header among the first records of a table, below any title.

use super::data_error;
use super::records::Record;
use crate::Result;

/// The position of the header, or `None` if every record is empty.
pub(super) fn find(records: &[Record]) -> Result<Option<usize>> {
    let mut positions = (0..records.len()).filter(|&at| records[at].filled() > 0).peekable();
    let Some(&first) = positions.peek() else { return Ok(None) };

    // A title has one cell. It may have more if an empty row parts it from a wider header.
    let mut candidate = None;
    while let Some(position) = positions.next() {
        let filled = records[position].filled();
        let is_above_header = |&next: &usize| is_parted_header(&records[next..], filled);
        if filled > 1 && !positions.peek().is_some_and(is_above_header) {
            candidate = Some(position);
            break;
        }
    }

    let Some(position) = candidate.filter(|&position| position > first) else {
        return Ok(Some(first));
    };
    let header = &records[position];
    if header.follows_gap {
        return Ok(Some(position));
    }

    // Otherwise the first record may be a header that is too narrow, which later gives an error.
    let first_column = |record: &Record| record.cells.iter().position(|cell| !cell.is_empty());
    if first_column(&records[first]) > first_column(header)
        || !has_rows_as_wide(&records[position..])
    {
        return Ok(Some(first));
    }
    if !has_only_names(header) {
        let message = "this line may be a title, or a header that lacks some names";
        let hint = "put an empty line after a title, and name every column in a header";
        return Err(data_error(message, hint, records[first].span));
    }
    Ok(Some(position))
}

/// Whether `records` start with a header that an empty row parts from a title of `title_cells`.
fn is_parted_header(records: &[Record], title_cells: usize) -> bool {
    let header = &records[0];
    header.follows_gap && header.filled() > title_cells && has_only_names(header)
}

/// A record that holds a number is more likely data than a header.
fn has_only_names(record: &Record) -> bool {
    let is_number = |cell: &String| {
        cell.trim().parse::<f64>().is_ok() && cell.contains(|c: char| c.is_ascii_digit())
    };
    !record.cells.iter().any(is_number)
}

/// Whether most of the records after the first have more than one cell, as the first has.
fn has_rows_as_wide(records: &[Record]) -> bool {
    let rows = records[1..].iter().filter(|record| record.filled() > 0);
    let wide = rows.clone().filter(|record| record.cells.len() > 1).count();
    wide * 2 > rows.count()
}
