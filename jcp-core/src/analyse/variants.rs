//! Which assignments of a file's atoms to try.

use std::collections::BTreeSet;

use super::logic::{Assignment, Atom, Logic};

/// Every possible assignment of `atoms`, those with the fewest on first.
pub(super) fn all(logic: &Logic, start: &Assignment, atoms: &[Atom]) -> Vec<Assignment> {
    let mut masks: Vec<u64> = (0..1 << atoms.len()).collect();
    masks.sort_by_key(|mask| mask.count_ones());
    let states =
        |mask: u64| atoms.iter().enumerate().map(move |(bit, &atom)| (atom, mask >> bit & 1 == 1));
    masks.into_iter().filter_map(|mask| logic.with(start, states(mask))).collect()
}

/// A few assignments in which each two of `atoms` meet in every possible pair of states.
///
/// `accept` completes an assignment to one that the file does not reject, if there is one.
pub(super) fn pairs(
    logic: &Logic,
    start: &Assignment,
    atoms: &[Atom],
    accept: &dyn Fn(&Assignment) -> Option<Assignment>,
) -> Vec<Assignment> {
    let mut missing = BTreeSet::new();
    for (position, &a) in atoms.iter().enumerate() {
        for &b in &atoms[position + 1..] {
            missing.extend(
                [(false, false), (true, true), (true, false), (false, true)]
                    .map(|(x, y)| (x != y, (a, x), (b, y))),
            );
        }
    }
    let widen = |assignment: &Assignment, a, b| {
        logic.with(assignment, [a, b]).filter(|wider| accept(wider).is_some())
    };
    let mut found = Vec::new();
    while let Some((_, a, b)) = missing.pop_first() {
        let Some(mut assignment) = widen(start, a, b) else { continue };
        missing.retain(|&(_, a, b)| {
            if assignment[a.0] == Some(!a.1) || assignment[b.0] == Some(!b.1) {
                return true;
            }
            let covered = assignment[a.0].is_some() && assignment[b.0].is_some();
            !covered && widen(&assignment, a, b).map(|wider| assignment = wider).is_none()
        });
        found.extend(accept(&assignment));
    }
    found
}
