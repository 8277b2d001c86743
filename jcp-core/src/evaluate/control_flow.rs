//! Pass 2: walks a document through its conditions and loops.

use std::sync::Arc;

use super::Context;
use super::context::Bound;
use super::endless::{Running, TOO_MANY_ROUNDS, Watch};
use crate::assemble::{Insertion, Step};
use crate::parse::expr::Expr;
use crate::parse::{Document, Each, Items, Node, NodeId, Op};
use crate::value::List;
use crate::{Result, Value};

/// Why a document ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    /// Go on in the including file.
    Return,
    /// End the including files too.
    Abort,
}

/// A loop that is running.
struct Loop {
    head: NodeId,
    end: NodeId,
    round: usize,
    items: Remaining,
    /// The value that the loop's variable had before.
    shadowed: Option<Value>,
    /// How many nested attributes were open at its start.
    nested: usize,
    insertion: Insertion,
    watch: Watch,
}

impl Loop {
    /// How many items a `//#for` has after the one it is at.
    fn items_left(&self) -> usize {
        match &self.items {
            Remaining::While => 0,
            Remaining::Range(range) => range.size_hint().0,
            Remaining::List(list) => list.items().len().saturating_sub(self.round + 1),
        }
    }
}

enum Remaining {
    While,
    Range(std::ops::RangeInclusive<i64>),
    List(Arc<List>),
}

/// One document being run.
struct Walk<'w> {
    nodes: &'w [Node],
    bound: &'w Bound<'w>,
    loops: Vec<Loop>,
    /// The rounds of its own loops so far.
    rounds: usize,
}

impl Context<'_> {
    pub(super) fn second_pass(&mut self) -> Result<()> {
        self.run_document()?;
        if self.file.auto_flush && !self.result.switched_off {
            self.flush(true)?;
        }
        self.trace_rules();
        Ok(())
    }

    /// Runs `self.document` to its end.
    pub(super) fn run_document(&mut self) -> Result<Exit> {
        let document = Arc::clone(&self.document);
        self.enter(&document)?;
        let slots = self.bind(&document.names);
        let bound = &Bound { names: &document.names.all, slots: &slots };
        let mut walk = Walk { nodes: &document.nodes, bound, loops: Vec::new(), rounds: 0 };
        let exit = self.walk(&mut walk).map_err(|error| error.at(self.at))?;
        while let Some(unfinished) = walk.loops.pop() {
            self.leave_loop(unfinished, &walk);
        }
        Ok(exit)
    }

    fn enter(&mut self, document: &Arc<Document>) -> Result<()> {
        self.file.assembly.enter(document);
        let tokens = &self.job.options.tokens;
        for span in &document.names.tokens {
            let token = &document.text()[span.range()];
            if tokens.state(token).is_none() && !self.job.options.unknown_false {
                return Err(tokens.unknown(token).at(*span));
            }
        }
        if self.include_depth == 0 || self.result.inputs.files.insert(document.path.clone()) {
            for warning in &document.warnings {
                self.result.diagnostics.push(document.locate(warning.clone()));
            }
            for advice in &document.advice {
                self.result.advice.push(document.locate(advice.clone()));
            }
        }
        Ok(())
    }

    fn walk(&mut self, walk: &mut Walk<'_>) -> Result<Exit> {
        let nodes = walk.nodes;
        let bound = walk.bound;
        let mut id = 0;
        while id < nodes.len() {
            let node = &nodes[id];
            self.at = node.focus;
            id = match &node.op {
                Op::Text | Op::Line(_) => {
                    self.write(node, bound)?;
                    id + 1
                }
                Op::Command(command) => match self.command(command, node, bound)? {
                    Some(exit) => return Ok(exit),
                    None => id + 1,
                },
                Op::FileToken(test) if !self.test(test, bound)? => {
                    self.result.switched_off |= self.include_depth == 0;
                    return Ok(Exit::Return);
                }
                _ => {
                    self.drop_node(node)?;
                    self.branch(id, walk)?
                }
            };
        }
        Ok(Exit::Return)
    }

    /// Runs a node that decides where to go on, and gives the next node.
    fn branch(&mut self, id: NodeId, walk: &mut Walk<'_>) -> Result<NodeId> {
        let nodes = walk.nodes;
        match &nodes[id].op {
            Op::If { test, next, .. } => {
                if self.test(test, walk.bound)? {
                    Ok(self.take(id, nodes))
                } else {
                    self.later_arm(id, *next, walk)
                }
            }
            Op::FileToken(_) => Ok(self.take(id, nodes)),
            // These two are reached here only from the end of an arm that was on.
            Op::Elif { end, .. } => self.skip(id, *end, nodes).map(|()| *end + 1),
            Op::Else { next, .. } => self.later_arm(id, *next, walk),
            Op::While { end, .. } | Op::For { end, .. } => {
                self.start_loop(id, *end, walk)?;
                self.next_round(walk)
            }
            Op::End | Op::Continue => {
                if let Some(running) = walk.loops.last() {
                    self.at = nodes[running.head].focus;
                    self.drop_node(&nodes[running.head])?;
                }
                self.next_round(walk)
            }
            Op::Break => self.end_loop(id, walk),
            Op::EndIf | Op::FirstPass(_) | Op::Text | Op::Line(_) | Op::Command(_) => Ok(id + 1),
        }
    }

    fn take(&mut self, arm: NodeId, nodes: &[Node]) -> NodeId {
        if self.job.traces_branches {
            self.trace(nodes[arm].focus.start);
        }
        arm + 1
    }

    #[cfg(not(feature = "analysis"))]
    pub(super) fn trace(&mut self, _: usize) {}

    #[cfg(feature = "analysis")]
    pub(super) fn trace(&mut self, offset: usize) {
        self.result.trace.insert(super::BranchKey::new(&self.document, offset));
    }

    /// Skips from the arm `from` to the first arm, from `next` on, that is on.
    fn later_arm(&mut self, mut from: NodeId, mut next: NodeId, walk: &Walk<'_>) -> Result<NodeId> {
        loop {
            self.skip(from, next, walk.nodes)?;
            self.at = walk.nodes[next].focus;
            match &walk.nodes[next].op {
                Op::Elif { test, next: after, .. } if !self.test(test, walk.bound)? => {
                    from = next;
                    next = *after;
                }
                _ => return Ok(self.take(next, walk.nodes)),
            }
        }
    }

    fn start_loop(&mut self, head: NodeId, end: NodeId, walk: &mut Walk<'_>) -> Result<()> {
        let (items, shadowed) = match &walk.nodes[head].op {
            Op::For { each, .. } => (
                self.items(each, walk.bound)?,
                self.scope.slots[walk.bound.slots[each.name]].local.clone(),
            ),
            _ => (Remaining::While, None),
        };
        let insertion = self.file.assembly.start_insertion();
        walk.loops.push(Loop {
            head,
            end,
            round: 0,
            items,
            shadowed,
            nested: self.nested.len(),
            insertion,
            watch: Watch::new(walk.rounds, self.work),
        });
        Ok(())
    }

    fn items(&mut self, each: &Each, bound: &Bound<'_>) -> Result<Remaining> {
        match &each.items {
            Items::List(list) => match self.eval(list, bound)? {
                Value::List(items) => Ok(Remaining::List(items)),
                other => Err(other
                    .unexpected("a list or a range")
                    .with_hint("for a table, loop over `keys(table)`")
                    .at(list.span)),
            },
            Items::Range { from, to, inclusive } => {
                let mut integer = |expr: &Expr| {
                    self.eval(expr, bound)?.as_int().map_err(|error| error.at(expr.span))
                };
                let mut range = integer(from)?..=integer(to)?;
                if !inclusive {
                    range.next_back();
                }
                Ok(Remaining::Range(range))
            }
        }
    }

    /// Starts the next round of the innermost loop, or ends it.
    fn next_round(&mut self, walk: &mut Walk<'_>) -> Result<NodeId> {
        let nodes = walk.nodes;
        let bound = walk.bound;
        let [.., running] = walk.loops.as_mut_slice() else { return Ok(nodes.len()) };
        let head = running.head;
        self.leave_nested(running.nested);
        let goes_on = match &nodes[head].op {
            Op::While { test, .. } => self.test(test, bound)?,
            Op::For { each, .. } => {
                let item = match &mut running.items {
                    Remaining::Range(range) => range.next().map(Value::Int),
                    Remaining::List(list) => list.items().get(running.round).cloned(),
                    Remaining::While => None,
                };
                let has_item = item.is_some();
                if let Some(item) = item {
                    self.assign_local(each.name, bound, item)?;
                }
                has_item
            }
            _ => false,
        };
        if !goes_on {
            return self.end_loop(head, walk);
        }
        if running.watch.is_due(walk.rounds, self.work) {
            let nodes = &nodes[head..running.end];
            let state = Running { nodes, bound, rounds: walk.rounds, items: running.items_left() };
            running.watch = self.examine(running.watch, &state)?;
        }
        running.round += 1;
        walk.rounds += 1;
        self.count_rounds(1, TOO_MANY_ROUNDS)?;
        self.file.assembly.step(&running.insertion, Step::Round(running.round), nodes[head].focus);
        Ok(head + 1)
    }

    /// Leaves the innermost loop from the node `from`.
    fn end_loop(&mut self, from: NodeId, walk: &mut Walk<'_>) -> Result<NodeId> {
        let Some(finished) = walk.loops.pop() else { return Ok(from + 1) };
        let end = finished.end;
        self.skip(from, end, walk.nodes)?;
        self.leave_loop(finished, walk);
        Ok(end + 1)
    }

    fn leave_loop(&mut self, finished: Loop, walk: &Walk<'_>) {
        self.leave_nested(finished.nested);
        let head = &walk.nodes[finished.head];
        let end = &walk.nodes[finished.end];
        if let Op::For { each, .. } = &head.op {
            self.scope.replace_local(walk.bound.slots[each.name], finished.shadowed);
        }
        self.file.assembly.end_insertion(
            finished.insertion,
            &self.document.text()[head.lines.end..end.lines.end],
        );
    }
}
