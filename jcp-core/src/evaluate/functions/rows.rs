//! Functions on rows, which are tables or lists of one shape.

use std::sync::Arc;

use super::list::WORK_PER_NEW_ITEM;
use crate::evaluate::operators::{self, in_row};
use crate::value::Keys;
use crate::{Context, Diagnostic, Kind, Result, Value};

/// The value of the key `args[1]` in each of the rows `args[0]`.
pub(super) fn cells(context: &mut Context<'_>, args: &[Value]) -> Result<Vec<Value>> {
    let rows = args[0].as_list()?;
    context.count_work(rows.len().saturating_mul(WORK_PER_NEW_ITEM))?;
    let mut cells = Vec::with_capacity(rows.len());
    for row in rows {
        let cell = match &args[1] {
            Value::Str(key) => operators::field(row, key),
            position => operators::index(row, position),
        };
        cells.push(cell.map_err(|error| in_row(error, row))?);
    }
    Ok(cells)
}

/// What becomes of rows that have the same key.
#[derive(PartialEq)]
pub(super) enum Repeats {
    Refused,
    Grouped,
}

/// `index` and `group`. The keys keep the order in which they first occur.
pub(super) fn by_key(context: &mut Context<'_>, args: &[Value], repeats: Repeats) -> Result<Value> {
    let rows = args[0].as_list()?;
    let mut keys = Keys::default();
    let mut values = Vec::new();
    for (number, cell) in cells(context, args)?.iter().enumerate() {
        let row = &rows[number];
        let key = operators::key(cell).map_err(|error| in_row(error, row))?;
        let Some(position) = keys.position(&key) else {
            keys.push(key.into_owned());
            let is_group = repeats == Repeats::Grouped;
            values.push(if is_group { Value::list(vec![row.clone()]) } else { row.clone() });
            continue;
        };

        match &mut values[position] {
            Value::List(group) if repeats == Repeats::Grouped => {
                Arc::make_mut(group).push(row.clone())
            }
            first => {
                let template = match (row.data_row(), first.data_row()) {
                    (Some(row), Some(first)) => {
                        format!(
                            "the key {{}} of the row at {row} is also that of the row at {first}"
                        )
                    }
                    _ => format!("the key {{}} of the row at index {number} is not unique"),
                };
                return Err(Diagnostic::quoting(Kind::Value, &template, &key)
                    .with_hint("to get all rows that have a key, use `group`"));
            }
        }
    }
    Ok(Value::keyed(Arc::new(keys), values, None))
}
