//! Inserts filler lines where source lines were dropped. The remaining lines then keep their
//! numbers, and the program keeps its meaning.

use crate::support::edit::Edit;
use crate::support::search::line_around;
use crate::syntax::Language;
use crate::syntax::file_type::leading_lines_length;
use crate::syntax::lexer::{Class, Lexeme};

/// A number of source lines that are missing before the output offset `at`, which starts a line.
pub struct Gap {
    pub at: usize,
    pub lines: usize,
}

/// Filler for any language but Rust: empty lines.
///
/// An empty line would change a literal, or end a line that `\` continues. Such a gap is filled
/// after the line on which that ends, or not at all if the text ends first.
pub(super) fn plain(text: &str, gaps: &[Gap], language: Language, line_end: &str) -> Vec<Edit> {
    if gaps.is_empty() {
        return Vec::new();
    }
    let lexemes = language.lexemes(text);
    let mut literals = lexemes.iter().filter(|lexeme| lexeme.class == Class::Literal).peekable();

    let mut edits = Vec::new();
    let mut at = end_of_first_lines(text);
    for gap in gaps {
        at = gap.at.max(at);
        loop {
            while literals.next_if(|literal| literal.span.end <= at).is_some() {}
            let is_in_literal = literals.peek().is_some_and(|literal| literal.span.start < at);
            if !is_in_literal && !is_continued(&text[..at]) {
                break;
            }
            let line = line_around(text.as_bytes(), at, at);
            if line.next == line.end {
                return edits;
            }
            at = line.next;
        }
        edits.push(Edit::insert(at, line_end.repeat(gap.lines)));
    }
    edits
}

/// The end of the lines that nothing may come before, such as GLSL's `#version` or a shebang. Only
/// comments can stand above them.
fn end_of_first_lines(text: &str) -> usize {
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        let code = line.trim_start();
        if !(code.is_empty() || code.starts_with(['/', '*'])) {
            break;
        }
        start += line.len();
    }
    match leading_lines_length(&text[start..]) {
        0 => leading_lines_length(text),
        length => start + length,
    }
}

/// Whether the last line of `before` ends with `\`.
fn is_continued(before: &str) -> bool {
    let line = before.strip_suffix('\n').unwrap_or(before);
    line.strip_suffix('\r').unwrap_or(line).ends_with('\\')
}

/// Filler for Rust. Filler would change a literal, so a gap inside one of `lexemes` is filled after
/// it.
pub(super) fn rust(text: &str, gaps: &[Gap], lexemes: &[Lexeme], line_end: &str) -> Vec<Edit> {
    let mut edits = Vec::with_capacity(gaps.len());
    let comment = format!("//{line_end}");
    let mut lexemes = lexemes;
    for gap in gaps.iter().filter(|gap| gap.lines > 0) {
        while let [first, rest @ ..] = lexemes
            && first.span.end <= gap.at
        {
            lexemes = rest;
        }
        let at = match lexemes {
            [around, ..] if around.span.start < gap.at && around.class != Class::LineComment => {
                after_literal(text, around.span.end)
            }
            _ => gap.at,
        };

        let mid_line = at > 0 && !matches!(text.as_bytes()[at - 1], b'\n' | b'\r');
        // Clippy warns of an empty line after an attribute or a doc comment.
        let needs_comment = follows_attribute_or_comment(text, at);
        let filler = match (needs_comment, mid_line) {
            (false, _) => line_end.repeat(gap.lines),
            (true, false) => comment.repeat(gap.lines),
            (true, true) => line_end.to_owned() + &comment.repeat(gap.lines - 1),
        };
        edits.push(Edit::insert(at, filler));
    }
    edits
}

/// Where to put the filler for a literal that ends at `end`: on the next line if only closing
/// punctuation follows, or else right at `end`.
fn after_literal(text: &str, end: usize) -> usize {
    let mut closers = text[end..].bytes();
    match closers.position(|byte| !b" \t,;)]}".contains(&byte)).map(|offset| end + offset) {
        Some(at) if matches!(text.as_bytes()[at], b'\n' | b'\r') => {
            line_around(text.as_bytes(), at, at).next
        }
        _ => end,
    }
}

pub(super) fn follows_attribute_or_comment(text: &str, mut at: usize) -> bool {
    let bytes = text.as_bytes();
    while at > 0 && matches!(bytes[at - 1], b'\n' | b'\r' | b' ' | b'\t') {
        at -= 1;
    }
    let end = at;
    while at > 0 && !matches!(bytes[at - 1], b'\n' | b'\r') {
        at -= 1;
        if matches!(bytes[at], b'/' | b'*' | b']')
            && matches!(bytes[at..end], [b'/', b'/', ..] | [b'*', b'/'] | [b']'])
        {
            return true;
        }
    }
    false
}
