//! Where variables live.

use std::collections::BTreeMap;

use crate::Value;

/// The variables that sources have set for all files, by lower-case name. `None` is undefined.
#[derive(Clone, Default)]
pub(crate) struct Globals {
    pub values: BTreeMap<String, Option<Value>>,
    /// Whether one of them may hold a value from the environment.
    pub tainted: bool,
}

impl Globals {
    pub fn apply(&mut self, changes: Self) {
        self.tainted |= changes.tainted && !changes.values.is_empty();
        self.values.extend(changes.values);
    }
}

/// One name, as one file sees it.
#[derive(Clone)]
pub(super) struct Slot {
    pub local: Option<Value>,
    pub global: Option<Value>,
    pub global_changed: bool,
    /// A spelling of the name that stands for a token, and that token's state.
    pub token: Option<(String, bool)>,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    pub slots: Vec<Slot>,
    /// By lower-case name.
    pub positions: BTreeMap<String, usize>,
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

    pub fn replace_global(&mut self, slot: usize, value: Option<Value>) -> Option<Value> {
        self.slots[slot].global_changed = true;
        replace(&mut self.slots[slot].global, value, &mut self.size)
    }

    pub fn changed_globals(&self) -> BTreeMap<String, Option<Value>> {
        let mut changed = BTreeMap::new();
        for (name, &slot) in &self.positions {
            if self.slots[slot].global_changed {
                changed.insert(name.clone(), self.slots[slot].global.clone());
            }
        }
        changed
    }
}

fn replace(place: &mut Option<Value>, value: Option<Value>, size: &mut usize) -> Option<Value> {
    if let Some(old) = place {
        *size = size.saturating_sub(old.size());
    }
    if let Some(new) = &value {
        *size += new.size();
    }
    std::mem::replace(place, value)
}
