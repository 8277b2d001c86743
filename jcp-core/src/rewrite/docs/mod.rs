//! Finds the Rust code in doc comments and `#[doc = "…"]` attributes. Rules do not touch the prose.

mod links;
mod markdown;

use super::code::{CodeKind, RuleEdit};
use crate::support::diagnostic::Span;
use crate::support::search::{has_at, line_around};
use crate::syntax::rust::{Scanner, TokenKind};

/// Code in docs. What stands between its lines, such as `///`, is blanked, so offsets stay the same.
pub(super) struct DocCode {
    pub offset: usize,
    pub text: String,
    pub kind: CodeKind,
}

/// The docs of a Rust text.
#[derive(Default)]
pub(super) struct Docs {
    pub code: Vec<DocCode>,
    /// The string literals of the `#[doc]` attributes.
    strings: Vec<Span>,
}

impl Docs {
    pub fn find(text: &str) -> Self {
        let mut docs = Self::default();
        // The Markdown lines of the docs that are being read. They may go on after an attribute.
        let mut lines = Vec::new();
        let mut attribute_depth = 0_usize;
        let mut previous = [Span::default(); 2];

        for token in Scanner::new(text) {
            let start = token.span.start;
            match token.kind {
                TokenKind::Comment => continue,
                TokenKind::DocComment => add_comment_lines(text, token.span, &mut lines),
                TokenKind::Punct if matches!(text.as_bytes()[start], b'#' | b'!') => {}
                TokenKind::Open
                    if attribute_depth > 0 || opens_attribute(text, start, previous) =>
                {
                    attribute_depth += 1;
                }
                TokenKind::Close if attribute_depth > 0 => attribute_depth -= 1,
                TokenKind::Literal
                    if attribute_depth > 0
                        && previous.map(|span| &text[span.range()]) == ["doc", "="] =>
                {
                    docs.strings.push(token.span);
                    add_string_lines(text, token.span, &mut lines);
                }
                _ if attribute_depth == 0 && !lines.is_empty() => {
                    docs.read(text, &std::mem::take(&mut lines))
                }
                _ => {}
            }
            previous = [previous[1], token.span];
        }
        docs.read(text, &lines);
        docs
    }

    fn read(&mut self, text: &str, lines: &[Span]) {
        let first = self.code.len();
        markdown::find_code(text, lines, &mut self.code);

        // In a string literal, the code's own quotes are escaped.
        if lines
            .first()
            .zip(self.strings.last())
            .is_some_and(|(line, string)| string.end > line.start)
        {
            for code in &mut self.code[first..] {
                code.text = code.text.replace("\\\"", " \"");
            }
        }
    }

    /// Escapes a change that lies in a string literal. Returns `None` if the literal cannot hold it.
    pub fn escaped(&self, text: &str, mut change: RuleEdit) -> Option<RuleEdit> {
        let next = self.strings.partition_point(|string| string.end <= change.span.start);
        match self.strings.get(next).filter(|string| string.start < change.span.start) {
            None => {}
            Some(string) if has_at(text, string.start, "\"") => {
                change.text = change.text.replace('\\', "\\\\").replace('"', "\\\"");
            }
            Some(string) => {
                let closing = text[string.range()].rsplit('"').next().unwrap_or_default();
                if change.text.contains(&format!("\"{closing}")) {
                    return None;
                }
            }
        }
        Some(change)
    }
}

/// True if the bracket at `offset` is the `[` of `#[` or `#![`. `previous` are the two tokens before it.
fn opens_attribute(text: &str, offset: usize, previous: [Span; 2]) -> bool {
    let is = |span: Span, punctuation: &str| {
        span.end > span.start && has_at(text, span.start, punctuation)
    };
    text.as_bytes()[offset] == b'['
        && (is(previous[1], "#") || is(previous[0], "#") && is(previous[1], "!"))
}

/// Adds the lines of a comment, without its delimiters and the `*` that may start each line.
fn add_comment_lines(text: &str, comment: Span, lines: &mut Vec<Span>) {
    let start = comment.start + "///".len();
    if has_at(text, comment.start, "//") {
        return lines.push(Span::new(start, comment.end));
    }

    let inside = &text[start..comment.end];
    let end = start + inside.strip_suffix("*/").unwrap_or(inside).len();
    let mut at = start;
    while at < end {
        let line = line_around(&text.as_bytes()[..end], at, at);
        let after_star = text[at..line.end].trim_start().strip_prefix('*');
        lines.push(Span::new(after_star.map_or(at, |rest| line.end - rest.len()), line.end));
        at = line.next;
    }
}

/// Adds the lines of a string literal. A line break and the escape `\n` each end a line.
fn add_string_lines(text: &str, literal: Span, lines: &mut Vec<Span>) {
    let written = &text[literal.range()];
    let (Some(open), Some(close)) = (written.find('"'), written.rfind('"')) else { return };
    let bytes = text.as_bytes();
    let end = literal.start + close;
    let mut start = literal.start + open + 1;

    let mut at = start;
    while at < end {
        let is_escape = open == 0 && bytes[at] == b'\\';
        let next = at + 1 + usize::from(is_escape);
        if bytes[at] == b'\n' || is_escape && bytes[at + 1] == b'n' {
            lines.push(Span::new(start, at));
            start = next;
        }
        at = next;
    }
    lines.push(Span::new(start, end.max(start)));
}
