//! Hides items from rustfmt behind placeholders, and puts them back unchanged.
//!
//! `#[rustfmt::skip]` would not do: it does not cover the comments in front of its item.

use jcp_core::__private::rust::{Item, Scanner, TokenList};
use jcp_core::__private::text::{Edit, Span};

use crate::support::edits::apply_edits;

/// The parts of a text that stay as they are.
pub(super) struct ProtectedItems<'a> {
    list: TokenList<'a>,
    /// In order, and apart from each other.
    spans: Vec<Span>,
}

/// A macro call can stand wherever an item or member can, and rustfmt sorts no `use` across it.
fn placeholder(number: usize) -> String {
    format!("__jcp_keep_{number}! {{}}")
}

impl<'a> ProtectedItems<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { list: TokenList::new(text), spans: Vec::new() }
    }

    pub fn into_spans(self) -> Vec<Span> {
        self.spans
    }

    /// The text with a placeholder for each protected item.
    pub fn masked(&self) -> String {
        let spans = self.spans.iter().enumerate();
        let edits = spans.map(|(number, &span)| Edit { span, text: placeholder(number) });
        apply_edits(self.list.text, edits)
    }

    /// `formatted` with the items back in place. `None` if a placeholder is missing.
    pub fn unmasked(&self, mut formatted: &str) -> Option<String> {
        let mut text = String::new();
        for (number, span) in self.spans.iter().enumerate() {
            let (before, after) = formatted.split_once(&placeholder(number))?;
            text += before;
            text += &self.list.text[span.range()];
            formatted = after;
        }
        Some(text + formatted)
    }

    /// Also protects the items at `offsets` of the original text. Returns false if that adds
    /// nothing.
    pub fn protect_more(&mut self, offsets: &[usize]) -> bool {
        let mut spans = self.spans.clone();
        for &offset in offsets {
            spans.extend(self.items_at(offset));
        }

        // Merge the spans that overlap.
        spans.sort_by_key(|span| span.start);
        spans.dedup_by(|later, earlier| {
            let overlaps = later.start < earlier.end;
            if overlaps {
                earlier.end = earlier.end.max(later.end);
            }
            overlaps
        });
        std::mem::replace(&mut self.spans, spans) != self.spans
    }

    /// Converts an offset in the masked text to one in the original.
    pub fn original_offset(&self, mut offset: usize) -> usize {
        for (number, span) in self.spans.iter().enumerate() {
            if offset <= span.start {
                break;
            }
            offset = (offset + span.range().len())
                .saturating_sub(placeholder(number).len())
                .max(span.start);
        }
        offset
    }

    /// The smallest items around `offset` that are not protected yet: the one that holds it, or
    /// else those on either side.
    fn items_at(&self, offset: usize) -> Vec<Span> {
        let list = &self.list;
        let is_new = |span: &Span| {
            !self
                .spans
                .iter()
                .any(|protected| protected.start <= span.start && span.end <= protected.end)
        };

        // Each iteration looks at the items of one body, and goes on into the one that holds
        // `offset`.
        let mut found = Vec::new();
        let mut first = 0;
        loop {
            let items = list.items(list.after_inner_attributes(first));
            let spans = Vec::from_iter(
                items.iter().map(|item| self.with_comments(list.span_of(item.start..item.end))),
            );
            let next = spans.partition_point(|span| span.end <= offset);
            let is_inside_next = spans.get(next).is_some_and(|span| span.start <= offset);
            let start = if is_inside_next { next } else { next.saturating_sub(1) };
            let around = &spans[start..(next + 1).min(spans.len())];
            if around.iter().any(is_new) {
                found = around.to_vec();
            }

            // Statements are not protected one by one: a function stays whole.
            let holds_members = |item: &&Item| {
                is_inside_next && matches!(list.text(item.keyword), "mod" | "impl" | "trait" | "{")
            };
            match items.get(next).filter(holds_members).and_then(|item| item.body) {
                Some(body)
                    if list.span(body).start < offset
                        && offset < list.span(list.partner(body)).start =>
                {
                    first = body + 1
                }
                _ => return found,
            }
        }
    }

    /// Extends an item over the block comments before and after it on its first and last lines.
    fn with_comments(&self, item: Span) -> Span {
        let list = &self.list;
        let text = list.text;
        let first = list.position_at(item.start);
        let gap_start = if first == 0 { 0 } else { list.span(first - 1).end };
        let gap = &text[gap_start..item.start];
        let on_first_line =
            Scanner::new(gap).find(|comment| !gap[comment.span.start..].contains('\n'));

        let gap = &text[item.end..list.span(list.position_at(item.end)).start];
        let on_last_line =
            Scanner::new(gap).take_while(|comment| !gap[..comment.span.end].contains('\n'));
        let on_last_line =
            on_last_line.filter(|comment| gap[comment.span.range()].starts_with("/*")).last();
        Span::new(
            on_first_line.map_or(item.start, |comment| gap_start + comment.span.start),
            item.end + on_last_line.map_or(0, |comment| comment.span.end),
        )
    }
}
