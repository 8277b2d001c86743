//! The stack machine that runs a compiled expression.

use std::sync::Arc;

use super::context::{Bindings, WORK_PER_CHARACTER, WORK_PER_ITEM};
use super::scope::Slot;
use super::{Context, functions, operators};
use crate::parse::expr::{Expr, Instruction, NameId, Opcode, Operator};
use crate::support::diagnostic::did_you_mean;
use crate::{Diagnostic, Kind, List, Result, Value};

/// Up to this size, copying a value costs less than checking that it may grow in place.
const CHEAP_TO_COPY: usize = 256;

impl Context<'_> {
    pub(super) fn eval(&mut self, expr: &Expr, bindings: &Bindings<'_>) -> Result<Value> {
        self.eval_from(expr, 0, Value::Null, bindings)
    }

    /// Evaluates a condition, which must be a boolean.
    pub(super) fn test(&mut self, expr: &Expr, bindings: &Bindings<'_>) -> Result<bool> {
        match self.eval_from(expr, 0, Value::Null, bindings) {
            Ok(Value::Bool(holds)) => Ok(holds),
            Ok(other) => Err(other
                .unexpected("a boolean")
                .with_hint("compare it, as in `n != 0`")
                .at(expr.span)),
            Err(error) => Err(error),
        }
    }

    pub(super) fn eval_string(&mut self, expr: &Expr, bindings: &Bindings<'_>) -> Result<String> {
        Ok(self.eval(expr, bindings)?.as_str().map_err(|error| error.at(expr.span))?.to_owned())
    }

    /// Evaluates the new value of the local `name`.
    ///
    /// For `s = s + …`, a large string or list grows in place. Copying it would make a loop that
    /// builds one quadratic. This is safe only if nothing else in `expr` can read the variable.
    pub(super) fn eval_update(
        &mut self,
        name: NameId,
        expr: &Expr,
        bindings: &Bindings<'_>,
    ) -> Result<Value> {
        let slot = bindings.slots[name];
        if let Some(value @ (Value::Str(_) | Value::List(_))) = &self.scope.slots[slot].local
            && value.size() > CHEAP_TO_COPY
            && let [first, rest @ ..] = &expr.instructions[..]
            && matches!(first.opcode, Opcode::Load(id) if bindings.slots[id] == slot)
            && rest.iter().all(|instruction| match instruction.opcode {
                Opcode::Load(id) => bindings.slots[id] != slot,
                _ => !instruction.opcode.is_opaque(),
            })
            // Taking the value out of the variable leaves it with one owner, so it is not copied.
            && let Some(old) = self.scope.replace_local(slot, None)
        {
            return self.eval_from(expr, 1, old, bindings);
        }
        self.eval_from(expr, 0, Value::Null, bindings)
    }

    /// Evaluates `expr` from its instruction `next` on, with `top` on the stack.
    fn eval_from(
        &mut self,
        expr: &Expr,
        next: usize,
        top: Value,
        bindings: &Bindings<'_>,
    ) -> Result<Value> {
        let value = self.run(&expr.instructions, next, top, bindings);
        if let (Some(observer), Ok(value)) = (self.job.observer, &value) {
            observer.evaluated(self, expr, value, bindings);
        }
        value
    }

    /// Runs the instructions from `next` on.
    ///
    /// The top of the stack is kept in `top`, so that a simple expression never touches
    /// `self.stack`. Build scripts run this loop unoptimised, where every call to a `Vec` method
    /// costs.
    pub(super) fn run(
        &mut self,
        instructions: &[Instruction],
        mut next: usize,
        mut top: Value,
        bindings: &Bindings<'_>,
    ) -> Result<Value> {
        let stack_base = self.stack.len();

        while next < instructions.len() {
            let instruction = &instructions[next];
            next += 1;

            // Fast path: most arithmetic combines an integer with a literal or variable.
            if let Value::Int(left) = top
                && next < instructions.len()
                && let Opcode::Binary(operator) = instructions[next].opcode
                && let Some(&Value::Int(right)) = self.operand(&instruction.opcode, bindings)
            {
                match operators::integers(operator, left, right, self.dialect.numbers) {
                    Ok(value) => top = value,
                    Err(error) => return Err(error.at(instructions[next].span)),
                }
                next += 1;
            } else if let Opcode::ShortCircuit { on, skip } = instruction.opcode {
                if matches!(top, Value::Bool(value) if value == on) {
                    next += skip;
                }
            } else if let Opcode::SkipUnchosen { side, skip } = instruction.opcode {
                // Before the second side, the first lies on top of the condition.
                let condition = if side { Some(&top) } else { self.stack.last() };
                if !matches!(condition, Some(&Value::Bool(holds)) if holds == side) {
                    self.stack.push(std::mem::replace(&mut top, Value::Null));
                    next += skip;
                }
            } else if let Some(value) = self.operand(&instruction.opcode, bindings) {
                let below = std::mem::replace(&mut top, value.clone());
                // Before the first instruction, `top` is only a placeholder.
                if next > 1 {
                    self.stack.push(below);
                }
            } else if let Opcode::Each(each) = &instruction.opcode {
                top = self
                    .comprehension(each, &instructions[next..], &top, bindings)
                    .map_err(|error| error.at(instruction.span))?;
                next += each.filter_len + each.item_len + 1;
            } else {
                top = self
                    .execute(&instruction.opcode, top, bindings)
                    .map_err(|error| error.at(instruction.span))?;
            }
        }

        if self.stack.len() > stack_base {
            self.stack.truncate(stack_base);
        }
        Ok(top)
    }

    /// The value of a literal or of a plain variable.
    fn operand<'v>(&'v self, opcode: &'v Opcode, bindings: &Bindings<'_>) -> Option<&'v Value> {
        match opcode {
            Opcode::Push(value) => Some(value),
            Opcode::Load(id) => match &self.scope.slots[bindings.slots[*id]] {
                Slot { local: Some(value), .. } => Some(value),
                Slot { global: Some(value), was_tested: true, .. } => Some(value),
                _ => None,
            },
            _ => None,
        }
    }

    /// Runs one instruction on a stack whose top is `top`, and returns the new top.
    fn execute(&mut self, opcode: &Opcode, top: Value, bindings: &Bindings<'_>) -> Result<Value> {
        // These replace the top of the stack.
        match opcode {
            Opcode::Not => return operators::not(&top),
            Opcode::Negate => return operators::negate(&top, self.dialect.numbers),
            Opcode::Field(key) => return operators::field(&top, key),
            Opcode::Index => return operators::index(&self.pop(), &top),
            Opcode::Binary(operator) => {
                let left = self.pop();
                return self.binary(*operator, left, &top);
            }
            Opcode::ShortCircuit { .. }
            | Opcode::SkipUnchosen { .. }
            | Opcode::Each(_)
            | Opcode::EndEach => return Ok(top),
            _ => self.stack.push(top),
        }

        // These push a value. Calls first pop their arguments.
        match opcode {
            Opcode::Load(id) => self.load(*id, bindings),
            Opcode::Defined(id) => self.is_defined(*id, bindings).map(Value::Bool),
            Opcode::Token(token) => self.token(token).map(Value::Bool),
            Opcode::Cfg(cfg) => self.cfg(cfg).map(Value::Bool),
            Opcode::Call(signature) => {
                let builtin = signature.builtin;
                self.call(signature.arity, &move |context, args| {
                    functions::call(builtin, context, args)
                })
            }
            Opcode::CallUser { name, arguments } => self.call_user(name, *arguments),
            Opcode::List(length) => self.call(*length, &|_, items| Ok(Value::list(items.to_vec()))),
            Opcode::Table(keys) => {
                let keys = Arc::clone(keys);
                self.call(keys.names.len(), &move |_, values| {
                    Ok(Value::keyed(Arc::clone(&keys), values.to_vec(), None))
                })
            }
            Opcode::Fail(error) => Err(error.clone()),
            Opcode::Push(value) => Ok(value.clone()),
            // The first `match` has returned for these.
            Opcode::Not
            | Opcode::Negate
            | Opcode::Field(_)
            | Opcode::Index
            | Opcode::Binary(_)
            | Opcode::ShortCircuit { .. }
            | Opcode::SkipUnchosen { .. }
            | Opcode::Each(_)
            | Opcode::EndEach => Ok(Value::Null),
        }
    }

    fn call_user(&mut self, name: &str, arity: usize) -> Result<Value> {
        let functions = &self.job.options.extensions.functions;
        let Some((_, function)) = functions.iter().find(|(known, _)| known == name) else {
            let hint = did_you_mean(name, &mut functions.iter().map(|(known, _)| known.as_str()))
                .unwrap_or_else(|| "add it in build.rs, with `Config::function`".to_owned());
            let message = format!("unknown user function `${name}`");
            return Err(Diagnostic::new(Kind::UnknownName, message).with_hint(hint));
        };
        self.note_unrepeatable();
        self.call(arity, &**function)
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
        self.check_limits(&value)?;
        if let Value::Str(text) = &value {
            self.count_work(text.len() * WORK_PER_CHARACTER)?;
        }
        Ok(value)
    }

    pub(super) fn check_limits(&self, value: &Value) -> Result<()> {
        self.check_value_size(value.size())?;
        self.document.syntax.check_nesting(value.depth())
    }

    fn concatenate_lists(&mut self, mut list: Arc<List>, more: &List) -> Result<Value> {
        self.check_value_size(list.size().saturating_add(more.size()))?;
        let copied = if Arc::strong_count(&list) > 1 { list.items().len() } else { 0 };
        self.count_work((copied + more.items().len()) * WORK_PER_ITEM)?;
        Arc::make_mut(&mut list).append(more);
        Ok(Value::List(list))
    }

    fn binary(&mut self, operator: Operator, left: Value, right: &Value) -> Result<Value> {
        let mut text = match (operator, left, right) {
            (Operator::Add, Value::Str(text), _) => text,
            (Operator::Add, left, Value::Str(_)) => Arc::new(self.to_text(&left)?),
            (Operator::Add, Value::List(list), Value::List(more)) => {
                return self.concatenate_lists(list, more);
            }
            (_, left, _) => {
                if let (Value::Float(a), Value::Float(b)) = (&left, right) {
                    self.check_for_versions(operator, *a, *b);
                }
                return operators::binary(operator, &left, right, self.dialect.numbers);
            }
        };

        // Appends to the left string, which is copied only if it is shared.
        self.check_value_size(text.len() + right.size())?;
        self.count_work(right.size() + if Arc::strong_count(&text) > 1 { text.len() } else { 0 })?;
        right.print(self.dialect.numbers, Arc::make_mut(&mut text))?;
        Ok(Value::Str(text))
    }
}
