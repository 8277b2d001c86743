//! Finds the rule whose pattern matches at a unit.

use std::ops::Range;

use super::code::{Code, first_overlap};
use super::rules::{NodeId, RuleId, Rules};
use super::units::{Flavour, Role, Unit};
use crate::support::diagnostic::Span;

pub(super) struct Matcher<'a> {
    pub code: &'a Code<'a>,
    pub units: &'a [Unit],
    pub flavour: Flavour,
    /// The node at which the patterns start.
    pub root: NodeId,
    /// No match touches one of these ordered spans.
    pub reserved: &'a [Span],
}

#[derive(Clone)]
pub(super) struct Match {
    pub units: Range<usize>,
    pub rule: RuleId,
}

#[derive(Clone, Copy)]
enum RuleKind {
    /// `//#replace-next`
    Next,
    Lasting,
}

impl Matcher<'_> {
    pub fn text(&self, at: usize) -> &str {
        self.units.get(at).map_or("", |unit| &self.code.text[unit.span.start..unit.span.end])
    }

    /// The bytes from the first unit of a match to the last.
    pub fn span_of(&self, found: &Match) -> Span {
        Span::new(
            self.units[found.units.start].span.start,
            self.units[found.units.end - 1].span.end,
        )
    }

    /// All matches, in order. Those of `//#replace-next` are found first, so no other overlaps them.
    pub fn all(&self) -> Vec<Match> {
        let mut first = Vec::new();
        if !self.code.reaches.is_empty() {
            self.add_matches(0..self.units.len(), RuleKind::Next, &mut first);
        }

        let mut all = Vec::new();
        let mut at = 0;
        for next in first {
            self.add_matches(at..next.units.start, RuleKind::Lasting, &mut all);
            at = next.units.end;
            all.push(next);
        }
        self.add_matches(at..self.units.len(), RuleKind::Lasting, &mut all);
        all
    }

    fn add_matches(&self, mut units: Range<usize>, kind: RuleKind, all: &mut Vec<Match>) {
        while units.start < units.end {
            match self.longest_match(units.clone(), kind) {
                Some(found) => {
                    units.start = found.units.end;
                    all.push(found);
                }
                None => units.start += 1,
            }
        }
    }

    /// The longest match at the start of `units`.
    fn longest_match(&self, units: Range<usize>, kind: RuleKind) -> Option<Match> {
        let code = self.code;
        let first = self.units[units.start];
        let mut node = self.root;
        let mut longest = None;
        let mut at = units.start;
        while at < units.end {
            let unit = self.units[at];
            at += 1;
            let Some(child) = code.rules.child(node, &unit.key(code.text, self.flavour)) else {
                break;
            };
            if code.marked_epoch(unit.span) == Rules::NONE
                || first_overlap(self.reserved, unit.span).is_some()
            {
                break;
            }
            node = child;

            // The rule must be in force from the first unit to the last.
            let rule_at = |span: Span| match kind {
                RuleKind::Next => code.next_rule_at(node, span),
                RuleKind::Lasting => code.rule_at(node, span),
            };
            if first.role != Role::Quoted
                && unit.role != Role::Quoted
                && let Some(rule) = rule_at(unit.span)
                && rule_at(first.span) == Some(rule)
                && !self.splits_operator(units.start..at)
            {
                longest = Some(Match { units: units.start..at, rule });
            }
        }
        longest
    }

    /// True if a match would take only a part of an operator such as `>=`.
    ///
    /// A pattern with both angle brackets is about generics, so `Arc<T>` does match in `Vec<Arc<T>>`.
    fn splits_operator(&self, matched: Range<usize>) -> bool {
        let continues =
            |at: usize| at < self.units.len() && self.units[at].role == Role::ContinuesAngle;
        let has = |bracket: &str| matched.clone().any(|at| self.text(at) == bracket);
        continues(matched.end) && !has("<")
            || continues(matched.start) && !(self.text(matched.start) == "<" && has(">"))
    }
}
