//! Notices that a `//#while` has returned to an earlier state, and so will never end.

use super::{Running, conditions};
use crate::Value;
use crate::evaluate::Context;
use crate::parse::expr::{Expr, Opcode};
use crate::parse::{Effect, NodeKind};

/// Brent's method: each state is compared with one that is kept, and renewed ever more rarely.
pub(super) struct Cycle {
    /// The variables that the loop's conditions depend on, directly or through assignments.
    slots: Vec<usize>,
    kept: Vec<Option<Value>>,
    renewed_at: usize,
}

impl Cycle {
    /// `None` if the loop's course may depend on more than its variables.
    pub fn new(context: &Context<'_>, running: &Running<'_>) -> Option<Self> {
        let NodeKind::While { .. } = running.nodes[0].kind else { return None };
        let bindings = running.bindings;
        let mut unread = Vec::<&Expr>::from_iter(running.nodes.iter().flat_map(conditions));
        let mut slots = Vec::new();

        while let Some(expr) = unread.pop() {
            for instruction in &expr.instructions {
                let id = match instruction.opcode {
                    Opcode::Load(id) | Opcode::Defined(id) => id,
                    ref other if other.is_opaque() => return None,
                    _ => continue,
                };
                if context.may_change_unseen(id, bindings) {
                    return None;
                }

                // `a.b` may be a field of the variable `a`.
                for slot in std::iter::successors(Some(id), |&id| bindings.names[id].owner)
                    .map(|id| bindings.slots[id])
                {
                    if slots.contains(&slot) {
                        continue;
                    }
                    slots.push(slot);
                    for node in running.nodes {
                        match node.kind.effect() {
                            Effect::SetsLocal(name) if bindings.slots[name] == slot => {
                                unread.extend(node.kind.exprs())
                            }
                            // A local may hide such a change.
                            Effect::SetsGlobal(name) | Effect::Undefines(name)
                                if bindings.slots[name] == slot =>
                            {
                                return None;
                            }
                            _ => {}
                        }
                    }
                }
            }
        }
        // A loop whose conditions read no variable gets a better message from the forecast.
        (!slots.is_empty()).then_some(Self { slots, kept: Vec::new(), renewed_at: 0 })
    }

    pub fn repeats(&mut self, context: &Context<'_>, iteration: usize) -> bool {
        if iteration >= self.renewed_at * 2 {
            self.kept = self.slots.iter().map(|&slot| context.scope.value(slot).cloned()).collect();
            self.renewed_at = iteration.max(1);
            return false;
        }

        // This runs for each iteration of a long loop, unoptimised.
        let slots = self.slots.as_slice();
        let kept = self.kept.as_slice();
        let mut at = 0;
        while at < slots.len() {
            let is_same = match (context.scope.value(slots[at]), &kept[at]) {
                (Some(&Value::Int(now)), &Some(Value::Int(then))) => now == then,
                (now, then) => now == then.as_ref(),
            };
            if !is_same {
                return false;
            }
            at += 1;
        }
        true
    }
}
