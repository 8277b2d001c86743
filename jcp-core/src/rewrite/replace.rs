//! Applies `//#replace` and `//#replace-part` to a piece of code, from left to right.

use std::ops::Range;

use super::code::{Code, RuleEdit, first_overlap};
use super::format_strings::FormatStrings;
use super::rules::{ROOT, RuleId, Rules};
use super::units::{Flavour, Unit, units};
use crate::support::diagnostic::Span;
use crate::{Diagnostic, Result};

/// What the rules with patterns do to a piece of code.
#[derive(Default)]
pub(super) struct Replacements {
    pub changes: Vec<RuleEdit>,
    /// Everything that a `//#replace` matched, in order. One match may take several changes.
    pub matches: Vec<Span>,
    pub warnings: Vec<Diagnostic>,
}

struct Matcher<'a> {
    code: &'a Code<'a>,
    units: &'a [Unit],
    reserved: &'a [Span],
}

/// Finds the replacements in `code`. No match touches one of the ordered `reserved` spans.
pub(super) fn find(code: &Code<'_>, reserved: &[Span]) -> Result<Replacements> {
    let mut found = Replacements::default();
    if !code.rules.has_patterns() {
        return Ok(found);
    }
    let units = units(code.text, code.rules.flavour);
    let matcher = Matcher { code, units: &units, reserved };
    let mut format_strings = FormatStrings::new(code);

    let mut at = 0;
    while at < units.len() {
        if let Some((end, rule)) = matcher.longest_match(at) {
            let mut spans = units[at..end].iter().map(|unit| unit.span);
            code.replace_tokens(&mut spans, code.rules.replacement(rule), rule, &mut found.changes);
            found.matches.push(Span::new(units[at].span.start, units[end - 1].span.end));
            at = end;
            continue;
        }

        let span = units[at].span;
        at += 1;
        if code.rules.flavour == Flavour::Rust && code.text.as_bytes()[span.end - 1] <= b'#' {
            // It may end with the `"` or `"#` of a string.
            format_strings.rewrite(span, &mut found.changes, &mut found.warnings)?;
        } else if code.rules.has_parts()
            && first_overlap(reserved, span).is_none()
            && let Some(change) = code.with_parts_replaced(span)?
        {
            found.changes.push(change);
        }
    }
    super::code::sort(&mut found.changes);
    Ok(found)
}

impl Matcher<'_> {
    fn text(&self, at: usize) -> &str {
        let span = self.units[at].span;
        &self.code.text[span.start..span.end]
    }

    /// The end of the longest match that starts at the unit `start`, and its rule.
    fn longest_match(&self, start: usize) -> Option<(usize, RuleId)> {
        let rules = self.code.rules;
        let mut node = ROOT;
        let mut longest = None;
        for at in start..self.units.len() {
            let span = self.units[at].span;
            let Some(child) = rules.child(node, self.text(at)) else { break };
            let epoch = self.code.epoch(span);
            if epoch == Rules::NONE || first_overlap(self.reserved, span).is_some() {
                break;
            }
            node = child;

            // The rule must be in force from the first unit to the last.
            if let Some(rule) = rules.rule_at(node, epoch)
                && rules.rule_at(node, self.code.epoch(self.units[start].span)) == Some(rule)
                && !self.splits_operator(start..at + 1)
            {
                longest = Some((at + 1, rule));
            }
        }
        longest
    }

    /// True if a match would take only a part of an operator such as `>=`.
    ///
    /// A pattern with both angle brackets is about generics, so `Arc<T>` does match in `Vec<Arc<T>>`.
    fn splits_operator(&self, matched: Range<usize>) -> bool {
        let continues = |at: usize| at < self.units.len() && self.units[at].continues_angle;
        let has = |bracket: &str| matched.clone().any(|at| self.text(at) == bracket);
        continues(matched.end) && !has("<")
            || continues(matched.start) && !(self.text(matched.start) == "<" && has(">"))
    }
}
