//! Storage for variables: the globals that files share, and the slots of one file.

use crate::Value;
use crate::support::map::Map;

/// The variables that sources have set for all files, by lower-case name. `None` means that
/// `//#undef` removed one.
#[derive(Clone, Default)]
pub struct Globals {
    pub values: Map<Option<Value>>,
    /// Whether one of the variables may hold a value from the environment.
    pub tainted: bool,
}

impl Globals {
    pub fn apply(&mut self, changes: Self) {
        self.tainted |= changes.tainted && !changes.values.is_empty();
        for name in changes.values.names() {
            self.values.insert(name, changes.values.get(name).cloned().flatten());
        }
    }
}

/// The variables of one name, as one file sees them.
#[derive(Clone)]
pub(super) struct Slot {
    pub local: Option<Value>,
    pub global: Option<Value>,
    /// The variable's name, set once this file has changed the global.
    pub changed_global: Option<String>,
    /// Caches a spelling of the name that stands for a jcp token, and that token's state.
    pub token: Option<(String, bool)>,
    /// Whether the providers' answer for the name has been recorded.
    pub was_provided: bool,
    /// Whether the name has been read while it was no local, and so is in [`crate::Tested`] if it
    /// belongs there.
    pub was_tested: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub slots: Vec<Slot>,
    /// The index of each slot, by lower-case name.
    pub positions: Map<usize>,
    /// The bytes that the values hold.
    pub size: usize,
}

impl Scope {
    pub fn value(&self, slot: usize) -> Option<&Value> {
        match &self.slots[slot] {
            Slot { local: Some(value), .. } | Slot { global: Some(value), .. } => Some(value),
            _ => None,
        }
    }

    pub fn replace_local(&mut self, slot: usize, value: Option<Value>) -> Option<Value> {
        replace(&mut self.slots[slot].local, value, &mut self.size)
    }

    pub fn replace_global(
        &mut self,
        slot: usize,
        name: &str,
        value: Option<Value>,
    ) -> Option<Value> {
        self.slots[slot].changed_global.get_or_insert_with(|| name.to_owned());
        replace(&mut self.slots[slot].global, value, &mut self.size)
    }

    pub fn changed_globals(&self, tainted: bool) -> Globals {
        let mut changed = Globals { tainted, ..Globals::default() };
        for slot in &self.slots {
            if let Some(name) = &slot.changed_global {
                changed.values.insert(name, slot.global.clone());
            }
        }
        changed
    }
}

/// Replaces a value, and keeps the total `size` up to date.
fn replace(variable: &mut Option<Value>, value: Option<Value>, size: &mut usize) -> Option<Value> {
    if let Some(old) = variable {
        *size = size.saturating_sub(old.size());
    }
    if let Some(new) = &value {
        *size += new.size();
    }
    std::mem::replace(variable, value)
}
