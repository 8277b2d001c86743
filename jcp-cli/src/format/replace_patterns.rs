//! The patterns of `//#replace` rules. A comma that rustfmt adds can break a match, and braces that
//! it removes may be needed around the replacement.

use std::collections::HashSet;

use jcp_core::__private::markers::{DirectiveRole, MarkerKind, marker_comments};
use jcp_core::__private::rust::{TokenList, string_value};
use jcp_core::__private::text::Span;
use jcp_core::Options;

use super::broken_markers::{Breakage, BrokenMarker};
use crate::variants::tokens;

pub(super) struct ReplacePatterns {
    /// The literal patterns of more than one Rust token, in the form of [`joined`]. rustfmt cannot
    /// break a single token.
    literal: Vec<String>,
    /// The patterns of the rules that act in variants which cannot be compared.
    unchecked: Vec<Pattern>,
}

enum Pattern {
    /// The text of its Rust tokens.
    Literal(Vec<String>),
    /// An expression, whose value only an expansion knows.
    Computed,
}

fn patterns_in(text: &str, options: &Options) -> Vec<Pattern> {
    let mut patterns = Vec::new();
    for marker in marker_comments(text, options) {
        if marker.kind != MarkerKind::Directive(DirectiveRole::Replace) {
            continue;
        }
        let directive = text[marker.span.range()].split_once("replace");
        let argument = TokenList::new(directive.map_or("", |(_, argument)| argument));
        patterns.push(match string_value(argument.text(0)) {
            Some(from) if argument.is(1, "with") => Pattern::literal(&from),
            _ => Pattern::Computed,
        });
    }
    patterns
}

impl Pattern {
    fn literal(from: &str) -> Self {
        Self::Literal(tokens(from).into_iter().map(str::to_owned).collect())
    }

    /// `code` is in the form of [`joined`].
    fn may_match(&self, code: &str) -> bool {
        match self {
            Self::Literal(tokens) => {
                tokens.first().is_none_or(|first| code.contains(first.as_str()))
            }
            Self::Computed => true,
        }
    }
}

impl ReplacePatterns {
    pub fn of(text: &str, options: &Options) -> Self {
        let mut literal = Vec::new();
        for pattern in patterns_in(text, options) {
            if let Pattern::Literal(tokens) = pattern
                && tokens.len() > 1
            {
                literal.push(joined(tokens.iter().map(String::as_str)));
            }
        }
        Self { literal, unchecked: Vec::new() }
    }

    /// Adds the rules of `text`. In an item that one of them may match, only white space may change.
    pub fn add_unchecked(&mut self, text: &str, options: &Options) {
        self.unchecked.extend(patterns_in(text, options));
    }

    /// Likewise for the patterns of rules from the settings.
    pub fn add_unchecked_literals(&mut self, patterns: &[String]) {
        self.unchecked.extend(patterns.iter().map(|from| Pattern::literal(from)));
    }

    pub fn is_empty(&self) -> bool {
        self.literal.is_empty() && self.unchecked.is_empty()
    }

    /// The items of `old` in which a rule may match differently after formatting, which gives
    /// `new`.
    pub fn changed_matches(&self, old: Code<'_>, new: Code<'_>) -> Vec<BrokenMarker> {
        let old = old.parts();
        let new = new.parts();
        let count = |parts: &[Part], pattern: &str| {
            parts.iter().map(|part| part.tokens.matches(pattern).count()).sum::<usize>()
        };
        let lost = Vec::from_iter(
            self.literal.iter().filter(|pattern| count(&old, pattern) > count(&new, pattern)),
        );
        let gains_any =
            self.literal.iter().any(|pattern| count(&old, pattern) < count(&new, pattern));

        let unchanged = HashSet::<&str>::from_iter(new.iter().map(|part| part.tokens.as_str()));
        let mut broken = Vec::new();
        for part in old.iter().filter(|part| !unchanged.contains(part.tokens.as_str())) {
            if gains_any || lost.iter().any(|pattern| part.tokens.contains(pattern.as_str())) {
                broken.push(BrokenMarker { span: part.first_token, kind: Breakage::BreaksMatch });
            } else if self.unchecked.iter().any(|pattern| pattern.may_match(&part.tokens)) {
                broken.push(BrokenMarker { span: part.first_token, kind: Breakage::Unproved });
            }
        }
        broken
    }
}

/// The text between two markers.
pub(super) struct Code<'a> {
    /// The offset of `text` in its file.
    pub start: usize,
    pub text: &'a str,
}

/// The tokens from the start of one item or member to that of the next.
struct Part {
    first_token: Span,
    tokens: String,
}

impl Code<'_> {
    /// Splits the code where items start, to tell which item a changed match is in.
    fn parts(&self) -> Vec<Part> {
        const ITEM_STARTS: [&str; 11] =
            ["#", "pub", "async", "fn", "impl", "struct", "enum", "type", "const", "static", "use"];
        let list = TokenList::new(self.text);
        let starts_item = |&at: &usize| {
            at == 0
                || matches!(list.text(at - 1), "{" | "}" | ";")
                    && ITEM_STARTS.contains(&list.text(at))
        };
        let starts = Vec::from_iter(list.all().filter(starts_item).chain([list.len()]));
        let part = |bounds: &[usize]| {
            let first = list.span(bounds[0]);
            Part {
                first_token: Span::new(self.start + first.start, self.start + first.end),
                tokens: joined((bounds[0]..bounds[1]).map(|at| list.text(at))),
            }
        };
        starts.windows(2).map(part).collect()
    }
}

/// Tokens in one string, so that a search for a sequence is a search for a substring. Control
/// characters mark the ends of each token.
fn joined<'a>(tokens: impl Iterator<Item = &'a str>) -> String {
    tokens.map(|token| format!("\u{1}{token}\u{2}")).collect()
}
