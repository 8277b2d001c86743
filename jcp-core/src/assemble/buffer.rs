//! [`Buffer`]: text that keeps its line map correct while it is appended to and edited.

use super::line_map::{RuleLocation, Segment};
use crate::support::diagnostic::Span;
use crate::support::edit::Edit;
use crate::support::search::partition_point;

#[derive(Clone, Default)]
pub struct Buffer {
    pub text: String,
    /// Empty if no map is wanted.
    pub segments: Vec<Segment>,
}

impl Buffer {
    /// Records where the text from `segment.output` on comes from.
    pub fn mark(&mut self, segment: Segment) {
        match self.segments.as_mut_slice() {
            [.., last] if last.output == segment.output => *last = segment,
            // A copy that continues the previous one needs no segment of its own.
            [.., last]
                if last.copied
                    && segment.copied
                    && last.end == segment.start
                    && last.end - last.start == segment.output - last.output
                    && last.frame == segment.frame =>
            {
                last.end = segment.end;
            }
            _ => self.segments.push(segment),
        }
    }

    fn segment_at(&self, offset: usize) -> usize {
        let segments = self.segments.as_slice();
        partition_point(segments.len(), &|at| segments[at].output <= offset).saturating_sub(1)
    }

    /// The part of `self.segments[position]` that covers `span`, moved to start at `output`.
    fn clipped(&self, position: usize, span: Span, output: usize) -> Segment {
        let mut segment = self.segments[position];
        let skipped = span.start.saturating_sub(segment.output);
        if segment.copied {
            segment.end = segment.end.min(segment.start + span.end.saturating_sub(segment.output));
            segment.start = (segment.start + skipped).min(segment.end);
        }
        Segment { output: output + segment.output.saturating_sub(span.start), ..segment }
    }

    /// Appends the part `span` of `other`, with its segments.
    pub fn append(&mut self, other: &Self, span: Span) {
        let output = self.text.len();
        self.text.push_str(&other.text[span.range()]);
        let mut position = if other.segments.is_empty() { 0 } else { other.segment_at(span.start) };
        while span.end > span.start
            && position < other.segments.len()
            && other.segments[position].output < span.end
        {
            self.mark(other.clipped(position, span, output));
            position += 1;
        }
    }

    /// Appends `text`, which replaces `span` in `other` and inherits its source.
    pub fn write_instead(
        &mut self,
        other: &Self,
        span: Span,
        text: &str,
        rule: Option<RuleLocation>,
    ) {
        if !other.segments.is_empty() && !text.is_empty() {
            let output = self.text.len();
            let replaced = other.clipped(other.segment_at(span.start), span, output);
            self.mark(Segment { output, copied: false, rule: rule.or(replaced.rule), ..replaced });
        }
        self.text.push_str(text);
    }

    /// Applies edits, which are in order and do not overlap.
    pub fn edited(self, edits: &[Edit]) -> Self {
        if edits.is_empty() {
            return self;
        }
        // Enough for the filler of a typical file, so that the text is not moved.
        const SPARE_BYTES: usize = 256;
        let mut edited = Self {
            text: String::with_capacity(self.text.len() + SPARE_BYTES),
            segments: Vec::with_capacity(self.segments.len() * 2),
        };
        let mut copied = 0;
        for edit in edits {
            edited.append(&self, Span::new(copied, edit.span.start));
            edited.write_instead(&self, edit.span, &edit.text, None);
            copied = edit.span.end;
        }
        edited.append(&self, Span::new(copied, self.text.len()));
        edited
    }

    /// Removes the text from `at` on, and returns it.
    pub fn cut(&mut self, at: usize) -> String {
        self.segments.truncate(self.segments.partition_point(|segment| segment.output < at));
        if let [.., last] = self.segments.as_mut_slice()
            && last.copied
        {
            last.end = last.end.min(last.start + (at - last.output));
        }
        if self.text.is_char_boundary(at) { self.text.split_off(at) } else { String::new() }
    }
}

/// Merges two lists that are sorted by `start`. On a tie, `first` comes first.
pub(super) fn merge_sorted<T>(first: Vec<T>, second: Vec<T>, start: fn(&T) -> usize) -> Vec<T> {
    if second.is_empty() {
        return first;
    }
    let mut all = Vec::new();
    let mut second = second.into_iter().peekable();
    for item in first {
        while let Some(earlier) = second.next_if(|other| start(other) < start(&item)) {
            all.push(earlier);
        }
        all.push(item);
    }
    all.extend(second);
    all
}
