//! Warns of markers that stand where rustfmt silently deletes comments, judging by the code around
//! them.
//!
//! `cargo jcp lint` runs rustfmt itself, and finds more. This check is cheap enough for every
//! build.

use super::inline::{InlineKind, InlineMarkers};
use super::{Document, LineKind, NodeKind};
use crate::support::diagnostic::Span;
use crate::support::search::skip_space;
use crate::syntax::FileType;
use crate::syntax::rust::{TokenKind, TokenList};
use crate::{Diagnostic, Kind, Warning};

const QUALIFIERS: [&str; 7] = ["pub", "default", "const", "async", "unsafe", "safe", "extern"];

impl Document {
    pub fn markers_that_rustfmt_deletes(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if self.syntax.file_type != FileType::Rust {
            return warnings;
        }

        // The file is lexed only if some marker passes the quick test.
        let mut tokens = None;
        let mut warned_line = 0;
        for marker in self.marker_spans() {
            if !may_be_deleted_after(&self.text()[..marker.start]) {
                continue;
            }

            let tokens = tokens.get_or_insert_with(|| TokenList::new(self.text()));
            let next = tokens.position_at(marker.start);
            // A marker inside a literal is safe.
            if next > 0
                && tokens.span(next).start >= marker.end
                && let Some(position) = describe_deleting_position(tokens, next)
            {
                let line = self.line_number(marker.start);
                if std::mem::replace(&mut warned_line, line) != line {
                    warnings.push(self.locate(warning(position).at(marker)));
                }
            }
        }
        warnings
    }

    fn marker_spans(&self) -> Vec<Span> {
        let mut spans = Vec::new();
        for node in &self.nodes {
            match &node.kind {
                NodeKind::Text => {}
                NodeKind::Line(line) if line.kind == LineKind::Plain => {
                    let markers = InlineMarkers::new(self.text(), node.focus, &self.syntax);
                    spans.extend(
                        markers
                            .filter(|inline| inline.kind != InlineKind::Tail)
                            .map(|inline| inline.whole),
                    );
                }
                _ => spans.push(Span::new(
                    skip_space(self.text(), node.lines.start, node.lines.end),
                    node.focus.end,
                )),
            }
        }
        spans
    }
}

/// A quick test on the last word `before` a marker. Most markers follow the end of a statement, and
/// fail it on the last character.
fn may_be_deleted_after(before: &str) -> bool {
    let bytes = before.as_bytes();
    let mut end = bytes.len();
    while end > 0 && bytes[end - 1] <= b' ' {
        end -= 1;
    }
    if !matches!(bytes[..end], [.., b'a'..=b'z' | b'&' | b'"' | b')']) {
        return false;
    }

    let last_word = before[..end].rsplit(char::is_whitespace).next().unwrap_or_default();
    QUALIFIERS.contains(&last_word)
        || matches!(last_word, "for" | "\"C\"" | "\"system\"")
        || last_word.starts_with("pub(")
        || last_word.ends_with("mut")
        || last_word.ends_with('&')
        || last_word.contains("&'")
}

/// Describes the position before the Rust token `next`, if rustfmt deletes comments there.
fn describe_deleting_position(tokens: &TokenList<'_>, next: usize) -> Option<&'static str> {
    let previous = tokens.text(next - 1);
    let in_qualifiers =
        |at: usize| QUALIFIERS.contains(&tokens.text(at)) || tokens.is_kind(at, TokenKind::Literal);
    let in_receiver = |at: usize| tokens.is(at, "mut") || tokens.is_kind(at, TokenKind::Lifetime);
    let reaches = |skips: &dyn Fn(usize) -> bool, word: &str| {
        (next..).find(|&at| !skips(at)).is_some_and(|at| tokens.is(at, word))
    };

    if (in_qualifiers(next - 1) || previous == ")") && reaches(&in_qualifiers, "fn") {
        Some("among the qualifiers of a function")
    } else if previous == "for"
        && tokens.is(tokens.item(tokens.statement_start(next - 1)).keyword, "impl")
    {
        Some("after the `for` of an `impl`")
    } else if (previous == "&" || in_receiver(next - 1)) && reaches(&in_receiver, "self") {
        let is_parameter = tokens
            .enclosing(next)
            .is_some_and(|open| (tokens.statement_start(open)..open).any(|at| tokens.is(at, "fn")));
        is_parameter.then_some("inside `&mut self`")
    } else {
        None
    }
}

fn warning(position: &str) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, format!("rustfmt silently deletes a marker {position}"))
        .with_hint("write one variant as plain Rust, and the other with `//#unasync` or `//#replace` under `//#if`")
        .into_warning(Warning::RustfmtMarker)
}
