//! Finds what the rules match, from left to right.

use std::ops::Range;

use super::pattern::{Unit, units};
use super::rules::{Epoch, ROOT, RuleId, Rules};
use super::{Mark, unasync};
use crate::support::diagnostic::Span;

/// Text to be rewritten. It lies within one line, and holds no comment.
pub(super) struct Change {
    pub span: Span,
    pub rule: RuleId,
    pub becomes: Becomes,
}

#[derive(Clone, Copy)]
pub(super) enum Becomes {
    /// The rule's TO.
    Replacement,
    Word(&'static str),
    Nothing,
}

/// The units of a piece of code, with the rules in force at each.
pub(super) struct Code<'a> {
    pub text: &'a str,
    pub units: Vec<Unit>,
    pub epochs: Vec<Epoch>,
    /// Where `text` starts in its section.
    offset: usize,
}

impl Code<'_> {
    /// The text of a unit; empty past the end.
    pub fn unit(&self, at: usize) -> &str {
        if at < self.units.len() { &self.text[self.units[at].span.range()] } else { "" }
    }

    fn span(&self, at: usize) -> Span {
        let span = self.units[at].span;
        Span::new(self.offset + span.start, self.offset + span.end)
    }

    /// Whether a match would take only a part of an operator such as `>=`.
    ///
    /// A pattern with both angle brackets is about generics, so `Arc<T>` does match in `Vec<Arc<T>>`.
    fn splits_operator(&self, matched: Range<usize>) -> bool {
        let continues = |at: usize| at < self.units.len() && self.units[at].continues_angle;
        let has = |sign: &str| matched.clone().any(|at| self.unit(at) == sign);
        continues(matched.end) && !has("<")
            || continues(matched.start) && !(self.unit(matched.start) == "<" && has(">"))
    }
}

/// Units that a rule rewrites.
pub(super) struct Match {
    pub units: Range<usize>,
    pub rule: RuleId,
    pub becomes: Becomes,
}

pub(super) struct Finder<'a> {
    rules: &'a Rules,
    marks: &'a [Mark],
    pub changes: Vec<Change>,
    /// The `?` and `return` whose meaning changes when their block loses its `async`.
    pub early_exits: Vec<Span>,
}

impl<'a> Finder<'a> {
    pub fn new(rules: &'a Rules, marks: &'a [Mark]) -> Self {
        Self { rules, marks, changes: Vec::new(), early_exits: Vec::new() }
    }

    /// Adds the changes to `text`, which starts at `offset` in the section.
    pub fn search(&mut self, text: &str, offset: usize) {
        let units = units(text, self.rules.flavour);
        let code = Code { text, epochs: self.epochs(&units, offset), units, offset };
        // The ends of the `impl Future<…>` types that the search is inside, innermost last.
        let mut tails: Vec<Match> = Vec::new();
        let mut at = 0;
        while at < code.units.len() {
            let end = tails.last().map_or(code.units.len(), |tail| tail.units.start);
            let found =
                if at >= end { tails.pop() } else { self.match_at(&code, at..end, &mut tails) };
            match found {
                Some(found) => {
                    self.add(&code, &found);
                    at = found.units.end;
                }
                None => at += 1,
            }
        }
    }

    /// A unit that is even partly a substituted value has no rules.
    fn epochs(&self, units: &[Unit], offset: usize) -> Vec<Epoch> {
        let marks = self.marks;
        let mut next = marks.partition_point(|mark| mark.output <= offset);
        let mut epochs = Vec::with_capacity(units.len());
        for unit in units {
            while next < marks.len() && marks[next].output <= offset + unit.span.start {
                next += 1;
            }
            let mut epoch = if next == 0 { Rules::NONE } else { marks[next - 1].epoch };
            while next < marks.len() && marks[next].output < offset + unit.span.end {
                if marks[next].epoch == Rules::NONE {
                    epoch = Rules::NONE;
                }
                next += 1;
            }
            epochs.push(epoch);
        }
        epochs
    }

    /// The longest match that starts `within`. A `//#replace` wins a tie with `//#unasync`.
    fn match_at(
        &mut self,
        code: &Code<'_>,
        within: Range<usize>,
        tails: &mut Vec<Match>,
    ) -> Option<Match> {
        let at = within.start;
        if code.epochs[at] == Rules::NONE {
            return None;
        }
        let replaced = self.longest_replacement(code, within.clone());
        let Some(rule) = self.rules.unasync_at(code.epochs[at]) else { return replaced };
        let Some(found) = unasync::match_at(code, at, rule) else { return replaced };
        let end = found.tail.as_ref().unwrap_or(&found.head).units.end;
        if end > within.end || replaced.as_ref().is_some_and(|replaced| replaced.units.end >= end) {
            return replaced;
        }
        tails.extend(found.tail);
        self.early_exits.extend(found.early_exit.map(|at| code.span(at)));
        Some(found.head)
    }

    fn longest_replacement(&self, code: &Code<'_>, within: Range<usize>) -> Option<Match> {
        let start = within.start;
        let mut node = ROOT;
        let mut longest = None;
        for at in within {
            match self.rules.child(node, code.unit(at)) {
                Some(child) if code.epochs[at] != Rules::NONE => node = child,
                _ => break,
            }
            // The rule must hold from the first unit to the last.
            if let Some(rule) = self.rules.rule_at(node, code.epochs[start])
                && self.rules.rule_at(node, code.epochs[at]) == Some(rule)
                && !code.splits_operator(start..at + 1)
            {
                longest = Some(Match { units: start..at + 1, rule, becomes: Becomes::Replacement });
            }
        }
        longest
    }

    /// The line breaks and comments inside a match stay, so it may take several changes.
    fn add(&mut self, code: &Code<'_>, found: &Match) {
        for at in found.units.clone() {
            let is_first = at == found.units.start;
            let mut is_adjacent = !is_first && {
                let between = &code.text[code.units[at - 1].span.end..code.units[at].span.start];
                between.bytes().all(|byte| matches!(byte, b' ' | b'\t'))
            };
            let mut becomes = if is_first { found.becomes } else { Becomes::Nothing };
            let mut start = code.span(at).start;
            // Only a literal has more than one line.
            for line in code.unit(at).split_inclusive('\n') {
                let span = Span::new(start, start + line.trim_end_matches(['\n', '\r']).len());
                match self.changes.last_mut() {
                    Some(last) if is_adjacent => last.span.end = span.end,
                    _ => self.changes.push(Change { span, rule: found.rule, becomes }),
                }
                is_adjacent = false;
                becomes = Becomes::Nothing;
                start += line.len();
            }
        }
    }
}
