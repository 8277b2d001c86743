//! Plans few feature sets that together take every branch.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Analysis;
use super::branches::{Branch, Side};
use super::explorer::Explorer;
use super::logic::{Assignment, Conditions, Formula, Solution, State};
use crate::evaluate::BranchKey;
use crate::{Cfg, Diagnostic, Kind, Location, Result};

/// What [`Analysis::matrix`] plans.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Matrix {
    /// The feature sets, each to be built without default features.
    pub sets: Vec<Vec<String>>,
    /// How many branches they take.
    pub covered: usize,
    /// The branches that none of them takes.
    pub uncovered: Vec<Uncovered>,
    /// Files that could not be parsed.
    pub diagnostics: Vec<Diagnostic>,
}

/// A branch that no planned build takes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Uncovered {
    /// Its directive.
    pub location: Location,
    /// What another target must have to reach it, such as `cfg(windows)`. `None` if none helps.
    pub needs: Option<String>,
    /// Whether it is the side on which a condition without an `else` fails.
    pub is_off_side: bool,
}

/// Answers the cfgs of a target.
pub(super) type Target<'a> = dyn Fn(&Cfg) -> bool + Sync + 'a;

pub(super) struct Planner<'a> {
    pub explorer: Explorer<'a>,
    /// The cfgs of the target.
    pub start: Assignment,
    /// What must hold for no file to reject a set.
    accepted: Conditions,
    /// For each subject, what must hold for the compiler to read it.
    pub guards: Conditions,
    open: BTreeMap<BranchKey, Branch>,
    total: usize,
    pub sets: Vec<FeatureSet>,
}

pub(super) struct FeatureSet {
    pub assignment: Assignment,
    takes: BTreeSet<BranchKey>,
    /// Whether it stays even if the others take all its branches.
    is_required: bool,
}

impl Analysis {
    /// Plans the builds for the target whose cfgs `target` answers.
    pub fn matrix(&self, target: &(dyn Fn(&Cfg) -> bool + Sync)) -> Result<Matrix> {
        self.with_explorer(|explorer| {
            let mut planner = Planner::new(explorer, target);
            planner.require_features(&|feature| feature == "default");
            planner.require_features(&|_| true);
            planner.cover_by_formulas();
            planner.cover_by_trying();
            planner.drop_needless_sets();
            if self.pairs {
                planner.cover_pairs();
            }
            planner.finish()
        })
    }
}

impl<'a> Planner<'a> {
    pub fn new(explorer: Explorer<'a>, target: &Target<'_>) -> Self {
        let logic = &explorer.logic;
        let is_free = |cfg: &Cfg| {
            cfg.name == "feature" || cfg.name == "test" && explorer.analysis.builds_tests
        };
        let start = logic.atoms.iter().map(|cfg| (!is_free(cfg)).then(|| target(cfg))).collect();
        let accepted =
            BTreeSet::from_iter(explorer.sources.iter().flat_map(|source| source.accepted.clone()));
        let accepted = Conditions::from_iter(accepted);
        let guards = explorer.module_guards();
        let mut open = BTreeMap::<BranchKey, Branch>::new();
        for (source, guard) in explorer.sources.iter().zip(&guards) {
            for (key, branch) in &source.branches {
                let known = open
                    .entry(key.clone())
                    .or_insert_with(|| Branch { ways: Vec::new(), ..branch.clone() });
                let guarded = |way: &Conditions| [std::slice::from_ref(guard), way].concat();
                known.ways.extend(branch.compiled_ways.iter().map(guarded));
            }
        }
        // An off side that cannot happen holds no code to miss.
        let can_happen = |way: &Conditions| {
            !matches!(
                logic.solve(&logic.undecided(), &[&way[..], &accepted].concat()),
                Solution::Impossible
            )
        };
        open.retain(|_, branch| branch.side == Side::Text || branch.ways.iter().any(can_happen));
        Self { total: open.len(), explorer, start, accepted, guards, open, sets: Vec::new() }
    }

    pub fn finish(&self) -> Matrix {
        Matrix {
            sets: self.feature_sets(),
            covered: self.total - self.open.len(),
            uncovered: self.open.values().map(|branch| self.uncovered(branch)).collect(),
            diagnostics: self.explorer.analysis.diagnostics.clone(),
        }
    }

    /// Whether no condition is false, with all that is undecided off.
    pub fn holds(&self, assignment: &Assignment, conditions: &[Rc<Formula>]) -> bool {
        let rest_off = assignment.iter().map(|state| state.or(Some(false))).collect();
        self.explorer.logic.solve(&rest_off, conditions).found().is_some()
    }

    /// `assignment` with what `goal` needs, if the package allows that.
    pub fn widened(&self, assignment: &Assignment, goal: &[Rc<Formula>]) -> Option<Assignment> {
        self.explorer.logic.solve(assignment, &[goal, &self.accepted].concat()).found()
    }

    /// Plans the build with just these features, unless the package forbids it.
    fn require_features(&mut self, is_on: &dyn Fn(&str) -> bool) {
        let logic = &self.explorer.logic;
        let features = &self.explorer.analysis.features;
        let is_wanted = |&atom: &usize| {
            logic.feature_name(atom).is_some_and(|name| features.contains_key(name) && is_on(name))
        };
        let on = (0..logic.atoms.len()).filter(is_wanted).map(State::on);
        if let Some(assignment) = logic.with(&self.start, on)
            && self.holds(&assignment, &self.accepted)
        {
            self.require_set(&assignment);
        }
    }

    pub fn require_set(&mut self, assignment: &Assignment) {
        let known = self.sets.len();
        self.try_set(assignment);
        self.sets[known..].iter_mut().for_each(|set| set.is_required = true);
    }

    /// Packs as many open branches as fit into each set.
    fn cover_by_formulas(&mut self) {
        let mut untried: BTreeSet<BranchKey> = self.open.keys().cloned().collect();
        while !untried.is_empty() {
            let logic = &self.explorer.logic;
            let mut assignment = self.start.clone();
            let mut goals = Conditions::new();
            let mut packed = Vec::new();
            for key in &untried {
                let solved = self.open[key].ways.iter().find_map(|way| {
                    // Keeping the earlier choices is quick. Failing that, all are made again.
                    let extended =
                        logic.solve(&assignment, &[&way[..], &self.accepted].concat()).found();
                    let remade = || {
                        logic
                            .solve(&self.start, &[&way[..], &goals, &self.accepted].concat())
                            .found()
                    };
                    Some((way, extended.or_else(remade)?))
                });
                if let Some((way, wider)) = solved {
                    assignment = wider;
                    goals.extend(way.iter().cloned());
                    packed.push(key.clone());
                }
            }
            if packed.is_empty() {
                return;
            }
            self.try_set(&assignment);
            untried.retain(|key| self.open.contains_key(key) && packed.binary_search(key).is_err());
        }
    }

    /// Finds sets for the branches whose conditions depend on variables, by expanding variants.
    fn cover_by_trying(&mut self) {
        for position in 0..self.explorer.sources.len() {
            let logic = &self.explorer.logic;
            let possible = |branch: &Branch| {
                branch.ways.iter().any(|way| {
                    logic.solve(&self.start, &[&way[..], &self.accepted].concat()).found().is_some()
                })
            };
            let source = &self.explorer.sources[position];
            let mut wanted: BTreeSet<BranchKey> = source
                .branches
                .keys()
                .filter(|key| self.open.get(key).is_some_and(possible))
                .cloned()
                .collect();
            let unseen = source.has_unseen_includes;
            if wanted.is_empty() && !unseen {
                continue;
            }
            let mut seen: BTreeSet<BranchKey> =
                self.sets.iter().flat_map(|set| set.takes.iter().cloned()).collect();
            let mut found = Vec::new();
            let accepted = &[&self.accepted, &self.guards[position..=position]].concat();
            self.explorer.each_variant(
                position,
                &self.start,
                &mut |explorer, assignment, expansion| {
                    // A file included by a computed path has branches that only a trace shows.
                    let is_new = |key: &BranchKey| {
                        wanted.contains(key)
                            || unseen
                                && !seen.contains(key)
                                && explorer.sources[position].lacks_file_of(key)
                    };
                    if expansion.trace.iter().any(is_new)
                        && !is_rejection(&expansion)
                        && let Some(whole) = explorer.logic.solve(assignment, accepted).found()
                    {
                        wanted.retain(|key| !expansion.trace.contains(key));
                        seen.extend(expansion.trace);
                        found.push(whole);
                    }
                    unseen || !wanted.is_empty()
                },
            );
            found.iter().for_each(|assignment| self.try_set(assignment));
        }
        if self.sets.is_empty()
            && let Some(plain) = self.explorer.logic.solve(&self.start, &self.accepted).found()
        {
            self.sets.push(FeatureSet {
                assignment: plain,
                takes: BTreeSet::new(),
                is_required: false,
            });
        }
    }

    /// The branches of a subject that the compiler gets. `None` if the file rejects the set.
    pub fn taken(
        &mut self,
        position: usize,
        assignment: &Assignment,
    ) -> Option<BTreeSet<BranchKey>> {
        let mut expansion = self.explorer.expand(position, assignment, false);
        if is_rejection(&expansion) {
            return None;
        }
        let source = &self.explorer.sources[position];
        expansion.trace.retain(|key| match source.branches.get(key) {
            Some(branch) => branch.compiled_ways.iter().any(|way| self.holds(assignment, way)),
            None => source.lacks_file_of(key),
        });
        Some(expansion.trace)
    }

    pub fn close(&mut self, taken: &BTreeSet<BranchKey>) {
        taken.iter().for_each(|key| _ = self.open.remove(key));
    }

    /// Expands every file, and keeps the set unless one rejects it.
    fn try_set(&mut self, assignment: &Assignment) {
        let mut takes = BTreeSet::new();
        for position in 0..self.explorer.sources.len() {
            let Some(mut taken) = self.taken(position, assignment) else { return };
            if self.holds(assignment, &self.guards[position..=position]) {
                takes.append(&mut taken);
            }
        }
        self.close(&takes);
        self.sets.push(FeatureSet { assignment: assignment.clone(), takes, is_required: false });
    }

    fn drop_needless_sets(&mut self) {
        for position in (0..self.sets.len()).rev() {
            let elsewhere = |key| {
                self.sets
                    .iter()
                    .enumerate()
                    .any(|(other, set)| other != position && set.takes.contains(key))
            };
            let set = &self.sets[position];
            if self.sets.len() > 1 && !set.is_required && set.takes.iter().all(elsewhere) {
                self.sets.remove(position);
            }
        }
    }

    fn feature_sets(&self) -> Vec<Vec<String>> {
        let logic = &self.explorer.logic;
        let mut sets = Vec::new();
        for set in &self.sets {
            let generators = logic.generators(&set.assignment).into_iter();
            let features =
                BTreeSet::from_iter(generators.filter_map(|atom| logic.feature_name(atom)));
            let features = Vec::from_iter(features.into_iter().map(str::to_owned));
            // Two sets may differ only in `cfg(test)`, or in the order of their features.
            if !sets.contains(&features) {
                sets.push(features);
            }
        }
        sets
    }

    fn uncovered(&self, branch: &Branch) -> Uncovered {
        let logic = &self.explorer.logic;
        let needs = branch.ways.iter().find_map(|way| {
            let elsewhere =
                logic.solve(&logic.undecided(), &[&way[..], &self.accepted].concat()).found()?;
            let mut atoms = BTreeSet::new();
            way.iter().for_each(|condition| condition.collect_atoms(&mut atoms));
            let differences =
                atoms.into_iter().filter_map(|atom| match (self.start[atom]?, elsewhere[atom]?) {
                    (false, true) => Some(format!("cfg({})", logic.atoms[atom])),
                    (true, false) => Some(format!("cfg(not({}))", logic.atoms[atom])),
                    _ => None,
                });
            Some(differences.collect::<Vec<_>>().join(" and ")).filter(|needs| !needs.is_empty())
        });
        Uncovered {
            location: branch.location.clone(),
            needs,
            is_off_side: branch.side == Side::Off,
        }
    }
}

fn is_rejection(expansion: &crate::Expansion) -> bool {
    expansion.error().is_some_and(|error| error.kind() == Kind::Directive)
}
