//! Turns records into tables, with the names of the header as their keys.

use std::path::Path;
use std::sync::Arc;

use super::data_error;
use super::records::{Record, is_blank};
use crate::support::diagnostic::Span;
use crate::value::{DataRow, Keys};
use crate::{Diagnostic, Kind, Result, Value, Warning};

/// The columns that the header names.
pub(super) struct Columns {
    /// For each cell of the header, whether it has a name.
    is_named: Vec<bool>,
    pub keys: Arc<Keys>,
    /// Whether a space follows each separator, as in `code, name`. It is then no part of a cell.
    pub is_spaced: bool,
    /// Whether a value in a column without a name is a note, which is left out.
    pub has_notes: bool,
}

impl Columns {
    pub fn new(header: &Record<'_>) -> Result<Self> {
        let mut is_named = Vec::new();
        let mut keys = Keys::default();
        for cell in &header.cells {
            let name = cell.trim();
            is_named.push(!name.is_empty());
            if keys.position(name).is_some() {
                let error = Diagnostic::quoting(Kind::Data, "two columns are named {}", name);
                return Err(error.with_hint("rename one of them").at(header.span));
            }
            if !name.is_empty() {
                keys.push(name.to_owned());
            }
        }
        Ok(Self { is_named, keys: Arc::new(keys), is_spaced: false, has_notes: false })
    }

    pub fn tables_of(&self, rows: Vec<Record<'_>>, path: &Path) -> Result<Value> {
        let path = Arc::<Path>::from(path);
        let mut tables = Vec::with_capacity(rows.len());
        // A cell that repeats the one above shares its text, which saves most allocations.
        let mut above = vec![Value::from(""); self.keys.names.len()];
        for row in rows {
            let mut named = 0;
            for column in 0..row.cells.len() {
                let cell = self.unpadded(&row, column)?;
                if self.is_named.get(column) == Some(&true) {
                    // Comparing two empty strings is slow: `memcmp` touches their dangling pointers.
                    let is_repeated = matches!(&above[named], Value::Str(same)
                        if same.len() == cell.len() && (cell.is_empty() || **same == cell));
                    if !is_repeated {
                        above[named] = cell.into();
                    }
                    named += 1;
                } else if !is_blank(cell) && !self.has_notes {
                    return Err(self.cell_without_column(column, row.cells.len(), row.span));
                }
            }

            // The table fills in the empty cells at the end, which spreadsheets may leave out too.
            while named > 0 && above[named - 1].size() == 0 {
                named -= 1;
            }
            let origin = DataRow { path: Arc::clone(&path), line: row.line };
            tables.push(Value::keyed(
                Arc::clone(&self.keys),
                above[..named].to_vec(),
                Some(origin),
            ));
        }
        Ok(Value::list(tables))
    }

    fn unpadded<'r>(&self, row: &'r Record<'_>, column: usize) -> Result<&'r str> {
        let cell = &*row.cells[column];
        if !self.is_spaced || column == 0 || !row.is_padded(column) {
            return Ok(cell);
        }
        if cell.starts_with(" \"") {
            let message = "a space comes before a quote in this row, which makes the quote text";
            return Err(data_error(
                message,
                "add `trim = true` to the options of `load`",
                row.span,
            ));
        }
        Ok(&cell[1..])
    }

    /// A warning for the first short row, if other rows do write their empty last cells. The row has
    /// then probably lost a separator, which shifts its cells into the wrong columns.
    pub fn lost_separator(&self, rows: &[Record<'_>]) -> Option<Diagnostic> {
        let width = self.is_named.iter().rposition(|&is_named| is_named)? + 1;
        let short = rows.iter().find(|row| row.cells.len() < width)?;
        rows.iter().find(|row| row.cells.get(width - 1).is_some_and(|cell| cell.is_empty()))?;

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
                    if the header is really a title, drop it with the option `skip`";
        data_error(message, hint, span)
    }
}
