//! Parses JSON into values. Objects keep their keys in file order.

use std::path::Path;
use std::sync::Arc;

use serde_json::Value as Json;

use super::{Data, DataRow, Keys};
use crate::support::diagnostic::{LineIndex, Span};
use crate::{Diagnostic, Kind, Result, Value, Warning};

/// The document at `path` as a value.
pub(crate) fn parse(text: &str, path: &Path) -> Result<Data> {
    let json = read(text)?;
    let (mut origins, repeated_key) = scan_objects(text, path);
    // A key that is given twice may drop an object, and the others would get its line.
    if repeated_key.is_some() && origins.len() != count_objects(&json) {
        origins.clear();
    }
    let origins = &mut origins.into_iter();

    // serde_json reads an integer that is too large as a float, and loses its last digits. So the
    // text is parsed again with those integers quoted. They are then the only differences.
    let value = match with_huge_integers_quoted(text) {
        Some(quoted) => to_value(&json, &read(&quoted)?, origins),
        None => to_value(&json, &json, origins),
    };
    let warning = repeated_key.map(|span| {
        Diagnostic::new(Kind::Data, "this key is given twice, and only its last value is used")
            .with_hint("remove or rename one of the two")
            .into_warning(Warning::RepeatedKey)
            .at(span)
    });
    Ok(Data { value, warnings: Vec::from_iter(warning) })
}

/// Where each object starts, in file order, and the first key that an object repeats. serde_json
/// tells neither.
fn scan_objects(text: &str, path: &Path) -> (Vec<DataRow>, Option<Span>) {
    let bytes = text.as_bytes();
    let path = Arc::<Path>::from(path);
    let mut origins = Vec::new();
    let mut open_objects = Vec::new();
    let mut last_string = Span::default();
    let mut repeated_key = None;
    let mut line = 1;
    let mut at = 0;
    while at < bytes.len() {
        match bytes[at] {
            b'"' => {
                last_string = Span::new(at, string_end(bytes, at));
                at = last_string.end - 1;
            }
            b'{' => {
                origins.push(DataRow { path: Arc::clone(&path), line });
                open_objects.push(Keys::default());
            }
            b'}' => drop(open_objects.pop()),
            b':' if repeated_key.is_none() => {
                if let Some(keys) = open_objects.last_mut()
                    && let Ok(Json::String(key)) = read(&text[last_string.range()])
                {
                    repeated_key = keys.position(&key).map(|_| last_string);
                    keys.push(key);
                }
            }
            b'\n' => line += 1,
            _ => {}
        }
        at += 1;
    }
    (origins, repeated_key)
}

fn count_objects(json: &Json) -> usize {
    match json {
        Json::Array(items) => items.iter().map(count_objects).sum(),
        Json::Object(entries) => 1 + entries.values().map(count_objects).sum::<usize>(),
        Json::Null | Json::Bool(_) | Json::Number(_) | Json::String(_) => 0,
    }
}

fn read(text: &str) -> Result<Json> {
    serde_json::from_str(text).map_err(|error| {
        let line_start = LineIndex::of_rust(text).start(error.line()).unwrap_or(0);
        let at = line_start + error.column().saturating_sub(1);
        let cause = error.to_string();
        let cause = cause.split(" at line ").next().unwrap_or_default();
        let hint = "JSON takes straight double quotes, no comments, no trailing commas and at most 128 levels";
        Diagnostic::new(Kind::Data, format!("invalid JSON: {cause}"))
            .with_hint(hint)
            .at(Span::new(at, at + 1))
    })
}

/// Any integer with this many digits fits an `i64`.
const SAFE_DIGITS: usize = 18;

/// The text with quotes around each integer that does not fit an `i64`, or `None` if all fit.
fn with_huge_integers_quoted(text: &str) -> Option<String> {
    let bytes = text.as_bytes();
    let mut quoted = String::new();
    let mut copied = 0;
    let mut at = 0;
    while at < bytes.len() {
        let start = at;
        while at < bytes.len()
            && matches!(bytes[at], b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E')
        {
            at += 1;
        }
        if at == start {
            at = if bytes[at] == b'"' { string_end(bytes, at) } else { at + 1 };
        } else if at - start > SAFE_DIGITS
            && !text[start..at].contains(['.', 'e', 'E'])
            && text[start..at].parse::<i64>().is_err()
        {
            quoted += &format!("{}\"{}\"", &text[copied..start], &text[start..at]);
            copied = at;
        }
    }
    (copied > 0).then(|| quoted + &text[copied..])
}

fn string_end(bytes: &[u8], quote: usize) -> usize {
    let mut at = quote + 1;
    while at < bytes.len() && bytes[at] != b'"' {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at + 1
}

/// `quoted` is the same node in the second parse, where huge integers are strings.
fn to_value(json: &Json, quoted: &Json, origins: &mut dyn Iterator<Item = DataRow>) -> Value {
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(*flag),
        Json::String(text) => text.as_str().into(),
        Json::Number(number) => match (quoted, number.as_i64()) {
            (Json::String(digits), _) => Value::HugeInteger(Arc::new(digits.clone())),
            (_, Some(integer)) => Value::Int(integer),
            (_, None) => number.as_f64().map_or(Value::Null, Value::Float),
        },
        Json::Array(items) => {
            let item = |position: usize| to_value(&items[position], &quoted[position], origins);
            Value::list((0..items.len()).map(item).collect())
        }
        Json::Object(entries) => {
            let origin = origins.next();
            let entry = |(key, value): (&String, &Json)| {
                (key.clone(), to_value(value, &quoted[key], origins))
            };
            Value::table_from(entries.iter().map(entry).collect(), origin)
        }
    }
}
