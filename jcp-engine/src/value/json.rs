//! JSON, with objects in file order.

use crate::base::diagnostic::Span;

use crate::{Diagnostic, Kind, Result, Value};

pub fn parse(text: &str) -> Result<Value> {
    match serde_json::from_str(text) {
        Ok(json) => check_integers(text).map(|()| to_value(json)),
        Err(error) => {
            let before: usize =
                text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            let at = before + error.column().saturating_sub(1);
            let cause = error.to_string();
            let cause = cause.split(" at line ").next().unwrap_or_default();
            Err(Diagnostic::new(Kind::Data, format!("invalid JSON: {cause}"))
                .with_hint("JSON takes straight double quotes, no comments, no trailing commas and at most 128 levels")
                .at(Span::new(at, at + 1)))
        }
    }
}

/// The parser would take an integer that is too large for a float, and lose its last digits.
fn check_integers(text: &str) -> Result<()> {
    let bytes = text.as_bytes();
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
        } else if at - start > 18
            && !text[start..at].contains(['.', 'e', 'E'])
            && text[start..at].parse::<i64>().is_err()
        {
            let message =
                format!("the JSON integer {} does not fit 64 bits with a sign", &text[start..at]);
            return Err(Diagnostic::new(Kind::Data, message)
                .with_hint("write it as a string")
                .at(Span::new(start, at)));
        }
    }
    Ok(())
}

fn string_end(bytes: &[u8], quote: usize) -> usize {
    let mut at = quote + 1;
    while at < bytes.len() && bytes[at] != b'"' {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at + 1
}

fn to_value(json: serde_json::Value) -> Value {
    use serde_json::Value as Json;
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(flag),
        Json::String(text) => text.into(),
        Json::Number(number) => number
            .as_i64()
            .map(Value::Int)
            .or(number.as_f64().map(Value::Float))
            .unwrap_or(Value::Null),
        Json::Array(items) => Value::list(items.into_iter().map(to_value).collect()),
        Json::Object(entries) => {
            Value::table(entries.into_iter().map(|(key, value)| (key, to_value(value))).collect())
        }
    }
}
