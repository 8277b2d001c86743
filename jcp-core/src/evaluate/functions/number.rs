//! Functions on numbers.

use crate::evaluate::operators::{checked, overflow};
use crate::value::Numbers;
use crate::{Context, Diagnostic, Kind, Result, Value};

pub(super) fn abs(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    match &args[0] {
        Value::Int(number) => checked(number.overflowing_abs(), context.dialect.numbers),
        Value::Float(number) => Ok(Value::Float(number.abs())),
        other => Err(other.unexpected("a number")),
    }
}

pub(super) fn round(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let number = match &args[0] {
        Value::Int(number) => return Ok(Value::Int(*number)),
        Value::Float(number) => *number,
        other => return Err(other.unexpected("a number")),
    };
    let rounded = number.floor() + if number - number.floor() >= 0.5 { 1.0 } else { 0.0 };
    match context.dialect.numbers {
        Numbers::Java => Ok((rounded as i32).into()),
        Numbers::Rust if (i64::MIN as f64..i64::MAX as f64).contains(&rounded) => {
            Ok(Value::Int(rounded as i64))
        }
        Numbers::Rust => Err(overflow()),
    }
}

pub(super) fn str2int(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    text.trim().parse().map(Value::Int).map_err(|_| {
        Diagnostic::quoting(Kind::Value, "{} is not an integer", text)
            .with_hint("`str2int` takes decimal digits with an optional sign")
    })
}

pub(super) fn hex(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let number = args[0].as_int()?;
    Ok(format!("{}0x{:X}", if number < 0 { "-" } else { "" }, number.unsigned_abs()).into())
}
