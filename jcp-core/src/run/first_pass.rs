//! Pass 1 over a whole tree.

use std::collections::BTreeMap;

use crate::evaluate::{self, Cache, Globals, Job};
use crate::parse::NodeId;
use crate::select::Planned;
use crate::{Diagnostic, Expansion, Inputs};

/// What pass 1 found. Files are known by their position in the plan.
#[derive(Default)]
pub(crate) struct FirstPass {
    pub globals: Globals,
    exclusions: BTreeMap<usize, Vec<NodeId>>,
    pub messages: BTreeMap<usize, Vec<Diagnostic>>,
    pub inputs: Inputs,
    /// Whether globals may be missing, so that no output can be trusted.
    pub incomplete: bool,
}

impl FirstPass {
    /// Runs the directives of one file. Files must come in order.
    pub fn add(&mut self, position: usize, file: &Planned, cache: &Cache) {
        let (expansion, exclusions) = match file.parse() {
            Ok(Some(document)) if document.needs().first_pass => {
                let job = Job::new(&file.options, cache);
                evaluate::first_pass(&document, &file.outputs[0], job, &mut self.globals)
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
