//! Finds names that nothing defines, in any branch.

use super::branches::SourceBranches;
use super::explorer::Explorer;
use crate::evaluate::unknown_name;
use crate::parse::expr::{Code, Expr, NameId, Operator, Step};
use crate::parse::{Command, Document, Effect, FirstPass, Op, Piece};
use crate::{Diagnostic, Options};

/// The names, in lower case, that a document assigns.
pub(super) fn assigned(document: &Document) -> impl Iterator<Item = String> {
    document.nodes.iter().filter_map(|node| match node.op.effect() {
        Effect::SetsLocal(name) | Effect::SetsGlobal(name) => {
            Some(document.names.all[name].key.clone())
        }
        Effect::Nothing
        | Effect::Undefines(_)
        | Effect::Includes
        | Effect::RunsUserCode
        | Effect::Leaves => None,
    })
}

fn steps(document: &Document) -> impl Iterator<Item = &Step> {
    document.nodes.iter().flat_map(|node| node.op.exprs()).flat_map(|expr| &expr.steps)
}

/// The expressions of a node that decide whether text is written.
fn conditions(op: &Op) -> Vec<&Expr> {
    if let Op::Line(line) = op {
        let branches = line.pieces.iter().filter(|piece| matches!(piece, Piece::Branch { .. }));
        return branches.filter_map(Piece::expr).collect();
    }
    let decides = matches!(
        op,
        Op::If { .. }
            | Op::Elif { .. }
            | Op::FirstPass(FirstPass::If(_) | FirstPass::ExcludeIf(_))
            | Op::Command(Command::ExitIf(_))
    );
    if decides { op.exprs() } else { Vec::new() }
}

/// Whether a document uses `name` as a boolean in a condition.
pub(super) fn is_condition(document: &Document, name: &str) -> bool {
    let reads_name = |step: &Step| matches!(step.code, Code::Load(id) | Code::Defined(id) if document.names.all[id].written == name);
    let takes_boolean = |step: &Step| {
        matches!(
            step.code,
            Code::Not
                | Code::ShortCircuit { .. }
                | Code::Binary(Operator::And | Operator::Or | Operator::Xor)
        )
    };
    for test in document.nodes.iter().flat_map(|node| conditions(&node.op)) {
        for (position, step) in test.steps.iter().enumerate() {
            // A value goes to the step after it. The last one is the condition itself.
            if reads_name(step) && test.steps.get(position + 1).is_none_or(takes_boolean) {
                return true;
            }
        }
    }
    false
}

/// Whether any of the documents asks `//#ifdef` of a name, and so expects that it may be missing.
fn is_asked_for(source: &SourceBranches, key: &str) -> bool {
    source.documents.iter().any(|document| {
        steps(document)
            .any(|step| matches!(step.code, Code::Defined(id) if document.names.all[id].key == key))
    })
}

impl Explorer<'_> {
    pub fn unknown_names(&self, position: usize) -> Vec<Diagnostic> {
        let subject = &self.analysis.subjects[position];
        let source = &self.sources[position];
        let options = &self.options[position];
        let checks_variables =
            !(options.unknown_false || source.has_unseen_includes || subject.lacks_closures);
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
                        subject.options.extensions.cfg.as_ref().and_then(|answer| answer(cfg).err())
                    }
                    Code::Fail(error) => Some(error.clone()),
                    Code::Load(id)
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
