//! Questions about line maps and options that only the command line asks.

use std::ops::Range;
use std::path::Path;

use crate::{LineMap, Options, Setting};

impl LineMap {
    /// The offsets at which the output has an unchanged copy of the bytes `range` of a source.
    #[doc(hidden)]
    pub fn copies_of(&self, is_source: &dyn Fn(&Path) -> bool, range: Range<usize>) -> Vec<usize> {
        let wanted = Vec::from_iter(self.sources.iter().map(|source| is_source(&source.path)));
        let mut offsets = Vec::new();
        for segment in self.segments.iter().filter(|segment| segment.copied) {
            let holds_range = segment.start <= range.start && range.end <= segment.end;
            if holds_range && wanted.get(segment.frame.source as usize) == Some(&true) {
                offsets.push(segment.output + (range.start - segment.start));
            }
        }
        // An empty range may be at the end of one segment, and at the start of the next.
        offsets.dedup();
        offsets
    }

    /// The ranges of the output that are copied from the byte `offset` of the outermost source, or
    /// written in its place.
    #[doc(hidden)]
    pub fn made_from(&self, offset: usize) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        for (position, segment) in self.segments.iter().enumerate() {
            if segment.frame.source != 0 || !(segment.start..segment.end).contains(&offset) {
                continue;
            }
            let copy = segment.output + (offset - segment.start);
            let end = self.segments.get(position + 1).map_or(segment.output, |next| next.output);
            parts.push(if segment.copied { copy..copy + 1 } else { segment.output..end });
        }
        parts
    }
}

impl Options {
    /// The name of the variant that these options make.
    #[doc(hidden)]
    pub fn variant_name(&self) -> Option<&str> {
        self.variants.current.as_deref()
    }

    /// The FROM of each [`Setting::Replace`].
    #[doc(hidden)]
    pub fn replace_patterns(&self) -> Vec<String> {
        let pattern = |rule: &Setting| match rule {
            Setting::Replace(from, _) => Some(from.clone()),
            _ => None,
        };
        self.rules.iter().filter_map(pattern).collect()
    }
}
