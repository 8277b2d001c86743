//! [`Table`], and the hash index that finds its keys in constant time.

use std::fmt;
use std::sync::{Arc, LazyLock, OnceLock};

use super::{DataRow, Extent, Value};

/// The keys of a table, in order. It is not a `HashMap`, which would add thousands of lines of
/// generic code to every user's build.
#[derive(Default)]
pub struct Keys {
    pub names: Vec<String>,
    /// Open addressing. A slot holds the position of a name plus one, or 0 if it is free. At most
    /// half of the slots are in use.
    slots: Vec<usize>,
}

impl Keys {
    /// The slot that holds `name`, or else the free slot that would.
    fn slot_of(&self, name: &str) -> usize {
        // The constants of the hash function FNV-1a.
        const OFFSET: u64 = 0xCBF2_9CE4_8422_2325;
        const PRIME: u64 = 0x100_0000_01B3;

        let mut hash = OFFSET;
        let mut rest = name.as_bytes();
        while let [byte, later @ ..] = rest {
            hash = (hash ^ *byte as u64).wrapping_mul(PRIME);
            rest = later;
        }

        let slots = self.slots.as_slice();
        let mut slot = (hash ^ hash >> 32) as usize % slots.len();
        while slots[slot] != 0 && self.names[slots[slot] - 1] != name {
            slot = (slot + 1) % slots.len();
        }
        slot
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        if self.names.is_empty() { None } else { self.slots[self.slot_of(name)].checked_sub(1) }
    }

    /// Appends `name`. It hides an earlier key that is equal.
    pub fn push(&mut self, name: String) {
        let mut first_without_slot = self.names.len();
        self.names.push(name);
        if self.names.len() * 2 > self.slots.len() {
            self.slots = vec![0; self.names.len() * 4];
            first_without_slot = 0;
        }
        for position in first_without_slot..self.names.len() {
            let slot = self.slot_of(&self.names[position]);
            self.slots[slot] = position + 1;
        }
    }
}

/// The entries of a [`Value::Table`], in file order.
pub struct Table {
    /// The rows of a CSV file share these.
    keys: Arc<Keys>,
    /// The keys after the last of these have empty text.
    values: Vec<Value>,
    /// Made on request, since it copies each key.
    entries: OnceLock<Vec<(String, Value)>>,
    pub(super) extent: Extent,
    pub(super) origin: Option<DataRow>,
}

impl Table {
    /// The entries in order.
    pub fn entries(&self) -> &[(String, Value)] {
        self.entries.get_or_init(|| {
            let mut entries = Vec::new();
            for key in self.keys() {
                entries.push((key.clone(), self.value(entries.len()).clone()));
            }
            entries
        })
    }

    /// The value of `key`, which is case-sensitive.
    pub fn get(&self, key: &str) -> Option<&Value> {
        Some(self.value(self.keys.position(key)?))
    }

    pub(crate) fn keys(&self) -> &[String] {
        &self.keys.names
    }

    pub(crate) fn value(&self, position: usize) -> &Value {
        static EMPTY: LazyLock<Value> = LazyLock::new(|| "".into());
        if position < self.values.len() { &self.values[position] } else { &EMPTY }
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.keys() == other.keys()
            && (0..self.keys().len()).all(|at| self.value(at) == other.value(at))
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("entries", &self.entries()).finish_non_exhaustive()
    }
}

impl Value {
    /// A table of `entries`, which keep their order.
    pub fn table(entries: Vec<(String, Value)>) -> Self {
        Self::table_from(entries, None)
    }

    /// A table that may come from a data file.
    pub(super) fn table_from(entries: Vec<(String, Value)>, origin: Option<DataRow>) -> Self {
        let mut keys = Keys::default();
        let mut values = Vec::with_capacity(entries.len());
        for (key, value) in entries {
            keys.push(key);
            values.push(value);
        }
        Self::keyed(Arc::new(keys), values, origin)
    }

    /// A table with `values` for the first of `keys`, and empty text for the rest.
    pub(crate) fn keyed(keys: Arc<Keys>, values: Vec<Value>, origin: Option<DataRow>) -> Self {
        let extent = Extent::of(&values);
        Self::Table(Arc::new(Table { keys, values, entries: OnceLock::new(), extent, origin }))
    }
}
