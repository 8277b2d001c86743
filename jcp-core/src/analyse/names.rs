//! Finds the names that a source assigns, and those that it uses as booleans.

use std::collections::BTreeSet;

use crate::Value;
use crate::parse::expr::{Expr, Instruction, Opcode, Operator};
use crate::parse::{Command, Document, Effect, FirstPass, NodeKind, Piece};

/// The names, in lower case, that a document assigns.
pub(super) fn assigned(document: &Document) -> impl Iterator<Item = String> {
    let names = document.nodes.iter().flat_map(|node| {
        let mut names = node.kind.loop_variables();
        if let Effect::SetsLocal(name) | Effect::SetsGlobal(name) = node.kind.effect() {
            names.push(name);
        }
        names
    });
    names.map(|name| document.names.all[name].key.clone())
}

/// The instructions of all expressions in a document.
pub(super) fn instructions(document: &Document) -> impl Iterator<Item = &Instruction> {
    document.nodes.iter().flat_map(|node| node.kind.exprs()).flat_map(|expr| &expr.instructions)
}

/// The expressions of a node that decide whether text is written.
fn conditions(node: &NodeKind) -> Vec<&Expr> {
    if let NodeKind::Line(line) = node {
        let branches = line.pieces.iter().filter(|piece| matches!(piece, Piece::Branch { .. }));
        return branches.filter_map(Piece::expr).collect();
    }
    let decides = matches!(
        node,
        NodeKind::If { .. }
            | NodeKind::Elif { .. }
            | NodeKind::FirstPass(FirstPass::If(_) | FirstPass::ExcludeIf(_))
            | NodeKind::Command(Command::ExitIf(_))
    );
    if decides { node.exprs() } else { Vec::new() }
}

/// What an instruction leaves on the stack.
#[derive(Clone, Copy)]
enum Operand<'a> {
    /// A name that nothing defines.
    Undeclared(&'a str),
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
                Opcode::ShortCircuit { .. } | Opcode::SkipUnchosen { .. } => continue,
                Opcode::Load(id) | Opcode::Defined(id)
                    if undeclared.contains(&document.names.all[id].written) =>
                {
                    Operand::Undeclared(&document.names.all[id].written)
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
    let name = |operand| if let Operand::Undeclared(name) = operand { Some(name) } else { None };
    booleans.into_iter().filter_map(name).collect()
}
