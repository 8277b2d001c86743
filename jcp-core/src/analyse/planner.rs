//! Chooses feature sets for the goals of the matrix, and says why the other goals get none.

use std::collections::{BTreeMap, BTreeSet};

use super::analysis::Analysis;
use super::branches::Side;
use super::explorer::Explorer;
use super::goals::{Goal, Goals, Route};
use super::logic::{Assignment, Condition, Logic, State};
use super::matrix::{Matrix, Obstacle, Target, Uncovered};
use super::removed_names::missing_items;
use super::required_members::unhandled_members;
use crate::{Cfg, Diagnostic, Kind, Result};

/// A condition with more smallest feature sets than this is close to a powerset of its own.
const MAX_SMALLEST_SETS: usize = 4096;

pub(super) struct Planner<'a> {
    analysis: &'a Analysis,
    pub logic: &'a Logic,
    pub goals: Goals,
    /// For each goal, where rustc compiles it for this target.
    pub conditions: Vec<Condition>,
    /// The same without repeats, and the features that some build must have.
    pub distinct: Vec<Condition>,
    /// The cfgs of the target. The features are undecided.
    target: Assignment,
    /// Holds for the builds that may be planned.
    allowed: Condition,
    /// What each set that covers goals gets too, if it fits.
    pub preferred: Vec<Condition>,
    sets: Vec<FeatureSet>,
}

struct FeatureSet {
    assignment: Assignment,
    /// The conditions of the goals that it compiles.
    takes: BTreeSet<Condition>,
    /// Whether it stays even if the other sets take all its branches.
    is_required: bool,
}

/// What it would take to compile the code under some condition.
struct Reach {
    /// Whether a `compile_error!` fails each such build, on any target.
    is_forbidden: bool,
    needs: Option<String>,
}

impl<'a> Planner<'a> {
    pub fn new(explorer: &'a Explorer<'_>, mut goals: Goals, target: &Target<'_>) -> Self {
        let Explorer { analysis, logic, .. } = explorer;
        let value = |cfg: &Cfg| match (cfg.name.as_str(), &cfg.value) {
            ("feature", Some(name)) => {
                let buildable = analysis.buildable_features.as_ref();
                let is_own = !name.contains('/');
                buildable.is_some_and(|names| is_own && !names.contains(name)).then_some(false)
            }
            ("test", None) if analysis.builds_tests => None,
            _ => Some(target(cfg)),
        };
        let target = Assignment::from_iter(logic.atoms.iter().map(value));
        let allowed = logic.given(logic.without(goals.accepted, goals.forbidden), &target);
        goals.variants.values_mut().for_each(|is_on| *is_on = logic.given(*is_on, &target));

        let (conditions, distinct, preferred, sets) = Default::default();
        let mut planner =
            Self { analysis, logic, goals, conditions, distinct, target, allowed, preferred, sets };
        let conditions = planner.goals.all.iter().map(|goal| planner.goal_condition(goal));
        planner.conditions =
            conditions.map(|condition| planner.in_either_crate(condition)).collect();

        let is_wanted = |&atom: &usize| {
            let wanted = analysis.plain.as_ref().zip(logic.feature_name(atom));
            wanted.is_some_and(|(plain, name)| plain.features.contains(name))
        };
        let features = (0..logic.atoms.len()).filter(is_wanted);
        let features = features.map(|atom| planner.on_target(logic.state(State::on(atom))));
        let mut seen = BTreeSet::new();
        let all = planner.conditions.iter().copied().chain(features);
        planner.distinct = all.filter(|&condition| seen.insert(condition)).collect();
        planner
    }

    /// Where rustc compiles a goal, for any target.
    fn goal_condition(&self, goal: &Goal) -> Condition {
        self.logic.any(goal.routes.iter().map(|route| self.reached(route)))
    }

    fn reached(&self, route: &Route) -> Condition {
        self.logic.and(route.condition, self.goals.units[route.unit].guard)
    }

    /// Where one build meets a condition, if it compiles the library without and with `cfg(test)`.
    pub fn in_either_crate(&self, condition: Condition) -> Condition {
        self.logic.any(self.without_and_with_test(self.on_target(condition)))
    }

    fn without_and_with_test(&self, condition: Condition) -> [Condition; 2] {
        let test =
            self.logic.atoms.iter().position(|cfg| cfg.name == "test" && cfg.value.is_none());
        test.map_or([condition; 2], |test| self.logic.sides(condition, test))
    }

    /// What is left of a condition for this target. It tests only features and `test`.
    fn on_target(&self, condition: Condition) -> Condition {
        self.logic.given(condition, &self.target)
    }

    /// The result, if the goals with the indices `covered` are compiled.
    pub fn finish(&self, covered: &BTreeSet<usize>) -> Matrix {
        let counted = covered.iter().filter(|&&index| self.goals.all[index].branch.is_some());
        let open = (0..self.conditions.len()).filter(|index| !covered.contains(index));
        let mut known = BTreeMap::new();
        let (sets, variants) = self.feature_sets().into_iter().unzip();
        Matrix {
            sets,
            variants,
            covered: counted.count(),
            uncovered: open.filter_map(|index| self.uncovered(index, &mut known)).collect(),
            hidden: self.goals.hidden.clone(),
            diagnostics: self.analysis.diagnostics.clone(),
            unread: Vec::new(),
        }
    }

    /// The indices of the goals that the planned sets compile.
    pub fn taken(&self) -> BTreeSet<usize> {
        let taken = BTreeSet::from_iter(self.sets.iter().flat_map(|set| &set.takes));
        (0..self.conditions.len()).filter(|&at| taken.contains(&self.conditions[at])).collect()
    }

    /// Plans the build with just these features, unless the package forbids it.
    pub fn require_features(&mut self, is_on: &dyn Fn(&str) -> bool) {
        let is_wanted = |&atom: &usize| {
            let name = self.logic.feature_name(atom);
            self.target[atom].is_none()
                && name.is_some_and(|name| self.analysis.features.contains_key(name) && is_on(name))
        };
        let on = (0..self.logic.atoms.len()).filter(is_wanted).map(State::on);
        if let Some(assignment) = self.logic.with(&self.logic.undecided(), on)
            && self.logic.holds(self.allowed, &assignment)
        {
            self.add_set(assignment, true);
        }
    }

    /// Plans a build for each named variant, with as many of the others off as the conditions allow.
    /// One variant may otherwise compile only because another defines what it uses.
    pub fn require_each_variant_alone(&mut self) {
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

    /// Plans each smallest feature set of each condition.
    ///
    /// Suppose that code fails with some set because an item that it uses is missing. If features
    /// only add that item, it is missing from every subset too. So the code also fails with one of
    /// the smallest sets that compile it.
    pub fn require_smallest_sets(&mut self, explorer: &Explorer<'_>) -> Result<()> {
        let logic = self.logic;
        let on_target = |condition| self.on_target(condition);
        let outlines = explorer.outlines();
        let missing = missing_items(&outlines, &self.goals.units, &on_target, logic);
        let mut conditions = missing.all_definitions;
        let unhandled = unhandled_members(&outlines, &self.goals.units, logic);
        conditions.extend(unhandled.into_iter().map(on_target));
        let routes = self.goals.all.iter().flat_map(|goal| &goal.routes);
        conditions.extend(routes.map(|route| on_target(self.reached(route))));
        conditions.extend(self.goals.units.iter().map(|unit| on_target(unit.guard)));
        conditions.extend(self.goals.variants.values().chain(&self.distinct));
        conditions.insert(Condition::ALWAYS);

        // Tests and the library are compiled apart, so each needs its own smallest sets.
        let mut sets = BTreeSet::new();
        for condition in conditions {
            let allowed = logic.and(condition, self.allowed);
            for side in BTreeSet::from(self.without_and_with_test(allowed)) {
                let smallest = Vec::from_iter(logic.smallest(side).take(MAX_SMALLEST_SETS));
                if smallest.len() == MAX_SMALLEST_SETS {
                    let message = format!(
                        "a condition has {MAX_SMALLEST_SETS} or more smallest feature sets"
                    );
                    return Err(Diagnostic::new(Kind::Limit, message)
                        .with_hint("leave some of its features out with `--exclude-features`"));
                }
                let on = |set: Assignment| Vec::from_iter(set.iter().map(|on| on.filter(|on| *on)));
                sets.extend(smallest.into_iter().map(on));
            }
        }

        let mut sets = Vec::from_iter(sets);
        sets.sort_by_cached_key(|set| set.iter().flatten().count());
        sets.into_iter().for_each(|set| self.add_set(set, true));
        self.cover(Vec::from_iter(missing.one_definition), true);
        Ok(())
    }

    fn add_set(&mut self, assignment: Assignment, is_required: bool) {
        let is_taken = |goal: &Condition| self.logic.holds(*goal, &assignment);
        let takes = self.distinct.iter().copied().filter(is_taken).collect();
        self.sets.push(FeatureSet { assignment, takes, is_required });
    }

    /// Adds sets until each possible one of `missing` holds in some set. Each new set takes in as
    /// many of them as fit.
    pub fn cover(&mut self, mut missing: Vec<Condition>, is_required: bool) {
        let logic = self.logic;
        missing.retain(|&goal| logic.is_possible(logic.and(goal, self.allowed)));
        let mut known = 0;
        loop {
            let new = &self.sets[known..];
            missing.retain(|&goal| !new.iter().any(|set| logic.holds(goal, &set.assignment)));
            known = self.sets.len();
            if missing.is_empty() && !self.sets.is_empty() || logic.has_overflowed() {
                return;
            }
            let pack = |packed, &goal| logic.pack(packed, goal).unwrap_or(packed);
            let Some(assignment) =
                logic.example(missing.iter().chain(&self.preferred).fold(self.allowed, pack))
            else {
                return;
            };
            self.add_set(assignment, is_required);
        }
    }

    /// For each two branches of one file or macro call, the condition under which both are compiled.
    pub fn pairs(&self) -> Vec<Condition> {
        // Most files test the same few conditions many times.
        let mut by_subject = vec![BTreeSet::new(); self.goals.units.len()];
        for route in self.goals.all.iter().flat_map(|goal| &goal.routes) {
            by_subject[route.unit].insert(self.on_target(self.reached(route)));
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

    pub fn drop_needless_sets(&mut self) {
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
    pub fn feature_sets(&self) -> Vec<(Vec<String>, Vec<String>)> {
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
    /// `known` keeps the results of [`Self::reach`], since most goals share their conditions.
    fn uncovered(&self, index: usize, known: &mut BTreeMap<Condition, Reach>) -> Option<Uncovered> {
        let goal = &self.goals.all[index];
        let branch = goal.branch.as_ref()?;
        let condition = self.goal_condition(goal);
        let reach = known.entry(condition).or_insert_with(|| self.reach(condition));
        if reach.is_forbidden && branch.side != Side::Text {
            return None;
        }
        let obstacle =
            if reach.is_forbidden { Some(Obstacle::CompileError) } else { goal.obstacle };
        let only_variant = if goal.variants.len() == 1 { goal.variants.first() } else { None };
        Some(Uncovered {
            variant: only_variant.cloned().flatten(),
            location: branch.location.clone(),
            needs: reach.needs.clone(),
            is_plain: branch.side == Side::Cfg,
            is_off_side: branch.side == Side::Off,
            obstacle,
        })
    }

    fn reach(&self, condition: Condition) -> Reach {
        let logic = self.logic;
        let buildable = logic.without(condition, self.goals.forbidden);
        let is_forbidden = !logic.is_possible(buildable) && logic.is_possible(condition);
        // The `compile_error!`s matter only if they are all that stands in the way here.
        let needed =
            if self.on_target(condition) == Condition::NEVER { condition } else { buildable };
        Reach { is_forbidden, needs: if is_forbidden { None } else { self.other_target(needed) } }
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
            if logic.is_possible(unchanged) {
                condition = unchanged;
            } else {
                differences.push(State { atom, on: !on });
            }
        }

        // `windows` says already that the target is not Linux.
        let set = differences.iter().copied().filter(|state| state.on);
        let implied = logic.with(&logic.undecided(), set).unwrap_or_else(|| logic.undecided());
        differences.retain(|state| state.on || implied[state.atom].is_none());
        let differences = Vec::from_iter(differences.iter().rev().map(|state| {
            let cfg = &logic.atoms[state.atom];
            if state.on { format!("cfg({cfg})") } else { format!("cfg(not({cfg}))") }
        }));
        Some(differences.join(" and ")).filter(|needs| !needs.is_empty())
    }
}
