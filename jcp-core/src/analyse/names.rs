//! Finds names that nothing defines, in any branch.

use std::collections::BTreeSet;

use super::branches::SourceBranches;
use super::explorer::Explorer;
use crate::evaluate::unknown_name;
use crate::parse::expr::{Expr, Instruction, NameId, Opcode, Operator};
use crate::parse::{Command, Document, Effect, FirstPass, NodeKind, Piece};
use crate::{Diagnostic, Options, Value};

/// The names, in lower case, that a document assigns.
pub(super) fn assigned(document: &Document) -> impl Iterator<Item = String> {
    document.nodes.iter().filter_map(|node| match node.kind.effect() {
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

pub(super) fn steps(document: &Document) -> impl Iterator<Item = &Instruction> {
    document.nodes.iter().flat_map(|node| node.kind.exprs()).flat_map(|expr| &expr.instructions)
}

/// The expressions of a node that decide whether text is written.
fn conditions(op: &NodeKind) -> Vec<&Expr> {
    if let NodeKind::Line(line) = op {
        let branches = line.pieces.iter().filter(|piece| matches!(piece, Piece::Branch { .. }));
        return branches.filter_map(Piece::expr).collect();
    }
    let decides = matches!(
        op,
        NodeKind::If { .. }
            | NodeKind::Elif { .. }
            | NodeKind::FirstPass(FirstPass::If(_) | FirstPass::ExcludeIf(_))
            | NodeKind::Command(Command::ExitIf(_))
    );
    if decides { op.exprs() } else { Vec::new() }
}

/// What a step leaves on the stack.
#[derive(Clone, Copy)]
enum Operand<'a> {
    /// A name that nothing defines.
    Free(&'a str),
    Boolean,
    Other,
}

/// Those of the `undeclared` names that a document uses as booleans in a condition.
pub(super) fn used_as_booleans<'a>(
    document: &'a Document,
    undeclared: &BTreeSet<String>,
) -> Vec<&'a str> {
    let mut booleans = Vec::new();
    for test in document.nodes.iter().flat_map(|node| conditions(&node.kind)) {
        let mut stack = Vec::new();
        for step in &test.instructions {
            let operands = stack.split_off(stack.len().saturating_sub(step.opcode.operands()));
            let takes_booleans = match step.opcode {
                Opcode::Not | Opcode::Binary(Operator::And | Operator::Or | Operator::Xor) => true,
                Opcode::Binary(Operator::Equal | Operator::NotEqual) => {
                    !operands.iter().any(|operand| matches!(operand, Operand::Other))
                }
                _ => false,
            };
            if takes_booleans {
                booleans.extend(operands);
            }
            stack.push(match step.opcode {
                Opcode::ShortCircuit { .. } => continue,
                Opcode::Load(id) | Opcode::Defined(id)
                    if undeclared.contains(&document.names.all[id].written) =>
                {
                    Operand::Free(&document.names.all[id].written)
                }
                Opcode::Push(Value::Bool(_)) | Opcode::Token(_) | Opcode::Cfg(_) => {
                    Operand::Boolean
                }
                _ if takes_booleans => Operand::Boolean,
                _ => Operand::Other,
            });
        }
        booleans.extend(stack.pop());
    }
    let name = |operand| if let Operand::Free(name) = operand { Some(name) } else { None };
    booleans.into_iter().filter_map(name).collect()
}

/// Whether any of the documents asks `//#ifdef` of a name, and so expects that it may be missing.
fn is_asked_for(source: &SourceBranches, key: &str) -> bool {
    source.documents.iter().any(|document| {
        steps(document).any(
            |step| matches!(step.opcode, Opcode::Defined(id) if document.names.all[id].key == key),
        )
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
                let problem = match &step.opcode {
                    Opcode::Token(token)
                        if options.tokens.state(token).is_none() && !options.unknown_false =>
                    {
                        Some(options.tokens.unknown(token))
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
