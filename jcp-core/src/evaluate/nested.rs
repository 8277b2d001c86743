//! The tokens, variables and rules of a `#[conditioned]` inside another.

use super::Context;
use super::context::Bound;
use super::scope::Slot;
use crate::assemble::Scope;
use crate::parse::Nesting;

/// One attribute that evaluation is inside, with what it hides.
pub(super) struct Level {
    pub tokens: Vec<crate::Setting>,
    hidden: Vec<HiddenSlot>,
    rules: Scope,
}

struct HiddenSlot {
    position: usize,
    slot: Slot,
}

impl Context<'_> {
    pub(super) fn nest(&mut self, step: &Nesting, bound: &Bound<'_>) {
        match step {
            Nesting::Enter(tokens) => {
                let rules = self.file.assembly.rules.scope();
                self.nested.push(Level { tokens: tokens.clone(), hidden: Vec::new(), rules });
                self.forget_token_spellings();
            }
            Nesting::Define(name, value) => {
                let position = bound.slots[*name];
                let slot = &mut self.scope.slots[position];
                let inner = Slot { local: None, global: Some(value.clone()), ..slot.clone() };
                let hidden = HiddenSlot { position, slot: std::mem::replace(slot, inner) };
                if let Some(level) = self.nested.last_mut() {
                    level.hidden.push(hidden);
                }
            }
            Nesting::Leave => self.leave_nested(self.nested.len().saturating_sub(1)),
        }
    }

    /// Leaves all but the outer `depth` levels. `//#break` and `//#continue` may jump out of some.
    pub(super) fn leave_nested(&mut self, depth: usize) {
        while self.nested.len() > depth
            && let Some(level) = self.nested.pop()
        {
            self.file.assembly.rules.return_to(level.rules);
            for HiddenSlot { position, slot } in level.hidden.into_iter().rev() {
                self.scope.slots[position] = slot;
            }
            self.forget_token_spellings();
        }
    }

    fn forget_token_spellings(&mut self) {
        self.scope.slots.iter_mut().for_each(|slot| slot.token = None);
    }

    /// The state that the innermost attribute which names `token` gives it.
    pub(super) fn nested_token(&self, token: &str) -> Option<bool> {
        self.nested.iter().rev().flat_map(|level| &level.tokens).find_map(|setting| match setting {
            crate::Setting::Enable(name) if name == token => Some(true),
            crate::Setting::Disable(name) if name == token => Some(false),
            _ => None,
        })
    }
}
