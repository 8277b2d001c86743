//! Plans few feature sets that together take every branch.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::analysis::Analysis;
use super::branches::Side;
use super::explorer::Explorer;
use super::goals::{Goal, Goals};
use super::logic::{Assignment, Condition, Logic, State};
use crate::{Cfg, Diagnostic, Location, Result};

/// What [`Analysis::matrix`] plans.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Matrix {
    /// The feature sets, each to be built without default features.
    pub sets: Vec<Vec<String>>,
    /// For each of `sets`, the named variants that it compiles.
    pub variants: Vec<Vec<String>>,
    /// How many branches they take. A branch in a loop counts once for each distinct condition
    /// under which an iteration takes it.
    pub covered: usize,
    /// The branches that none of them takes.
    pub uncovered: Vec<Uncovered>,
    /// Files that could not be parsed.
    pub diagnostics: Vec<Diagnostic>,
    /// After real builds: the files with branches that rustc should have read, but never did.
    pub unread: Vec<PathBuf>,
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
    /// Why no build was planned for it, if it may be reachable all the same.
    pub obstacle: Option<Obstacle>,
    /// The named variant in which it is not covered, if that is only one.
    pub variant: Option<String>,
}

/// Why the matrix has no build for a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// A `#[cfg(…)] compile_error!` forbids every feature set that takes it.
    CompileError,
    /// Its file has too many variants to search, or has errors that hide it.
    Undecided,
}

/// Answers the cfgs of a target.
pub(super) type Target<'a> = dyn Fn(&Cfg) -> bool + Sync + 'a;

pub(super) struct Planner<'a> {
    analysis: &'a Analysis,
    pub logic: &'a Logic,
    pub goals: Goals,
    /// For each goal, where rustc compiles it.
    conditions: Vec<Condition>,
    /// The cfgs of the target. The features are undecided.
    target: Assignment,
    /// Holds for the builds that may be planned.
    allowed: Condition,
    sets: Vec<FeatureSet>,
}

struct FeatureSet {
    assignment: Assignment,
    /// The indices of the goals that it compiles.
    takes: BTreeSet<usize>,
    /// Whether it stays even if the other sets take all its branches.
    is_required: bool,
}

impl Analysis {
    /// Plans the builds for the target whose cfgs `target` answers.
    pub fn matrix(&self, target: &(dyn Fn(&Cfg) -> bool + Sync)) -> Result<Matrix> {
        self.with_explorer(None, |explorer| {
            let mut planner = Planner::new(explorer, target);
            planner.require_features(&|feature| feature == "default");
            planner.require_features(&|_| true);
            planner.require_each_variant_alone();
            planner.cover(planner.conditions.clone(), false);
            planner.drop_needless_sets();
            if self.pairs {
                planner.cover(planner.pairs(), true);
            }

            let covered = planner.sets.iter().flat_map(|set| set.takes.iter().copied()).collect();
            planner.finish(&covered)
        })
    }
}

impl<'a> Planner<'a> {
    pub fn new(explorer: &'a mut Explorer<'_>, target: &Target<'_>) -> Self {
        let goals = Goals::find(explorer);
        let analysis = explorer.analysis;
        let logic = &explorer.logic;

        let is_free =
            |cfg: &Cfg| cfg.name == "feature" || cfg.name == "test" && analysis.builds_tests;
        let target = logic.atoms.iter().map(|cfg| (!is_free(cfg)).then(|| target(cfg))).collect();
        let on_target = logic.and(logic.agreeing_with(&target), goals.accepted);
        let allowed = logic.without(on_target, goals.forbidden);

        let compiled = |goal: &Goal| {
            let routes = goal.routes.iter();
            logic.any(routes.map(|route| logic.and(route.condition, goals.guards[route.subject])))
        };
        let conditions = goals.all.iter().map(compiled).collect();
        Self { analysis, logic, goals, conditions, target, allowed, sets: Vec::new() }
    }

    /// The result, if the goals with the indices `covered` are compiled.
    pub fn finish(&self, covered: &BTreeSet<usize>) -> Matrix {
        let counted = covered.iter().filter(|&&index| self.goals.all[index].branch.is_some());
        let open = (0..self.conditions.len()).filter(|index| !covered.contains(index));
        let (sets, variants) = self.feature_sets().into_iter().unzip();
        Matrix {
            sets,
            variants,
            covered: counted.count(),
            uncovered: open.filter_map(|index| self.uncovered(index)).collect(),
            diagnostics: self.analysis.diagnostics.clone(),
            unread: Vec::new(),
        }
    }

    /// Plans the build with just these features, unless the package forbids it.
    fn require_features(&mut self, is_on: &dyn Fn(&str) -> bool) {
        let is_wanted = |&atom: &usize| {
            let name = self.logic.feature_name(atom);
            name.is_some_and(|name| self.analysis.features.contains_key(name) && is_on(name))
        };
        let on = (0..self.logic.atoms.len()).filter(is_wanted).map(State::on);
        if let Some(assignment) = self.logic.with(&self.target, on)
            && self.logic.holds(self.allowed, &assignment)
        {
            self.add_set(assignment, true);
        }
    }

    /// Plans a build for each named variant, with as many of the others off as the conditions allow.
    /// One variant may otherwise compile only because another defines what it uses.
    fn require_each_variant_alone(&mut self) {
        let logic = self.logic;
        for (name, is_on) in self.goals.variants.clone() {
            let mut alone = logic.and(is_on, self.allowed);
            for (_, &other) in self.goals.variants.iter().filter(|(other, _)| **other != name) {
                let without_other = logic.without(alone, other);
                if logic.is_possible(without_other) {
                    alone = without_other;
                }
            }

            let is_planned = self.sets.iter().any(|set| logic.holds(alone, &set.assignment));
            if !is_planned && let Some(assignment) = logic.example(alone) {
                self.add_set(assignment, true);
            }
        }
    }

    fn add_set(&mut self, assignment: Assignment, is_required: bool) {
        let is_taken = |&index: &usize| self.logic.holds(self.conditions[index], &assignment);
        let takes = (0..self.conditions.len()).filter(is_taken).collect();
        self.sets.push(FeatureSet { assignment, takes, is_required });
    }

    /// Adds sets until each possible one of `missing` holds in some set. Each new set takes in as
    /// many of them as fit.
    fn cover(&mut self, mut missing: Vec<Condition>, is_required: bool) {
        let logic = self.logic;
        missing.retain(|&goal| logic.is_possible(logic.and(goal, self.allowed)));
        loop {
            missing.retain(|&goal| !self.sets.iter().any(|set| logic.holds(goal, &set.assignment)));
            if missing.is_empty() && !self.sets.is_empty() || logic.has_overflowed() {
                return;
            }
            let pack = |packed, &goal| logic.pack(packed, goal).unwrap_or(packed);
            let Some(assignment) = logic.example(missing.iter().fold(self.allowed, pack)) else {
                return;
            };
            self.add_set(assignment, is_required);
        }
    }

    /// For each two branches of one file or macro call, the condition under which both are compiled.
    fn pairs(&self) -> Vec<Condition> {
        // Most files test the same few conditions many times.
        let mut by_subject = vec![BTreeSet::new(); self.goals.guards.len()];
        for route in self.goals.all.iter().flat_map(|goal| &goal.routes) {
            let guard = self.goals.guards[route.subject];
            by_subject[route.subject].insert(self.logic.and(guard, route.condition));
        }

        let mut pairs = BTreeSet::new();
        for conditions in &by_subject {
            for &first in conditions {
                let later = conditions.range(first..).skip(1);
                pairs.extend(later.map(|&second| self.logic.and(first, second)));
            }
        }
        pairs.into_iter().collect()
    }

    fn drop_needless_sets(&mut self) {
        for index in (0..self.sets.len()).rev() {
            let is_taken_elsewhere = |goal| {
                let mut sets = self.sets.iter().enumerate();
                sets.any(|(other, set)| other != index && set.takes.contains(goal))
            };
            let set = &self.sets[index];
            if self.sets.len() > 1 && !set.is_required && set.takes.iter().all(is_taken_elsewhere) {
                self.sets.remove(index);
            }
        }
    }

    /// The features of each build, with the named variants that it compiles.
    fn feature_sets(&self) -> Vec<(Vec<String>, Vec<String>)> {
        let mut sets = Vec::<(Vec<String>, Vec<String>)>::new();
        for set in &self.sets {
            let generators = self.logic.generators(&set.assignment).into_iter();
            let features =
                BTreeSet::from_iter(generators.filter_map(|atom| self.logic.feature_name(atom)));
            let features = Vec::from_iter(features.into_iter().map(str::to_owned));
            // Two sets may differ only in `cfg(test)`.
            if sets.iter().all(|(known, _)| *known != features) {
                let variants = self.goals.variants.iter();
                let on = variants.filter(|(_, is_on)| self.logic.holds(**is_on, &set.assignment));
                sets.push((features, on.map(|(name, _)| name.clone()).collect()));
            }
        }
        sets
    }

    /// The report for a goal that is not covered, or `None` if it is not worth one.
    fn uncovered(&self, index: usize) -> Option<Uncovered> {
        let logic = self.logic;
        let goal = &self.goals.all[index];
        let branch = goal.branch.as_ref()?;
        let condition = self.conditions[index];
        let buildable = logic.without(condition, self.goals.forbidden);

        let obstacle = if logic.is_possible(condition) && !logic.is_possible(buildable) {
            Some(Obstacle::CompileError)
        } else if goal.is_incomplete {
            Some(Obstacle::Undecided)
        } else {
            None
        };
        if obstacle == Some(Obstacle::CompileError) && branch.side != Side::Text {
            return None;
        }
        let only_variant = if goal.variants.len() == 1 { goal.variants.first() } else { None };
        Some(Uncovered {
            variant: only_variant.cloned().flatten(),
            location: branch.location.clone(),
            needs: self.other_target(buildable),
            is_off_side: branch.side == Side::Off,
            obstacle,
        })
    }

    /// How a target must differ from this one for `condition` to be possible.
    fn other_target(&self, mut condition: Condition) -> Option<String> {
        let logic = self.logic;
        if !logic.is_possible(condition) {
            return None;
        }
        let mut differences = Vec::new();
        for atom in logic.atoms_of(condition).into_iter().rev() {
            let Some(on) = self.target[atom] else { continue };
            let unchanged = logic.and(condition, logic.state(State { atom, on }));
            let cfg = &logic.atoms[atom];
            if logic.is_possible(unchanged) {
                condition = unchanged;
            } else {
                differences.push(if on {
                    format!("cfg(not({cfg}))")
                } else {
                    format!("cfg({cfg})")
                });
            }
        }
        differences.reverse();
        Some(differences.join(" and ")).filter(|needs| !needs.is_empty())
    }
}
