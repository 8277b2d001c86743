//! From a truth table to a short `cfg` predicate.

use jcp_core::__private::CfgSet;
use jcp_core::Cfg;

/// A combination that has no row is impossible or does not matter, which leaves room to simplify.
pub(super) struct Table<V> {
    pub atoms: Vec<Cfg>,
    /// In the order of their bits.
    pub rows: Vec<Row<V>>,
}

pub(super) struct Row<V> {
    /// One for each atom that is on.
    pub bits: u32,
    pub value: V,
}

/// The combinations in which the atoms of `mask` are as in `bits`.
#[derive(Clone, Copy)]
struct Cube {
    mask: u32,
    bits: u32,
}

impl Cube {
    fn holds(self, bits: u32) -> bool {
        (bits ^ self.bits) & self.mask == 0
    }
}

impl<V> Table<V> {
    pub fn bits_of(&self, set: &CfgSet) -> u32 {
        self.atoms.iter().enumerate().map(|(bit, atom)| u32::from(set.contains(atom)) << bit).sum()
    }

    pub fn row_of(&self, set: &CfgSet) -> Option<&Row<V>> {
        self.rows.get(self.rows.binary_search_by_key(&self.bits_of(set), |row| row.bits).ok()?)
    }

    fn spelt(&self, cubes: &[Cube]) -> String {
        let combined = |operator: &str, mut parts: Vec<String>| {
            parts.sort_by_key(|part| (part.starts_with("not("), part.clone()));
            if parts.len() == 1 {
                parts.concat()
            } else {
                format!("{operator}({})", parts.join(", "))
            }
        };
        let product = |cube: &Cube| {
            let atoms = self.atoms.iter().enumerate().filter(|(bit, _)| cube.mask >> bit & 1 == 1);
            combined(
                "all",
                atoms
                    .map(|(bit, atom)| {
                        if cube.bits >> bit & 1 == 1 {
                            atom.to_string()
                        } else {
                            format!("not({atom})")
                        }
                    })
                    .collect(),
            )
        };
        combined("any", cubes.iter().map(product).collect())
    }
}

impl<V: PartialEq> Table<V> {
    /// Each value once. The one that needs features on comes before the one that needs them off.
    pub fn values(&self) -> Vec<&V> {
        let mut values = Vec::new();
        for row in self.rows.iter().rev() {
            if !values.contains(&&row.value) {
                values.push(&row.value);
            }
        }
        values
    }

    /// When the table has `value`. `None` if it always does.
    pub fn predicate(&self, value: &V) -> Option<String> {
        let rows_where = |is_equal: bool| {
            Vec::from_iter(
                self.rows
                    .iter()
                    .filter(|row| (row.value == *value) == is_equal)
                    .map(|row| row.bits),
            )
        };
        let on = rows_where(true);
        let off = rows_where(false);
        if off.is_empty() {
            return None;
        }
        let direct = self.spelt(&cover(&on, &off, self.atoms.len()));
        let negated = format!("not({})", self.spelt(&cover(&off, &on, self.atoms.len())));
        Some(if negated.len() < direct.len() { negated } else { direct })
    }
}

/// Few and wide cubes that hold all of `on` and none of `off`.
fn cover(on: &[u32], off: &[u32], atoms: usize) -> Vec<Cube> {
    let mut cubes = Vec::new();
    let mut left = on.to_vec();
    while let Some(&bits) = left.first() {
        // Which atoms can be dropped depends on their order, so each gets to go first.
        let widened = |first: usize| {
            let mut cube = Cube { mask: (1 << atoms) - 1, bits };
            for atom in (first..atoms).chain(0..first) {
                let wider = Cube { mask: cube.mask & !(1 << atom), bits };
                if !off.iter().any(|&other| wider.holds(other)) {
                    cube = wider;
                }
            }
            cube
        };
        let worth = |cube: &Cube| {
            (left.iter().filter(|&&other| cube.holds(other)).count(), cube.mask.count_zeros())
        };
        let Some(best) = (0..atoms).map(widened).max_by_key(worth) else { break };
        left.retain(|&other| !best.holds(other));
        cubes.push(best);
    }
    // A later cube may have made an earlier one needless.
    for at in (0..cubes.len()).rev() {
        let elsewhere = |&bits: &u32| {
            cubes.iter().enumerate().any(|(other, cube)| other != at && cube.holds(bits))
        };
        if on.iter().all(elsewhere) {
            cubes.remove(at);
        }
    }
    cubes
}
