//! Functions that make, search and order lists.

use std::cmp::Ordering;

use crate::evaluate::context::{WORK_PER_CHARACTER, WORK_PER_ITEM};
use crate::evaluate::operators::field;
use crate::support::map::Map;
use crate::{Context, Diagnostic, Kind, Result, Value};

/// Making this many items is about as much work as one iteration of a small loop.
const ITEMS_PER_ITERATION: usize = 4;

/// The work of making one item, or of looking it up in a map.
const WORK_PER_NEW_ITEM: usize = 2048;

/// The work of comparing two items.
const WORK_PER_COMPARISON: usize = 256;

/// `from..to` or, with a true third argument, `from..=to`.
pub(super) fn range(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let mut range = args[0].as_int()?..=args[1].as_int()?;
    if !args[2].as_bool()? {
        range.next_back();
    }
    let length = range.size_hint().0;
    context.check_value_size(length.saturating_mul(size_of::<Value>()))?;
    context.count_iterations(
        length / ITEMS_PER_ITERATION,
        "the ranges are too long, with four items counted as an iteration",
    )?;
    Ok(Value::list(range.map(Value::Int).collect()))
}

pub(super) fn reverse(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let items = args[0].as_list()?;
    context.count_work(items.len() * WORK_PER_ITEM)?;
    Ok(Value::list(items.iter().rev().cloned().collect()))
}

/// An empty text gives an empty list, because an empty cell of a table means "none".
pub(super) fn split(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    let separator = args[1].as_str()?;
    if separator.is_empty() {
        return Err(Diagnostic::new(Kind::Value, "the separator of `split` is empty")
            .with_hint("give the text that stands between the items, such as \";\""));
    }
    context.count_work(text.len() * WORK_PER_CHARACTER * 4)?;

    let mut items = Vec::new();
    if !text.is_empty() {
        for item in text.split(separator) {
            context.count_work(WORK_PER_NEW_ITEM)?;
            items.push(item.into());
        }
    }
    Ok(Value::list(items))
}

pub(super) fn contains(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let wanted = &args[1];
    let items = match &args[0] {
        Value::Str(text) => {
            context.count_work(text.len() * WORK_PER_CHARACTER * 4)?;
            return Ok(text.contains(wanted.as_str()?).into());
        }
        Value::Table(table) => return Ok(table.get(wanted.as_str()?).is_some().into()),
        Value::List(list) => list.items(),
        other => return Err(other.unexpected("a list, a string or a table")),
    };

    let is_wanted = |item: &Value| match (item, wanted) {
        (Value::Int(int), Value::Float(float)) | (Value::Float(float), Value::Int(int)) => {
            *int as f64 == *float
        }
        _ => item == wanted,
    };
    let position = items.iter().position(is_wanted);
    let compared = position.map_or(items.len(), |position| position + 1);
    context.count_work(compared.saturating_mul(WORK_PER_COMPARISON + wanted.size()))?;

    // `7` is never among the cells of a table, which are text. `==` refuses that mistake too.
    if let [first, ..] = items
        && position.is_none()
        && !items.iter().any(|item| is_same_type(item, wanted))
    {
        let message = format!(
            "`contains` looks for {}, but the first item is {}",
            wanted.type_name(),
            first.type_name()
        );
        return Err(Diagnostic::new(Kind::Value, message)
            .with_hint("convert the value: `str2int(s)` or `\"\" + n`"));
    }
    Ok(position.is_some().into())
}

fn is_same_type(a: &Value, b: &Value) -> bool {
    let is_number = |value: &Value| matches!(value, Value::Int(_) | Value::Float(_));
    std::mem::discriminant(a) == std::mem::discriminant(b) || is_number(a) && is_number(b)
}

pub(super) fn unique(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let mut seen = Map::new();
    let mut items = Vec::new();
    for item in args[0].as_list()? {
        let mut key = String::new();
        write_key(item, context, &mut key)?;
        if seen.insert(key, ()).is_none() {
            items.push(item.clone());
        }
    }
    Ok(Value::list(items))
}

/// Appends a text that is the same for two values exactly if they are equal.
fn write_key(value: &Value, context: &mut Context<'_>, key: &mut String) -> Result<()> {
    context.count_work(WORK_PER_NEW_ITEM * 4)?;
    match value {
        Value::Str(text) => {
            context.count_work(text.len())?;
            *key += &format!("{}\"{text}", text.len());
        }
        Value::List(list) => {
            *key += &format!("{}[", list.items().len());
            for item in list.items() {
                write_key(item, context, key)?;
            }
        }
        Value::Table(table) => {
            *key += &format!("{}{{", table.entries().len());
            for (name, item) in table.entries() {
                *key += &format!("{}:{name}", name.len());
                write_key(item, context, key)?;
            }
        }
        Value::Null => key.push('_'),
        scalar => *key += &format!("({})", scalar.to_text()?),
    }
    Ok(())
}

pub(super) fn column(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    cells(context, args[0].as_list()?, args[1].as_str()?).map(Value::list)
}

/// The value of `key` in each of `rows`.
fn cells(context: &mut Context<'_>, rows: &[Value], key: &str) -> Result<Vec<Value>> {
    context.count_work(rows.len().saturating_mul(WORK_PER_NEW_ITEM))?;
    let mut cells = Vec::with_capacity(rows.len());
    for row in rows {
        cells.push(field(row, key).map_err(|error| match row.data_row() {
            Some(origin) => error.with_note(format!("in the row at {origin}")),
            None => error,
        })?);
    }
    Ok(cells)
}

/// `sort(list)` or `sort(rows, key)`. Equal items keep their order.
pub(super) fn sort(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let items = args[0].as_list()?;
    let comparisons = items.len().saturating_mul(items.len().max(2).ilog2() as usize);
    context.count_work(comparisons.saturating_mul(WORK_PER_COMPARISON * 2))?;

    let mut keys = match args.get(1) {
        Some(key) => cells(context, items, key.as_str()?)?,
        None => items.to_vec(),
    };
    check_sortable(&keys)?;
    // A comparison of an integer with a float rounds, so mixing both kinds would not be an order.
    if keys.iter().any(|key| matches!(key, Value::Float(_))) {
        for key in &mut keys {
            if let Value::Int(number) = *key {
                *key = Value::Float(number as f64);
            }
        }
    }

    let keys = keys.as_slice();
    let mut order = Vec::from_iter(0..items.len());
    order.sort_by(|&a, &b| compare(&keys[a], &keys[b]));
    Ok(Value::list(order.into_iter().map(|position| items[position].clone()).collect()))
}

fn check_sortable(keys: &[Value]) -> Result<()> {
    let Some(first) = keys.first() else { return Ok(()) };
    if !matches!(
        first,
        Value::Str(_) | Value::Int(_) | Value::Float(_) | Value::Bool(_) | Value::Version(_)
    ) {
        return Err(first
            .unexpected("strings, numbers, booleans or versions to sort")
            .with_hint("to sort rows, name the column: `sort(rows, \"code\")`"));
    }
    match keys.iter().find(|key| !is_same_type(first, key)) {
        None => Ok(()),
        Some(other) => {
            let message =
                format!("`sort` cannot compare {} with {}", first.type_name(), other.type_name());
            Err(Diagnostic::new(Kind::Value, message).with_hint("give all items one type"))
        }
    }
}

fn compare(a: &Value, b: &Value) -> Ordering {
    match (a, b) {
        (Value::Str(a), Value::Str(b)) => a.cmp(b),
        (Value::Int(a), Value::Int(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        (Value::Bool(a), Value::Bool(b)) => a.cmp(b),
        (Value::Version(a), Value::Version(b)) => a.compare(b),
        // `check_sortable` has refused all other pairs.
        _ => Ordering::Equal,
    }
}
