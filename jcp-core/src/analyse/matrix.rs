//! Plans few feature sets that together take every branch.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::analysis::Analysis;
use super::goals::Goals;
use super::logic::Condition;
use super::planner::Planner;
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
    /// The conditions in macros that jcp cannot expand. They are planned for, but not counted.
    #[doc(hidden)]
    pub hidden: Vec<Location>,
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
    /// Whether rustc evaluates its condition, as for a `#[cfg]`.
    #[doc(hidden)]
    pub is_plain: bool,
}

/// Why the matrix has no build for a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// A `#[cfg(…)] compile_error!` forbids every feature set that takes it.
    CompileError,
    /// Its file has too many variants to search, or has errors that hide it.
    Undecided,
    /// Its file cannot be expanded without a closure of the build script.
    Closure,
}

/// Answers the cfgs of a target.
pub(super) type Target<'a> = dyn Fn(&Cfg) -> bool + Sync + 'a;

impl Analysis {
    /// Plans the builds for the target whose cfgs `target` answers.
    pub fn matrix(&self, target: &(dyn Fn(&Cfg) -> bool + Sync)) -> Result<Matrix> {
        self.with_explorer(None, |explorer| {
            let goals = Goals::find(explorer);
            let mut planner = Planner::new(explorer, goals, target);
            planner.require_features(&|feature| feature == "default");
            planner.require_features(&|_| true);
            planner.require_each_variant_alone();
            if self.each_condition {
                planner.require_smallest_sets(explorer)?;
            }
            planner.cover(planner.distinct.clone(), false);
            planner.drop_needless_sets();
            if self.pairs {
                planner.cover(planner.pairs(), true);
            }

            Ok(planner.finish(&planner.taken()))
        })?
    }

    /// Plans few feature sets that meet `demands`, and take the branches that depend on the same features.
    #[doc(hidden)]
    pub fn covering(&self, target: &Target<'_>, demands: &Demands) -> Result<Vec<Vec<String>>> {
        self.with_explorer(None, |explorer| {
            let [contexts, mut wanted, preferred] =
                [&demands.contexts, &demands.wanted, &demands.preferred].map(|predicates| {
                    let formulas = explorer.logic.read_cfgs(predicates).into_iter();
                    Vec::from_iter(formulas.map(|formula| explorer.logic.can_be(&formula, true)))
                });
            let goals = Goals::find(explorer);
            let mut planner = Planner::new(explorer, goals, target);
            planner.preferred = preferred;

            let logic = planner.logic;
            let atoms = BTreeSet::from_iter(wanted.iter().flat_map(|&own| logic.atoms_of(own)));
            let is_related = |goal: &&Condition| !logic.atoms_of(**goal).is_disjoint(&atoms);
            wanted.extend(planner.distinct.iter().filter(is_related));
            wanted.push(Condition::ALWAYS);
            for context in contexts {
                let within = |&goal| planner.in_either_crate(logic.and(context, goal));
                planner.cover(wanted.iter().map(within).collect(), true);
            }
            planner.feature_sets().into_iter().map(|(features, _)| features).collect()
        })
    }
}

/// What [`Analysis::covering`] plans for, as predicates of `#[cfg]`.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Demands {
    /// Each of these must hold together with each of `wanted`, where that is possible.
    pub contexts: Vec<String>,
    /// See `contexts`.
    pub wanted: Vec<String>,
    /// These hold in each set that has room for them.
    pub preferred: Vec<String>,
}
