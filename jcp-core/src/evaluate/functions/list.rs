//! Functions that make lists.

use crate::evaluate::context::WORK_PER_ITEM;
use crate::{Context, Result, Value};

/// Making this many items is about as much work as one iteration of a small loop.
const ITEMS_PER_ITERATION: usize = 4;

/// `from..to` or, with a true third argument, `from..=to`.
pub(super) fn range(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let mut range = args[0].as_int()?..=args[1].as_int()?;
    if !args[2].as_bool()? {
        range.next_back();
    }
    let length = range.size_hint().0;
    context.check_value_size(length.saturating_mul(size_of::<Value>()))?;
    context.count_iterations(
        length / ITEMS_PER_ITERATION,
        "the ranges are too long, with four items counted as a round",
    )?;
    Ok(Value::list(range.map(Value::Int).collect()))
}

pub(super) fn reverse(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let items = args[0].as_list()?;
    context.count_work(items.len() * WORK_PER_ITEM)?;
    Ok(Value::list(items.iter().rev().cloned().collect()))
}
