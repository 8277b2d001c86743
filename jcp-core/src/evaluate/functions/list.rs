//! Functions that make lists.

use crate::{Context, Result, Value};

/// `from..to` or, with a true third argument, `from..=to`.
pub(super) fn range(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let mut range = args[0].as_int()?..=args[1].as_int()?;
    if !args[2].as_bool()? {
        range.next_back();
    }
    let length = range.size_hint().0;
    context.check_value_size(length.saturating_mul(size_of::<Value>()))?;
    context
        .count_rounds(length / 4, "the ranges are too long, with four items counted as a round")?;
    Ok(Value::list(range.map(Value::Int).collect()))
}

pub(super) fn reverse(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let items = args[0].as_list()?;
    context.spend(items.len() * 64)?;
    Ok(Value::list(items.iter().rev().cloned().collect()))
}
