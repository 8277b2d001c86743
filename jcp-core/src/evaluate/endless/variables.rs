//! What a loop's variables can become in the rounds that are left.

use super::Running;
use super::bounds::{Bounds, Integers};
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
}

struct Assignment<'a> {
    slot: usize,
    /// `None` for one that is no `//#local`.
    value: Option<&'a Expr>,
}

impl<'a> Variables<'a> {
    pub fn new(context: &'a Context<'a>, running: &Running<'a>, rounds_left: usize) -> Self {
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
        let mut variables = Self { context, bindings, assigned };
        // Each may use the bounds of those before it.
        for Assignment { slot, .. } in &assignments {
            let own = assignments.iter().filter(|other| other.slot == *slot);
            let values: Option<Vec<&Expr>> = own.map(|assignment| assignment.value).collect();
            let reach =
                values.and_then(|values| variables.stable_reach(*slot, &values, rounds_left));
            variables.assigned[*slot] = Some(reach.map_or(Bounds::Unknown, Bounds::Integers));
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
        rounds_left: usize,
    ) -> Option<Integers> {
        let mut guess = Bounds::of(self.context.scope.value(slot)?).integers()?;
        for _ in 0..MAX_GUESSES {
            self.assigned[slot] = Some(Bounds::Integers(guess));
            let reach = self.reach(slot, values, rounds_left)?;
            if reach == guess {
                return Some(reach);
            }
            guess = reach;
        }
        None
    }

    fn reach(&self, slot: usize, values: &[&Expr], rounds_left: usize) -> Option<Integers> {
        let mut reach = Bounds::of(self.context.scope.value(slot)?).integers()?;
        let mut steps = Vec::new();
        for value in values {
            match self.increment(slot, value) {
                Some(step) => steps.push(step),
                None => reach = reach.joined(self.bounds(&value.instructions).integers()?),
            }
        }
        // No node runs twice in one round.
        steps.into_iter().try_fold(reach, |reach, step| reach.counted(step, rounds_left))
    }

    /// The `n` of `variable + n` or `variable - n`, with its sign.
    fn increment(&self, slot: usize, value: &Expr) -> Option<i64> {
        let [first, amount @ .., last] = &value.instructions[..] else { return None };
        if !matches!(first.opcode, Opcode::Load(name) if self.bindings.slots[name] == slot) {
            return None;
        }
        let amount = self.bounds(amount).integers()?.single()?;
        match last.opcode {
            Opcode::Binary(Operator::Add) => Some(amount),
            Opcode::Binary(Operator::Subtract) => amount.checked_neg(),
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
        let slot = self.bindings.slots[id];
        let may_be_provided = self.context.scope.value(slot).is_none()
            && name.owner.is_none()
            && !self.context.job.options.extensions.providers.is_empty();
        self.assigned[slot].is_some()
            || name.special.is_some()
            || may_be_provided
            // `a.b` varies if `a` does.
            || name.owner.is_some_and(|owner| self.varies(owner))
    }

    fn bounds(&self, steps: &[Instruction]) -> Bounds {
        Bounds::of_steps(steps, &|name| {
            let slot = self.bindings.slots[name];
            let fixed = || self.context.scope.value(slot).map_or(Bounds::Unknown, Bounds::of);
            self.assigned[slot].unwrap_or_else(fixed)
        })
    }
}
