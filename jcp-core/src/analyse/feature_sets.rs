//! Lists whole feature sets of each source, so that `fix` and `fmt` can compare the variants from
//! before and after an edit.

use std::path::Path;

use super::explorer::Explorer;
use super::logic::CfgSet;
use crate::{Cfg, Expansion};

/// The sources of an analysis, by their indices.
pub struct FeatureSets<'e, 'a> {
    pub(super) explorer: &'e mut Explorer<'a>,
}

/// Feature sets of one source.
#[non_exhaustive]
pub struct Sample {
    /// The sets.
    pub sets: Vec<CfgSet>,
    /// Whether they are all that are possible.
    pub is_exhaustive: bool,
}

impl FeatureSets<'_, '_> {
    /// How many sources there are.
    pub fn count(&self) -> usize {
        self.explorer.sources.len()
    }

    /// The path of a source.
    pub fn source(&self, subject: usize) -> &Path {
        &self.explorer.analysis.subjects[subject].document.path
    }

    /// All combinations of the features and cfgs that a source tests. Beyond the bound, the sets
    /// hold all pairs of them and take each branch.
    pub fn sample(&mut self, subject: usize) -> Sample {
        let mut sets = Vec::new();
        let is_exhaustive = self.explorer.each_combination(subject, &mut |explorer, variant, _| {
            sets.push(explorer.logic.cfgs_of(variant))
        });
        if !is_exhaustive {
            let rules = self.explorer.rules;
            self.explorer.each_case(subject, rules, &mut |explorer, variant, _, _| {
                sets.push(explorer.logic.cfgs_of(variant))
            });
        }
        Sample { sets, is_exhaustive }
    }

    /// The features and cfgs that a source tests. Only [`Self::sample`] finds all of them.
    pub fn atoms(&self, subject: usize) -> Vec<Cfg> {
        let atoms = self.explorer.sources[subject].atoms.iter();
        atoms.map(|&atom| self.explorer.logic.atoms[atom].clone()).collect()
    }

    /// One variant, with its line map.
    pub fn expand(&mut self, subject: usize, set: &CfgSet) -> Expansion {
        let assignment = self.explorer.logic.assignment_of(set);
        self.explorer.expand(subject, &assignment, true)
    }
}
