//! The units that rules match: Rust tokens or, in other files, words, numbers and punctuation.

use std::borrow::Cow;

use crate::support::diagnostic::Span;
use crate::support::search::skip_word;
use crate::syntax::lexer::Class;
use crate::syntax::rust::tokens::{is_complete, operator_length};
use crate::syntax::rust::{Scanner, TokenKind};
use crate::syntax::{FileType, Language};
use crate::{Diagnostic, Kind, Result};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flavour {
    Rust,
    Text(Language),
}

impl Flavour {
    pub fn is_sql(self) -> bool {
        self == Self::Text(Language::Other(FileType::Sql))
    }
}

/// The flavour of the prose in comments.
pub(super) const PROSE: Flavour = Flavour::Text(Language::Other(FileType::Other));

/// A whole Rust token, or a word or punctuation character.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub span: Span,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Plain,
    /// It continues the `<<`, `>>`, `>=` or `>>=` before it. Those are operators or angle
    /// brackets, which only a parser can tell, so their characters are units of their own.
    ContinuesAngle,
    /// It is inside a string or a quoted name of SQL. A match may cover it only with both quotes.
    Quoted,
}

impl Unit {
    /// The text that is compared with a pattern. Outside quotes, SQL ignores case.
    pub fn key<'t>(&self, text: &'t str, flavour: Flavour) -> Cow<'t, str> {
        let written = &text[self.span.start..self.span.end];
        if matches!(flavour, Flavour::Text(_)) && flavour.is_sql() && self.role != Role::Quoted {
            Cow::Owned(written.to_lowercase())
        } else {
            Cow::Borrowed(written)
        }
    }
}

pub(super) fn units(text: &str, flavour: Flavour) -> Vec<Unit> {
    match flavour {
        Flavour::Rust => rust_units(text),
        Flavour::Text(language) => text_units(text, language),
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
        units.push(Unit { span, role: if is_inside { Role::ContinuesAngle } else { Role::Plain } });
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
            units.push(Unit { span, role: Role::Plain });
        }
    }
    true
}

fn text_units(text: &str, language: Language) -> Vec<Unit> {
    let lexemes =
        if Flavour::Text(language).is_sql() { language.lexemes(text) } else { Vec::new() };
    let mut later = lexemes.as_slice();
    let mut units = Vec::new();
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        let end = number_end(text, at, language)
            .unwrap_or(skip_word(text, at, text.len()).max(at + c.len_utf8()));
        while let [first, rest @ ..] = later
            && first.span.end <= at
        {
            later = rest;
        }
        let is_quoted = matches!(later, [next, ..] if next.class == Class::Literal && next.span.start < at && end < next.span.end);
        if !c.is_whitespace() {
            units.push(Unit {
                span: Span::new(at, end),
                role: if is_quoted { Role::Quoted } else { Role::Plain },
            });
        }
        at = end;
    }
    units
}

/// The end of the number that starts at `start`, with its fraction and exponent, if one does.
fn number_end(text: &str, start: usize, language: Language) -> Option<usize> {
    let bytes = text.as_bytes();
    let follows_operand =
        || text[..start].ends_with(|c: char| c.is_alphanumeric() || "_.)]".contains(c));
    let mut at = match bytes[start..] {
        [b'0'..=b'9', ..] => start,
        [b'.', b'0'..=b'9', ..] if !follows_operand() => start + 1,
        _ => return None,
    };

    let exponents = if matches!(bytes[start..], [b'0', b'x' | b'X', ..]) { b"pP" } else { b"eE" };
    // Elsewhere the dot of `8.` may end a sentence, or start a method call.
    let has_bare_dots = matches!(language, Language::Other(FileType::C | FileType::Wgsl));
    loop {
        at = skip_word(text, at, text.len());
        match bytes[at..] {
            [b'.', b'0'..=b'9', ..] => at += 1,
            [b'.', b'.', ..] => return Some(at),
            [b'.', ..] if has_bare_dots => at += 1,
            [b'+' | b'-', b'0'..=b'9', ..] if exponents.contains(&bytes[at - 1]) => at += 1,
            _ => return Some(at),
        }
    }
}

fn invalid(message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Value, message).with_hint(hint)
}

/// The texts of the units in a FROM.
pub(super) fn pattern(from: &str, flavour: Flavour) -> Result<Vec<Cow<'_, str>>> {
    if flavour == Flavour::Rust && !is_complete(from) {
        let hint = "literals and comments never match in part: write whole tokens";
        return Err(invalid("this pattern ends inside a literal or comment", hint));
    }
    let units = units(from, flavour);
    if units.is_empty() {
        return Err(invalid("this pattern is empty", "write the tokens or words to be replaced"));
    }
    Ok(units.iter().map(|unit| unit.key(from, flavour)).collect())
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
    if flavour != Flavour::Rust {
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

/// The form that the type `to` needs before `::`, such as `<Vec<u8>>`. `None` if it is a plain path.
///
/// After another `::` it cannot have brackets around it, and gets a turbofish instead.
pub(super) fn before_path_separator(to: &str, follows_separator: bool) -> Option<String> {
    let is_compound = to.starts_with(['[', '(', '&', '*'])
        || ["dyn ", "fn("].iter().any(|start| to.starts_with(start));
    let arguments =
        to.find('<').filter(|&at| at > 0 && to.ends_with('>') && !to[..at].ends_with("::"));
    match arguments {
        Some(at) if follows_separator => Some(format!("{}::{}", &to[..at], &to[at..])),
        None if !is_compound => None,
        Some(_) | None => Some(format!("<{to}>")),
    }
}
