//! The combinations of a file's features and cfgs that lint tries.

use std::collections::BTreeSet;

use super::logic::{Assignment, Atom, Logic, State};

/// Every possible assignment of `atoms`, those with the fewest on first.
pub(super) fn all(logic: &Logic, atoms: &[Atom]) -> Vec<Assignment> {
    let mut masks: Vec<u64> = (0..1 << atoms.len()).collect();
    masks.sort_by_key(|mask| mask.count_ones());
    let states = |mask: u64| {
        atoms.iter().enumerate().map(move |(bit, &atom)| State { atom, on: mask >> bit & 1 == 1 })
    };
    masks.into_iter().filter_map(|mask| logic.with(&logic.undecided(), states(mask))).collect()
}

/// Two states that some variant must have together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    /// First in the order, so that the first variants have all atoms off or all on.
    differ: bool,
    states: [State; 2],
}

/// A few assignments in which each two of `atoms` meet in every possible pair of states.
///
/// `accept` completes an assignment to one that the file does not reject, if there is one.
pub(super) fn pairs(
    logic: &Logic,
    atoms: &[Atom],
    accept: &dyn Fn(&Assignment) -> Option<Assignment>,
) -> Vec<Assignment> {
    let mut missing = BTreeSet::new();
    for (position, &first) in atoms.iter().enumerate() {
        for &second in &atoms[position + 1..] {
            for a in [State::off(first), State::on(first)] {
                for b in [State::off(second), State::on(second)] {
                    missing.insert(Pair { differ: a.on != b.on, states: [a, b] });
                }
            }
        }
    }

    let widen = |assignment: &Assignment, pair: &Pair| {
        logic.with(assignment, pair.states).filter(|wider| accept(wider).is_some())
    };
    let mut found = Vec::new();
    // Each variant starts from one missing pair, and greedily takes in all others that still fit.
    while let Some(seed) = missing.pop_first() {
        let Some(mut assignment) = widen(&logic.undecided(), &seed) else { continue };
        missing.retain(|pair| {
            if pair.states.iter().any(|state| assignment[state.atom] == Some(!state.on)) {
                return true;
            }
            if pair.states.iter().all(|state| assignment[state.atom].is_some()) {
                return false;
            }
            let Some(wider) = widen(&assignment, pair) else { return true };
            assignment = wider;
            false
        });
        found.extend(accept(&assignment));
    }
    found
}
