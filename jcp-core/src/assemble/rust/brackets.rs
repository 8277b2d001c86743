//! Finds unbalanced brackets in Rust output, and points at their source.

use std::ops::Range;

use super::items::Outline;
use crate::{Diagnostic, Kind, Location, Output, Result};

impl Output {
    /// Gives `diagnostic` the place in the source that the bytes `range` of [the text](Self::text)
    /// came from. This needs the line map.
    pub fn locate(&self, diagnostic: Diagnostic, range: Range<usize>) -> Diagnostic {
        let place = |source: &crate::MappedSource, range| {
            Some(Location::new(&source.path, &source.read().ok()?, range))
        };
        let Some(origin) = self.map.as_ref().and_then(|map| map.origin(range)) else {
            return diagnostic;
        };
        let Some(location) = place(origin.source, origin.range) else { return diagnostic };
        origin.via.iter().fold(diagnostic.with_location(location), |diagnostic, via| {
            match place(via.source, via.offset..via.offset) {
                Some(directive) => diagnostic.with_note(via.describe(&directive)),
                None => diagnostic,
            }
        })
    }

    /// Checks that the brackets of a Rust output match, and gives their greatest depth.
    pub fn check_brackets(&self) -> Result<usize> {
        let text = self.text()?;
        let outline = Outline::new(text);
        let indent = |at: usize| {
            let line = &text[text[..at].rfind('\n').map_or(0, |end| end + 1)..at];
            (line.len() - line.trim_start().len(), line.trim_start().is_empty())
        };
        let fault = |at: usize, problem: &str| {
            let error =
                Diagnostic::new(Kind::Syntax, format!("this `{}` {problem}", &text[at..=at]))
                    .with_hint("check that each branch opens and closes the same brackets");
            Err(self.locate(error, at..at + 1))
        };
        let (mut open, mut pairs, mut depth) = (Vec::new(), Vec::new(), 0);
        let mut stray = None;
        for (at, byte) in outline.0.bytes().enumerate() {
            match (byte, open.last()) {
                (b'(' | b'[' | b'{', _) => open.push((at, byte)),
                (b')', Some(&(start, b'(')))
                | (b']', Some(&(start, b'[')))
                | (b'}', Some(&(start, b'{'))) => {
                    open.pop();
                    if byte == b'}' && matches!(text.as_bytes()[at - 1], b' ' | b'\t' | b'\n') {
                        pairs.push((start, at));
                    }
                }
                (b')' | b']' | b'}', _) => {
                    stray = Some(at);
                    break;
                }
                _ => {}
            }
            depth = depth.max(open.len());
        }
        // The bracket at fault is most likely in the first pair whose indentation differs.
        let suspect = || {
            pairs.iter().find(|&&(start, end)| indent(end).1 && indent(start).0 != indent(end).0)
        };
        match (open.last(), stray) {
            (None, None) => Ok(depth),
            (None, Some(stray)) => fault(suspect().map_or(stray, |pair| pair.1), "closes nothing"),
            (Some(&(unclosed, b'{')), None) => {
                fault(suspect().map_or(unclosed, |pair| pair.0), "is never closed")
            }
            (Some(&(unclosed, _)), _) => fault(unclosed, "is never closed"),
        }
    }
}

impl crate::Via<'_> {
    /// Says in words how the directive at `place` leads on.
    pub fn describe(&self, place: &Location) -> String {
        match self.round {
            Some(round) => format!("in round {round} of the loop at {place}"),
            None => format!("included from {place}"),
        }
    }
}
