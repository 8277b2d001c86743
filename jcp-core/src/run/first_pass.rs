//! Pass 1 over a whole tree.

use crate::evaluate::{self, Cache, Globals, Job};
use crate::parse::NodeId;
use crate::select::Planned;
use crate::{Diagnostic, Expansion, Inputs};

/// What pass 1 found. Files are known by their position in the plan.
#[derive(Default)]
pub(crate) struct FirstPass {
    pub globals: Globals,
    /// The `//#excludeif` directives and the messages of each file, up to the last that has any.
    files: Vec<(Vec<NodeId>, Vec<Diagnostic>)>,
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
        self.files.resize_with(position, Default::default);
        self.files.push((exclusions, expansion.diagnostics));
    }

    pub fn messages(&self, position: usize) -> &[Diagnostic] {
        self.files.get(position).map_or(&[], |file| &file.1)
    }

    /// The `//#excludeif` directives that apply to a file, with the globals that they see.
    pub fn exclusions(&self, position: usize) -> (&[NodeId], &Globals) {
        (self.files.get(position).map_or(&[], |file| &file.0), &self.globals)
    }
}
