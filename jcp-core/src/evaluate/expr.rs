//! Runs the steps of an expression.

use std::sync::Arc;

use super::context::Bound;
use super::{Context, functions, operators};
use crate::parse::expr::{Code, Expr, NameId, Operator};
use crate::support::diagnostic::did_you_mean;
use crate::{Diagnostic, Kind, List, Result, Value};

/// Up to this size, copying a value costs less than checking that it may grow in place.
const CHEAP_TO_COPY: usize = 256;

impl Context<'_> {
    pub(super) fn eval(&mut self, expr: &Expr, bound: &Bound<'_>) -> Result<Value> {
        self.eval_from(expr, 0, Value::Null, bound)
    }

    pub(super) fn test(&mut self, expr: &Expr, bound: &Bound<'_>) -> Result<bool> {
        match self.eval_from(expr, 0, Value::Null, bound) {
            Ok(Value::Bool(holds)) => Ok(holds),
            Ok(other) => Err(other
                .unexpected("a boolean")
                .with_hint("compare it, as in `n != 0`")
                .at(expr.span)),
            Err(error) => Err(error),
        }
    }

    pub(super) fn eval_string(&mut self, expr: &Expr, bound: &Bound<'_>) -> Result<String> {
        Ok(self.eval(expr, bound)?.as_str().map_err(|error| error.at(expr.span))?.to_owned())
    }

    /// The new value of the local `name`. In `s = s + …`, a string or list grows in place.
    pub(super) fn eval_update(
        &mut self,
        name: NameId,
        expr: &Expr,
        bound: &Bound<'_>,
    ) -> Result<Value> {
        let slot = bound.slots[name];
        if let Some(value @ (Value::Str(_) | Value::List(_))) = &self.scope.slots[slot].local
            && value.size() > CHEAP_TO_COPY
            && let [first, rest @ ..] = &expr.steps[..]
            && matches!(first.code, Code::Load(id) if bound.slots[id] == slot)
            && rest.iter().all(|step| match step.code {
                Code::Load(id) => bound.slots[id] != slot,
                _ => !step.code.is_opaque(),
            })
            // With the variable empty, the value has one owner and is not copied.
            && let Some(old) = self.scope.replace_local(slot, None)
        {
            return self.eval_from(expr, 1, old, bound);
        }
        self.eval_from(expr, 0, Value::Null, bound)
    }

    /// Runs the steps from `next` on. The top of the stack is kept in `top`.
    fn eval_from(
        &mut self,
        expr: &Expr,
        mut next: usize,
        mut top: Value,
        bound: &Bound<'_>,
    ) -> Result<Value> {
        let steps = expr.steps.as_slice();
        let floor = self.stack.len();
        while next < steps.len() {
            let step = &steps[next];
            next += 1;
            // Most arithmetic is between an integer and a literal or variable, and needs no stack.
            if let Value::Int(left) = top
                && next < steps.len()
                && let Code::Binary(operator) = steps[next].code
                && let Some(&Value::Int(right)) = self.operand(&step.code, bound)
            {
                match operators::integers(operator, left, right, self.rules.numbers) {
                    Ok(value) => top = value,
                    Err(error) => return Err(error.at(steps[next].span)),
                }
                next += 1;
            } else if let Code::ShortCircuit { on, to } = step.code {
                if matches!(top, Value::Bool(value) if value == on) {
                    next = to;
                }
            } else if let Some(value) = self.operand(&step.code, bound) {
                let below = std::mem::replace(&mut top, value.clone());
                if next > 1 {
                    self.stack.push(below);
                }
            } else {
                top = self.step(&step.code, top, bound).map_err(|error| error.at(step.span))?;
            }
        }
        if self.stack.len() > floor {
            self.stack.truncate(floor);
        }
        #[cfg(feature = "analysis")]
        if self.job.traces_values {
            self.trace_value(expr, &top, bound);
        }
        Ok(top)
    }

    /// The value of a literal or of a plain variable.
    fn operand<'v>(&'v self, code: &'v Code, bound: &Bound<'_>) -> Option<&'v Value> {
        match code {
            Code::Push(value) => Some(value),
            Code::Load(id) => self.scope.value(bound.slots[*id]),
            _ => None,
        }
    }

    /// Runs one step on a stack whose top is `top`, and gives the new top.
    fn step(&mut self, code: &Code, top: Value, bound: &Bound<'_>) -> Result<Value> {
        match code {
            Code::Not => return operators::not(&top),
            Code::Negate => return operators::negate(&top, self.rules.numbers),
            Code::Field(key) => return operators::field(&top, key),
            Code::Index => return operators::index(&self.pop(), &top),
            Code::Binary(operator) => {
                let left = self.pop();
                return self.binary(*operator, left, &top);
            }
            Code::ShortCircuit { .. } => return Ok(top),
            _ => self.stack.push(top),
        }
        match code {
            Code::Load(id) => self.load(*id, bound),
            Code::Defined(id) => self.is_defined(*id, bound).map(Value::Bool),
            Code::Token(token) => self.token(token).map(Value::Bool),
            Code::Cfg(cfg) => self.cfg(cfg).map(Value::Bool),
            Code::Call(signature) => {
                let builtin = signature.builtin;
                self.call(signature.arity, &move |context, args| {
                    functions::call(builtin, context, args)
                })
            }
            Code::CallUser { name, arguments } => {
                let functions = &self.job.options.extensions.functions;
                let Some((_, function)) = functions.iter().find(|function| function.0 == *name)
                else {
                    let hint = did_you_mean(
                        name,
                        &mut functions.iter().map(|function| function.0.as_str()),
                    )
                    .unwrap_or_else(|| "add it in build.rs, with `Config::function`".to_owned());
                    return Err(Diagnostic::new(
                        Kind::UnknownName,
                        format!("unknown user function `${name}`"),
                    )
                    .with_hint(hint));
                };
                self.call(*arguments, &**function)
            }
            Code::List(length) => self.call(*length, &|_, items| Ok(Value::list(items.to_vec()))),
            Code::Fail(error) => Err(error.clone()),
            _ => Ok(self.operand(code, bound).cloned().unwrap_or(Value::Null)),
        }
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or(Value::Null)
    }

    fn call(
        &mut self,
        arity: usize,
        function: &crate::options::extensions::Function,
    ) -> Result<Value> {
        let arguments = self.stack.split_off(self.stack.len().saturating_sub(arity));
        let value = function(self, &arguments)?;
        self.admit(&value)?;
        if let Value::Str(text) = &value {
            // Functions work a character at a time, which is far slower than copying.
            self.spend(text.len() * 16)?;
        }
        Ok(value)
    }

    fn admit(&self, value: &Value) -> Result<()> {
        self.check_value_size(value.size())?;
        self.document.syntax.check_nesting(value.depth())
    }

    fn joined(&mut self, mut list: Arc<List>, more: &List) -> Result<Value> {
        self.check_value_size(list.size().saturating_add(more.size()))?;
        let copied = if Arc::strong_count(&list) > 1 { list.items().len() } else { 0 };
        self.spend((copied + more.items().len()) * 64)?;
        Arc::make_mut(&mut list).append(more);
        Ok(Value::List(list))
    }

    fn binary(&mut self, operator: Operator, left: Value, right: &Value) -> Result<Value> {
        let mut text = match (operator, left, right) {
            (Operator::Add, Value::Str(text), _) => text,
            (Operator::Add, left, Value::Str(_)) => Arc::new(self.to_text(&left)?),
            (Operator::Add, Value::List(list), Value::List(more)) => {
                return self.joined(list, more);
            }
            (_, left, _) => {
                if let (Value::Float(a), Value::Float(b)) = (&left, right) {
                    self.check_for_versions(operator, *a, *b);
                }
                return operators::binary(operator, &left, right, self.rules.numbers);
            }
        };
        self.check_value_size(text.len() + right.size())?;
        self.spend(right.size() + if Arc::strong_count(&text) > 1 { text.len() } else { 0 })?;
        right.print(self.rules.numbers, Arc::make_mut(&mut text))?;
        Ok(Value::Str(text))
    }
}
