//! What a loop's variables can become in a number of further iterations.

use super::Running;
use super::bounds::{Bounds, Integers};
use crate::Value;
use crate::evaluate::Context;
use crate::evaluate::context::Bindings;
use crate::parse::expr::{Expr, Instruction, NameId, Opcode, Operator};
use crate::parse::{Command, Effect, NodeKind};

/// A counter or a remainder is bounded after two.
const MAX_GUESSES: usize = 4;

pub(super) struct Variables<'a> {
    context: &'a Context<'a>,
    bindings: &'a Bindings<'a>,
    /// By slot. `None` for a variable that the loop does not set.
    assigned: Vec<Option<Bounds>>,
    /// The slot of a variable that keeps growing.
    growing: Option<usize>,
}

struct Assignment<'a> {
    slot: usize,
    /// `None` for one that is no `//#local`.
    value: Option<&'a Expr>,
}

impl<'a> Variables<'a> {
    pub fn new(
        context: &'a Context<'a>,
        running: &Running<'a>,
        iterations: usize,
        is_growing: bool,
    ) -> Self {
        let bindings = running.bindings;
        let mut assigned = vec![None; context.scope.slots.len()];
        let mut assignments = Vec::new();
        for node in running.nodes {
            if let Effect::SetsLocal(name) | Effect::SetsGlobal(name) | Effect::Undefines(name) =
                node.kind.effect()
            {
                let value = match &node.kind {
                    NodeKind::Command(Command::Local(_, value)) => Some(value),
                    _ => None,
                };
                assigned[bindings.slots[name]] = Some(Bounds::Unknown);
                assignments.push(Assignment { slot: bindings.slots[name], value });
            }
        }

        let size = |&slot: &usize| context.scope.value(slot).map(Value::size);
        let growing = if is_growing { (0..assigned.len()).max_by_key(size) } else { None };
        let mut variables = Self { context, bindings, assigned, growing };
        // Each may use the bounds of those before it.
        for Assignment { slot, .. } in &assignments {
            let own = assignments.iter().filter(|other| other.slot == *slot);
            let values: Option<Vec<&Expr>> = own.map(|assignment| assignment.value).collect();
            let values = values.as_deref();
            let reach = values.and_then(|values| variables.stable_reach(*slot, values, iterations));
            variables.assigned[*slot] = Some(match reach {
                Some(integers) => Bounds::Integers(integers),
                None if values.is_some_and(|values| variables.stays_filled(*slot, values)) => {
                    Bounds::Filled
                }
                None => Bounds::Unknown,
            });
        }
        variables
    }

    /// The integers that a variable can be, if `values` are all that it is set to.
    ///
    /// Those may read the variable itself, so a guess is widened until they stay within it.
    fn stable_reach(
        &mut self,
        slot: usize,
        values: &[&Expr],
        iterations: usize,
    ) -> Option<Integers> {
        let mut guess = Bounds::of(self.context.scope.value(slot)?).integers()?;
        for _ in 0..MAX_GUESSES {
            self.assigned[slot] = Some(Bounds::Integers(guess));
            let reach = self.reach(slot, values, iterations)?;
            if reach == guess {
                return Some(reach);
            }
            guess = reach;
        }
        None
    }

    fn reach(&self, slot: usize, values: &[&Expr], iterations: usize) -> Option<Integers> {
        let mut reach = Bounds::of(self.context.scope.value(slot)?).integers()?;
        let mut steps = Vec::new();
        for value in values {
            match self.increment(slot, value) {
                Some(step) => steps.push(step),
                None => reach = reach.joined(self.bounds(&value.instructions).integers()?),
            }
        }
        // No node runs twice in one iteration.
        steps.into_iter().try_fold(reach, |reach, step| reach.counted(step, iterations))
    }

    /// Whether the variable is a string or list that is not empty, and `values` only append to it.
    fn stays_filled(&self, slot: usize, values: &[&Expr]) -> bool {
        let is_filled = match self.context.scope.value(slot) {
            Some(Value::Str(text)) => !text.is_empty(),
            Some(Value::List(list)) => !list.items().is_empty(),
            _ => false,
        };
        is_filled && values.iter().all(|value| self.appends_to(slot, value))
    }

    /// Whether `value` is `variable + a + b …`.
    fn appends_to(&self, slot: usize, value: &Expr) -> bool {
        let [first, rest @ ..] = &value.instructions[..] else { return false };
        // The variable stays at the bottom of the stack, where only `+` may take it.
        let mut above = 0;
        for Instruction { opcode, .. } in rest {
            above = match opcode {
                Opcode::ShortCircuit { .. } | Opcode::SkipUnchosen { .. } => above,
                Opcode::Binary(Operator::Add) if above == 1 => 0,
                _ if opcode.operands() > above || opcode.is_opaque() => return false,
                _ => above - opcode.operands() + 1,
            };
        }
        above == 0
            && matches!(first.opcode, Opcode::Load(name) if self.bindings.slots[name] == slot)
    }

    /// What `n` can be in `variable + n` or `variable - n`, with its sign.
    fn increment(&self, slot: usize, value: &Expr) -> Option<Integers> {
        let [first, amount @ .., last] = &value.instructions[..] else { return None };
        if !matches!(first.opcode, Opcode::Load(name) if self.bindings.slots[name] == slot) {
            return None;
        }
        let amount = self.bounds(amount).integers()?;
        match last.opcode {
            Opcode::Binary(Operator::Add) => Some(amount),
            Opcode::Binary(Operator::Subtract) => amount.negated(),
            _ => None,
        }
    }

    /// Whether the value of `expr` stays the same.
    pub fn is_settled(&self, expr: &Expr) -> bool {
        !self.vary_in(expr) || matches!(self.bounds(&expr.instructions), Bounds::Truth(_))
    }

    pub fn vary_in(&self, expr: &Expr) -> bool {
        expr.instructions.iter().any(|step| match step.opcode {
            Opcode::Load(name) | Opcode::Defined(name) => self.varies(name),
            _ => step.opcode.is_opaque(),
        })
    }

    fn varies(&self, id: NameId) -> bool {
        let name = &self.bindings.names[id];
        self.assigned[self.bindings.slots[id]].is_some()
            || self.context.may_change_unseen(id, self.bindings)
            // `a.b` varies if `a` does.
            || name.owner.is_some_and(|owner| self.varies(owner))
    }

    fn bounds(&self, steps: &[Instruction]) -> Bounds {
        let value = |name| {
            let slot = self.bindings.slots[name];
            let fixed = || self.context.scope.value(slot).map_or(Bounds::Unknown, Bounds::of);
            if self.growing == Some(slot) {
                Bounds::Growing
            } else {
                self.assigned[slot].unwrap_or_else(fixed)
            }
        };
        Bounds::of_steps(steps, &value, self.context.limits.size.try_into().unwrap_or(i64::MAX))
    }
}

impl Context<'_> {
    /// Whether a name's value may change although no directive sets it.
    pub(super) fn may_change_unseen(&self, id: NameId, bindings: &Bindings<'_>) -> bool {
        let name = &bindings.names[id];
        let may_be_provided = self.scope.value(bindings.slots[id]).is_none()
            && name.owner.is_none()
            && self.scope.slots[bindings.slots[id]].token.is_none()
            && !self.job.options.extensions.providers.is_empty();
        name.special.is_some() || may_be_provided
    }
}
