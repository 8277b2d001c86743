//! Finds the Rust code in doc comments and `#[doc = "…"]` attributes. Only `//#replace-docs`
//! touches the prose.

mod code;
mod links;
pub(super) mod prose;

use super::code::{Code, CodeKind, RuleEdit};
use crate::support::diagnostic::Span;
use crate::support::search::{has_at, line_around};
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
    paragraphs: Vec<DocCode>,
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
            docs.paragraphs.append(&mut code::find_code(text, &lines, &mut docs.code));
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

/// Widens `removal` to its whole line of a doc test, if only punctuation such as `?;` would be left
/// there. Returns the edit that moves this punctuation to `previous_end`, after the code above.
pub(super) fn remove_line(
    source: &Code<'_>,
    removal: &mut RuleEdit,
    previous_end: usize,
) -> Option<RuleEdit> {
    let text = source.text;
    let line = line_around(text.as_bytes(), 0, removal.span.start);
    let comment = text[line.start..line.end].trim_start();
    let rest = text[removal.span.end..line.end].trim();
    if !comment.starts_with("//") || !rest.bytes().all(|byte| b"?;,)".contains(&byte)) {
        return None;
    }

    if source.rules.fills_lines {
        // A plain comment keeps the line's number, and is no part of the docs.
        removal.span = Span::new(line.end - comment.len(), line.end);
        removal.text = "//".to_owned();
    } else {
        removal.span = Span::new(text[..line.start].trim_end_matches(['\n', '\r']).len(), line.end);
    }
    (!rest.is_empty()).then(|| RuleEdit::new(Span::empty(previous_end), rest, removal.rule))
}
