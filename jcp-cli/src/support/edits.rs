//! Applies edits to a text.

use jcp_core::__private::rust::TokenList;
use jcp_core::__private::text::Edit;

/// Applies `edits`, which may come in any order.
///
/// An edit that starts inside an earlier one is skipped, since its text has already been replaced.
/// So is an edit whose span is not a part of `text`.
pub(crate) fn apply_edits(text: &str, edits: impl IntoIterator<Item = Edit>) -> String {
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

/// `code` with the text `above` before each of its items.
pub(crate) fn with_attributes(above: &str, code: &str) -> String {
    let list = TokenList::with_docs(code);
    let starts = list.items(0).into_iter().map(|item| list.span(item.start).start);
    apply_edits(code, starts.map(|start| Edit::insert(start, above.to_owned()))).trim().to_owned()
}

#[cfg(test)]
mod tests {
    use jcp_core::__private::text::Span;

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
