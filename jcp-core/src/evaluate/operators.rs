//! Applies the unary, binary and indexing operators to values.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::parse::expr::Operator;
use crate::support::diagnostic::did_you_mean;
use crate::value::Numbers;
use crate::{Diagnostic, Kind, Result, Value};

/// How many of a table's keys a hint lists, so that it stays readable.
const MAX_KEYS_IN_HINT: usize = 12;

pub(super) fn overflow() -> Diagnostic {
    Diagnostic::new(Kind::Value, "this number overflows")
        .with_hint("integers have 64 bits and a sign; floats must stay finite")
}

fn division_by_zero() -> Diagnostic {
    Diagnostic::new(Kind::Value, "division by zero").with_hint("check the divisor first")
}

/// Takes the result of an `overflowing_*` method. Overflow is an error in Rust, and wraps in Java.
pub(super) fn checked((number, wrapped): (i64, bool), numbers: Numbers) -> Result<Value> {
    if wrapped && matches!(numbers, Numbers::Rust) {
        Err(overflow())
    } else {
        Ok(Value::Int(number))
    }
}

pub(super) fn not(value: &Value) -> Result<Value> {
    match value {
        Value::Bool(flag) => Ok(Value::Bool(!flag)),
        Value::Int(number) => Ok(Value::Int(!number)),
        _ => Err(value.unexpected("a boolean or an integer")),
    }
}

pub(super) fn negate(value: &Value, numbers: Numbers) -> Result<Value> {
    match value {
        Value::Int(number) => checked(number.overflowing_neg(), numbers),
        Value::Float(number) => Ok(Value::Float(-number)),
        _ => Err(value.unexpected("a number")),
    }
}

/// Every binary operation except joining strings or lists.
pub(super) fn binary(
    operator: Operator,
    left: &Value,
    right: &Value,
    numbers: Numbers,
) -> Result<Value> {
    use Operator as O;
    let result = match (left, right) {
        (Value::Int(a), Value::Int(b)) => return integers(operator, *a, *b, numbers),
        (Value::Float(a), Value::Float(b)) => floats(operator, *a, *b, numbers)?,
        (Value::Float(a), Value::Int(b)) => floats(operator, *a, *b as f64, numbers)?,
        (Value::Int(a), Value::Float(b)) => floats(operator, *a as f64, *b, numbers)?,
        (Value::Bool(a), Value::Bool(b)) => match operator {
            O::And => Some(Value::Bool(*a && *b)),
            O::Or => Some(Value::Bool(*a || *b)),
            O::Xor | O::NotEqual => Some(Value::Bool(a != b)),
            O::Equal => Some(Value::Bool(a == b)),
            _ => None,
        },
        (Value::Str(a), Value::Str(b)) => compare(operator, Some(a.cmp(b))),
        (Value::Version(a), Value::Version(b)) => compare(operator, Some(a.compare(b))),
        (Value::List(_), Value::List(_)) if matches!(operator, O::Equal | O::NotEqual) => {
            Some(Value::Bool((left == right) == (operator == O::Equal)))
        }
        _ => None,
    };

    result.ok_or_else(|| {
        let message = format!(
            "`{}` does not take {} and {}",
            operator.symbol(),
            left.type_name(),
            right.type_name()
        );
        Diagnostic::new(Kind::Value, message)
            .with_hint("convert one side: `str2int(s)`, `\"\" + n` or `version(s)`")
    })
}

pub(super) fn integers(operator: Operator, a: i64, b: i64, numbers: Numbers) -> Result<Value> {
    use Operator as O;
    Ok(match operator {
        O::Add => return checked(a.overflowing_add(b), numbers),
        O::Subtract => return checked(a.overflowing_sub(b), numbers),
        O::Multiply => return checked(a.overflowing_mul(b), numbers),
        O::Divide | O::Remainder if b == 0 => return Err(division_by_zero()),
        O::Divide => return checked(a.overflowing_div(b), numbers),
        O::Remainder => Value::Int(a.wrapping_rem(b)),
        O::ShiftLeft | O::ShiftRight if !(0..64).contains(&b) => {
            return Err(overflow().with_hint("shift an integer by 0 to 63 bits"));
        }
        O::ShiftLeft => Value::Int(a << b),
        O::ShiftRight => Value::Int(a >> b),
        O::And => Value::Int(a & b),
        O::Or => Value::Int(a | b),
        O::Xor => Value::Int(a ^ b),
        O::Equal => Value::Bool(a == b),
        O::NotEqual => Value::Bool(a != b),
        O::Less => Value::Bool(a < b),
        O::LessOrEqual => Value::Bool(a <= b),
        O::Greater => Value::Bool(a > b),
        O::GreaterOrEqual => Value::Bool(a >= b),
    })
}

fn floats(operator: Operator, a: f64, b: f64, numbers: Numbers) -> Result<Option<Value>> {
    // Computing in 64 bits and rounding once gives exactly the 32-bit result.
    let round =
        |number: f64| if numbers == Numbers::Java { f64::from(number as f32) } else { number };
    let a = round(a);
    let b = round(b);
    let result = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Remainder => a % b,
        _ => return Ok(compare(operator, a.partial_cmp(&b))),
    };
    if numbers == Numbers::Rust && !result.is_finite() {
        return Err(if b == 0.0 { division_by_zero() } else { overflow() });
    }
    Ok(Some(Value::Float(round(result))))
}

fn compare(operator: Operator, order: Option<Ordering>) -> Option<Value> {
    let holds: fn(Ordering) -> bool = match operator {
        Operator::NotEqual => return Some(Value::Bool(order != Some(Ordering::Equal))),
        Operator::Equal => Ordering::is_eq,
        Operator::Less => Ordering::is_lt,
        Operator::LessOrEqual => Ordering::is_le,
        Operator::Greater => Ordering::is_gt,
        Operator::GreaterOrEqual => Ordering::is_ge,
        _ => return None,
    };
    Some(Value::Bool(order.is_some_and(holds)))
}

pub(super) fn index(value: &Value, index: &Value) -> Result<Value> {
    match value {
        Value::Table(_) => field(value, &key(index)?),
        Value::List(list) => item(list.items(), index),
        Value::Str(_) => Err(value
            .unexpected("a list or a table")
            .with_hint("for one character of a text, write `text[i..=i]`")),
        _ => Err(value.unexpected("a list or a table")),
    }
}

/// The key of a table that `value` stands for. An integer or boolean stands for its text.
pub(super) fn key(value: &Value) -> Result<Cow<'_, str>> {
    match value {
        Value::Int(_) | Value::Bool(_) => value.to_text().map(Cow::Owned),
        _ => value.as_str().map(Cow::Borrowed),
    }
}

/// Adds a note that says where `row` is in its data file, if it comes from one.
pub(super) fn in_row(error: Diagnostic, row: &Value) -> Diagnostic {
    let Some(origin) = row.data_row() else { return error };
    let noun = if matches!(row, Value::Table(_)) { "row" } else { "element" };
    let note = format!("in the {noun} at {origin}");
    if error.notes().contains(&note) { error } else { error.with_note(note) }
}

pub(super) fn item(items: &[Value], index: &Value) -> Result<Value> {
    let index = index.as_int()?;
    usize::try_from(index).ok().and_then(|index| items.get(index)).cloned().ok_or_else(|| {
        let template = format!(
            "index {{}} is outside a list of {}",
            crate::support::words::count(items.len(), "item")
        );
        Diagnostic::quoting(Kind::Value, &template, &index.to_string())
            .with_hint("the first item has the index 0")
    })
}

pub(super) fn field(value: &Value, key: &str) -> Result<Value> {
    let table = value.as_table()?;
    table.get(key).cloned().ok_or_else(|| {
        let keys = table.keys();
        let hint = did_you_mean(key, &mut keys.iter().map(String::as_str)).unwrap_or_else(|| {
            match keys.len() {
                0 => "it is empty".to_owned(),
                count => {
                    format!("the keys are: {}", keys[..count.min(MAX_KEYS_IN_HINT)].join(", "))
                }
            }
        });
        Diagnostic::quoting(Kind::UnknownName, "the table has no key {}", key).with_hint(hint)
    })
}
