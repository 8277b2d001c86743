//! Finds names that nothing defines, in any branch.

use super::branches::SourceBranches;
use super::explorer::Explorer;
use super::names::instructions;
use crate::evaluate::variables::unknown_name;
use crate::parse::Document;
use crate::parse::expr::{NameId, Opcode};
use crate::{Diagnostic, Options};

/// Whether any of the documents asks `//#ifdef` of a name, and so expects that it may be missing.
fn is_asked_for(source: &SourceBranches, key: &str) -> bool {
    source.documents.iter().any(|document| {
        instructions(document).any(
            |step| matches!(step.opcode, Opcode::Defined(id) if document.names.all[id].key == key),
        )
    })
}

impl Explorer<'_> {
    pub fn unknown_names(&self, index: usize) -> Vec<Diagnostic> {
        let subject = &self.analysis.subjects[index];
        let source = &self.sources[index];
        let options = &self.options[index];
        let checks_variables =
            !(options.unknown_false || source.has_unseen_includes || subject.lacks_closures);

        let mut found = Vec::new();
        for document in &source.documents {
            for step in instructions(document) {
                let problem = match &step.opcode {
                    Opcode::Token(token)
                        if options.tokens.state(token).is_none() && !options.unknown_false =>
                    {
                        Some(options.unknown_token(token))
                    }
                    Opcode::Cfg(cfg) => {
                        subject.options.extensions.cfg.as_ref().and_then(|answer| answer(cfg).err())
                    }
                    Opcode::Fail(error) => Some(error.clone()),
                    Opcode::Load(id)
                        if checks_variables && !self.is_known(*id, document, source, options) =>
                    {
                        let mut variables = self.variables.iter().map(String::as_str);
                        Some(unknown_name(
                            &document.names.all[*id].written,
                            &mut variables,
                            options,
                        ))
                    }
                    _ => None,
                };
                found.extend(problem.map(|problem| document.locate(problem.at(step.span))));
            }
        }
        found
    }

    fn is_known(
        &self,
        id: NameId,
        document: &Document,
        source: &SourceBranches,
        options: &Options,
    ) -> bool {
        let names = &document.names.all;
        let name = &names[id];
        // `a.b` is known if `a` is.
        let mut with_owners =
            std::iter::successors(Some(name), |name| name.owner.map(|owner| &names[owner]));
        let mut providers = options.extensions.providers.iter();
        with_owners
            .any(|name| self.variables.contains(&name.key) || options.defines.contains(&name.key))
            || name.special.is_some()
            || !matches!(options.tokens.spelled(&name.written), Ok(None))
            || providers.any(|provider| !matches!(provider(&name.key), Ok(None)))
            || is_asked_for(source, &name.key)
    }
}
