//! Functions on strings and lists.

use crate::evaluate::context::WORK_PER_CHARACTER;
use crate::{Context, Result, Value};

/// The work of one match in `replace`, in bytes copied.
const WORK_PER_MATCH: usize = 256;

pub(super) fn strlen(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    context.count_work(text.len())?;
    let length = if context.dialect.counts_utf16 {
        text.encode_utf16().count()
    } else {
        text.chars().count()
    };
    Ok(Value::Int(length as i64))
}

pub(super) fn len(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    match &args[0] {
        Value::Str(_) => strlen(context, args),
        Value::List(list) => Ok(Value::Int(list.items().len() as i64)),
        Value::Table(table) => Ok(Value::Int(table.entries().len() as i64)),
        other => Err(other.unexpected("a string, list or table")),
    }
}

pub(super) fn issubstr(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let part = args[0].as_str()?;
    let text = args[1].as_str()?;
    context.count_work((part.len() + text.len()) * WORK_PER_CHARACTER)?;
    Ok(text.to_lowercase().contains(&part.to_lowercase()).into())
}

pub(super) fn trimlines(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let mut trimmed = String::new();
    for line in args[0].as_str()?.split(['\n', '\r']).map(|line| line.trim_matches(|c| c <= ' ')) {
        if !line.is_empty() && !trimmed.is_empty() {
            trimmed.push_str(context.line_end());
        }
        trimmed.push_str(line);
    }
    Ok(trimmed.into())
}

pub(super) fn keys(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::list(
        args[0].as_table()?.entries().iter().map(|entry| entry.0.as_str().into()).collect(),
    ))
}

pub(super) fn join(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let mut joined = String::new();
    let separator = args[1].as_str()?;
    for (position, item) in args[0].as_list()?.iter().enumerate() {
        if position > 0 {
            joined.push_str(separator);
        }
        item.print(context.dialect.numbers, &mut joined)?;
        context.check_value_size(joined.len())?;
    }
    Ok(joined.into())
}

pub(super) fn replace(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    let from = args[1].as_str()?;
    let to = args[2].as_str()?;
    let count = text.matches(from).count();
    context.count_work(count.saturating_mul(WORK_PER_MATCH))?;
    context.check_value_size(
        count.saturating_mul(to.len()).saturating_add(text.len() - count * from.len()),
    )?;
    Ok(text.replace(from, to).into())
}
