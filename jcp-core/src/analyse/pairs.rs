//! Adds feature sets until each two conditions of a file have met.

use std::collections::BTreeSet;

use super::logic::Conditions;
use super::matrix::Planner;

impl Planner<'_> {
    pub fn cover_pairs(&mut self) {
        let mut missing = self.pairs();
        missing.retain(|pair| !self.sets.iter().any(|set| self.holds(&set.assignment, pair)));
        // Each set starts from one missing pair, and greedily takes in all others that still fit.
        while let Some(seed) = missing.pop_first() {
            let Some(mut assignment) = self.widened(&self.start, &seed) else { continue };
            missing.retain(|pair| {
                let Some(wider) = self.widened(&assignment, pair) else { return true };
                assignment = wider;
                false
            });
            self.require_set(&assignment);
        }
    }

    fn pairs(&self) -> BTreeSet<Conditions> {
        let mut pairs = BTreeSet::new();
        for (source, guard) in self.explorer.sources.iter().zip(&self.guards) {
            // Most files ask the same few things many times.
            let ways = source.branches.values().flat_map(|branch| &branch.compiled_ways);
            let ways = Vec::from_iter(BTreeSet::from_iter(ways));
            for (position, first) in ways.iter().enumerate() {
                for second in &ways[position + 1..] {
                    pairs.insert([std::slice::from_ref(guard), first, second].concat());
                }
            }
        }
        pairs
    }
}
