//! The units that rules match: Rust tokens or, in other files, words and punctuation.

use crate::support::diagnostic::Span;
use crate::support::search::skip_word;
use crate::syntax::rust::tokens::{is_complete, operator_length};
use crate::syntax::rust::{Scanner, TokenKind};
use crate::{Diagnostic, Kind, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flavour {
    Rust,
    Text,
}

/// A whole Rust token, or a word or punctuation character.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub span: Span,
    /// True if it continues the `<<`, `>>`, `>=` or `>>=` before it. Those are operators or
    /// angle brackets, which only a parser can tell, so their characters are units of their own.
    pub continues_angle: bool,
}

pub(super) fn units(text: &str, flavour: Flavour) -> Vec<Unit> {
    match flavour {
        Flavour::Rust => rust_units(text),
        Flavour::Text => text_units(text),
    }
}

fn rust_units(text: &str) -> Vec<Unit> {
    let mut units = Vec::new();
    let mut operator_end = 0;
    let mut is_angle = false;
    for token in Scanner::new(text) {
        let mut span = token.span;
        let is_inside = span.start < operator_end;
        if token.is_comment() || is_inside && !is_angle {
            continue;
        }
        if matches!(token.kind, TokenKind::Literal) && add_tuple_indices(text, span, &mut units) {
            continue;
        }

        if !is_inside && matches!(token.kind, TokenKind::Punct) {
            operator_end = span.start + operator_length(&text.as_bytes()[span.start..]);
            is_angle = matches!(&text[span.start..operator_end], "<<" | ">>" | ">=" | ">>=");
            if !is_angle {
                span.end = operator_end;
            }
        }
        units.push(Unit { span, continues_angle: is_inside });
    }
    units
}

/// The lexer takes the `0.1` of `t.0.1` for a float. Adds its parts, and returns true, if `literal` is such a one.
fn add_tuple_indices(text: &str, literal: Span, units: &mut Vec<Unit>) -> bool {
    let follows_dot = units.last().is_some_and(|last| &text[last.span.range()] == ".");
    let written = &text[literal.range()];
    if !follows_dot || !written.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.')) {
        return false;
    }
    let Some(dot) = written.find('.').map(|dot| literal.start + dot) else { return false };

    for span in
        [Span::new(literal.start, dot), Span::new(dot, dot + 1), Span::new(dot + 1, literal.end)]
    {
        if span.end > span.start {
            units.push(Unit { span, continues_angle: false });
        }
    }
    true
}

fn text_units(text: &str) -> Vec<Unit> {
    let mut units = Vec::new();
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        let end = skip_word(text, at, text.len()).max(at + c.len_utf8());
        if !c.is_whitespace() {
            units.push(Unit { span: Span::new(at, end), continues_angle: false });
        }
        at = end;
    }
    units
}

fn invalid(message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Value, message).with_hint(hint)
}

/// The texts of the units in a FROM.
pub(super) fn pattern(from: &str, flavour: Flavour) -> Result<Vec<&str>> {
    if flavour == Flavour::Rust && !is_complete(from) {
        let hint = "literals and comments never match in part: write whole tokens";
        return Err(invalid("this pattern ends inside a literal or comment", hint));
    }
    let units = units(from, flavour);
    if units.is_empty() {
        return Err(invalid("this pattern is empty", "write the tokens or words to be replaced"));
    }
    Ok(units.iter().map(|unit| &from[unit.span.range()]).collect())
}

/// The FROM of a `//#replace-part` as it is compared: in lower case, and without underscores.
pub(super) fn part_key(from: &str, to: &str) -> Result<String> {
    let key = from.to_lowercase().replace('_', "");
    let is_part = |text: &str| skip_word(text, 0, text.len()) == text.len();
    if key.is_empty() || !is_part(from) || !is_part(to) {
        let hint = "write letters, digits and `_`; for anything else, use `//#replace`";
        return Err(invalid("`replace-part` takes parts of a name", hint));
    }
    Ok(key)
}

/// A TO as it is written. In Rust that is on one line, so that lines keep their numbers.
pub(super) fn replacement(to: &str, flavour: Flavour) -> Result<String> {
    if flavour == Flavour::Text {
        return Ok(to.to_owned());
    }
    if !is_complete(to) {
        let hint = "the code after each match would become part of it: close it, and write a comment as `/* */`";
        return Err(invalid("this replacement ends inside a literal or comment", hint));
    }
    let mut line = String::new();
    let mut end = 0;
    for token in Scanner::new(to) {
        let text = &to[token.span.range()];
        let is_line_comment = text.starts_with("//");
        if token.kind == TokenKind::Comment && is_line_comment {
            continue;
        }
        if is_line_comment || text.contains(['\n', '\r']) {
            let hint =
                "lines keep their numbers: write `\\\\n` in a literal, and docs as `#[doc = …]`";
            return Err(invalid("this replacement cannot be written on one line", hint));
        }
        if token.span.start > end && !line.is_empty() {
            line.push(' ');
        }
        line.push_str(text);
        end = token.span.end;
    }
    Ok(line)
}
