//! [`Edit`], the replacement of one span of a text.

use super::diagnostic::Span;

/// Text that replaces a span.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    /// The bytes to replace.
    pub span: Span,
    /// The replacement.
    pub text: String,
}

impl Edit {
    /// An edit that inserts `text` before the byte `at`.
    pub fn insert(at: usize, text: String) -> Self {
        Self { span: Span::empty(at), text }
    }
}

/// Applies `edits`, which may come in any order.
///
/// An edit that starts inside an earlier one is skipped, since its text has already been replaced.
/// So is an edit whose span is not a part of `text`.
#[cfg(feature = "analysis")]
pub fn apply_edits(text: &str, edits: impl IntoIterator<Item = Edit>) -> String {
    let mut edits = Vec::from_iter(edits);
    edits.sort_by_key(|edit| edit.span.start);

    let mut edited = String::new();
    let mut copied = 0;
    for edit in edits {
        if edit.span.start >= copied && text.get(edit.span.range()).is_some() {
            edited += &text[copied..edit.span.start];
            edited += &edit.text;
            copied = edit.span.end;
        }
    }
    edited + &text[copied..]
}

#[cfg(all(test, feature = "analysis"))]
mod tests {
    use super::*;

    #[test]
    fn edits_apply_in_text_order_and_those_that_do_not_fit_are_skipped() {
        let edit = |start, end, text: &str| Edit { span: Span::new(start, end), text: text.into() };
        for (edits, expected) in [
            (vec![edit(4, 5, "D"), edit(0, 1, "A")], "AécD"),
            (vec![edit(0, 0, "1"), edit(0, 0, "2"), edit(5, 5, "3")], "12aécd3"),
            (vec![edit(0, 4, "outer "), edit(1, 3, "inner")], "outer d"),
            (vec![edit(2, 3, "half a character"), edit(4, 9, "past the end")], "aécd"),
        ] {
            assert_eq!(apply_edits("aécd", edits), expected);
        }
    }
}
