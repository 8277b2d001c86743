//! Functions on numbers.

use std::num::IntErrorKind::{NegOverflow, PosOverflow};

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

/// `str2int(text)` or `str2int(text, radix)`.
pub(super) fn str2int(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    let trimmed = text.trim();
    let (sign, mut digits) = trimmed.split_at(trimmed.starts_with(['-', '+']).into());
    let prefix = match digits.as_bytes() {
        // JCP takes only decimal digits.
        _ if context.dialect.numbers == Numbers::Java => 10,
        [b'0', b'x' | b'X', ..] => 16,
        [b'0', b'o' | b'O', ..] => 8,
        [b'0', b'b' | b'B', ..] => 2,
        _ => 10,
    };
    let radix = if let [_, radix] = args { radix.as_int()? } else { prefix };
    if !(2..=36).contains(&radix) {
        return Err(Diagnostic::quoting(Kind::Value, "{} is not a radix", &radix.to_string())
            .with_hint("give one from 2 to 36, such as 16"));
    }
    // In the radix 16, `0b1` is three digits.
    if radix == prefix && prefix != 10 {
        digits = &digits[2..];
    }

    match i64::from_str_radix(&[sign, digits].concat(), radix as u32) {
        Ok(number) if !digits.starts_with(['-', '+']) => Ok(Value::Int(number)),
        Err(error) if matches!(error.kind(), PosOverflow | NegOverflow) => Err(overflow()),
        _ => Err(Diagnostic::quoting(Kind::Value, "{} is not an integer", text).with_hint(
            "`str2int` takes digits with an optional sign; give a radix as in `str2int(text, 16)`",
        )),
    }
}

pub(super) fn hex(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let number = args[0].as_int()?;
    Ok(format!("{}0x{:X}", if number < 0 { "-" } else { "" }, number.unsigned_abs()).into())
}
