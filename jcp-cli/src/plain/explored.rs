//! Expands the variants of one source that are needed to know every part of it in every build.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::{
    CfgSet, Condition, Decision, FeatureSetExpansion, FeatureSpace, Logic, TracePosition,
};
use jcp_core::{Diagnostic, Kind, Result, Severity};

use super::Parsing;
use super::extents::Extents;
use super::node_tree::{NodeTree, node_tree};

/// A variant that has outputs.
pub(super) struct Accepted {
    pub cfgs: CfgSet,
    pub outputs: BTreeMap<PathBuf, Written>,
    pub is_left_out: bool,
    /// Where all the outputs are the same as here.
    pub whole: Condition,
    decisions: Vec<Decision>,
    /// For each segment of the source, where its nodes are the same as here.
    by_segment: Vec<Condition>,
}

pub(super) struct Written {
    pub bytes: Vec<u8>,
    /// `None` if the output is not Rust, or is not [parsed](Parsing).
    pub tree: Option<NodeTree>,
}

/// A variant that reaches an `//#error`.
pub(super) struct Rejected {
    pub cfgs: CfgSet,
    pub error: Diagnostic,
    /// Where that `//#error` is reached.
    pub condition: Condition,
}

/// The expansions of one source under the sets of features and cfgs that have been tried so far.
pub(super) struct ExploredCfgSets<'a> {
    is_rust: &'a dyn Fn(&Path) -> bool,
    parsing: Parsing,
    pub accepted: Vec<Accepted>,
    pub rejected: Vec<Rejected>,
    pub inputs: BTreeSet<PathBuf>,
    pub warnings: Vec<Diagnostic>,
    /// Whether each decision changes only the nodes in its extent. Otherwise every combination of
    /// all decisions is expanded.
    pub trusts_ranges: bool,
    extents: Extents,
    /// The ends of all extents. They cut the source into segments that the same decisions touch.
    borders: Vec<TracePosition>,
    /// For each segment, the builds for which no variant shows its nodes yet.
    unknown: Vec<Condition>,
}

impl<'a> ExploredCfgSets<'a> {
    pub fn new(is_rust: &'a dyn Fn(&Path) -> bool, parsing: Parsing) -> Self {
        Self {
            is_rust,
            parsing,
            accepted: Vec::new(),
            rejected: Vec::new(),
            inputs: BTreeSet::new(),
            warnings: Vec::new(),
            trusts_ranges: true,
            extents: Extents::default(),
            borders: Vec::new(),
            unknown: Vec::new(),
        }
    }

    /// Returns false if the ranges were not trusted anyway.
    pub fn stop_trusting_ranges(&mut self) -> bool {
        std::mem::replace(&mut self.trusts_ranges, false)
    }

    /// Expands variants until every segment is known in every build.
    pub fn explore(&mut self, space: &mut FeatureSpace<'_, '_>) -> Result<()> {
        self.cut_segments(space.logic());
        while let Some(variant) = space.next_variant(&self.unknown)? {
            self.add(variant, space)?;
        }
        match self.rejected.first() {
            Some(rejected) if self.accepted.is_empty() => Err(rejected.error.clone()),
            _ => Ok(()),
        }
    }

    /// Where the node at `position` is the same as in `variant`, or is absent as it is there.
    pub fn condition_at(&self, variant: &Accepted, position: &TracePosition) -> Condition {
        variant.by_segment[self.segment_of(position)]
    }

    fn segment_of(&self, position: &TracePosition) -> usize {
        self.borders.partition_point(|border| border <= position)
    }

    fn add(&mut self, variant: FeatureSetExpansion, space: &FeatureSpace<'_, '_>) -> Result<()> {
        let FeatureSetExpansion { cfgs, expansion, decisions, whole, .. } = variant;
        let with_features = |error| space.explain(error, &cfgs);
        self.inputs.extend(expansion.inputs.files.iter().cloned());
        for warning in expansion.diagnostics.iter().chain(&expansion.advice) {
            if warning.severity() == Severity::Warning && !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
        if let Some(error) = expansion.error().cloned() {
            let condition = variant.rejected.ok_or_else(|| with_features(error.clone()))?;
            self.rejected.push(Rejected { cfgs, error, condition });
            return Ok(());
        }

        let is_parsed = self.parsing == Parsing::Always || whole != Condition::ALWAYS;
        let mut outputs = BTreeMap::new();
        for output in &expansion.outputs {
            let tree = if is_parsed && (self.is_rust)(&output.path) {
                Some(tree_of(output).map_err(with_features)?)
            } else {
                None
            };
            outputs.insert(output.path.clone(), Written { bytes: output.bytes.clone(), tree });
        }
        // A Rust file that is switched off is an empty module.
        if expansion.switched_off && (self.is_rust)(space.output()) {
            let empty = Written { bytes: Vec::new(), tree: node_tree("", None).ok() };
            outputs.insert(space.output().to_owned(), empty);
        }

        // A file of another type has no nodes, so each of its variants is needed whole.
        let mut has_new_segments = false;
        if variant.has_distant_effects || outputs.values().any(|file| file.tree.is_none()) {
            has_new_segments = self.stop_trusting_ranges();
        }
        for tree in outputs.values().filter_map(|file| file.tree.as_ref()) {
            has_new_segments |= self.trusts_ranges && self.extents.widen(&decisions, tree);
        }

        self.accepted.push(Accepted {
            cfgs,
            outputs,
            is_left_out: expansion.switched_off,
            whole,
            decisions,
            by_segment: Vec::new(),
        });
        if has_new_segments {
            self.cut_segments(space.logic());
        } else {
            self.count_variant(self.accepted.len() - 1, space.logic());
        }
        Ok(())
    }

    /// Cuts the source into segments again, and recounts what the variants show of each.
    fn cut_segments(&mut self, logic: &Logic) {
        self.borders = if self.trusts_ranges { self.extents.borders() } else { Vec::new() };
        self.unknown = vec![Condition::ALWAYS; self.borders.len() + 1];
        (0..self.accepted.len()).for_each(|index| self.count_variant(index, logic));
    }

    fn count_variant(&mut self, index: usize, logic: &Logic) {
        let variant = &self.accepted[index];
        let mut by_segment = vec![variant.whole];
        if self.trusts_ranges {
            by_segment = vec![Condition::ALWAYS; self.unknown.len()];
            for decision in &variant.decisions {
                let extent = self.extents.of(decision);
                let segments = self.segment_of(&extent.start)..self.segment_of(&extent.end);
                for condition in by_segment.get_mut(segments).unwrap_or_default() {
                    *condition = logic.and(*condition, decision.condition);
                }
            }
        }

        for (unknown, &known) in self.unknown.iter_mut().zip(&by_segment) {
            *unknown = logic.without(*unknown, known);
        }
        self.accepted[index].by_segment = by_segment;
    }
}

fn tree_of(output: &jcp_core::Output) -> Result<NodeTree> {
    let tree = node_tree(output.text()?, output.map.as_ref()).map_err(|cause| {
        let error = Diagnostic::new(Kind::Syntax, format!("this is not valid Rust: {cause}"))
            .with_hint("fix it, or reject the combination with `//#error`");
        output.locate(error, cause.span().byte_range())
    });
    // Otherwise proc-macro2 keeps every text that was parsed on this thread.
    proc_macro2::extra::invalidate_current_thread_spans();
    tree
}
