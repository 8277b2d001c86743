//! Refuses a loop early where it is certain to exceed `max-rounds`. Any other loop runs until it
//! ends or reaches a limit.

use std::sync::Arc;

use super::Context;
use super::context::Bindings;
use super::scope::Slot;
use crate::parse::expr::Opcode;
use crate::parse::{Effect, Node};
use crate::{Limit, Result, Value};

/// Most loops end sooner, and so cost no check.
pub(super) const FIRST_CHECKED_ITERATION: usize = 64;

pub(super) const TOO_MANY_ITERATIONS: &str = "the loops have too many iterations";

/// Notices that a `//#while` has returned to an earlier state. This is Brent's method: each state
/// is compared with one that is kept, and that one is renewed ever more rarely.
pub(super) struct Cycle {
    kept: Vec<Slot>,
    kept_at: usize,
    /// The variable that differed last time. Comparing it first settles most iterations.
    differing: usize,
}

impl Cycle {
    /// Fails if all variables are as they were before an earlier iteration.
    pub fn check(&mut self, context: &Context<'_>, iteration: usize) -> Result<()> {
        let slots = context.scope.slots.as_slice();
        if iteration >= self.kept_at * 2 || slots.len() != self.kept.len() {
            self.kept = slots.to_vec();
            self.kept_at = iteration;
            return Ok(());
        }

        let kept = self.kept.as_slice();
        let mut unchecked = slots.len();
        while unchecked > 0 {
            let at = self.differing;
            if !is_identical(&slots[at].local, &kept[at].local)
                || !is_identical(&slots[at].global, &kept[at].global)
            {
                return Ok(());
            }
            self.differing = (at + 1) % slots.len();
            unchecked -= 1;
        }
        Err(Limit::Rounds
            .exceeded(context.limits.iterations, "this loop never ends")
            .with_hint("its variables keep returning to the same values"))
    }
}

/// Stricter than `==`, for which `0.0` equals `-0.0` although the two print differently.
fn is_identical(now: &Option<Value>, then: &Option<Value>) -> bool {
    match (now, then) {
        (None, None) => true,
        (Some(Value::Int(now)), Some(Value::Int(then))) => *now == *then,
        (Some(Value::Bool(now)), Some(Value::Bool(then))) => *now == *then,
        (Some(Value::Float(now)), Some(Value::Float(then))) => now.to_bits() == then.to_bits(),
        (Some(Value::Str(now)), Some(Value::Str(then))) => now == then,
        (Some(Value::List(now)), Some(Value::List(then))) => Arc::ptr_eq(now, then),
        (Some(Value::Table(now)), Some(Value::Table(then))) => Arc::ptr_eq(now, then),
        _ => false,
    }
}

impl Context<'_> {
    /// Fails if a `//#for` has more items left than the limit allows, and nothing in its `nodes`
    /// can leave it.
    pub(super) fn check_items_left(&self, nodes: &[Node], items_left: usize) -> Result<()> {
        let may_leave = |node: &Node| matches!(node.kind.effect(), Effect::Leaves);
        if items_left > self.limits.iterations.saturating_sub(self.iterations)
            && !nodes.iter().any(may_leave)
            && !self.runs_other_code(nodes)
        {
            return Err(Limit::Rounds.exceeded(self.limits.iterations, TOO_MANY_ITERATIONS));
        }
        Ok(())
    }

    /// Starts to look for a cycle, if the variables alone decide what the `nodes` of a loop do.
    pub(super) fn watch_for_cycle(&self, nodes: &[Node], bindings: &Bindings<'_>) -> Option<Cycle> {
        if self.runs_other_code(nodes) {
            return None;
        }
        let has_providers = !self.job.options.extensions.providers.is_empty();
        for node in nodes {
            if matches!(node.kind.effect(), Effect::Undefines(_)) {
                return None;
            }
            for expr in node.kind.exprs() {
                for instruction in &expr.instructions {
                    // The clock, the output so far and a user's closure change by themselves.
                    if let Opcode::Load(id) | Opcode::Defined(id) = instruction.opcode
                        && (bindings.names[id].special.is_some()
                            || has_providers && self.stored(id, bindings).is_none())
                    {
                        return None;
                    }
                }
            }
        }
        Some(Cycle { kept: Vec::new(), kept_at: 0, differing: 0 })
    }

    /// Another file, or the user's Rust, may do anything.
    fn runs_other_code(&self, nodes: &[Node]) -> bool {
        for node in nodes {
            if matches!(node.kind.effect(), Effect::Includes | Effect::RunsUserCode) {
                return true;
            }
            for expr in node.kind.exprs() {
                if expr.instructions.iter().any(|step| step.opcode.is_opaque()) {
                    return true;
                }
            }
        }
        self.job.options.extensions.may_keep_state()
    }
}
