//! What an item expands to, and where each part of that comes from.

use crate::assemble::Buffer;
use crate::macro_support::call::hidden_statements;
use crate::support::diagnostic::Span;
use crate::support::search::partition_point;
use crate::syntax::rust::position::Position;
use crate::{Expansion, LineMap, Output, Result};

/// What an item expands to.
pub struct ItemOutput {
    buffer: Buffer,
    map: LineMap,
    /// True if each item starts with the docs and attributes that stand above `#[conditioned]`.
    pub has_text_above: bool,
}

/// Where a part of an [`ItemOutput`] comes from. The offsets are in the item's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    /// It is a copy of the text from this offset on.
    Copied(usize),
    /// A rule wrote it in place of the text at this offset.
    Replaced(usize),
    /// A marker near this offset wrote it, or changed a part of it.
    Made(usize),
    /// It is one of the hidden statements that report inputs and warnings to rustc.
    Added,
}

impl ItemOutput {
    /// `output` is the only output of `expansion`.
    pub fn new(expansion: &Expansion, output: &Output) -> Result<Self> {
        let mut map = output.map.clone().unwrap_or_default();
        Ok(Self {
            buffer: Buffer {
                text: output.text()?.to_owned(),
                segments: std::mem::take(&mut map.segments),
            },
            map,
            has_text_above: expansion.has_text_above,
        })
    }

    /// The code.
    pub fn text(&self) -> &str {
        &self.buffer.text
    }

    /// Adds statements that rustc compiles and nothing runs. Returns false if the item has no
    /// position for them.
    pub fn add_statements(&mut self, position: Position, statements: &str, unique: u64) -> bool {
        let added = hidden_statements::with_statements(&self.buffer, position, statements, unique);
        added.map(|buffer| self.buffer = buffer).is_some()
    }

    /// The end of the line map's segment that holds `offset` of [the code](Self::text).
    pub fn segment_end(&self, offset: usize) -> usize {
        let next = self.next_segment(offset);
        self.buffer.segments.get(next).map_or(self.buffer.text.len(), |segment| segment.output)
    }

    fn next_segment(&self, offset: usize) -> usize {
        let segments = self.buffer.segments.as_slice();
        partition_point(segments.len(), &|position| segments[position].output <= offset)
    }

    /// The part of the item's file from the start of the first segment to the end of the last.
    pub fn extent(&self) -> Option<Span> {
        let segments = &self.buffer.segments;
        Some(Span { start: segments.first()?.start, end: segments.last()?.end })
    }

    /// The parts of the item's file that `span` of [the code](Self::text) leaves out, if it is
    /// otherwise a plain copy.
    pub fn omissions(&self, span: Span) -> Option<Vec<Span>> {
        let segments = self.buffer.segments.as_slice();
        let first = self.next_segment(span.start).checked_sub(1)?;
        let mut omissions = Vec::new();
        let mut at = first;
        while at < segments.len() && segments[at].output < span.end {
            let segment = &segments[at];
            let end = if at + 1 < segments.len() {
                segments[at + 1].output
            } else {
                self.buffer.text.len()
            };
            let is_copy = segment.copied && segment.start + (end - segment.output) == segment.end;
            if !is_copy || segment.frame.source != 0 || segment.rule.is_some() {
                return None;
            }
            if at > first {
                let omitted = Span { start: segments[at - 1].end, end: segment.start };
                // A loop goes back.
                if omitted.start > omitted.end {
                    return None;
                }
                omissions.push(omitted);
            }
            at += 1;
        }
        Some(omissions)
    }

    /// Where the bytes `span` of [the code](Self::text) come from.
    pub fn provenance(&self, span: Span) -> Provenance {
        let segments = self.buffer.segments.as_slice();
        let next = self.next_segment(span.start);
        let Some(segment) = next.checked_sub(1).map(|position| &segments[position]) else {
            return Provenance::Added;
        };
        if segment.frame.source == hidden_statements::NO_SOURCE {
            return Provenance::Added;
        }
        if segment.frame.source != 0 {
            let includes = self.map.via(segment.frame).unwrap_or_default();
            let outermost = includes.iter().rfind(|via| via.round.is_none());
            return Provenance::Made(outermost.map_or(0, |include| include.offset));
        }
        let is_whole = next == segments.len() || segments[next].output >= span.end;
        let start = segment.start + (span.start - segment.output);
        match segment.rule {
            Some(_) => Provenance::Replaced(segment.start),
            None if !segment.copied => Provenance::Made(segment.start),
            None if is_whole => Provenance::Copied(start),
            None => Provenance::Made(start),
        }
    }

    /// True if the text at `offset` of [the code](Self::text) is made by a loop, an include or a
    /// named variant, and so may have other copies.
    pub fn is_repeated(&self, offset: usize) -> bool {
        let position = self.next_segment(offset).checked_sub(1);
        position.is_some_and(|position| self.buffer.segments[position].frame.link != 0)
    }
}
