//! Finds names that nothing defines, in any branch.

use super::explorer::Explorer;
use crate::Diagnostic;
use crate::evaluate::unknown_name;
use crate::parse::expr::{Code, Name, Operator, Step};
use crate::parse::{Command, Document, FirstPass, Op, Piece};

/// The names, in lower case, that a document assigns.
pub(super) fn assigned(document: &Document) -> impl Iterator<Item = String> {
    document
        .nodes
        .iter()
        .filter_map(|node| match &node.op {
            Op::Command(Command::Local(name, _) | Command::Define(name, _))
            | Op::FirstPass(FirstPass::Global(name, _)) => Some(*name),
            Op::For { each, .. } => Some(each.name),
            _ => None,
        })
        .map(|name| document.names.all[name].key.clone())
}

fn steps(document: &Document) -> impl Iterator<Item = &Step> {
    document.nodes.iter().flat_map(|node| node.op.exprs()).flat_map(|expr| &expr.steps)
}

/// Whether a document uses `name` as a boolean in a condition.
pub(super) fn is_condition(document: &Document, name: &str) -> bool {
    let tests = document.nodes.iter().flat_map(|node| match &node.op {
        Op::Line(line) => line
            .pieces
            .iter()
            .filter(|piece| matches!(piece, Piece::Branch { .. }))
            .filter_map(Piece::expr)
            .collect(),
        Op::If { .. }
        | Op::Elif { .. }
        | Op::FirstPass(FirstPass::If(_) | FirstPass::ExcludeIf(_))
        | Op::Command(Command::ExitIf(_)) => node.op.exprs(),
        _ => Vec::new(),
    });
    tests.flat_map(|test| test.steps.iter().zip(test.steps.iter().skip(1).map(Some).chain([None]))).any(|(step, next)| {
        let logical = |next: &Step| matches!(next.code, Code::Not | Code::ShortCircuit { .. } | Code::Binary(Operator::And | Operator::Or | Operator::Xor));
        matches!(step.code, Code::Load(id) | Code::Defined(id) if document.names.all[id].written == name) && next.is_none_or(logical)
    })
}

impl Explorer<'_> {
    pub fn unknown_names(&self, position: usize) -> Vec<Diagnostic> {
        let (subject, source, options) =
            (&self.analysis.subjects[position], &self.sources[position], &self.options[position]);
        let checks_variables =
            !(options.unknown_false || source.has_unseen_includes || subject.lacks_closures);
        let asked_for = |name: &Name| {
            source.documents.iter().any(|document| steps(document).any(|step| matches!(step.code, Code::Defined(id) if document.names.all[id].key == name.key)))
        };
        let mut found = Vec::new();
        for document in &source.documents {
            for step in steps(document) {
                let problem = match &step.code {
                    Code::Token(token)
                        if options.tokens.state(token).is_none() && !options.unknown_false =>
                    {
                        Some(options.tokens.unknown(token))
                    }
                    Code::Cfg(cfg) => {
                        subject.options.extensions.cfg.as_ref().and_then(|source| source(cfg).err())
                    }
                    Code::Fail(error) => Some(error.clone()),
                    Code::Load(id) if checks_variables => {
                        let name = &document.names.all[*id];
                        let mut owners = std::iter::successors(Some(name), |name| {
                            name.owner.map(|owner| &document.names.all[owner])
                        });
                        let known = owners.any(|name| {
                            self.variables.contains(&name.key)
                                || options.defines.contains(&name.key)
                        }) || name.special.is_some()
                            || !matches!(options.tokens.spelled(&name.written), Ok(None))
                            || options
                                .extensions
                                .providers
                                .iter()
                                .any(|provider| !matches!(provider(&name.key), Ok(None)))
                            || asked_for(name);
                        (!known).then(|| {
                            unknown_name(
                                &name.written,
                                &mut self.variables.iter().map(String::as_str),
                                options,
                            )
                        })
                    }
                    _ => None,
                };
                found.extend(problem.map(|problem| document.locate(problem.at(step.span))));
            }
        }
        found
    }
}
