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

/// A few assignments in which each two of `atoms` meet in every possible pair of states.
///
/// `accept` completes an assignment to one that the file does not reject, if there is one.
pub(super) fn pairs(
    logic: &Logic,
    atoms: &[Atom],
    accept: &dyn Fn(&Assignment) -> Option<Assignment>,
) -> Vec<Assignment> {
    let widen = |assignment: &Assignment, states: &[State]| {
        logic.with(assignment, states.iter().copied()).filter(|wider| accept(wider).is_some())
    };

    // Any two positions differ in some bit. So if the atoms are independent, the variants that follow
    // one bit each, with all atoms off and all on, already hold every pair.
    let mut found = Vec::new();
    let bits = (0..=atoms.len().max(1).ilog2()).map(|bit| 1 << bit);
    for mask in std::iter::once(0).chain(bits) {
        for inverted in [false, true] {
            let mut assignment = logic.undecided();
            for (position, &atom) in atoms.iter().enumerate() {
                let state = State { atom, on: (position & mask != 0) != inverted };
                assignment = widen(&assignment, &[state]).unwrap_or(assignment);
            }
            found.extend(accept(&assignment).filter(|variant| !found.contains(variant)));
        }
    }

    // One bit for each of those variants that has the state.
    let seen = |state: State| -> u128 {
        let has_state = |&at: &usize| (found[at][state.atom] == Some(true)) == state.on;
        (0..found.len()).filter(has_state).map(|at| 1 << at).sum()
    };
    let states = atoms.iter().flat_map(|&atom| [State::off(atom), State::on(atom)]);
    let states = Vec::from_iter(states.map(|state| (state, seen(state))));
    let mut missing = BTreeSet::new();
    for (position, &(first, with_first)) in states.iter().enumerate() {
        for &(second, with_second) in &states[position + 1..] {
            if first.atom != second.atom && with_first & with_second == 0 {
                missing.insert([first, second]);
            }
        }
    }

    // Each further variant starts from one missing pair, and greedily takes in all others that still fit.
    while let Some(seed) = missing.pop_first() {
        let Some(mut assignment) = widen(&logic.undecided(), &seed) else { continue };
        missing.retain(|pair| {
            if pair.iter().any(|state| assignment[state.atom] == Some(!state.on)) {
                return true;
            }
            if pair.iter().all(|state| assignment[state.atom].is_some()) {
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
