//! Plans few feature sets that together take every branch.

use std::collections::{BTreeMap, BTreeSet};

use super::Analysis;
use super::branches::Branch;
use super::explorer::Explorer;
use super::logic::{Assignment, Conditions};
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
}

struct Planner<'a> {
    explorer: Explorer<'a>,
    /// The cfgs of the target.
    start: Assignment,
    /// What must hold for no file to reject a set.
    accepted: Conditions,
    /// For each subject, what must hold for its `mod` line to be compiled.
    guards: Conditions,
    open: BTreeMap<BranchKey, Branch>,
    sets: Vec<FeatureSet>,
}

struct FeatureSet {
    assignment: Assignment,
    takes: BTreeSet<BranchKey>,
}

impl Analysis {
    /// Plans the builds for the target whose cfgs `target` answers.
    pub fn matrix(&self, target: &(dyn Fn(&Cfg) -> bool + Sync)) -> Result<Matrix> {
        self.with_explorer(|explorer| {
            let logic = &explorer.logic;
            let start = (0..logic.atoms.len())
                .map(|atom| logic.feature_name(atom).is_none().then(|| target(&logic.atoms[atom])))
                .collect();
            let accepted =
                explorer.sources.iter().flat_map(|source| source.accepted.clone()).collect();
            let mut open = BTreeMap::<BranchKey, Branch>::new();
            let guards = explorer.module_guards();
            for (source, guard) in explorer.sources.iter().zip(&guards) {
                for (key, branch) in &source.branches {
                    let known = open
                        .entry(key.clone())
                        .or_insert_with(|| Branch { ways: Vec::new(), ..branch.clone() });
                    known.ways.extend(
                        branch.ways.iter().map(|way| [std::slice::from_ref(guard), way].concat()),
                    );
                }
            }
            let total = open.len();
            let mut planner = Planner { explorer, start, accepted, guards, open, sets: Vec::new() };
            planner.cover_by_formulas();
            planner.cover_by_trying();
            Matrix {
                sets: planner.feature_sets(),
                covered: total - planner.open.len(),
                uncovered: planner.open.values().map(|branch| planner.uncovered(branch)).collect(),
                diagnostics: self.diagnostics.clone(),
            }
        })
    }
}

impl Planner<'_> {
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
            self.sets.push(FeatureSet { assignment: plain, takes: BTreeSet::new() });
        }
    }

    /// Expands every file, and keeps the set unless one rejects it.
    fn try_set(&mut self, assignment: &Assignment) {
        let mut taken = BTreeSet::new();
        for position in 0..self.explorer.sources.len() {
            let mut expansion = self.explorer.expand(position, assignment, false);
            if is_rejection(&expansion) {
                return;
            }
            let rest_off = assignment.iter().map(|state| state.or(Some(false))).collect();
            if self
                .explorer
                .logic
                .solve(&rest_off, &self.guards[position..=position])
                .found()
                .is_none()
            {
                continue;
            }
            let source = &self.explorer.sources[position];
            expansion
                .trace
                .retain(|key| source.branches.contains_key(key) || source.lacks_file_of(key));
            taken.append(&mut expansion.trace);
        }
        self.open.retain(|key, _| !taken.contains(key));
        self.sets.push(FeatureSet { assignment: assignment.clone(), takes: taken });
    }

    /// The sets by their features, without those that the others make needless.
    fn feature_sets(&mut self) -> Vec<Vec<String>> {
        for position in (0..self.sets.len()).rev() {
            let elsewhere = |key| {
                self.sets
                    .iter()
                    .enumerate()
                    .any(|(other, set)| other != position && set.takes.contains(key))
            };
            if self.sets.len() > 1 && self.sets[position].takes.iter().all(elsewhere) {
                self.sets.remove(position);
            }
        }
        let logic = &self.explorer.logic;
        let names = |assignment| {
            let features: BTreeSet<&str> = logic
                .generators(assignment)
                .into_iter()
                .filter_map(|atom| logic.feature_name(atom))
                .collect();
            features.into_iter().map(str::to_owned).collect()
        };
        self.sets.iter().map(|set| names(&set.assignment)).collect()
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
        Uncovered { location: branch.location.clone(), needs }
    }
}

fn is_rejection(expansion: &crate::Expansion) -> bool {
    expansion.error().is_some_and(|error| error.kind() == Kind::Directive)
}
