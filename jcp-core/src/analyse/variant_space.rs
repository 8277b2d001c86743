//! Gives `cargo jcp eject` any variant of any source.

use std::collections::BTreeSet;
use std::path::Path;

use super::Analysis;
use super::explorer::Explorer;
use super::logic::{Assignment, State};
use crate::assemble::Relocate;
use crate::{Cfg, Expansion, Result};

/// The features and cfgs that are on.
pub type CfgSet = BTreeSet<Cfg>;

/// The sources of an analysis, by their positions.
pub struct Variants<'e, 'a>(&'e mut Explorer<'a>);

/// Sets that together reach each branch of a source.
#[non_exhaustive]
pub struct Sample {
    /// The sets.
    pub sets: Vec<CfgSet>,
    /// Whether they are all that are possible.
    pub is_exhaustive: bool,
}

impl Analysis {
    pub(crate) fn with_variants<T: Send>(
        &self,
        relocation: Option<&dyn Relocate>,
        work: impl FnOnce(&mut Variants<'_, '_>) -> T + Send,
    ) -> Result<T> {
        self.with_explorer(|explorer| work(&mut Variants(&mut explorer.relocating(relocation))))
    }
}

fn set_of(explorer: &Explorer<'_>, assignment: &Assignment) -> CfgSet {
    let states = assignment.iter().zip(&explorer.logic.atoms);
    states.filter(|(state, _)| **state == Some(true)).map(|(_, cfg)| cfg.clone()).collect()
}

impl Variants<'_, '_> {
    /// How many sources there are.
    pub fn count(&self) -> usize {
        self.0.sources.len()
    }

    /// The path of a source.
    pub fn source(&self, subject: usize) -> &Path {
        &self.0.analysis.subjects[subject].document.path
    }

    /// The name of its output, unless it sets another.
    pub fn output(&self, subject: usize) -> &Path {
        &self.0.analysis.subjects[subject].output
    }

    /// All combinations of what a source asks for or, beyond the bound, all pairs and each branch.
    pub fn sample(&mut self, subject: usize) -> Sample {
        let mut sets = Vec::new();
        let is_exhaustive =
            self.0.each_variant(subject, &Assignment::new(), &mut |explorer, assignment, _| {
                sets.push(set_of(explorer, assignment));
                true
            });
        Sample { sets, is_exhaustive }
    }

    /// What a source asks for. Only [`Self::sample`] finds all of it.
    pub fn atoms(&self, subject: usize) -> Vec<Cfg> {
        self.0.sources[subject].atoms.iter().map(|&atom| self.0.logic.atoms[atom].clone()).collect()
    }

    /// The set that grants each of `wishes` in turn, unless an earlier one rules it out.
    pub fn closest(&self, wishes: impl Iterator<Item = (Cfg, bool)>) -> CfgSet {
        let logic = &self.0.logic;
        let mut assignment = logic.undecided();
        for (cfg, on) in wishes {
            let atom = logic.atoms.iter().position(|atom| *atom == cfg);
            if let Some(wider) = atom.and_then(|atom| logic.with(&assignment, [State { atom, on }]))
            {
                assignment = wider;
            }
        }
        set_of(self.0, &assignment)
    }

    fn assignment(&self, set: &CfgSet) -> Assignment {
        self.0.logic.atoms.iter().map(|atom| Some(set.contains(atom))).collect()
    }

    /// One variant, with its line map.
    pub fn expand(&mut self, subject: usize, set: &CfgSet) -> Expansion {
        self.0.expand(subject, &self.assignment(set), true)
    }

    /// A set in words.
    pub fn describe(&self, set: &CfgSet) -> String {
        self.0.describe(&self.assignment(set))
    }
}
