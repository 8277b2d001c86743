//! Which branches some real builds have compiled.

use std::collections::BTreeSet;

use super::analysis::Analysis;
use super::goals::{Goals, Route};
use super::logic::{Assignment, Logic};
use super::matrix::{Matrix, Target};
use super::planner::Planner;
use crate::support::paths;
use crate::{Cfg, Result};

/// One run of the compiler that has succeeded.
#[derive(Clone, Debug, Default)]
pub struct Compilation {
    /// The features that were on.
    pub features: BTreeSet<String>,
    /// Whether `cfg(test)` held.
    pub is_test: bool,
    /// The cfgs that the build script has set for it.
    pub script_cfgs: BTreeSet<Cfg>,
    /// The [names](Analysis::entries) of the sources that it read.
    pub read: BTreeSet<String>,
}

impl Compilation {
    fn assignment(&self, logic: &Logic, target: &Target<'_>) -> Assignment {
        let holds = |cfg: &Cfg| match (cfg.name.as_str(), &cfg.value) {
            ("feature", Some(feature)) => self.features.contains(feature),
            ("test", None) => self.is_test,
            _ => self.script_cfgs.contains(cfg) || target(cfg),
        };
        logic.atoms.iter().map(|cfg| Some(holds(cfg))).collect()
    }
}

impl Analysis {
    /// As [`Self::matrix`], but it plans no sets, and counts only what `compilations` have read.
    #[doc(hidden)]
    pub fn compiled(&self, target: &Target<'_>, compilations: &[Compilation]) -> Result<Matrix> {
        self.with_explorer(None, |explorer| {
            let goals = Goals::find(explorer);
            let planner = Planner::new(explorer, goals, target);
            let logic = planner.logic;
            let mut covered = BTreeSet::new();
            let mut read = BTreeSet::new();
            let mut expected = BTreeSet::new();

            for compilation in compilations {
                let assignment = compilation.assignment(logic, target);
                for (index, goal) in planner.goals.all.iter().enumerate() {
                    let is_taken = |route: &&Route| logic.holds(route.condition, &assignment);
                    for route in goal.routes.iter().filter(is_taken) {
                        let unit = &planner.goals.units[route.unit];
                        let path = self.subjects.get(route.unit).map(|own| &own.document.path);
                        if goal.is_missing_file {
                            covered.insert(index);
                        } else if compilation.read.contains(&unit.name) {
                            covered.insert(index);
                            read.extend(path);
                        } else if goal.branch.is_some() && logic.holds(unit.guard, &assignment) {
                            expected.extend(path);
                        }
                    }
                }
            }

            let unread = expected.difference(&read).map(|path| paths::tidy(path)).collect();
            Matrix { unread, ..planner.finish(&covered) }
        })
    }
}
