//! Finds the markers that rustfmt deletes without a trace, by the code around them.
//!
//! `cargo jcp lint` asks rustfmt itself, and finds more. This is what a build can afford.

use super::inline::{Form, Inlines};
use super::{Document, LineKind, Op};
use crate::support::diagnostic::Span;
use crate::support::search::skip_space;
use crate::syntax::FileType;
use crate::syntax::rust::{TokenKind, TokenList};
use crate::{Diagnostic, Kind, Severity};

const QUALIFIERS: [&str; 7] = ["pub", "default", "const", "async", "unsafe", "safe", "extern"];

impl Document {
    pub fn markers_that_rustfmt_deletes(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if self.syntax.file_type != FileType::Rust {
            return warnings;
        }
        let mut list = None;
        let mut warned_line = 0;
        for marker in self.marker_spans() {
            if !may_be_fragile(&self.text()[..marker.start]) {
                continue;
            }
            let list = list.get_or_insert_with(|| TokenList::new(self.text()));
            let next = list.position_at(marker.start);
            // A marker inside a literal is safe.
            if next > 0
                && list.span(next).start >= marker.end
                && let Some(place) = fragile_place(list, next)
            {
                let line = self.line_number(marker.start);
                if std::mem::replace(&mut warned_line, line) != line {
                    warnings.push(self.locate(warning(place).at(marker)));
                }
            }
        }
        warnings
    }

    fn marker_spans(&self) -> Vec<Span> {
        let mut spans = Vec::new();
        for node in &self.nodes {
            match &node.op {
                Op::Text => {}
                Op::Line(line) if line.kind == LineKind::Plain => {
                    let inlines = Inlines::new(self.text(), node.focus, &self.syntax);
                    spans.extend(
                        inlines
                            .filter(|inline| inline.form != Form::Tail)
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

/// A quick look at the last character of the code before a marker. Mostly that ends a statement.
fn may_be_fragile(before: &str) -> bool {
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

/// What the place before the token `next` is called, if rustfmt drops comments there.
fn fragile_place(list: &TokenList<'_>, next: usize) -> Option<&'static str> {
    let previous = list.text(next - 1);
    let in_qualifiers =
        |at: usize| QUALIFIERS.contains(&list.text(at)) || list.is_kind(at, TokenKind::Literal);
    let in_receiver = |at: usize| list.is(at, "mut") || list.is_kind(at, TokenKind::Lifetime);
    let reaches = |skips: &dyn Fn(usize) -> bool, word: &str| {
        (next..).find(|&at| !skips(at)).is_some_and(|at| list.is(at, word))
    };
    if (in_qualifiers(next - 1) || previous == ")") && reaches(&in_qualifiers, "fn") {
        Some("among the qualifiers of a function")
    } else if previous == "for"
        && list.is(list.item(list.statement_start(next - 1)).keyword, "impl")
    {
        Some("after the `for` of an `impl`")
    } else if (previous == "&" || in_receiver(next - 1)) && reaches(&in_receiver, "self") {
        let is_parameter = list
            .enclosing(next)
            .is_some_and(|open| (list.statement_start(open)..open).any(|at| list.is(at, "fn")));
        is_parameter.then_some("inside `&mut self`")
    } else {
        None
    }
}

fn warning(place: &str) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, format!("rustfmt silently deletes a marker {place}"))
        .with_hint("write one variant as plain Rust, and the other with `//#unasync` or `//#replace` under `//#if`")
        .with_note("`rustfmt-warnings = false` in [package.metadata.jcp] turns this warning off")
        .with_severity(Severity::Warning)
}
