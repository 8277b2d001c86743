//! Chooses the variants of one source to expand, until each decision has been seen with each value
//! that it can have. The work follows the conditions of each decision, not those of the file.

use std::collections::BTreeMap;

use super::dependencies::{DecisionId, Dependencies};
use super::logic::{Assignment, Condition, Logic};
use crate::{Expansion, Kind};

pub(super) struct Coverage {
    decisions: BTreeMap<DecisionId, Seen>,
    /// Where variants may be chosen: the source is not known to end with an error there.
    allowed: Condition,
    expansions: usize,
    has_succeeded: bool,
}

/// What the expansions so far have shown of one decision.
struct Seen {
    /// Where it is reached.
    reached: Condition,
    /// Where its value is known.
    known: Condition,
}

/// Returns true if the source has rejected the variant with `//#error`.
pub(super) fn is_rejection(expansion: &Expansion) -> bool {
    expansion.error().is_some_and(|error| error.kind() == Kind::Directive)
}

impl Coverage {
    pub fn new(allowed: Condition) -> Self {
        Self { decisions: BTreeMap::new(), allowed, expansions: 0, has_succeeded: false }
    }

    pub fn expansions(&self) -> usize {
        self.expansions
    }

    /// A variant that shows something new: an unknown value of a decision, or one of `goals`. It
    /// meets as many of them as fit. `None` if nothing is left.
    pub fn next(&self, goals: &[Condition], logic: &Logic) -> Option<Assignment> {
        if !self.has_succeeded {
            return logic.example(self.allowed);
        }
        let unknown = self.decisions.values().map(|seen| logic.without(seen.reached, seen.known));

        let mut packed = self.allowed;
        let mut has_goal = false;
        for goal in unknown.chain(goals.iter().copied()).filter(|goal| *goal != Condition::NEVER) {
            if let Some(narrower) = logic.pack(packed, goal) {
                packed = narrower;
                has_goal = true;
            }
        }
        if has_goal { logic.example(packed) } else { None }
    }

    pub fn add(&mut self, expansion: &Expansion, dependencies: &Dependencies, logic: &Logic) {
        self.expansions += 1;
        if expansion.error().is_some() {
            let failing =
                if is_rejection(expansion) { dependencies.last } else { dependencies.whole };
            self.allowed = logic.without(self.allowed, failing);
            // Other variants with the same values may go on to text and decisions that this one
            // never got to. So its values do not count as known.
            return;
        }
        self.has_succeeded = true;

        let decisions = &dependencies.decisions;
        for decision in decisions {
            let reached = decision.parent.map_or(Condition::ALWAYS, |up| decisions[up].condition);
            let seen = self
                .decisions
                .entry(decision.id.clone())
                .or_insert(Seen { reached: Condition::NEVER, known: Condition::NEVER });
            seen.reached = logic.or(seen.reached, reached);
            seen.known = logic.or(seen.known, decision.condition);
        }
    }
}
