//! Finds the Rust code in doc comments and `#[doc = "…"]` attributes. Rules do not touch the prose.

mod code;
mod links;

use super::code::{CodeKind, RuleEdit};
use crate::support::diagnostic::Span;
use crate::support::search::has_at;
use crate::syntax::rust::docs::docs_by_item;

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
        for pieces in docs_by_item(text) {
            let earlier_strings = docs.strings.len();
            let mut lines = Vec::new();
            for mut piece in pieces {
                if piece.is_literal(text) {
                    docs.strings.push(piece.span);
                }
                lines.append(&mut piece.lines);
            }

            let first = docs.code.len();
            code::find_code(text, &lines, &mut docs.code);
            // In a string literal, the code's own quotes are escaped.
            if docs.strings.len() > earlier_strings {
                for code in &mut docs.code[first..] {
                    code.text = code.text.replace("\\\"", " \"");
                }
            }
        }
        docs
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
