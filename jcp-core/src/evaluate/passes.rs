//! Runs the two passes over one file. Pass 1 sets globals, and pass 2 produces the outputs.

use std::path::Path;
use std::sync::Arc;

use super::{Context, Expansion, Globals, Job};
use crate::parse::{Document, NodeId};

/// A parsed file with the name of its output.
#[derive(Clone, Copy)]
pub struct Passes<'a> {
    pub document: &'a Arc<Document>,
    pub output: &'a Path,
    pub job: Job<'a>,
}

pub struct FirstResult {
    /// The diagnostics and inputs. It has no outputs.
    pub expansion: Expansion,
    /// The `//#excludeif` directives that were reached.
    pub exclusions: Vec<NodeId>,
}

/// A file's `//#excludeif` directives, and the globals after pass 1 of all files, which their tests
/// read.
#[derive(Clone, Copy)]
pub struct Exclusions<'a> {
    pub nodes: &'a [NodeId],
    pub globals: &'a Globals,
}

pub struct PassResult {
    pub expansion: Expansion,
    pub changed_globals: Globals,
}

impl Passes<'_> {
    /// Runs both passes, for a file that shares no globals with others.
    pub fn both(self) -> Expansion {
        let mut globals = Globals::default();
        let FirstResult { expansion: mut first, exclusions } = self.first(&mut globals);
        if first.error().is_some() {
            return first;
        }
        let exclusions = Exclusions { nodes: &exclusions, globals: &globals };
        let mut second = self.second(exclusions, &globals).expansion;
        second.inputs.merge(first.inputs);
        second.tested.merge(first.tested);
        first.diagnostics.append(&mut second.diagnostics);
        Expansion { diagnostics: first.diagnostics, ..second }
    }

    /// Runs pass 1, which adds the file's globals to `globals`.
    pub fn first(self, globals: &mut Globals) -> FirstResult {
        let mut exclusions = Vec::new();
        if !self.document.pass_requirements().first_pass {
            return FirstResult { expansion: Expansion::default(), exclusions };
        }
        let result = self.context(globals).finish(|context| context.first_pass(&mut exclusions));
        globals.apply(result.changed_globals);
        FirstResult { expansion: result.expansion, exclusions }
    }

    /// Runs pass 2, unless the setting `when` does not hold, or one of `exclusions` does.
    pub fn second(self, exclusions: Exclusions<'_>, globals: &Globals) -> PassResult {
        let mut checked = Expansion::default();
        if !exclusions.nodes.is_empty() || self.job.options.when.is_some() {
            let check = self.context(exclusions.globals).finish(|context| {
                if context.when_holds()? {
                    return context.apply_exclusions(exclusions.nodes);
                }
                context.result.switched_off = true;
                Ok(())
            });
            if check.expansion.switched_off || check.expansion.error().is_some() {
                return check;
            }
            checked = check.expansion;
        }
        let mut result = self.context(globals).finish(Context::second_pass);
        result.expansion.inputs.merge(checked.inputs);
        result.expansion.tested.merge(checked.tested);
        result
    }

    fn context<'c>(&'c self, globals: &'c Globals) -> Context<'c> {
        Context::new(self.job, globals, self.document, self.output)
    }
}
