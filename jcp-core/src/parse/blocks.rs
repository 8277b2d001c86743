//! Checks that conditions and loops nest properly, and links each branch to the node that ends it.
//!
//! The links let evaluation skip a branch or leave a loop without searching.

use super::{Family, Node, NodeId, NodeKind, Syntax};
use crate::{Diagnostic, Kind, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Block {
    Condition(Family),
    Loop,
    /// The condition that stands for the `if` of a `//#for`. It ends with its loop.
    Filter,
}

/// Whether a node may come after the `else` of its condition.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AfterElse {
    Allowed,
    Refused,
}

struct OpenBlock {
    block: Block,
    first_node: NodeId,
    /// The node that starts the latest branch.
    last_branch: NodeId,
}

/// The blocks that are open at the line being parsed, outermost first.
#[derive(Default)]
pub(super) struct Blocks {
    open: Vec<OpenBlock>,
    /// See [`Self::expect_token_end`].
    ends_token: bool,
}

fn syntax_error(message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, message).with_hint(hint)
}

impl Block {
    fn name(self) -> &'static str {
        match self {
            Self::Condition(Family::Directive) => "`//#if`",
            Self::Condition(Family::Token) => "token block",
            Self::Loop | Self::Filter => "loop",
        }
    }

    fn closer(self) -> &'static str {
        match self {
            Self::Condition(Family::Directive) => "`//#endif`",
            Self::Condition(Family::Token) => "its `}` marker",
            Self::Loop | Self::Filter => "`//#end`",
        }
    }
}

impl Blocks {
    /// Notes that the next `EndIf` node comes from `//#t}` rather than `//#endif`.
    pub fn expect_token_end(&mut self) {
        self.ends_token = true;
    }

    /// Notes that the condition just opened is a loop's filter, which no `//#else` can continue.
    pub fn mark_filter(&mut self) {
        if let Some(open) = self.open.last_mut() {
            open.block = Block::Filter;
        }
    }

    /// If the innermost block is a filter, lets the next `EndIf` node close it, and returns true.
    pub fn release_filter(&mut self) -> bool {
        let Some(open) = self.open.last_mut().filter(|open| open.block == Block::Filter) else {
            return false;
        };
        open.block = Block::Condition(Family::Directive);
        true
    }

    /// Opens, continues or closes a block, as the last of `nodes` requires.
    pub fn link(&mut self, nodes: &mut [Node], syntax: &Syntax) -> Result<()> {
        let id = nodes.len() - 1;
        match nodes[id].kind {
            NodeKind::If { family, .. } => self.start(Block::Condition(family), id, syntax)?,
            NodeKind::While { .. } | NodeKind::For { .. } => self.start(Block::Loop, id, syntax)?,
            NodeKind::Elif { .. } => {
                self.add_branch(nodes, Family::Directive, AfterElse::Refused)?
            }
            NodeKind::Else { family, .. } => {
                let repeats = family == Family::Token || syntax.dialect_rules().else_repeats;
                let after_else = if repeats { AfterElse::Allowed } else { AfterElse::Refused };
                self.add_branch(nodes, family, after_else)?;
            }
            NodeKind::EndIf => self.close_condition(nodes)?,

            NodeKind::End => {
                let first_node = self.innermost(Block::Loop)?.first_node;
                self.open.pop();
                if let NodeKind::While { end, .. } | NodeKind::For { end, .. } =
                    &mut nodes[first_node].kind
                {
                    *end = id;
                }
            }

            NodeKind::Break | NodeKind::Continue
                if !self.open.iter().any(|open| open.block == Block::Loop) =>
            {
                return Err(syntax_error(
                    "`//#break` and `//#continue` work only inside a loop",
                    "to end the file, write `//#exit`",
                ));
            }
            NodeKind::Break
            | NodeKind::Continue
            | NodeKind::Text
            | NodeKind::Line(_)
            | NodeKind::FileToken(_)
            | NodeKind::FirstPass(_)
            | NodeKind::Command(_) => {}
        }
        Ok(())
    }

    fn start(&mut self, block: Block, first_node: NodeId, syntax: &Syntax) -> Result<()> {
        self.open.push(OpenBlock { block, first_node, last_branch: first_node });
        syntax.check_nesting(self.open.len())
    }

    fn close_condition(&mut self, nodes: &mut [Node]) -> Result<()> {
        let id = nodes.len() - 1;
        let ends_token = std::mem::take(&mut self.ends_token);
        let family = if ends_token { Family::Token } else { Family::Directive };
        self.add_branch(nodes, family, AfterElse::Allowed)?;

        // Each `Elif` learns where the whole condition ends.
        let mut branch = self.open.pop().map_or(id, |open| open.first_node);
        while let NodeKind::If { next, .. } | NodeKind::Elif { next, .. } = nodes[branch].kind {
            if let NodeKind::Elif { end, .. } = &mut nodes[branch].kind {
                *end = id;
            }
            branch = next;
        }
        Ok(())
    }

    /// The innermost open block, or an error if that is not of the `wanted` kind.
    fn innermost(&mut self, wanted: Block) -> Result<&mut OpenBlock> {
        let name = wanted.name();
        let is_open_further_out = self.open.iter().any(|open| open.block == wanted);
        match self.open.last_mut() {
            Some(open) if open.block == wanted => Ok(open),
            Some(open) => {
                let inner = open.block.name();
                let closer = open.block.closer();
                let message =
                    format!("this belongs to a {name}, but the innermost block is a {inner}");
                let hint = if is_open_further_out {
                    format!("blocks cannot overlap: close the {inner} first, with {closer}")
                } else {
                    format!("a {inner} ends with {closer}")
                };
                Err(syntax_error(&message, &hint))
            }
            None => Err(syntax_error(
                &format!("no {name} is open here"),
                "remove this line, or open the block above",
            )),
        }
    }

    /// Links the latest branch of the innermost condition to the last of `nodes`.
    fn add_branch(
        &mut self,
        nodes: &mut [Node],
        family: Family,
        after_else: AfterElse,
    ) -> Result<()> {
        let id = nodes.len() - 1;
        let open = self.innermost(Block::Condition(family))?;
        match &mut nodes[std::mem::replace(&mut open.last_branch, id)].kind {
            NodeKind::Else { .. } if after_else == AfterElse::Refused => {
                let hint = "`//#else` comes last; write `//#elif` for the earlier branches";
                return Err(syntax_error("this `//#if` already has an `//#else`", hint));
            }
            NodeKind::If { next, .. }
            | NodeKind::Elif { next, .. }
            | NodeKind::Else { next, .. } => *next = id,
            _ => {}
        }
        Ok(())
    }

    /// Fails if a block is still open.
    pub fn finish(&self, nodes: &[Node]) -> Result<()> {
        let Some(open) = self.open.last() else { return Ok(()) };
        let name = open.block.name();
        let closer = open.block.closer();
        Err(syntax_error(
            &format!("this {name} is never closed"),
            &format!("close it with {closer}"),
        )
        .at(nodes[open.first_node].focus))
    }
}
