//! Pass 2: walks a document's nodes, following its conditions and loops.

use std::sync::Arc;

use super::Context;
use super::command::FlushCause;
use super::context::Bindings;
use super::endless::{Cycle, FIRST_CHECKED_ITERATION, TOO_MANY_ITERATIONS};
use super::item_description::ItemDescription;
use crate::assemble::line_map::iteration_note;
use crate::assemble::{Insertion, LinkKind};
use crate::parse::expr::Expr;
use crate::parse::{Command, Document, ForLoop, Items, Node, NodeId, NodeKind};
use crate::value::List;
use crate::{Diagnostic, Result, Value};

/// Why a document ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    /// Continue in the including file.
    Return,
    /// End the including files too.
    Abort,
}

/// A loop that is running.
struct Loop {
    start: NodeId,
    end: NodeId,
    /// How many iterations have started.
    iteration: usize,
    items: Remaining,
    /// The values that the loop's variables had before.
    shadowed: Vec<Option<Value>>,
    /// How many nested `#[conditioned]` items were open when the loop started.
    nesting_depth: usize,
    insertion: Insertion,
    /// Set once a `//#while` has run for long enough to be checked.
    cycle: Option<Cycle>,
}

impl Loop {
    /// The item of the iteration that started last.
    fn current_item(&self) -> Option<Value> {
        let position = self.iteration.checked_sub(1)?;
        match &self.items {
            Remaining::While => None,
            Remaining::Range { first, .. } => {
                first.checked_add_unsigned(position as u64).map(Value::Int)
            }
            Remaining::List(list) => list.items().get(position).cloned(),
        }
    }

    /// How many items a `//#for` has after the current one.
    fn items_left(&self) -> usize {
        match &self.items {
            Remaining::While => 0,
            Remaining::Range { rest, .. } => rest.size_hint().0,
            Remaining::List(list) => list.items().len().saturating_sub(self.iteration + 1),
        }
    }
}

/// The error for a loop over `found`, which is not a list.
pub(super) fn expected_items(found: &Value) -> Diagnostic {
    found.unexpected("a list or a range").with_hint("for a table, loop over `keys(table)`")
}

/// What a loop iterates over.
enum Remaining {
    While,
    Range { first: i64, rest: std::ops::RangeInclusive<i64> },
    List(Arc<List>),
}

/// The state of the walk through one document.
struct Walk<'w> {
    nodes: &'w [Node],
    bindings: &'w Bindings<'w>,
    loops: Vec<Loop>,
}

impl Context<'_> {
    pub(super) fn second_pass(&mut self) -> Result<()> {
        self.start_rules_from_settings()?;
        self.run_document()?;
        if self.file.auto_flush && !self.result.switched_off {
            self.flush(FlushCause::EndOfFile)?;
        }
        if let Some(observer) = self.job.observer {
            observer.finished(self);
        }
        Ok(())
    }

    /// Runs `self.document` to its end.
    pub(super) fn run_document(&mut self) -> Result<Exit> {
        let document = Arc::clone(&self.document);
        self.enter(&document)?;
        let slots = self.bind(&document.names);
        let bindings = &Bindings { names: &document.names.all, slots: &slots };
        let mut walk = Walk { nodes: &document.nodes, bindings, loops: Vec::new() };
        let exit = self.walk(&mut walk);
        let exit = exit.map_err(|error| self.with_loop_notes(error.at(self.span), &walk.loops))?;
        while let Some(unfinished) = walk.loops.pop() {
            self.leave_loop(unfinished, &walk);
        }
        Ok(exit)
    }

    /// Adds a note for each running loop, innermost first, that says which iteration this is.
    fn with_loop_notes(&self, mut diagnostic: Diagnostic, loops: &[Loop]) -> Diagnostic {
        for running in loops.iter().rev().filter(|running| running.iteration > 0) {
            let node = &self.document.nodes[running.start];
            let location = self.document.location(node.focus);
            let item = self.describe_item(running, node);
            let note =
                iteration_note(running.iteration, &location, item.row.as_ref(), &item.variables);
            diagnostic = diagnostic.with_note(note);
        }
        diagnostic
    }

    /// What a note says of the current item of the loop that starts at `node`.
    fn describe_item(&self, running: &Loop, node: &Node) -> ItemDescription {
        let mut description = ItemDescription::default();
        if let NodeKind::For { for_loop, .. } = &node.kind
            && let Some(item) = running.current_item()
        {
            description.add(&for_loop.pattern.shape, &item, &self.document.names.all);
        }
        if self.tainted {
            description.variables.clear();
        }
        description
    }

    /// Checks that the document's jcp tokens are declared, and reports its parser's warnings.
    fn enter(&mut self, document: &Arc<Document>) -> Result<()> {
        self.file.assembly.enter(document);
        if let Some(observer) = self.job.observer {
            observer.opened(document);
        }

        if !document.allows.is_empty()
            && !self.allowing.iter().any(|known| Arc::ptr_eq(known, document))
        {
            self.allowing.push(Arc::clone(document));
        }

        let tokens = &self.job.options.tokens;
        for span in &document.names.tokens {
            let token = &document.text()[span.range()];
            if tokens.state(token).is_none() && !self.job.options.unknown_false {
                return Err(self.job.options.unknown_token(token).at(*span));
            }
        }

        // A file that is included several times warns once.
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
        let bindings = walk.bindings;
        let mut id = 0;

        while id < nodes.len() {
            let node = &nodes[id];
            self.span = node.focus;
            id = match &node.kind {
                NodeKind::Text | NodeKind::Line(_) => {
                    self.write(node, bindings)?;
                    id + 1
                }
                NodeKind::Command(command @ Command::Warning(_)) => {
                    self.command(command, node, bindings)?;
                    let warning = self.result.diagnostics.pop();
                    let warning = warning.map(|warning| self.with_loop_notes(warning, &walk.loops));
                    self.result.diagnostics.extend(warning);
                    id + 1
                }
                NodeKind::Command(command) => match self.command(command, node, bindings)? {
                    Some(exit) => return Ok(exit),
                    None => id + 1,
                },
                NodeKind::FileToken(test) if !self.test(test, bindings)? => {
                    self.result.switched_off |= self.include_depth == 0;
                    return Ok(Exit::Return);
                }
                NodeKind::FileToken(_)
                | NodeKind::If { .. }
                | NodeKind::Elif { .. }
                | NodeKind::Else { .. }
                | NodeKind::EndIf
                | NodeKind::While { .. }
                | NodeKind::For { .. }
                | NodeKind::End
                | NodeKind::Break
                | NodeKind::Continue
                | NodeKind::FirstPass(_) => {
                    self.drop_node(node)?;
                    self.next_node(id, walk)?
                }
            };
        }
        Ok(Exit::Return)
    }

    /// Runs a node that controls the flow, and returns the node to run next.
    fn next_node(&mut self, id: NodeId, walk: &mut Walk<'_>) -> Result<NodeId> {
        let nodes = walk.nodes;
        match &nodes[id].kind {
            NodeKind::If { test, next, .. } => {
                if self.test(test, walk.bindings)? {
                    Ok(self.enter_branch(id, nodes))
                } else {
                    self.find_later_branch(id, *next, walk)
                }
            }
            NodeKind::FileToken(_) => Ok(self.enter_branch(id, nodes)),

            // These two are reached here only by running off the end of a branch that was taken.
            NodeKind::Elif { end, .. } => self.skip(id, *end, nodes).map(|()| *end + 1),
            NodeKind::Else { next, .. } => self.find_later_branch(id, *next, walk),

            NodeKind::While { end, .. } | NodeKind::For { end, .. } => {
                self.start_loop(id, *end, walk)?;
                self.next_iteration(walk)
            }
            NodeKind::End | NodeKind::Continue => {
                if let Some(running) = walk.loops.last() {
                    self.span = nodes[running.start].focus;
                    self.drop_node(&nodes[running.start])?;
                }
                self.next_iteration(walk)
            }
            NodeKind::Break => self.end_loop(id, walk),
            NodeKind::EndIf
            | NodeKind::FirstPass(_)
            | NodeKind::Text
            | NodeKind::Line(_)
            | NodeKind::Command(_) => Ok(id + 1),
        }
    }

    /// Records that `branch` is taken, and returns its first node.
    fn enter_branch(&mut self, branch: NodeId, nodes: &[Node]) -> NodeId {
        if let Some(observer) = self.job.observer {
            observer.entered(self, nodes[branch].focus.start);
        }
        branch + 1
    }

    /// Skips the branch `from`, and enters the first branch from `next` on whose test holds.
    fn find_later_branch(
        &mut self,
        mut from: NodeId,
        mut next: NodeId,
        walk: &Walk<'_>,
    ) -> Result<NodeId> {
        loop {
            self.skip(from, next, walk.nodes)?;
            self.span = walk.nodes[next].focus;
            match &walk.nodes[next].kind {
                NodeKind::Elif { test, next: after, .. } if !self.test(test, walk.bindings)? => {
                    from = next;
                    next = *after;
                }
                _ => return Ok(self.enter_branch(next, walk.nodes)),
            }
        }
    }

    fn start_loop(&mut self, start: NodeId, end: NodeId, walk: &mut Walk<'_>) -> Result<()> {
        let (items, shadowed) = match &walk.nodes[start].kind {
            NodeKind::For { for_loop, .. } => (
                self.items(for_loop, walk.bindings)?,
                self.save_locals(&for_loop.pattern, walk.bindings),
            ),
            _ => (Remaining::While, Vec::new()),
        };
        let insertion = self.file.assembly.start_insertion();
        walk.loops.push(Loop {
            start,
            end,
            iteration: 0,
            items,
            shadowed,
            nesting_depth: self.nested.len(),
            insertion,
            cycle: None,
        });
        Ok(())
    }

    fn items(&mut self, for_loop: &ForLoop, bindings: &Bindings<'_>) -> Result<Remaining> {
        match &for_loop.items {
            Items::List(list) => match self.eval(list, bindings)? {
                Value::List(items) => Ok(Remaining::List(items)),
                other => Err(expected_items(&other).at(list.span)),
            },
            Items::Range { from, to, inclusive } => {
                let mut integer = |expr: &Expr| {
                    self.eval(expr, bindings)?.as_int().map_err(|error| error.at(expr.span))
                };
                let mut range = integer(from)?..=integer(to)?;
                if !inclusive {
                    range.next_back();
                }
                Ok(Remaining::Range { first: *range.start(), rest: range })
            }
        }
    }

    /// Starts the next iteration of the innermost loop, or ends the loop.
    fn next_iteration(&mut self, walk: &mut Walk<'_>) -> Result<NodeId> {
        let nodes = walk.nodes;
        let bindings = walk.bindings;
        let [.., running] = walk.loops.as_mut_slice() else { return Ok(nodes.len()) };
        let start = running.start;
        self.leave_nested(running.nesting_depth);

        let continues = match &nodes[start].kind {
            NodeKind::While { test, .. } => self.test(test, bindings)?,
            NodeKind::For { for_loop, .. } => {
                let item = match &mut running.items {
                    Remaining::Range { rest, .. } => rest.next().map(Value::Int),
                    Remaining::List(list) => list.items().get(running.iteration).cloned(),
                    Remaining::While => None,
                };
                let has_item = item.is_some();
                if let Some(item) = item {
                    // The notes of an error should name the item that does not fit.
                    self.assign_shape(&for_loop.pattern.shape, bindings, item)
                        .inspect_err(|_| running.iteration += 1)?;
                }
                has_item
            }
            _ => false,
        };
        if !continues {
            return self.end_loop(start, walk);
        }

        if running.iteration == FIRST_CHECKED_ITERATION {
            let nodes = &nodes[start..running.end];
            match running.items {
                Remaining::While => running.cycle = self.watch_for_cycle(nodes, bindings),
                Remaining::Range { .. } | Remaining::List(_) => {
                    self.check_items_left(nodes, running.items_left())?
                }
            }
        }
        if let Some(cycle) = &mut running.cycle {
            cycle.check(self, running.iteration)?;
        }

        running.iteration += 1;
        self.count_iterations(1, TOO_MANY_ITERATIONS)?;
        self.file.assembly.start_link(
            &running.insertion,
            LinkKind::Iteration(running.iteration),
            nodes[start].focus,
        );
        if self.file.assembly.records_line_map() {
            let item = self.describe_item(running, &nodes[start]);
            self.file.assembly.describe_iteration(item.row.as_ref(), item.variables);
        }
        Ok(start + 1)
    }

    /// Leaves the innermost loop from the node `from`.
    fn end_loop(&mut self, from: NodeId, walk: &mut Walk<'_>) -> Result<NodeId> {
        let Some(finished) = walk.loops.pop() else { return Ok(from + 1) };
        let end = finished.end;
        self.skip(from, end, walk.nodes)?;
        self.leave_loop(finished, walk);
        Ok(end + 1)
    }

    /// Restores the loop's variable, and accounts for the loop's source lines.
    fn leave_loop(&mut self, finished: Loop, walk: &Walk<'_>) {
        self.leave_nested(finished.nesting_depth);
        let start = &walk.nodes[finished.start];
        let end = &walk.nodes[finished.end];
        if let NodeKind::For { for_loop, .. } = &start.kind {
            self.restore_locals(&for_loop.pattern, finished.shadowed, walk.bindings);
        }
        self.file.assembly.end_insertion(
            finished.insertion,
            &self.document.text()[start.lines.end..end.lines.end],
        );
    }
}
