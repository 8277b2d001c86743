//! The units that rules match: Rust's tokens, or words and signs.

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

/// A whole token, word or sign.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub span: Span,
    /// Whether it goes on with the `<<`, `>>`, `>=` or `>>=` before it. Those are operators or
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

fn fault(message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Value, message).with_hint(hint)
}

/// The texts of the units in a FROM.
pub(super) fn pattern(from: &str, flavour: Flavour) -> Result<Vec<&str>> {
    if flavour == Flavour::Rust && !is_complete(from) {
        let hint = "literals and comments never match in part: write whole tokens";
        return Err(fault("this pattern ends inside a literal or comment", hint));
    }
    let units = units(from, flavour);
    if units.is_empty() {
        return Err(fault("this pattern is empty", "write the tokens or words to be replaced"));
    }
    Ok(units.iter().map(|unit| &from[unit.span.range()]).collect())
}

/// A TO as it is written. In Rust that is on one line, so that lines keep their numbers.
pub(super) fn replacement(to: &str, flavour: Flavour) -> Result<String> {
    if flavour == Flavour::Text {
        return Ok(to.to_owned());
    }
    if !is_complete(to) {
        let hint = "it would take in the code after it: close it, or write the comment as `/* */`";
        return Err(fault("this replacement ends inside a literal or comment", hint));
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
            return Err(fault("this replacement cannot be written on one line", hint));
        }
        if token.span.start > end && !line.is_empty() {
            line.push(' ');
        }
        line.push_str(text);
        end = token.span.end;
    }
    Ok(line)
}
