//! Describes the item of a loop's iteration, for the notes of messages.

use crate::parse::expr::{Name, Shape};
use crate::{DataRow, Value};

/// More of one value would bury the note.
const MAX_LENGTH: usize = 80;

#[derive(Default)]
pub(super) struct ItemDescription {
    /// The first row of a data file that a variable holds.
    pub row: Option<DataRow>,
    /// The other variables on one line, such as `i = 0, ty = "u32"`.
    pub variables: String,
}

impl ItemDescription {
    pub fn add(&mut self, shape: &Shape, value: &Value, names: &[Name]) {
        match (shape, value) {
            (Shape::List(parts, _), Value::List(list)) => {
                for (part, item) in parts.iter().zip(list.items()) {
                    self.add(part, item, names);
                }
            }
            _ if self.row.is_none() && value.data_row().is_some() => {
                self.row = value.data_row().cloned()
            }
            (Shape::List(..), _) => {}
            (Shape::Name(name), _) => {
                let text = &mut self.variables;
                if !text.is_empty() {
                    *text += ", ";
                }
                *text += &names[*name].written;
                *text += " = ";
                write_value(value, text.len() + MAX_LENGTH, text);
            }
        }
    }
}

/// Writes `value` as a source would, but leaves out what comes after the offset `limit`.
fn write_value(value: &Value, limit: usize, text: &mut String) {
    let (count, [open, close]) = match value {
        Value::List(list) => (list.items().len(), ["[", "]"]),
        Value::Table(table) => (table.keys().len(), ["{ ", " }"]),
        Value::Str(string) => {
            let mut end = string.len().min(MAX_LENGTH);
            while !string.is_char_boundary(end) {
                end -= 1;
            }
            let rest = if end < string.len() { "…" } else { "" };
            return *text += &format!("{:?}{rest}", &string[..end]);
        }
        _ => return *text += &value.to_text().unwrap_or_else(|_| value.type_name().to_owned()),
    };

    *text += open;
    for position in 0..count {
        if position > 0 {
            *text += ", ";
        }
        if text.len() > limit {
            *text += "…";
            break;
        }
        if let Value::Table(table) = value {
            *text += &format!("{} = ", table.keys()[position].escape_debug());
            write_value(table.value(position), limit, text);
        } else if let Value::List(list) = value {
            write_value(&list.items()[position], limit, text);
        }
    }
    *text += close;
}
