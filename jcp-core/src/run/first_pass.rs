//! Pass 1 over a whole tree.

use std::collections::BTreeMap;

use super::workers::{Workers, on_large_stack};
use crate::evaluate::{self, Cache, Globals, Job};
use crate::parse::{NodeId, Op};
use crate::select::Planned;
use crate::{Diagnostic, Expansion, Inputs, Result};

/// What pass 1 found. Files are known by their position in the plan.
#[derive(Default)]
pub(crate) struct FirstPass {
    pub globals: Globals,
    exclusions: BTreeMap<usize, Vec<NodeId>>,
    pub messages: BTreeMap<usize, Vec<Diagnostic>>,
    pub inputs: Inputs,
    /// Whether a file may define what later files see.
    pub needs_order: bool,
    /// Whether globals may be missing, so that no output can be trusted.
    pub incomplete: bool,
}

impl FirstPass {
    /// Finds the files that have pass 1 directives, in parallel, and runs those in order.
    pub fn run(files: &[Planned], cache: &Cache, workers: Workers) -> Result<Self> {
        let (mut pass, mut wanted) = (Self::default(), Vec::new());
        workers.run(files.len(), &|position| files[position].needs(), &mut |position, needs| {
            pass.needs_order |= needs.order && files[position].options.rules().shares_definitions;
            wanted.extend(needs.first_pass.then_some(position));
        })?;
        if !wanted.is_empty() {
            on_large_stack(workers.stack, || {
                wanted.iter().for_each(|&position| pass.add(position, &files[position], cache))
            })?;
        }
        Ok(pass)
    }

    fn add(&mut self, position: usize, file: &Planned, cache: &Cache) {
        let (expansion, exclusions) = match file.parse() {
            Ok(Some(document))
                if document.nodes.iter().any(|node| matches!(node.op, Op::FirstPass(_))) =>
            {
                evaluate::first_pass(
                    &document,
                    &file.outputs[0],
                    Job::new(&file.options, cache),
                    &mut self.globals,
                )
            }
            Ok(_) => return,
            Err(error) => (Expansion::failed(error), Vec::new()),
        };
        self.incomplete |= expansion.error().is_some();
        self.inputs.merge(expansion.inputs);
        self.messages.insert(position, expansion.diagnostics);
        self.exclusions.insert(position, exclusions);
    }

    /// The `//#excludeif` directives that apply to a file, with the globals that they see.
    pub fn exclusions(&self, position: usize) -> (&[NodeId], &Globals) {
        (self.exclusions.get(&position).map_or(&[], Vec::as_slice), &self.globals)
    }
}
