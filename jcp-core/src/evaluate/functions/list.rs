//! Functions that make, search and order lists.

use std::cmp::Ordering;

use super::{rows, scan};
use crate::evaluate::context::{WORK_PER_CHARACTER, WORK_PER_ITEM};
use crate::support::sort::sorted_order;
use crate::value::Keys;
use crate::{Context, Diagnostic, Kind, Result, Value};

/// Making this many items is about as much work as one iteration of a small loop.
const ITEMS_PER_ITERATION: usize = 4;

/// The work of making one item, or of looking it up in a map.
pub(super) const WORK_PER_NEW_ITEM: usize = 2048;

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

pub(super) fn enumerate(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let mut pairs = Vec::new();
    for item in args[0].as_list()? {
        context.count_work(WORK_PER_NEW_ITEM)?;
        pairs.push(Value::list(vec![Value::Int(pairs.len() as i64), item.clone()]));
    }
    Ok(Value::list(pairs))
}

/// `value[from..]` or, with two more arguments, `value[from..to]` or `value[from..=to]`.
pub(super) fn slice(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (length, unit) = match &args[0] {
        Value::Str(text) => (text.chars().count(), "character"),
        Value::List(list) => (list.items().len(), "item"),
        other => return Err(other.unexpected("a string or a list")),
    };
    let from = args[1].as_int()?;
    let to = match args {
        [_, _, to, inclusive] => to.as_int()?.saturating_add(inclusive.as_bool()?.into()),
        _ => length as i64,
    };
    if from < 0 || from > to || to > length as i64 {
        let length = crate::support::words::count(length, unit);
        let template = format!("the range {{}} does not fit {length}");
        return Err(Diagnostic::quoting(Kind::Value, &template, &format!("{from}..{to}"))
            .with_hint("a slice needs `0 <= start <= end <= len(value)`"));
    }

    let range = from as usize..to as usize;
    let Value::Str(text) = &args[0] else {
        context.count_work(range.len() * WORK_PER_ITEM)?;
        return Ok(Value::list(args[0].as_list()?[range].to_vec()));
    };
    context.count_work(text.len())?;
    if length == text.len() {
        return Ok(text[range].into());
    }
    let rest = &text[scan::offset_of_character(text, range.start)..];
    Ok(rest[..scan::offset_of_character(rest, range.len())].into())
}

pub(super) fn contains(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let wanted = &args[1];
    let items = match &args[0] {
        Value::Str(text) => {
            context.count_work(text.len() * WORK_PER_CHARACTER * 4)?;
            return Ok(scan::holds(text, wanted.as_str()?).into());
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
    let mut seen = Keys::default();
    let mut items = Vec::new();
    for item in args[0].as_list()? {
        let mut key = String::new();
        write_key(item, context, &mut key)?;
        if seen.position(&key).is_none() {
            seen.push(key);
            items.push(item.clone());
        }
    }
    Ok(Value::list(items))
}

/// Appends a text that is the same for two values exactly if they are equal.
fn write_key(value: &Value, context: &mut Context<'_>, key: &mut String) -> Result<()> {
    context.count_work(WORK_PER_NEW_ITEM)?;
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
        #[cfg(feature = "xml")]
        Value::Xml(handle) => *key += &format!("<{:p} {}>", handle.tree, handle.id),
        scalar => *key += &format!("({})", scalar.to_text()?),
    }
    Ok(())
}

/// `sort(list)` or `sort(rows, key)`. Equal items keep their order.
pub(super) fn sort(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let items = args[0].as_list()?;
    let comparisons = items.len().saturating_mul(items.len().max(2).ilog2() as usize);
    context.count_work(comparisons.saturating_mul(WORK_PER_COMPARISON * 2))?;

    let keys = if args.len() > 1 { rows::cells(context, args)? } else { items.to_vec() };
    let keys = keys.as_slice();
    let mut error = None;
    if let [only] = keys {
        compare(only, only)?;
    }
    let order = sorted_order(keys.len(), &mut |a, b| {
        compare(&keys[a], &keys[b]).unwrap_or_else(|new| {
            error.get_or_insert(new);
            Ordering::Equal
        })
    });
    if let Some(error) = error {
        return Err(error);
    }

    let mut sorted = Vec::with_capacity(items.len());
    for position in order {
        sorted.push(items[position].clone());
    }
    Ok(Value::list(sorted))
}

fn compare(a: &Value, b: &Value) -> Result<Ordering> {
    Ok(match (a, b) {
        (Value::Str(a), Value::Str(b)) => a.cmp(b),
        (Value::Int(a), Value::Int(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        (Value::Int(a), Value::Float(b)) => (*a as f64).total_cmp(b),
        (Value::Float(a), Value::Int(b)) => a.total_cmp(&(*b as f64)),
        (Value::Bool(a), Value::Bool(b)) => a.cmp(b),
        (Value::Version(a), Value::Version(b)) => a.compare(b),
        (Value::List(a), Value::List(b)) => {
            for at in 0..a.items().len().min(b.items().len()) {
                let order = compare(&a.items()[at], &b.items()[at])?;
                if order.is_ne() {
                    return Ok(order);
                }
            }
            a.items().len().cmp(&b.items().len())
        }
        _ if is_same_type(a, b) => {
            return Err(a
                .unexpected("strings, numbers, booleans, versions or lists to sort")
                .with_hint("to sort rows, name the column: `sort(rows, \"code\")`"));
        }
        _ => {
            let message = format!("`sort` cannot compare {} with {}", a.type_name(), b.type_name());
            return Err(Diagnostic::new(Kind::Value, message).with_hint("give all items one type"));
        }
    })
}
