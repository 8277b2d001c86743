//! The rules of a file, and which of them were in force when a piece of text was written.
//!
//! Patterns share a trie, so the number of rules does not slow the search. Each change starts a new
//! epoch, and a node remembers its rule in each. Making or ending rules never copies the others.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

use super::units::{self, Flavour, PROSE};
use crate::parse::Document;
use crate::support::diagnostic::Span;
use crate::support::map::Map;
use crate::{Diagnostic, Kind, Result};

/// A position in [`Rules::states`].
pub(crate) type Epoch = usize;
/// A position in [`Rules::all`].
pub(crate) type RuleId = usize;
/// A position in [`Rules::nodes`].
pub(super) type NodeId = usize;

pub(super) const ROOT: NodeId = 0;
/// The root of the phrases of `//#replace-docs`.
pub(super) const PROSE_ROOT: NodeId = 1;

/// The directive that makes or ends a rule.
#[derive(Clone)]
pub struct Directive {
    pub document: Arc<Document>,
    /// The position of the document in the line map.
    pub source: u32,
    pub span: Span,
    /// True if the rule comes from the settings. It is then reported at the start of the document.
    pub is_setting: bool,
}

pub(crate) struct Rule {
    pub directive: Directive,
    #[cfg_attr(not(feature = "analysis"), allow(dead_code))]
    pub from: String,
    to: String,
    /// True if it changed any text, or ended or suspended any rule.
    pub had_effect: Cell<bool>,
}

/// A `//#keep` or `//#replace-next`, which holds only for the next item, statement or line.
pub(super) struct Narrowing {
    pub rule: RuleId,
    pub kind: NarrowingKind,
    /// The epoch of the first text that is written after it. No other text has that epoch.
    pub epoch: Option<Epoch>,
}

pub(super) enum NarrowingKind {
    KeepAll,
    /// Suspends the rules that end at these nodes.
    Keep(Vec<NodeId>),
    /// A rule whose pattern ends at this node.
    Replace(NodeId),
}

/// A `//#replace-part` that is in force.
pub(super) struct ActivePart<'a> {
    /// Its FROM, in lower case and without underscores.
    pub key: &'a str,
    pub to: &'a str,
    pub rule: RuleId,
}

/// The FROM of any `//#replace-part` so far, and the node outside the trie that holds its rules.
struct Part {
    key: String,
    node: NodeId,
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
    pub(crate) flavour: Flavour,
    /// Whether a line that a removal empties needs the filler of a dropped line.
    pub fills_lines: bool,
    /// The bound on a rewritten section, in bytes.
    pub size_limit: usize,
    /// The sections that have been rewritten, if an observer wants them.
    pub log: Option<Vec<super::EditedSection>>,
    pub all: Vec<Rule>,
    pub(super) narrowings: Vec<Narrowing>,
    parts: Vec<Part>,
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
            log: None,
            all: Vec::new(),
            narrowings: Vec::new(),
            parts: Vec::new(),
            nodes: Vec::new(),
            states: Vec::new(),
            undo: Vec::new(),
        }
    }

    pub fn are_used(&self) -> bool {
        !self.all.is_empty()
    }

    fn epoch(&self) -> Epoch {
        self.states.len().saturating_sub(1)
    }

    fn state(&self) -> State {
        self.states.last().copied().unwrap_or_default()
    }

    /// Adds a rule, and starts an epoch for what it changes.
    fn add(&mut self, directive: Directive, from: &str, to: String) -> RuleId {
        if !self.are_used() {
            self.nodes.resize_with(PROSE_ROOT + 1, Node::default);
            self.states.push(State::default());
        }
        self.states.push(self.state());
        self.all.push(Rule { directive, from: from.to_owned(), to, had_effect: Cell::new(false) });
        self.all.len() - 1
    }

    fn node_for(&mut self, mut node: NodeId, pattern: &[Cow<'_, str>]) -> NodeId {
        for unit in pattern {
            node = self.child(node, unit).unwrap_or_else(|| {
                let new = self.nodes.len();
                self.nodes.push(Node::default());
                self.nodes[node].children.insert(&**unit, new);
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
        let pattern = units::pattern(from, self.flavour)?;
        let rule = self.add(directive, from, units::replacement(to, self.flavour)?);
        let node = self.node_for(ROOT, &pattern);
        self.set(node, Some(rule));
        Ok(())
    }

    pub fn replace_part(&mut self, from: &str, to: &str, directive: Directive) -> Result<()> {
        let key = units::part_key(from, to)?;
        let rule = self.add(directive, from, to.to_owned());
        let node = self.part_node(&key).unwrap_or_else(|| {
            self.parts.push(Part { key, node: self.nodes.len() });
            self.nodes.push(Node::default());
            self.nodes.len() - 1
        });
        self.set(node, Some(rule));
        Ok(())
    }

    fn part_node(&self, key: &str) -> Option<NodeId> {
        self.parts.iter().find(|part| part.key == key).map(|part| part.node)
    }

    pub fn unasync(&mut self, directive: Directive) -> Result<()> {
        if self.flavour != Flavour::Rust {
            return Err(Diagnostic::new(Kind::Syntax, "`unasync` works only in Rust files")
                .with_hint("in other files, write a `replace` for each word"));
        }
        let rule = self.add(directive, "", String::new());
        let epoch = self.epoch();
        self.states[epoch].unasync = Some(rule);
        Ok(())
    }

    pub fn replace_docs(&mut self, from: &str, to: &str, directive: Directive) -> Result<()> {
        let pattern = units::pattern(from, PROSE)?;
        if to.contains(['\n', '\r']) {
            return Err(Diagnostic::new(
                Kind::Value,
                "this replacement cannot be written on one line",
            )
            .with_hint("for a paragraph that differs, write both under `//#if` and `//#else`"));
        }
        let rule = self.add(directive, from, to.to_owned());
        let node = self.node_for(PROSE_ROOT, &pattern);
        self.set(node, Some(rule));
        Ok(())
    }

    pub fn replace_next(&mut self, from: &str, to: &str, directive: Directive) -> Result<()> {
        let pattern = units::pattern(from, self.flavour)?;
        let rule = self.add(directive, from, units::replacement(to, self.flavour)?);
        let kind = NarrowingKind::Replace(self.node_for(ROOT, &pattern));
        self.narrowings.push(Narrowing { rule, kind, epoch: None });
        Ok(())
    }

    /// Suspends the rules of every kind for `from`. Without `from`, suspends all rules.
    pub fn keep(&mut self, from: Option<&str>, directive: Directive) -> Result<()> {
        let rule = self.add(directive, from.unwrap_or_default(), String::new());
        self.all[rule].had_effect.set(from.is_none());
        let kind = match from {
            Some(from) => NarrowingKind::Keep(self.nodes_for(from)?),
            None => NarrowingKind::KeepAll,
        };
        self.narrowings.push(Narrowing { rule, kind, epoch: None });
        Ok(())
    }

    /// Ends the rules of every kind for `from`. Without `from`, ends all rules.
    pub fn restore(&mut self, from: Option<&str>, directive: Directive) -> Result<()> {
        let own = self.add(directive, from.unwrap_or_default(), String::new());
        let epoch = self.epoch();
        let Some(from) = from else {
            self.states[epoch] = State { floor: own, unasync: None };
            self.note_match(own);
            return Ok(());
        };

        for node in self.nodes_for(from)? {
            if self.rule_at(node, epoch).is_some() {
                self.note_match(own);
            }
            self.set(node, None);
        }
        Ok(())
    }

    /// The nodes at which a rule of any kind for `from` ends.
    fn nodes_for(&mut self, from: &str) -> Result<Vec<NodeId>> {
        let mut phrase = Some(PROSE_ROOT);
        for unit in units::pattern(from, PROSE)? {
            phrase = phrase.and_then(|node| self.child(node, &unit));
        }
        let mut nodes = Vec::from_iter(phrase);
        nodes.extend(units::part_key(from, "").ok().and_then(|key| self.part_node(&key)));
        match units::pattern(from, self.flavour) {
            Ok(pattern) => nodes.push(self.node_for(ROOT, &pattern)),
            // A phrase need not be Rust.
            Err(_) if phrase.is_some() => {}
            Err(error) => return Err(error),
        }
        Ok(nodes)
    }

    /// The epoch of the text that is copied next. The narrowings that wait for text start there.
    pub fn epoch_of_next_text(&mut self) -> Epoch {
        let epoch = self.epoch();
        let mut waiting = self.narrowings.len();
        while waiting > 0 && self.narrowings[waiting - 1].epoch.is_none() {
            waiting -= 1;
            self.narrowings[waiting].epoch = Some(epoch);
        }
        if waiting < self.narrowings.len() {
            self.states.push(self.state());
        }
        epoch
    }

    /// Fails for a `//#replace-next` that has changed nothing. Call it once all text is rewritten.
    pub fn check_narrowings(&self) -> Result<()> {
        for narrowing in &self.narrowings {
            let Rule { directive, had_effect, .. } = &self.all[narrowing.rule];
            if matches!(narrowing.kind, NarrowingKind::Replace(_)) && !had_effect.get() {
                let reach = if self.flavour == Flavour::Rust {
                    "item, statement, field or arm"
                } else {
                    "line"
                };
                let error =
                    Diagnostic::new(Kind::Unreachable, "this `//#replace-next` matches nothing")
                        .with_hint(format!("it reaches only the next {reach}"));
                return Err(directive.document.locate(error.at(directive.span)));
            }
        }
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

    /// True if there has been a `//#replace` or `//#replace-part`.
    pub(super) fn has_patterns(&self) -> bool {
        !self.nodes[ROOT].children.is_empty() || self.has_parts()
    }

    pub(super) fn has_phrases(&self) -> bool {
        !self.nodes[PROSE_ROOT].children.is_empty()
    }

    pub(super) fn has_parts(&self) -> bool {
        !self.parts.is_empty()
    }

    pub(super) fn has_unasync(&self) -> bool {
        self.states.iter().any(|state| state.unasync.is_some())
    }

    /// The `//#replace-part` rules that may match in `word`. `rule_at` gives a node's rule there.
    pub(super) fn parts_in(
        &self,
        word: &str,
        rule_at: &dyn Fn(NodeId) -> Option<RuleId>,
    ) -> Vec<ActivePart<'_>> {
        let mut active = Vec::new();
        let mut letters = None;
        for Part { key, node } in self.parts.iter().filter(|part| part.key.len() <= word.len()) {
            let letters = letters.get_or_insert_with(|| word.to_lowercase().replace('_', ""));
            if letters.contains(key)
                && let Some(rule) = rule_at(*node)
            {
                active.push(ActivePart { key, to: self.replacement(rule), rule });
            }
        }
        active
    }

    /// The TO of a rule.
    pub(super) fn replacement(&self, rule: RuleId) -> &str {
        &self.all[rule].to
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

    pub(crate) fn unasync_at(&self, epoch: Epoch) -> Option<RuleId> {
        self.states[epoch].unasync
    }

    pub(super) fn note_match(&self, rule: RuleId) {
        self.all[rule].had_effect.set(true);
    }
}
