//! Gives a front end the variants of one source, each with the conditions under which its parts
//! repeat. From those, `cargo jcp eject` derives exact `#[cfg]`s.

use std::path::Path;

use super::coverage::{Coverage, is_rejection};
use super::dependencies::{Decision, Purpose};
use super::explorer::Explorer;
use super::logic::{CfgSet, Condition, Logic};
use crate::{Diagnostic, Expansion, Kind, Location, Result};

/// The variants of one source.
pub struct FeatureSpace<'e, 'a> {
    explorer: &'e mut Explorer<'a>,
    index: usize,
    coverage: Coverage,
}

/// One expansion of a source.
#[non_exhaustive]
pub struct FeatureSetExpansion {
    /// The features and cfgs that were on.
    pub cfgs: CfgSet,
    /// The result, with line maps.
    pub expansion: Expansion,
    /// The expressions that depended on features or cfgs, in the order of evaluation.
    pub decisions: Vec<Decision>,
    /// Where the whole expansion is the same.
    pub whole: Condition,
    /// If an `//#error` has rejected the variant, where that `//#error` is reached.
    pub rejected: Option<Condition>,
    /// Whether a decision may change text outside its range, so that only `whole` can be trusted.
    pub has_distant_effects: bool,
}

impl<'e, 'a> FeatureSpace<'e, 'a> {
    pub(super) fn new(explorer: &'e mut Explorer<'a>, index: usize) -> Self {
        Self { explorer, index, coverage: Coverage::new(Condition::ALWAYS) }
    }

    /// Combines and reads the conditions.
    pub fn logic(&self) -> &Logic {
        &self.explorer.logic
    }

    /// The path of the source.
    pub fn source(&self) -> &Path {
        &self.explorer.analysis.subjects[self.index].document.path
    }

    /// The name of its output, unless it sets another.
    pub fn output(&self) -> &Path {
        &self.explorer.analysis.subjects[self.index].output
    }

    /// The start of the source, which for an item is not the start of its file.
    pub fn location(&self) -> Location {
        let document = &self.explorer.analysis.subjects[self.index].document;
        document.location(crate::support::diagnostic::Span::empty(0))
    }

    /// Expands a variant that gives some decision a new value, or that satisfies one of `goals`.
    /// Returns `None` if there is no such variant that the source accepts.
    pub fn next_variant(&mut self, goals: &[Condition]) -> Result<Option<FeatureSetExpansion>> {
        let Some(assignment) = self.coverage.next(goals, self.logic()) else { return Ok(None) };
        if self.coverage.expansions() >= self.explorer.analysis.max_expansions() {
            return Err(self.too_many_variants());
        }

        let (expansion, mut dependencies) =
            self.explorer.expand_tracked(self.index, &assignment, Purpose::Text);
        self.coverage.add(&expansion, &dependencies, &self.explorer.logic);
        dependencies.decisions.append(&mut dependencies.rule_matches);
        Ok(Some(FeatureSetExpansion {
            cfgs: self.logic().cfgs_of(&assignment),
            rejected: is_rejection(&expansion).then_some(dependencies.last),
            expansion,
            decisions: dependencies.decisions,
            whole: dependencies.whole,
            has_distant_effects: dependencies.has_distant_effects,
        }))
    }

    /// Starts again, with only the builds in which each `cfg(…)` of `attributes` holds.
    pub fn restrict_to(&mut self, attributes: &[String]) {
        let logic = &mut self.explorer.logic;
        let formulas = logic.read_cfgs(attributes);
        self.coverage = Coverage::new(logic.can_hold(&formulas));
    }

    /// Adds notes to `error` that tell in which named variant and with which `cfgs` it happens.
    pub fn explain(&self, error: Diagnostic, cfgs: &CfgSet) -> Diagnostic {
        let features = self.logic().describe(&self.logic().assignment_of(cfgs));
        let error = self.explorer.analysis.subjects[self.index].name_variant(error);
        error.with_note(format!("this happens with {features}"))
    }

    fn too_many_variants(&self) -> Diagnostic {
        let message = format!(
            "one part of this source has more than {} variants, so its exact `#[cfg]` is not known",
            self.explorer.analysis.max_expansions()
        );
        Diagnostic::new(Kind::Limit, message)
            .with_location(self.location())
            .with_note("conditions multiply inside one statement, signature or text file, and after a conditional exit or computed rule")
            .with_hint("split it into parts that each have few conditions, or raise `--bound` above 12")
    }
}
