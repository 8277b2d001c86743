//! The code spans and code blocks of doc comments, which are Markdown.

use crate::support::diagnostic::Span;
use crate::support::search::{find, line_around};
use crate::syntax::rust::{Scanner, TokenKind};

/// Markdown takes a line with this much more indentation for code.
const CODE_INDENT: usize = 4;

/// Code in a doc comment, with spaces for the `///` inside it, so that offsets stay the same.
pub(super) struct DocCode {
    pub offset: usize,
    pub text: String,
}

pub(super) fn code_in(text: &str) -> Vec<DocCode> {
    let mut found = Vec::new();
    let mut lines = Vec::new();
    for token in Scanner::new(text) {
        if token.kind == TokenKind::DocComment {
            add_lines(text, token.span, &mut lines);
        } else if token.kind != TokenKind::Comment && !lines.is_empty() {
            // An attribute between two lines ends no code block, but such docs are rare.
            read_markdown(text, &std::mem::take(&mut lines), &mut found);
        }
    }
    read_markdown(text, &lines, &mut found);
    found
}

/// The lines of a comment, without its delimiters and the `*` that may start each.
fn add_lines(text: &str, comment: Span, lines: &mut Vec<Span>) {
    let inside = &text[comment.start + 3..comment.end];
    if text[comment.range()].starts_with("//") {
        return lines.push(Span::new(comment.start + 3, comment.end));
    }
    let end = comment.start + 3 + inside.strip_suffix("*/").unwrap_or(inside).len();
    let mut at = comment.start + 3;
    while at < end {
        let line = line_around(&text.as_bytes()[..end], at, at);
        let after_star = text[at..line.end].trim_start().strip_prefix('*');
        lines.push(Span::new(after_star.map_or(at, |rest| line.end - rest.len()), line.end));
        at = line.next;
    }
}

fn read_markdown(text: &str, lines: &[Span], found: &mut Vec<DocCode>) {
    let content = |at: usize| text[lines[at].range()].trim_start();
    let indent = |at: usize| lines[at].end - lines[at].start - content(at).len();
    let is_blank = |at: usize| content(at).is_empty();
    let margin = (0..lines.len()).filter(|&at| !is_blank(at)).map(indent).min().unwrap_or(0);
    let is_indented = |at: usize| indent(at) >= margin + CODE_INDENT;
    let first_from = |start: usize, test: &dyn Fn(usize) -> bool| {
        (start..lines.len()).find(|&at| test(at)).unwrap_or(lines.len())
    };
    // Inside a list, indentation continues an item.
    let mut in_list = false;
    let mut at = 0;
    while at < lines.len() {
        at = if is_blank(at) {
            at + 1
        } else if let Some(fence) = fence(content(at)) {
            let close = first_from(at + 1, &|at| content(at).starts_with(fence));
            found.extend(joined(text, &lines[at + 1..close]));
            close + 1
        } else if is_indented(at) && !in_list {
            let end = first_from(at, &|at| !is_blank(at) && !is_indented(at));
            found.extend(joined(text, &lines[at..end]));
            end
        } else {
            let end = first_from(at + 1, &|at| is_blank(at) || fence(content(at)).is_some());
            in_list =
                (at..end).any(|at| starts_list_item(content(at))) || in_list && indent(at) > margin;
            if let Some(paragraph) = joined(text, &lines[at..end]) {
                add_spans(&paragraph, found);
            }
            end
        };
    }
}

/// The three or more backticks or tildes that open a code block.
fn fence(line: &str) -> Option<&str> {
    let sign = line.chars().next().filter(|sign| matches!(sign, '`' | '~'))?;
    let info = line.trim_start_matches(sign);
    let fence = &line[..line.len() - info.len()];
    (fence.len() >= 3 && !info.contains('`')).then_some(fence)
}

fn starts_list_item(line: &str) -> bool {
    let after_number = line.trim_start_matches(|c: char| c.is_ascii_digit());
    let signs =
        if after_number.len() < line.len() { &[". ", ") "][..] } else { &["- ", "* ", "+ "] };
    signs.iter().any(|sign| after_number.starts_with(sign))
}

fn joined(text: &str, lines: &[Span]) -> Option<DocCode> {
    let mut code = DocCode { offset: lines.first()?.start, text: String::new() };
    for line in lines {
        let between = line.start - code.offset - code.text.len();
        if between > 0 {
            code.text.push('\n');
            code.text.push_str(&" ".repeat(between - 1));
        }
        code.text.push_str(&text[line.range()]);
    }
    Some(code)
}

/// A span ends at the next run of as many backticks as opened it.
fn add_spans(paragraph: &DocCode, found: &mut Vec<DocCode>) {
    let bytes = paragraph.text.as_bytes();
    let run_from = |from: usize| {
        let start = find(bytes, from, b'`');
        Span::new(start, start + bytes[start..].iter().take_while(|&&byte| byte == b'`').count())
    };
    let mut open = run_from(0);
    while open.start < bytes.len() {
        let mut close = run_from(open.end);
        while close.start < bytes.len() && close.range().len() != open.range().len() {
            close = run_from(close.end);
        }
        if close.start == bytes.len() {
            open = run_from(open.end);
            continue;
        }
        found.push(DocCode {
            offset: paragraph.offset + open.end,
            text: paragraph.text[open.end..close.start].to_owned(),
        });
        open = run_from(close.end);
    }
}
