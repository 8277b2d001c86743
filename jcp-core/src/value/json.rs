//! JSON, with objects in file order.

use crate::base::diagnostic::Span;
use crate::{Diagnostic, Kind, Result, Value};

pub(crate) fn parse(text: &str) -> Result<Value> {
    match serde_json::from_str(text) {
        Ok(json) => to_value(json),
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

fn to_value(json: serde_json::Value) -> Result<Value> {
    use serde_json::Value as Json;
    Ok(match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(flag),
        Json::String(text) => text.into(),
        Json::Number(number) => match (number.as_i64(), number.as_f64()) {
            (Some(integer), _) => Value::Int(integer),
            (None, Some(float)) if number.is_f64() => Value::Float(float),
            _ => {
                return Err(Diagnostic::new(
                    Kind::Data,
                    format!("the JSON integer {number} does not fit 64 bits with a sign"),
                )
                .with_hint("write it as a string"));
            }
        },
        Json::Array(items) => Value::list(items.into_iter().map(to_value).collect::<Result<_>>()?),
        Json::Object(entries) => Value::table(
            entries
                .into_iter()
                .map(|(key, value)| Ok((key, to_value(value)?)))
                .collect::<Result<_>>()?,
        ),
    })
}
