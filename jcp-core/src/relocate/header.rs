//! Rewrites the header of a file, meaning its leading `//!` and `#![…]`, since `include!` accepts
//! neither.

use crate::assemble::{Buffer, comments};
use crate::parse::Document;
use crate::support::diagnostic::Span;
use crate::support::edit::Edit;
use crate::support::search::has_at;
use crate::syntax::rust::{Scanner, TokenKind, TokenList};
use crate::{Diagnostic, Kind, Warning};

/// A quick test that looks no further than the first line of code.
pub(super) fn may_have_header(text: &str) -> bool {
    for line in text.lines().map(str::trim_start) {
        match line.as_bytes() {
            [b'/', b'/', b'!', ..] | [b'/', b'*', ..] | [b'#', b'!', ..] => return true,
            [] | [b'/', b'/', ..] => {}
            _ => break,
        }
    }
    false
}

/// The offset of the first Rust token that is not part of an inner attribute.
fn header_end(text: &str) -> usize {
    let mut depth = 0_usize;
    // The end of the last `#![`.
    let mut opening_end = 0;
    for token in Scanner::new(text) {
        match token.kind {
            TokenKind::Comment | TokenKind::DocComment => {}
            _ if has_at(text, token.span.start, "#![") => {
                opening_end = token.span.start + "#![".len()
            }
            _ if depth == 0 && token.span.start >= opening_end => return token.span.start,
            TokenKind::Open => depth += 1,
            TokenKind::Close => depth = depth.saturating_sub(1),
            TokenKind::Word | TokenKind::Lifetime | TokenKind::Literal | TokenKind::Punct => {}
        }
    }
    text.len()
}

/// Turns inner doc comments into plain comments, and moves lint levels and `cfg` onto each item.
pub(super) fn edits(text: &str, source: &Document, warnings: &mut Vec<Diagnostic>) -> Vec<Edit> {
    let list = TokenList::new(&text[..header_end(text)]);
    let mut edits = Vec::new();
    let mut lints = String::new();
    let mut conditions = String::new();
    let mut next = 0;
    let mut first_docs = None;

    let body = loop {
        // The doc comments before the next token.
        let from = if next == 0 { 0 } else { list.span(next - 1).end };
        for comment in Scanner::new(&text[from..list.span(next).start]) {
            let bang = from + comment.span.start + "//".len();
            if comment.kind == TokenKind::DocComment && has_at(text, bang, "!") {
                let docs = &text[from..][comment.span.range()];
                first_docs.get_or_insert(docs.lines().next().unwrap_or(docs));
                edits.push(Edit { span: Span::new(bang, bang + 1), text: " ".to_owned() });
            }
        }

        let hash = next;
        if !has_at(text, list.span(hash).start, "#![") {
            break hash;
        }
        let bracket = list.attribute_bracket(hash);
        next = list.after(bracket);
        let span = list.span_of(hash..next);
        let written = &text[span.range()];
        let name = list.text(bracket + 1);

        let attribute = outer_attribute(written);
        let sets_lint_level =
            ["allow(", "warn(", "deny(", "forbid("].iter().any(|level| attribute.contains(level));
        match name {
            "cfg" => conditions += &attribute,
            "expect" => lints += &attribute.replacen("expect", "allow", 1),
            "doc" => _ = first_docs.get_or_insert(written),
            "rustfmt" => {}
            _ if sets_lint_level => lints += &attribute,
            _ => {
                warnings.push(unsupported_attribute(name, written, source));
                continue;
            }
        }
        let line_ends = written.matches('\n').count();
        edits.push(Edit { span, text: "\n".repeat(line_ends) });
    };

    warnings.extend(first_docs.map(|docs| dropped_docs(docs, source)));
    if conditions.is_empty() && lints.is_empty() {
        return edits;
    }
    let list = TokenList::new(text);
    for item in list.items(body) {
        // rustc warns of a lint level on a macro call.
        let lints = if list.is_macro_call(&item) { "" } else { &lints };
        if !conditions.is_empty() || !lints.is_empty() {
            edits.push(Edit::insert(list.span(item.start).start, [&conditions, lints].concat()));
        }
    }
    edits
}

fn unsupported_attribute(name: &str, written: &str, source: &Document) -> Diagnostic {
    let message = format!("`#![{name}…]` cannot stand in a file that is included directly");
    let warning = Diagnostic::new(Kind::Syntax, message)
        .with_hint("move it to src/lib.rs, or to the file that holds the `include!` or macro call")
        .into_warning(Warning::InnerAttribute);
    locate(warning, written, source)
}

fn dropped_docs(written: &str, source: &Document) -> Diagnostic {
    let message = "these docs and their doc tests are lost, because this file is included directly";
    let warning = Diagnostic::new(Kind::Syntax, message)
        .with_hint("move them to the file that holds the `include!` or macro call, or write `//`")
        .into_warning(Warning::DroppedDocs);
    locate(warning, written, source)
}

fn locate(warning: Diagnostic, written: &str, source: &Document) -> Diagnostic {
    let start = source.text().find(written).unwrap_or(0);
    source.locate(warning.at(Span::new(start, start + written.len())))
}

/// `#![…]` as `#[…] ` on one line.
fn outer_attribute(inner: &str) -> String {
    let removals = comments::remove_all_from_rust(inner);
    let plain = Buffer { text: inner.to_owned(), segments: Vec::new() }.edited(&removals).text;
    format!("#{} ", plain[2..].replace("\\\n", "").replace(['\n', '\r'], " "))
}
