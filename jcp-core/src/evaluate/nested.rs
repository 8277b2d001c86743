//! Scopes the jcp tokens, variables and rewrite rules of a `#[conditioned]` item that is inside
//! another.

use super::Context;
use super::context::Bindings;
use super::scope::Slot;
use crate::parse::Nesting;
use crate::rewrite::Scope;

/// One nested item that evaluation is inside, with what must be restored when it ends.
pub(super) struct Level {
    pub tokens: Vec<crate::Setting>,
    shadowed: Vec<ShadowedSlot>,
    rules: Scope,
}

struct ShadowedSlot {
    position: usize,
    slot: Slot,
}

impl Context<'_> {
    pub(super) fn nest(&mut self, nesting: &Nesting, bindings: &Bindings<'_>) {
        match nesting {
            Nesting::Enter(tokens) => {
                let rules = self.file.assembly.rules.scope();
                self.nested.push(Level { tokens: tokens.clone(), shadowed: Vec::new(), rules });
                self.clear_token_cache();
            }
            Nesting::Define(name, value) => {
                let position = bindings.slots[*name];
                let slot = &mut self.scope.slots[position];
                let inner = Slot { local: None, global: Some(value.clone()), ..slot.clone() };
                let shadowed = ShadowedSlot { position, slot: std::mem::replace(slot, inner) };
                if let Some(level) = self.nested.last_mut() {
                    level.shadowed.push(shadowed);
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
            for ShadowedSlot { position, slot } in level.shadowed.into_iter().rev() {
                self.scope.slots[position] = slot;
            }
            self.clear_token_cache();
        }
    }

    fn clear_token_cache(&mut self) {
        self.scope.slots.iter_mut().for_each(|slot| slot.token = None);
    }

    /// The state of `token` in the innermost nested attribute that names it.
    pub(super) fn nested_token(&self, token: &str) -> Option<bool> {
        self.nested.iter().rev().flat_map(|level| &level.tokens).find_map(|setting| match setting {
            crate::Setting::Enable(name) if name == token => Some(true),
            crate::Setting::Disable(name) if name == token => Some(false),
            _ => None,
        })
    }
}
