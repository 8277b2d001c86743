//! The branches that the matrix must cover, each with the exact condition under which rustc gets it.

use std::collections::{BTreeMap, BTreeSet};

use super::branches::{Branch, NO_FILE, Side};
use super::coverage::is_rejection;
use super::explorer::Explorer;
use super::logic::{Condition, Formulas};
use super::matrix::Obstacle;
use crate::evaluate::trace::BranchKey;
use crate::{Cfg, Location};

/// One branch. If the iterations of a loop take a branch under different conditions, each of those
/// conditions is a goal of its own.
#[derive(Default)]
pub(super) struct Goal {
    /// Whether this is the side on which a file is left out, so that rustc has nothing to read.
    pub is_missing_file: bool,
    /// `None` for a goal that is planned for but not counted, such as the off side of a `#[cfg]`, or
    /// a branch in a file that is included by a computed path.
    pub branch: Option<Branch>,
    /// The units that lead to it. There are none if no variant takes it.
    pub routes: Vec<Route>,
    /// The named variant of each route. `None` stands for a subject that is in no variant.
    pub variants: BTreeSet<Option<String>>,
    /// Set if routes may be missing.
    pub obstacle: Option<Obstacle>,
}

impl Goal {
    pub fn uncounted(routes: Vec<Route>) -> Self {
        Self { routes, ..Self::default() }
    }

    fn of_marker(key: &BranchKey, branch: Option<&Branch>, found: &Explored) -> Self {
        let is_missing_file = key.offset == NO_FILE;
        Self {
            is_missing_file,
            branch: branch.cloned(),
            obstacle: found.obstacle,
            ..Self::default()
        }
    }
}

/// A subject or a plain file. The subjects come first, so their indices are those of their units.
pub(super) struct Unit {
    /// Its key in `Analysis::entries`.
    pub name: String,
    /// What must hold for rustc to read it.
    pub guard: Condition,
    /// Where neither a variant's `when` nor an exclusion leaves it out.
    pub switched_on: Condition,
}

pub(super) struct Route {
    pub unit: usize,
    /// Where the branch is taken, and no `#[cfg]` of the unit drops it.
    pub condition: Condition,
}

pub(super) struct Goals {
    pub all: Vec<Goal>,
    pub units: Vec<Unit>,
    /// The conditions in macros that jcp cannot expand.
    pub hidden: Vec<Location>,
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
    obstacle: Option<Obstacle>,
}

impl Goals {
    pub fn find(explorer: &mut Explorer<'_>) -> Self {
        let explored = Vec::from_iter((0..explorer.sources.len()).map(|at| explore(explorer, at)));
        let guards = explorer.module_guards();
        let forbidden = forbidden(explorer, &guards);
        let logic = &explorer.logic;
        let rejected = logic.any(explored.iter().enumerate().map(|(at, found)| {
            let is_macro = explorer.analysis.subjects[at].is_macro;
            if is_macro { logic.and(found.rejected, guards[at]) } else { found.rejected }
        }));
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
                        let new = || Goal::of_marker(key, branch, found);
                        let goal = goals.entry((key.clone(), taken)).or_insert_with(new);
                        let variant = explorer.analysis.subjects[subject].variant();
                        goal.variants.insert(variant.map(str::to_owned));
                        goal.routes.push(Route { unit: subject, condition });
                    }
                }
            }
        }

        // The branches that no variant takes are reported too, unless rustc reads the source itself.
        for (index, (source, found)) in explorer.sources.iter().zip(&explored).enumerate() {
            if explorer.analysis.subjects[index].is_also_plain {
                continue;
            }
            for (key, branch) in &source.branches {
                let next = goals.range((key.clone(), Condition::NEVER)..).next();
                let is_known = next.is_some_and(|((known, _), _)| known == key);
                // An off side that cannot happen holds no code to miss.
                let can_happen =
                    |path: &Formulas| logic.is_possible(logic.and(accepted, logic.can_hold(path)));
                if !is_known
                    && (branch.side == Side::Text || branch.compiled_paths.iter().any(can_happen))
                {
                    let goal = Goal::of_marker(key, Some(branch), found);
                    goals.insert((key.clone(), Condition::NEVER), goal);
                }
            }
        }

        let variants = variant_conditions(explorer, &explored, &guards);
        let units = units(explorer, &explored, &guards);
        let all = goals.into_values().collect();
        let mut goals = Self { all, units, hidden: Vec::new(), accepted, forbidden, variants };
        goals.add_cfgs(&explorer.outlines(), logic);
        goals
    }
}

fn units(explorer: &Explorer<'_>, explored: &[Explored], guards: &[Condition]) -> Vec<Unit> {
    let Explorer { analysis, logic, .. } = explorer;
    let mut units = Vec::new();
    for ((subject, found), &guard) in analysis.subjects.iter().zip(explored).zip(guards) {
        units.push(Unit { name: subject.name.clone(), guard, switched_on: found.switched_on });
    }
    let names = analysis.plain.iter().flat_map(|plain| plain.files.keys());
    for (name, file) in names.zip(&explorer.plain) {
        let guard = logic.any(file.entries.iter().map(|entry| logic.can_hold(entry)));
        units.push(Unit { name: name.clone(), guard, switched_on: Condition::ALWAYS });
    }
    units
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
    let obstacle = if has_failed && explorer.analysis.subjects[index].lacks_closures {
        Some(Obstacle::Closure)
    } else {
        (has_failed || !is_complete).then_some(Obstacle::Undecided)
    };
    Explored { taken, rejected, switched_on, obstacle }
}

/// Holds where a `compile_error!` is certain to fail the build.
fn forbidden(explorer: &mut Explorer<'_>, guards: &[Condition]) -> Condition {
    let errors = explorer.analysis.compile_errors.iter();
    let in_plain_code = Vec::from_iter(errors.map(|cfgs| explorer.logic.read_cfgs(cfgs)));
    let test = explorer.logic.atom(&Cfg::new("test", None));
    let logic = &explorer.logic;
    let mut forbidden = logic.any(in_plain_code.iter().map(|cfgs| logic.must_hold(cfgs)));
    for (source, &guard) in explorer.sources.iter().zip(guards) {
        let own = logic.any(source.compile_errors.iter().map(|path| logic.must_hold(path)));
        forbidden = logic.or(forbidden, logic.and(guard, own));
    }
    // `cargo test` compiles the library both with and without `cfg(test)`.
    if explorer.analysis.builds_tests { logic.any(logic.sides(forbidden, test)) } else { forbidden }
}
