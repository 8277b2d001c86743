//! Matches the starts and ends of blocks, and links them.

use super::{Family, Node, NodeId, Op, Syntax};
use crate::{Diagnostic, Kind, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Block {
    Condition(Family),
    Loop,
}

struct Open {
    block: Block,
    head: NodeId,
    /// The node that starts the latest arm.
    arm: NodeId,
}

#[derive(Default)]
pub(super) struct Blocks {
    open: Vec<Open>,
    ends_token: bool,
}

fn fault(message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, message).with_hint(hint)
}

impl Block {
    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Condition(Family::Directive) => ("`//#if`", "`//#endif`"),
            Self::Condition(Family::Token) => ("token block", "its `}` marker"),
            Self::Loop => ("loop", "`//#end`"),
        }
    }
}

impl Blocks {
    /// Says that the next `EndIf` is a token's closing marker.
    pub fn expect_token_end(&mut self) {
        self.ends_token = true;
    }

    /// Fits the last node into the open blocks.
    pub fn link(&mut self, nodes: &mut [Node], syntax: &Syntax) -> Result<()> {
        let id = nodes.len() - 1;
        match nodes[id].op {
            Op::If { family, .. } => self.start(Block::Condition(family), id, syntax)?,
            Op::While { .. } | Op::For { .. } => self.start(Block::Loop, id, syntax)?,
            Op::Elif { .. } => self.add_arm(nodes, Family::Directive, false)?,
            Op::Else { family, .. } => {
                let repeats = family == Family::Token || syntax.rules().else_repeats;
                self.add_arm(nodes, family, repeats)?;
            }
            Op::EndIf => {
                let ends_token = std::mem::take(&mut self.ends_token);
                self.add_arm(
                    nodes,
                    if ends_token { Family::Token } else { Family::Directive },
                    true,
                )?;
                let mut arm = self.open.pop().map_or(id, |open| open.head);
                while let Op::If { next, .. } | Op::Elif { next, .. } = nodes[arm].op {
                    if let Op::Elif { end, .. } = &mut nodes[arm].op {
                        *end = id;
                    }
                    arm = next;
                }
            }
            Op::End => {
                let head = self.innermost(Block::Loop)?.head;
                self.open.pop();
                if let Op::While { end, .. } | Op::For { end, .. } = &mut nodes[head].op {
                    *end = id;
                }
            }
            Op::Break | Op::Continue if !self.open.iter().any(|open| open.block == Block::Loop) => {
                return Err(fault("this is outside a loop", "to end the file, write `//#exit`"));
            }
            Op::Break
            | Op::Continue
            | Op::Text
            | Op::Line(_)
            | Op::FileToken(_)
            | Op::FirstPass(_)
            | Op::Command(_) => {}
        }
        Ok(())
    }

    fn start(&mut self, block: Block, head: NodeId, syntax: &Syntax) -> Result<()> {
        self.open.push(Open { block, head, arm: head });
        syntax.check_nesting(self.open.len())
    }

    fn innermost(&mut self, wanted: Block) -> Result<&mut Open> {
        let (name, _) = wanted.describe();
        match self.open.last_mut() {
            Some(open) if open.block == wanted => Ok(open),
            Some(open) => {
                let (inner, closer) = open.block.describe();
                let message =
                    format!("this belongs to a {name}, but the innermost block is a {inner}");
                Err(fault(
                    &message,
                    &format!("blocks cannot overlap: close it first, with {closer}"),
                ))
            }
            None => Err(fault(
                &format!("no {name} is open here"),
                "remove this line, or open the block above",
            )),
        }
    }

    fn add_arm(&mut self, nodes: &mut [Node], family: Family, may_follow_else: bool) -> Result<()> {
        let id = nodes.len() - 1;
        let open = self.innermost(Block::Condition(family))?;
        match &mut nodes[std::mem::replace(&mut open.arm, id)].op {
            Op::Else { .. } if !may_follow_else => {
                let hint = "`//#else` comes last; write `//#elif` for the earlier branches";
                return Err(fault("this `//#if` already has an `//#else`", hint));
            }
            Op::If { next, .. } | Op::Elif { next, .. } | Op::Else { next, .. } => *next = id,
            _ => {}
        }
        Ok(())
    }

    pub fn finish(&self, nodes: &[Node]) -> Result<()> {
        let Some(open) = self.open.last() else { return Ok(()) };
        let (name, closer) = open.block.describe();
        Err(fault(&format!("this {name} is never closed"), &format!("close it with {closer}"))
            .at(nodes[open.head].focus))
    }
}
