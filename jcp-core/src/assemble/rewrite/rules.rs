//! The rules of a file through time: which were in force when a piece of text was written.
//!
//! Patterns share a trie, so the number of rules does not slow the search. Each change starts a new
//! epoch, and a node remembers its rule in each. Making or ending rules never copies the others.

use std::sync::Arc;

use super::pattern::{self, Flavour};
use crate::parse::Document;
use crate::support::diagnostic::Span;
use crate::support::map::Map;
use crate::{Diagnostic, Kind, Result};

/// A position in [`Rules::states`].
pub(crate) type Epoch = usize;
/// A position in [`Rules::all`].
pub(super) type RuleId = usize;
/// A position in [`Rules::nodes`].
pub(super) type NodeId = usize;

pub(super) const ROOT: NodeId = 0;

/// The directive that makes or ends a rule.
#[derive(Clone)]
pub struct Directive {
    pub document: Arc<Document>,
    /// The position of the document in the line map.
    pub source: u32,
    pub span: Span,
}

pub(crate) struct Rule {
    pub directive: Directive,
    pub(super) to: String,
    /// Whether it changed any text or, for a `//#restore`, ended any rule.
    pub had_effect: bool,
}

#[derive(Default)]
struct Node {
    children: Map<NodeId>,
    /// In order of time.
    history: Vec<Version>,
}

#[derive(Clone, Copy)]
struct Version {
    since: Epoch,
    rule: Option<RuleId>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct State {
    /// The rules before this one have been ended by a plain `//#restore`.
    floor: RuleId,
    unasync: Option<RuleId>,
}

/// What a node held before a change.
struct Undo {
    node: NodeId,
    rule: Option<RuleId>,
}

/// The rules at the start of a loop or include, which return at its end.
#[derive(Clone, Copy)]
pub struct Scope {
    state: State,
    changes: usize,
}

pub struct Rules {
    pub(super) flavour: Flavour,
    /// Whether a line that a removal empties needs the filler of a dropped line.
    pub(super) fills_lines: bool,
    /// The bound on a rewritten section, in bytes.
    pub(super) size_limit: usize,
    pub all: Vec<Rule>,
    nodes: Vec<Node>,
    states: Vec<State>,
    undo: Vec<Undo>,
}

impl Rules {
    /// The epoch of text that no rule may touch.
    pub const NONE: Epoch = 0;

    pub fn new(flavour: Flavour, fills_lines: bool, size_limit: usize) -> Self {
        Self {
            flavour,
            fills_lines,
            size_limit,
            all: Vec::new(),
            nodes: Vec::new(),
            states: Vec::new(),
            undo: Vec::new(),
        }
    }

    pub fn are_used(&self) -> bool {
        !self.all.is_empty()
    }

    pub fn epoch(&self) -> Epoch {
        self.states.len().saturating_sub(1)
    }

    fn state(&self) -> State {
        self.states.last().copied().unwrap_or_default()
    }

    /// Adds a rule, and starts an epoch for what it changes.
    fn add(&mut self, directive: Directive, to: String) -> RuleId {
        if !self.are_used() {
            self.nodes.push(Node::default());
            self.states.push(State::default());
        }
        self.states.push(self.state());
        self.all.push(Rule { directive, to, had_effect: false });
        self.all.len() - 1
    }

    fn node_for(&mut self, pattern: &[&str]) -> NodeId {
        let mut node = ROOT;
        for unit in pattern {
            node = self.child(node, unit).unwrap_or_else(|| {
                let new = self.nodes.len();
                self.nodes.push(Node::default());
                self.nodes[node].children.insert(unit, new);
                new
            });
        }
        node
    }

    fn set(&mut self, node: NodeId, rule: Option<RuleId>) {
        let since = self.epoch();
        let history = &mut self.nodes[node].history;
        self.undo.push(Undo { node, rule: history.last().and_then(|version| version.rule) });
        history.push(Version { since, rule });
    }

    pub fn replace(&mut self, from: &str, to: &str, directive: Directive) -> Result<()> {
        let pattern = pattern::pattern(from, self.flavour)?;
        let rule = self.add(directive, pattern::replacement(to, self.flavour)?);
        let node = self.node_for(&pattern);
        self.set(node, Some(rule));
        Ok(())
    }

    pub fn unasync(&mut self, directive: Directive) -> Result<()> {
        if self.flavour != Flavour::Rust {
            return Err(Diagnostic::new(Kind::Syntax, "`unasync` works only in Rust files")
                .with_hint("in other files, write a `replace` for each word"));
        }
        let rule = self.add(directive, String::new());
        let epoch = self.epoch();
        self.states[epoch].unasync = Some(rule);
        Ok(())
    }

    /// Ends the rule for `from`, if there is one. Without `from` it ends all.
    pub fn restore(&mut self, from: Option<&str>, directive: Directive) -> Result<()> {
        let own = self.add(directive, String::new());
        let epoch = self.epoch();
        let Some(from) = from else {
            self.states[epoch] = State { floor: own, unasync: None };
            self.all[own].had_effect = true;
            return Ok(());
        };
        let node = self.node_for(&pattern::pattern(from, self.flavour)?);
        self.all[own].had_effect = self.rule_at(node, epoch).is_some();
        self.set(node, None);
        Ok(())
    }

    pub fn scope(&self) -> Scope {
        Scope { state: self.state(), changes: self.undo.len() }
    }

    /// Brings back the rules that were in force when `scope` was taken.
    pub fn return_to(&mut self, scope: Scope) {
        if self.undo.len() == scope.changes && self.state() == scope.state {
            return;
        }
        self.states.push(scope.state);
        let since = self.epoch();
        for Undo { node, rule } in self.undo.split_off(scope.changes).into_iter().rev() {
            self.nodes[node].history.push(Version { since, rule });
        }
    }

    pub(super) fn child(&self, node: NodeId, unit: &str) -> Option<NodeId> {
        self.nodes[node].children.get(unit).copied()
    }

    /// The rule whose pattern ends at `node`.
    pub(super) fn rule_at(&self, node: NodeId, epoch: Epoch) -> Option<RuleId> {
        let history = &self.nodes[node].history;
        let known = history.partition_point(|version| version.since <= epoch);
        history[..known].last()?.rule.filter(|&rule| rule >= self.states[epoch].floor)
    }

    pub(super) fn unasync_at(&self, epoch: Epoch) -> Option<RuleId> {
        self.states[epoch].unasync
    }

    pub(super) fn note_match(&mut self, rule: RuleId) {
        self.all[rule].had_effect = true;
    }
}
