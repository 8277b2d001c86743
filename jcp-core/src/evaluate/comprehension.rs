//! Binds the variables of a loop, and runs `[ITEM for PATTERN in LIST if FILTER]`.

use super::Context;
use super::context::Bindings;
use super::control_flow::expected_items;
use super::endless::TOO_MANY_ITERATIONS;
use super::operators::in_row;
use crate::parse::expr::{Comprehension, Instruction, Pattern, Shape};
use crate::support::words::count;
use crate::{Diagnostic, Kind, Result, Value};

impl Context<'_> {
    /// The values that the names of `pattern` have before a loop hides them.
    pub(super) fn save_locals(
        &self,
        pattern: &Pattern,
        names: &Bindings<'_>,
    ) -> Vec<Option<Value>> {
        let mut saved = Vec::new();
        for &name in &pattern.names {
            saved.push(self.scope.slots[names.slots[name]].local.clone());
        }
        saved
    }

    pub(super) fn restore_locals(
        &mut self,
        pattern: &Pattern,
        mut saved: Vec<Option<Value>>,
        bindings: &Bindings<'_>,
    ) {
        while let Some(value) = saved.pop() {
            self.scope.replace_local(bindings.slots[pattern.names[saved.len()]], value);
        }
    }

    pub(super) fn assign_shape(
        &mut self,
        shape: &Shape,
        bindings: &Bindings<'_>,
        value: Value,
    ) -> Result<()> {
        let (parts, span) = match shape {
            Shape::Name(name) => return self.assign_local(*name, bindings, value),
            Shape::List(parts, span) => (parts, *span),
        };
        let found = match &value {
            Value::List(list) if list.items().len() == parts.len() => {
                for (position, part) in parts.iter().enumerate() {
                    self.assign_shape(part, bindings, list.items()[position].clone())?;
                }
                return Ok(());
            }
            Value::List(list) => format!("one of {}", list.items().len()),
            other => other.type_name().to_owned(),
        };
        let message = format!("expected a list of {}, found {found}", count(parts.len(), "item"));
        let hint = "write one name for each item of the list, and `_` for one that is not needed";
        Err(Diagnostic::new(Kind::Value, message).with_hint(hint).at(span))
    }

    /// `body` starts with the instructions of the filter and of the item.
    pub(super) fn comprehension(
        &mut self,
        each: &Comprehension,
        body: &[Instruction],
        list: &Value,
        bindings: &Bindings<'_>,
    ) -> Result<Value> {
        // Each file nests only so deep, but with `evalfile` their levels add up on one stack.
        self.document.syntax.check_nesting(self.comprehension_depth + 1)?;
        self.comprehension_depth += 1;
        let made = self.collect_items(each, body, list, bindings);
        self.comprehension_depth -= 1;
        made
    }

    fn collect_items(
        &mut self,
        each: &Comprehension,
        body: &[Instruction],
        list: &Value,
        bindings: &Bindings<'_>,
    ) -> Result<Value> {
        let Value::List(list) = list else { return Err(expected_items(list)) };
        let (filter, item) = body[..each.filter_len + each.item_len].split_at(each.filter_len);
        let saved = self.save_locals(&each.pattern, bindings);
        self.count_iterations(list.items().len(), TOO_MANY_ITERATIONS)?;

        let mut results = Vec::new();
        let mut size = 0;
        for source in list.items() {
            let mut iterate = || {
                self.assign_shape(&each.pattern.shape, bindings, source.clone())?;
                let holds = self.run(filter, 0, Value::Null, bindings)?.as_bool();
                if holds.map_err(|error| error.at(filter[filter.len() - 1].span))? {
                    let result = self.run(item, 0, Value::Null, bindings)?;
                    size += result.size() + size_of::<Value>();
                    results.push(result);
                }
                self.check_value_size(size)
            };
            iterate().map_err(|error| in_row(error, source))?;
        }

        self.restore_locals(&each.pattern, saved, bindings);
        let results = Value::list(results);
        self.check_limits(&results).map(|()| results)
    }
}
