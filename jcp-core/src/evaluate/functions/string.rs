//! Functions on strings and lists.

use super::list::WORK_PER_NEW_ITEM;
use super::scan::{self, Finder, Writer};
use crate::evaluate::context::WORK_PER_CHARACTER;
use crate::support::search;
use crate::{Context, Diagnostic, Kind, Result, Value};

/// The work of one match in `replace`, in bytes copied.
const WORK_PER_MATCH: usize = 256;

pub(super) fn strlen(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    context.count_work(text.len())?;
    let mut length = text.chars().count();
    if context.dialect.counts_utf16 {
        // These bytes start the characters that take two code units.
        for byte in 0xF0..=0xF4 {
            length += search::count(text.as_bytes(), byte);
        }
    }
    Ok(Value::Int(length as i64))
}

pub(super) fn len(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    match &args[0] {
        Value::Str(_) => strlen(context, args),
        Value::List(list) => Ok(Value::Int(list.items().len() as i64)),
        Value::Table(table) => Ok(Value::Int(table.keys().len() as i64)),
        other => Err(other.unexpected("a string, list or table")),
    }
}

pub(super) fn issubstr(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let part = args[0].as_str()?;
    let text = args[1].as_str()?;
    context.count_work((part.len() + text.len()) * WORK_PER_CHARACTER)?;
    Ok(scan::holds(&text.to_lowercase(), &part.to_lowercase()).into())
}

pub(super) fn trimlines(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?.as_bytes();
    let line_end = context.line_end().as_bytes();
    let mut trimmed = Writer::new(text.len() * line_end.len());
    let length = text.len();
    let mut at = 0;
    while at < length {
        let start = at;
        let mut end = at;
        at += 1;
        if text[start] <= b' ' {
            continue;
        }
        while at < length && !matches!(text[at], b'\n' | b'\r') {
            if text[at] > b' ' {
                end = at;
            }
            at += 1;
        }
        if trimmed.len > 0 {
            trimmed.copy(line_end, 0, line_end.len());
        }
        trimmed.copy(text, start, end + 1);
    }
    Ok(trimmed.finish().into())
}

pub(super) fn keys(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::list(args[0].as_table()?.keys().iter().map(|key| key.as_str().into()).collect()))
}

fn push_part(context: &mut Context<'_>, parts: &mut Vec<Value>, part: &str) -> Result<()> {
    parts.push(part.into());
    context.count_work(WORK_PER_NEW_ITEM + part.len() * WORK_PER_CHARACTER)
}

/// An empty text gives an empty list, because an empty cell of a table means "none".
pub(super) fn split(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    let separator = args[1].as_str()?;
    if separator.is_empty() {
        return Err(Diagnostic::new(Kind::Value, "the separator of `split` is empty")
            .with_hint("give the text that stands between the items, such as \";\""));
    }

    let finder = Finder::new(separator);
    let mut parts = Vec::new();
    let mut at = 0;
    while at <= text.len() && !text.is_empty() {
        let end = finder.find(text.as_bytes(), at);
        push_part(context, &mut parts, &text[at..end])?;
        at = end + separator.len();
    }
    Ok(Value::list(parts))
}

pub(super) fn words(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    context.count_work(text.len() * WORK_PER_CHARACTER)?;
    let spaces = scan::classes(text, &mut |c| c.is_whitespace().into());
    let spaces = spaces.as_slice();
    let mut words = Vec::new();
    let mut at = 0;
    while at < spaces.len() {
        let start = at;
        while at < spaces.len() && spaces[at] & 1 == 0 {
            at += 1;
        }
        if at > start {
            push_part(context, &mut words, &text[start..at])?;
        }
        at += 1;
    }
    Ok(Value::list(words))
}

pub(super) fn lines(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    let mut lines = Vec::new();
    let mut at = 0;
    while at < text.len() {
        let line = search::line_around(text.as_bytes(), at, at);
        push_part(context, &mut lines, &text[at..line.end])?;
        at = line.next;
    }
    Ok(Value::list(lines))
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
    if from.is_empty() {
        let count = text.chars().count() + 1;
        context.count_work(count.saturating_mul(WORK_PER_MATCH))?;
        context.check_value_size(count.saturating_mul(to.len()).saturating_add(text.len()))?;
        return Ok(text.replace(from, to).into());
    }

    let finder = Finder::new(from);
    let [text, from, to] = [text.as_bytes(), from.as_bytes(), to.as_bytes()];
    let mut count = 0_usize;
    let mut at = finder.find(text, 0);
    while at < text.len() {
        count += 1;
        at = finder.find(text, at + from.len());
    }
    let length = count.saturating_mul(to.len()).saturating_add(text.len() - count * from.len());
    context.count_work(count.saturating_mul(WORK_PER_MATCH))?;
    context.check_value_size(length)?;

    let mut replaced = Writer::new(length);
    at = 0;
    while at < text.len() {
        let end = finder.find(text, at);
        replaced.copy(text, at, end);
        if end < text.len() {
            replaced.copy(to, 0, to.len());
        }
        at = end + from.len();
    }
    Ok(replaced.finish().into())
}
