//! The branches that the matrix must cover, each with the exact condition under which rustc gets it.

use std::collections::{BTreeMap, BTreeSet};

use super::branches::{Branch, Side};
use super::coverage::is_rejection;
use super::explorer::Explorer;
use super::formula_reader::FormulaReader;
use super::logic::{Condition, Formulas};
use crate::Cfg;
use crate::evaluate::trace::BranchKey;

/// One branch. If the iterations of a loop take a branch under different conditions, each of those
/// conditions is a goal of its own.
pub(super) struct Goal {
    pub key: BranchKey,
    /// `None` for a branch in a file that is included by a computed path. Builds are planned for
    /// such a branch, but it is not counted.
    pub branch: Option<Branch>,
    /// The subjects that lead to it. There are none if no variant takes it.
    pub routes: Vec<Route>,
    /// The named variant of each route. `None` stands for a subject that is in no variant.
    pub variants: BTreeSet<Option<String>>,
    /// Whether routes may be missing, because a subject has errors or too many variants.
    pub is_incomplete: bool,
}

pub(super) struct Route {
    pub subject: usize,
    /// Where the branch is taken, and no `#[cfg]` of the subject drops it.
    pub condition: Condition,
}

pub(super) struct Goals {
    pub all: Vec<Goal>,
    /// For each subject, what must hold for rustc to read it.
    pub guards: Vec<Condition>,
    /// Holds where the manifest's rules are obeyed, and no source reaches an `//#error`.
    pub accepted: Condition,
    /// Holds where a `#[cfg(…)] compile_error!` fails the build.
    pub forbidden: Condition,
    /// For each named variant, where rustc compiles some source in that variant.
    pub variants: BTreeMap<String, Condition>,
}

/// What the variants of one subject have shown.
struct Explored {
    /// For each branch, by the loop iterations and includes around it: where it is taken.
    taken: BTreeMap<BranchKey, BTreeMap<Vec<usize>, Condition>>,
    rejected: Condition,
    /// Where neither a variant's `when` nor an exclusion leaves the subject out.
    switched_on: Condition,
    is_complete: bool,
}

impl Goals {
    pub fn find(explorer: &mut Explorer<'_>) -> Self {
        let explored = Vec::from_iter((0..explorer.sources.len()).map(|at| explore(explorer, at)));
        let guards = explorer.module_guards();
        let forbidden = forbidden(explorer, &guards);
        let logic = &explorer.logic;
        let rejected = logic.any(explored.iter().map(|subject| subject.rejected));
        let accepted = logic.without(explorer.rules, rejected);

        let mut goals = BTreeMap::<(BranchKey, Condition), Goal>::new();
        for (subject, found) in explored.iter().enumerate() {
            for (key, iterations) in &found.taken {
                let branch = explorer.sources[subject].branches.get(key);
                let compiled = branch.map_or(Condition::ALWAYS, |branch| {
                    logic.any(branch.compiled_paths.iter().map(|path| logic.can_hold(path)))
                });
                for &taken in iterations.values() {
                    let taken = logic.and(taken, accepted);
                    let condition = logic.and(taken, compiled);
                    if logic.is_possible(condition) {
                        let goal = goals.entry((key.clone(), taken)).or_insert_with(|| Goal {
                            key: key.clone(),
                            branch: branch.cloned(),
                            routes: Vec::new(),
                            variants: BTreeSet::new(),
                            is_incomplete: !found.is_complete,
                        });
                        let variant = explorer.analysis.subjects[subject].variant();
                        goal.variants.insert(variant.map(str::to_owned));
                        goal.routes.push(Route { subject, condition });
                    }
                }
            }
        }

        // The branches that no variant takes are reported too.
        for (source, found) in explorer.sources.iter().zip(&explored) {
            for (key, branch) in &source.branches {
                let next = goals.range((key.clone(), Condition::NEVER)..).next();
                let is_known = next.is_some_and(|(_, goal)| goal.key == *key);
                // An off side that cannot happen holds no code to miss.
                let can_happen =
                    |path: &Formulas| logic.is_possible(logic.and(accepted, logic.can_hold(path)));
                if !is_known
                    && (branch.side == Side::Text || branch.compiled_paths.iter().any(can_happen))
                {
                    let goal = Goal {
                        key: key.clone(),
                        branch: Some(branch.clone()),
                        routes: Vec::new(),
                        variants: BTreeSet::new(),
                        is_incomplete: !found.is_complete,
                    };
                    goals.insert((key.clone(), Condition::NEVER), goal);
                }
            }
        }

        let variants = variant_conditions(explorer, &explored, &guards);
        Self { all: goals.into_values().collect(), guards, accepted, forbidden, variants }
    }
}

fn variant_conditions(
    explorer: &Explorer<'_>,
    explored: &[Explored],
    guards: &[Condition],
) -> BTreeMap<String, Condition> {
    let logic = &explorer.logic;
    let mut variants = BTreeMap::new();
    for (index, subject) in explorer.analysis.subjects.iter().enumerate() {
        let Some(name) = subject.variant() else { continue };
        let known = variants.entry(name.to_owned()).or_insert(Condition::NEVER);
        *known = logic.or(*known, logic.and(explored[index].switched_on, guards[index]));
    }
    variants
}

fn explore(explorer: &mut Explorer<'_>, index: usize) -> Explored {
    let mut taken = BTreeMap::<BranchKey, BTreeMap<Vec<usize>, Condition>>::new();
    let mut rejected = Condition::NEVER;
    let mut switched_on = Condition::NEVER;
    let mut has_failed = false;
    let is_complete =
        explorer.each_case(index, explorer.rules, &mut |explorer, _, expansion, dependencies| {
            if is_rejection(&expansion) {
                rejected = explorer.logic.or(rejected, dependencies.last);
            } else {
                has_failed |= expansion.error().is_some();
            }
            if !expansion.switched_off {
                switched_on = explorer.logic.or(switched_on, dependencies.first_pass);
            }
            for branch in dependencies.branches {
                let iterations = taken.entry(branch.key).or_default();
                let known = iterations.entry(branch.frames).or_insert(Condition::NEVER);
                *known = explorer.logic.or(*known, branch.condition);
            }
        });
    Explored { taken, rejected, switched_on, is_complete: is_complete && !has_failed }
}

/// Holds where a `compile_error!` is certain to fail the build.
fn forbidden(explorer: &mut Explorer<'_>, guards: &[Condition]) -> Condition {
    let Some(first) = explorer.analysis.subjects.first() else { return Condition::NEVER };
    let mut reader = FormulaReader::new(&first.options, &mut explorer.logic, &explorer.variables);
    let mut in_plain_code = Vec::new();
    for cfgs in &explorer.analysis.compile_errors {
        let read = |cfg: &String| reader.read_attribute(cfg, &first.document);
        in_plain_code.push(Formulas::from_iter(cfgs.iter().map(read)));
    }

    let test = explorer.logic.atom(&Cfg::new("test", None));
    let logic = &explorer.logic;
    let mut forbidden = logic.any(in_plain_code.iter().map(|cfgs| logic.must_hold(cfgs)));
    for (source, &guard) in explorer.sources.iter().zip(guards) {
        let own = logic.any(source.compile_errors.iter().map(|path| logic.must_hold(path)));
        forbidden = logic.or(forbidden, logic.and(guard, own));
    }
    // `cargo test` compiles the library both with and without `cfg(test)`.
    if explorer.analysis.builds_tests { logic.ignoring(forbidden, test) } else { forbidden }
}
