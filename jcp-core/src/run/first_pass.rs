//! Runs pass 1 over the files of a run, and keeps its results for pass 2.

use crate::select::SelectedFile;

use crate::evaluate::{Cache, Exclusions, Globals, Job, Passes};
use crate::parse::NodeId;
use crate::{Diagnostic, Inputs};

/// The results of pass 1. A file is identified by its index in the plan.
#[derive(Default)]
pub(crate) struct FirstPass {
    pub globals: Globals,
    /// One entry for each file, up to the last that has pass 1 directives.
    files: Vec<Findings>,
    pub inputs: Inputs,
    /// Whether globals may be missing, so that no output can be trusted.
    pub incomplete: bool,
}

#[derive(Default)]
struct Findings {
    exclusions: Vec<NodeId>,
    messages: Vec<Diagnostic>,
}

impl FirstPass {
    /// Runs the pass 1 directives of one file. Files must be added in plan order.
    pub fn add(&mut self, position: usize, file: &SelectedFile, cache: &Cache) {
        let findings = match file.parse() {
            Ok(Some(document)) if document.pass_requirements().first_pass => {
                let job = Job::new(&file.options, cache);
                let passes = Passes { document: &document, output: &file.outputs[0], job };
                let result = passes.first(&mut self.globals);
                self.inputs.merge(result.expansion.inputs);
                Findings { exclusions: result.exclusions, messages: result.expansion.diagnostics }
            }
            Ok(_) => return,
            Err(error) => Findings { exclusions: Vec::new(), messages: vec![error] },
        };
        self.incomplete |= findings.messages.iter().any(Diagnostic::is_error);
        self.files.resize_with(position, Default::default);
        self.files.push(findings);
    }

    pub fn messages(&self, position: usize) -> &[Diagnostic] {
        self.files.get(position).map_or(&[], |file| &file.messages)
    }

    pub fn exclusions(&self, position: usize) -> Exclusions<'_> {
        let nodes = self.files.get(position).map_or(&[][..], |file| &file.exclusions);
        Exclusions { nodes, globals: &self.globals }
    }
}
