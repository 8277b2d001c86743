//! A map from names or paths that is cheap to compile.
//!
//! Each distinct `BTreeMap<K, V>` adds about 5,000 lines of LLVM IR to every user's build. All
//! `Map`s share one.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};

/// Keys are compared byte by byte.
#[derive(Clone, Debug, PartialEq)]
pub struct Map<V> {
    positions: BTreeMap<OsString, usize>,
    values: Vec<V>,
}

impl<V> Default for Map<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V> Map<V> {
    /// An empty map.
    pub const fn new() -> Self {
        Self { positions: BTreeMap::new(), values: Vec::new() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub(crate) fn contains(&self, key: impl AsRef<OsStr>) -> bool {
        self.positions.contains_key(key.as_ref())
    }

    /// The value of `key`.
    pub fn get(&self, key: impl AsRef<OsStr>) -> Option<&V> {
        match self.positions.get(key.as_ref()) {
            Some(&position) => Some(&self.values[position]),
            None => None,
        }
    }

    /// The map's own copy of `name`, if that is a key.
    pub(crate) fn key(&self, name: &str) -> Option<&str> {
        self.positions.get_key_value(OsStr::new(name))?.0.to_str()
    }

    /// The value of `key`, to change it.
    pub fn get_mut(&mut self, key: impl AsRef<OsStr>) -> Option<&mut V> {
        Some(&mut self.values[*self.positions.get(key.as_ref())?])
    }

    /// Sets the value of `key`, and returns its previous value.
    pub fn insert(&mut self, key: impl AsRef<OsStr>, value: V) -> Option<V> {
        let position = *self.positions.entry(key.as_ref().to_owned()).or_insert(self.values.len());
        if position < self.values.len() {
            return Some(std::mem::replace(&mut self.values[position], value));
        }
        self.values.push(value);
        None
    }

    /// The keys that are valid UTF-8, in sorted order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        names(&self.positions)
    }

    /// The values, in the order in which their keys were first inserted.
    pub fn values(&self) -> &[V] {
        &self.values
    }
}

/// Not generic, so that it is compiled once.
fn names(positions: &BTreeMap<OsString, usize>) -> impl Iterator<Item = &str> {
    positions.keys().filter_map(|key| key.to_str())
}
