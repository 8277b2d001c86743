//! Makes a file that starts with `//!` or `#![…]` fit for `include!`, which takes neither.

use super::items::Outline;
use crate::assemble::buffer::{Buffer, Edit};
use crate::assemble::comments;
use crate::assemble::lexer::Lexer;
use crate::diagnostic::Span;
use crate::parse::Document;
use crate::parse::scan::has_at;
use crate::select::FileType;
use crate::{Comments, Diagnostic, Kind, Severity};

/// A quick test, which looks no further than the first line of code.
pub(crate) fn may_have_one(text: &str) -> bool {
    for line in text.lines().map(str::trim_start) {
        match line.as_bytes() {
            [b'/', b'/', b'!', ..] | [b'/', b'*', ..] | [b'#', b'!', ..] => return true,
            [] | [b'/', b'/', ..] => {}
            _ => break,
        }
    }
    false
}

/// Inner doc comments become plain ones. Lint levels and `cfg` move onto each item.
pub(crate) fn edits(text: &str, source: &Document, warnings: &mut Vec<Diagnostic>) -> Vec<Edit> {
    let outline = Outline::new(text);
    let (mut edits, mut lints, mut conditions) = (Vec::new(), String::new(), String::new());
    let mut from = 0;
    let body = loop {
        let at = outline.code_from(from);
        for comment in Lexer::new(&text[from..at], FileType::Rust) {
            let bang = from + comment.span.start + 2;
            if has_at(text, bang, "!") {
                edits.push(Edit { span: Span::new(bang, bang + 1), text: " ".to_owned() });
            }
        }
        if !has_at(&outline.0, at, "#![") {
            break at;
        }
        from = outline.group_end(at);
        let (written, name) = (&text[at..from], outline.word_at(outline.code_from(at + 3)));
        let attribute = outer_attribute(written);
        let sets_lint =
            ["allow(", "warn(", "deny(", "forbid("].iter().any(|level| attribute.contains(level));
        match name {
            "cfg" => conditions += &attribute,
            "expect" => lints += &attribute.replacen("expect", "allow", 1),
            "doc" | "rustfmt" => {}
            _ if sets_lint => lints += &attribute,
            _ => {
                let start = source.text().find(written).unwrap_or(0);
                let warning = Diagnostic::new(
                    Kind::Syntax,
                    format!("`#![{name}…]` cannot stand in a file that is included directly"),
                )
                .with_hint(
                    "move it to src/lib.rs, or to the file that holds the `include!` or macro call",
                )
                .with_severity(Severity::Warning);
                warnings.push(source.locate(warning.at(Span::new(start, start + written.len()))));
                continue;
            }
        }
        let line_ends = written.matches('\n').count();
        edits.push(Edit { span: Span::new(at, from), text: "\n".repeat(line_ends) });
    };
    for item in outline.items(body) {
        // rustc warns of a lint level on a macro call.
        let lints = if outline.is_macro_call(&item) { "" } else { &lints };
        if !conditions.is_empty() || !lints.is_empty() {
            edits.push(Edit::insert(item.start, [&conditions, lints].concat()));
        }
    }
    edits
}

/// `#![…]` as `#[…] ` on one line.
fn outer_attribute(inner: &str) -> String {
    let removals = comments::removals(inner, FileType::Rust, Comments::Remove, false);
    let plain = Buffer { text: inner.to_owned(), segments: Vec::new() }.edited(&removals).text;
    format!("#{} ", plain[2..].replace("\\\n", "").replace(['\n', '\r'], " "))
}
