//! Lists the expressions and side effects of each kind of node, for code that inspects a document
//! without running it.
//!
//! These matches name every variant, so that the compiler brings a new directive's author here.

use super::expr::{Expr, NameId};
use super::{Command, FirstPass, Items, Nesting, NodeKind, Piece, Rewrite};

/// What a node may do besides writing text and choosing a branch.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "analysis"), allow(dead_code))]
pub enum Effect {
    Nothing,
    SetsLocal(NameId),
    SetsGlobal(NameId),
    Undefines(NameId),
    /// Sets the variables of its pattern.
    Iterates,
    /// Runs another file, which may do anything.
    Includes,
    /// Runs the user's Rust code, which may set locals.
    RunsUserCode,
    /// May leave a loop or the file.
    Leaves,
}

impl Piece {
    pub fn expr(&self) -> Option<&Expr> {
        match self {
            Self::Value(expr, _) | Self::Branch { test: expr, .. } => Some(expr),
            Self::Copy(_) | Self::Blank(_) | Self::Otherwise(_) | Self::Jump(_) => None,
        }
    }
}

impl NodeKind {
    /// Every expression in the node.
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Self::FileToken(test)
            | Self::If { test, .. }
            | Self::Elif { test, .. }
            | Self::While { test, .. } => vec![test],
            Self::For { for_loop, .. } => match &for_loop.items {
                Items::List(list) => vec![list],
                Items::Range { from, to, .. } => vec![from, to],
            },
            Self::Line(line) => line.pieces.iter().filter_map(Piece::expr).collect(),
            Self::Command(command) => command.exprs(),
            Self::FirstPass(
                FirstPass::Global(_, expr) | FirstPass::If(expr) | FirstPass::ExcludeIf(expr),
            ) => vec![expr],
            Self::FirstPass(FirstPass::Else | FirstPass::EndIf | FirstPass::Invalid(_))
            | Self::Text
            | Self::Else { .. }
            | Self::EndIf
            | Self::End
            | Self::Break
            | Self::Continue => Vec::new(),
        }
    }

    /// The variables of the node's loops: a `//#for`, and the lists that are made from a loop.
    #[cfg(feature = "analysis")]
    pub fn loop_variables(&self) -> Vec<NameId> {
        let mut names = Vec::new();
        if let Self::For { for_loop, .. } = self {
            names.extend_from_slice(&for_loop.pattern.names);
        }
        for expr in self.exprs() {
            for instruction in &expr.instructions {
                if let super::expr::Opcode::Each(each) = &instruction.opcode {
                    names.extend_from_slice(&each.pattern.names);
                }
            }
        }
        names
    }

    pub fn effect(&self) -> Effect {
        match self {
            Self::Command(command) => command.effect(),
            Self::For { .. } => Effect::Iterates,
            Self::FirstPass(FirstPass::Global(name, _)) => Effect::SetsGlobal(*name),
            Self::Break => Effect::Leaves,
            Self::FirstPass(_)
            | Self::Text
            | Self::Line(_)
            | Self::FileToken(_)
            | Self::If { .. }
            | Self::Elif { .. }
            | Self::Else { .. }
            | Self::EndIf
            | Self::While { .. }
            | Self::End
            | Self::Continue => Effect::Nothing,
        }
    }
}

impl Command {
    fn exprs(&self) -> Vec<&Expr> {
        match self {
            Self::Local(_, expr)
            | Self::Define(_, expr)
            | Self::Include(expr)
            | Self::ExitIf(expr)
            | Self::Error(expr)
            | Self::Warning(expr)
            | Self::OutDir(expr)
            | Self::OutName(expr) => vec![expr],
            Self::Rewrite(
                Rewrite::Replace { from, to }
                | Rewrite::ReplacePart { from, to }
                | Rewrite::ReplaceNext { from, to }
                | Rewrite::ReplaceDocs { from, to },
            ) => {
                vec![from, to]
            }
            Self::Rewrite(Rewrite::Restore(from) | Rewrite::Keep(from)) => from.iter().collect(),
            Self::Action(arguments) => arguments.iter().collect(),
            Self::Abort(pieces) | Self::Echo(pieces) => {
                pieces.iter().filter_map(Piece::expr).collect()
            }
            Self::Undefine(_)
            | Self::Select(_)
            | Self::Output(_)
            | Self::CommentNext
            | Self::Flush
            | Self::NoAutoFlush
            | Self::Once
            | Self::Allow(_)
            | Self::Nest(_)
            | Self::Rewrite(Rewrite::Unasync)
            | Self::Invalid(_) => Vec::new(),
        }
    }

    fn effect(&self) -> Effect {
        match self {
            Self::Local(name, _) | Self::Nest(Nesting::Define(name, _)) => Effect::SetsLocal(*name),
            Self::Define(name, _) => Effect::SetsGlobal(*name),
            Self::Undefine(name) => Effect::Undefines(*name),
            Self::Include(_) => Effect::Includes,
            Self::Action(_) => Effect::RunsUserCode,
            Self::ExitIf(_) | Self::Abort(_) | Self::Error(_) => Effect::Leaves,
            Self::Warning(_)
            | Self::Echo(_)
            | Self::Select(_)
            | Self::Output(_)
            | Self::CommentNext
            | Self::OutDir(_)
            | Self::OutName(_)
            | Self::Flush
            | Self::NoAutoFlush
            | Self::Once
            | Self::Allow(_)
            | Self::Nest(Nesting::Enter(_) | Nesting::Leave)
            | Self::Rewrite(_)
            | Self::Invalid(_) => Effect::Nothing,
        }
    }
}
