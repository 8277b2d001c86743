//! Finds the docs of a Rust text: its doc comments, and the strings of `#[doc = "…"]`.

use super::literals::string_value;
use super::{Scanner, TokenKind};
use crate::support::diagnostic::Span;
use crate::support::search::{has_at, line_around};

/// One doc comment, or the string literal of one `#[doc]`.
pub struct DocPiece {
    /// The whole comment or literal.
    pub span: Span,
    /// Its lines of Markdown, without delimiters. In a literal, they still have their escapes.
    pub lines: Vec<Span>,
}

impl DocPiece {
    /// True for a string, and false for a comment. `text` is what the piece was found in.
    pub fn is_literal(&self, text: &str) -> bool {
        !has_at(text, self.span.start, "/")
    }

    /// The Markdown as rustdoc reads it.
    pub fn markdown(&self, text: &str) -> String {
        if self.is_literal(text) {
            return string_value(&text[self.span.range()]).unwrap_or_default();
        }
        let mut markdown = String::new();
        for line in &self.lines {
            markdown += &text[line.range()];
            markdown.push('\n');
        }
        markdown.pop();
        markdown
    }
}

/// The docs of each item in `text`. Other attributes may stand between the pieces of one item.
pub fn docs_by_item(text: &str) -> Vec<Vec<DocPiece>> {
    let mut items = Vec::new();
    let mut pieces = Vec::new();
    let mut attribute_depth = 0_usize;
    let mut previous = [Span::default(); 2];

    for token in Scanner::new(text) {
        let span = token.span;
        match token.kind {
            TokenKind::Comment => continue,
            TokenKind::DocComment => {
                pieces.push(DocPiece { span, lines: comment_lines(text, span) })
            }
            TokenKind::Punct if matches!(text.as_bytes()[span.start], b'#' | b'!') => {}
            TokenKind::Open
                if attribute_depth > 0 || opens_attribute(text, span.start, previous) =>
            {
                attribute_depth += 1;
            }
            TokenKind::Close if attribute_depth > 0 => attribute_depth -= 1,
            TokenKind::Literal
                if attribute_depth > 0
                    && &text[previous[0].range()] == "doc"
                    && &text[previous[1].range()] == "=" =>
            {
                pieces.push(DocPiece { span, lines: string_lines(text, span) });
            }
            _ if attribute_depth == 0 && !pieces.is_empty() => {
                items.push(std::mem::take(&mut pieces))
            }
            _ => {}
        }
        previous = [previous[1], span];
    }
    if !pieces.is_empty() {
        items.push(pieces);
    }
    items
}

/// True if the bracket at `offset` is the `[` of `#[` or `#![`. `previous` are the two tokens before it.
fn opens_attribute(text: &str, offset: usize, previous: [Span; 2]) -> bool {
    let is = |span: Span, punctuation: &str| {
        span.end > span.start && has_at(text, span.start, punctuation)
    };
    text.as_bytes()[offset] == b'['
        && (is(previous[1], "#") || is(previous[0], "#") && is(previous[1], "!"))
}

/// The lines of a comment. As in rustdoc, a column of stars at the left is no part of them.
pub(crate) fn comment_lines(text: &str, comment: Span) -> Vec<Span> {
    let is_doc = super::tokens::is_doc_comment(&text.as_bytes()[comment.range()]);
    let start = comment.start + if is_doc { "///".len() } else { "//".len() };
    if has_at(text, comment.start, "//") {
        return vec![Span::new(start, comment.end)];
    }

    let inside = &text[start..comment.end];
    let end = start + inside.strip_suffix("*/").unwrap_or(inside).len();
    let mut lines = Vec::new();
    let mut unstarred = Vec::new();
    let mut has_column = true;
    let mut at = start;
    while at < end {
        let line = line_around(&text.as_bytes()[..end], at, at);
        let content = text[at..line.end].trim_start();
        let after_star = if at == start { None } else { content.strip_prefix('*') };
        has_column &= at == start || content.is_empty() || after_star.is_some();
        lines.push(Span::new(at, line.end));
        unstarred.push(Span::new(after_star.map_or(at, |rest| line.end - rest.len()), line.end));
        at = line.next;
    }
    if has_column { unstarred } else { lines }
}

/// The lines of a string literal. A line break and the escape `\n` each end a line.
fn string_lines(text: &str, literal: Span) -> Vec<Span> {
    let mut lines = Vec::new();
    let written = &text[literal.range()];
    let (Some(open), Some(close)) = (written.find('"'), written.rfind('"')) else { return lines };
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
    lines
}
