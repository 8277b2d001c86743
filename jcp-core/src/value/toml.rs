//! TOML, through the parser alone: no serde, and tables in file order.

use std::ops::Range;

use ::toml::Spanned;
use ::toml::de::{DeString, DeTable, DeValue};

use crate::support::diagnostic::Span;
use crate::{Diagnostic, Kind, Result, Value};

fn fault(message: &str, range: Range<usize>, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Data, format!("invalid TOML: {message}"))
        .with_hint(hint)
        .at(Span::new(range.start, range.end))
}

pub(crate) fn parse(text: &str) -> Result<Value> {
    table_value(&parse_table(text)?)
}

pub fn parse_table(text: &str) -> Result<DeTable<'_>> {
    DeTable::parse(text).map(Spanned::into_inner).map_err(|error| {
        let range = error.span().unwrap_or(0..0);
        let line =
            crate::support::scan::line_around(text.as_bytes(), 0, range.start.min(text.len()));
        let hint = if text[line.start..line.end].contains(['“', '”', '‘', '’', '\u{A0}']) {
            "this line has a curly quote or a non-breaking space: type it again"
        } else {
            "correct the file here"
        };
        fault(error.message(), range, hint)
    })
}

pub(crate) fn in_file_order<'a, 'i>(
    table: &'a DeTable<'i>,
) -> Vec<(&'a Spanned<DeString<'i>>, &'a Spanned<DeValue<'i>>)> {
    let mut entries = Vec::from_iter(table);
    entries.sort_unstable_by_key(|entry| entry.0.span().start);
    entries
}

fn table_value(table: &DeTable<'_>) -> Result<Value> {
    let mut entries = Vec::new();
    for (key, value) in in_file_order(table) {
        entries.push((key.get_ref().to_string(), to_value(value)?));
    }
    Ok(Value::table(entries))
}

pub fn to_value(value: &Spanned<DeValue<'_>>) -> Result<Value> {
    let too_large =
        || fault("the number does not fit 64 bits", value.span(), "write it as a string");
    Ok(match value.get_ref() {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(number) => Value::Int(
            i64::from_str_radix(number.as_str(), number.radix()).map_err(|_| too_large())?,
        ),
        DeValue::Float(number) => Value::Float(number.as_str().parse().map_err(|_| too_large())?),
        DeValue::Boolean(flag) => Value::Bool(*flag),
        DeValue::Datetime(time) => time.to_string().into(),
        DeValue::Array(items) => Value::list(items.iter().map(to_value).collect::<Result<_>>()?),
        DeValue::Table(table) => table_value(table)?,
    })
}
