//! Collects the edits that `//#unasync` makes to Rust tokens.

use std::ops::Range;

use super::declarations::Declarations;
use crate::rewrite::code::{Code, RuleEdit, first_overlap};
use crate::rewrite::replace::Replacements;
use crate::rewrite::rules::{RuleId, Rules};
use crate::rewrite::units::{Flavour, replacement};
use crate::support::diagnostic::Span;
use crate::support::map::Map;
use crate::support::search::partition_point;
use crate::syntax::rust::TokenList;
use crate::{Diagnostic, Kind, Warning};

/// Tokens are named by their indices in `list`.
pub(super) struct Editor<'a> {
    pub code: &'a Code<'a>,
    pub list: &'a TokenList<'a>,
    pub declared: &'a Declarations<'a>,
    replacements: &'a Replacements,
    /// The directive that the current edits are attributed to.
    rule: RuleId,
    /// For each token, true if it has been removed or replaced.
    is_edited: Box<[bool]>,
    changes: Vec<RuleEdit>,
    warnings: &'a mut Vec<Diagnostic>,
    /// For each token, true if it is the `{` of a function that has the helper which runs a block.
    pub has_helper: Box<[bool]>,
    /// The latest variable of each name that makes a future when it is called.
    pub aliases: Map<usize>,
    /// The names that a `let` has given to a closure.
    pub closures: Map<()>,
}

impl<'a> Editor<'a> {
    pub fn new(
        code: &'a Code<'a>,
        list: &'a TokenList<'a>,
        declared: &'a Declarations<'a>,
        replacements: &'a Replacements,
        warnings: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            code,
            list,
            declared,
            replacements,
            rule: 0,
            is_edited: vec![false; list.len() + 1].into(),
            changes: Vec::new(),
            warnings,
            has_helper: vec![false; list.len() + 1].into(),
            aliases: Map::new(),
            closures: Map::new(),
        }
    }

    pub fn into_changes(self) -> Vec<RuleEdit> {
        self.changes
    }

    /// Starts on a construct that begins with the tokens `head`. Returns false if it must be left alone.
    ///
    /// As among other rules, the match that starts first wins, then the longer. A `//#replace` wins a tie.
    pub fn begin(&mut self, head: Range<usize>) -> bool {
        let span = self.list.span_of(head.clone());
        let is_overridden = first_overlap(&self.replacements.matches, span).is_some_and(|other| {
            other.start < span.start || other.start == span.start && other.end >= span.end
        });
        let is_unavailable =
            |at: usize| self.is_edited(at) || self.code.epoch(self.list.span(at)) == Rules::NONE;
        if is_overridden || head.clone().any(is_unavailable) {
            return false;
        }

        let rule = self.code.rules.unasync_at(self.code.epoch(self.list.span(head.start)));
        self.rule = rule.unwrap_or(self.rule);
        rule.is_some()
    }

    /// As [`Self::begin`], but any `//#replace` that touches `head` wins. The user has then said
    /// what a name such as `BoxFuture` becomes.
    pub fn begin_unless_replaced(&mut self, head: Range<usize>) -> bool {
        !self.is_replaced(head.clone()) && self.begin(head)
    }

    /// True if a `//#replace` matches any of `tokens`.
    pub fn is_replaced(&self, tokens: Range<usize>) -> bool {
        !tokens.is_empty()
            && first_overlap(&self.replacements.matches, self.list.span_of(tokens)).is_some()
    }

    /// True if a `//#replace` matches the token, or a `//#replace-part` renames it.
    pub fn is_changed_by_rule(&self, at: usize) -> bool {
        let changes = self.replacements.changes.as_slice();
        let start = self.list.span(at).start;
        let next = partition_point(changes.len(), &|at| changes[at].span.start < start);
        changes.get(next).is_some_and(|change| change.span.start == start)
            || self.is_replaced(at..at + 1)
    }

    pub fn is_edited(&self, at: usize) -> bool {
        self.is_edited[at.min(self.list.len())]
    }

    pub fn remove(&mut self, tokens: Range<usize>) {
        self.replace(tokens, "");
    }

    /// Replaces those of `tokens` that no earlier edit has taken.
    pub fn replace(&mut self, tokens: Range<usize>, mut text: &str) {
        let list = self.list;
        let end = tokens.end.min(list.len());
        let mut start = tokens.start;
        while start < end {
            let run_end = (start..end).find(|&at| self.is_edited[at]).unwrap_or(end);
            let mut spans = (start..run_end).map(|at| list.span(at));
            self.code.replace_tokens(&mut spans, text, self.rule, &mut self.changes);
            self.is_edited[start..run_end].fill(true);
            text = "";
            start = run_end + 1;
        }
    }

    pub fn insert_before(&mut self, at: usize, text: &str) {
        self.changes.push(RuleEdit::new(Span::empty(self.list.span(at).start), text, self.rule));
    }

    pub fn insert_after(&mut self, at: usize, text: &str) {
        self.changes.push(RuleEdit::new(Span::empty(self.list.span(at).end), text, self.rule));
    }

    /// The text of `tokens` on one line, as the rules with patterns make it.
    pub fn text_of(&self, tokens: Range<usize>) -> String {
        let span = self.list.span_of(tokens);
        let mut text = String::new();
        let mut copied = span.start;
        let changes = self.replacements.changes.as_slice();
        let first = partition_point(changes.len(), &|at| changes[at].span.start < span.start);
        for change in changes[first..].iter().take_while(|change| change.span.start < span.end) {
            if change.span.start >= copied && change.span.end <= span.end {
                text += &self.list.text[copied..change.span.start];
                text += &change.text;
                copied = change.span.end;
            }
        }
        text += &self.list.text[copied..span.end];
        replacement(&text, Flavour::Rust).unwrap_or(text)
    }

    pub fn warn(&mut self, name: Warning, tokens: Range<usize>, message: &str, hint: &str) {
        let warning = Diagnostic::new(Kind::Syntax, message).with_hint(hint).into_warning(name);
        self.warnings.push(self.code.locate(warning, self.list.span_of(tokens)));
    }
}
