//! Points a diagnostic about an output at the source text that the output came from.

use std::ops::Range;

use super::line_map::iteration_note;
use crate::support::diagnostic::LineIndex;
use crate::{Diagnostic, Kind, Location, Output};

impl Output {
    /// An error with your `message`, at the source of the bytes `range` of [the text](Self::text).
    /// It names the includes and loops around that place.
    ///
    /// Without a [line map](crate::Options::line_map), it points into the output, and says so.
    pub fn error_at(&self, range: Range<usize>, message: impl Into<String>) -> Diagnostic {
        let error = self.locate(Diagnostic::new(Kind::Extension, message), range.clone());
        if error.location().is_some() {
            return error;
        }
        let error = error
            .with_location(Location::new(&self.path, self.text().unwrap_or_default(), range))
            .with_note("this is a line of the output, whose source is not known");
        if self.map.is_some() { error } else { error.with_hint("turn on `Options::line_map`") }
    }

    /// As [`Self::error_at`], for a line and a column in characters. Both count from 1. With the
    /// column 0, or one beyond the line, the error is about the whole line.
    pub fn error_at_line(
        &self,
        line: usize,
        column: usize,
        message: impl Into<String>,
    ) -> Diagnostic {
        let text = self.text().unwrap_or_default();
        let Some(start) = LineIndex::new(text).start(line) else {
            let note = format!("the output has no line {line}");
            return Diagnostic::new(Kind::Extension, message).with_note(note);
        };
        let content = text[start..].split(['\n', '\r']).next().unwrap_or_default();
        let range =
            match column.checked_sub(1).and_then(|before| content.char_indices().nth(before)) {
                Some((at, c)) => at..at + c.len_utf8(),
                None => content.len() - content.trim_start().len()..content.len(),
            };
        self.error_at(start + range.start..start + range.end, message)
    }

    /// Sets the location of `diagnostic` to the source of the bytes `range` of [the
    /// text](Self::text). This needs the line map.
    pub fn locate(&self, diagnostic: Diagnostic, range: Range<usize>) -> Diagnostic {
        let locate_in = |source: &crate::MappedSource, range| {
            Some(Location::new(&source.path, &source.read().ok()?, range))
        };
        let Some(origin) = self.map.as_ref().and_then(|map| map.origin(range)) else {
            return diagnostic;
        };
        let Some(location) = locate_in(origin.source, origin.range) else { return diagnostic };

        let mut diagnostic = diagnostic.with_location(location);
        for rule in &origin.rules {
            if let Some(directive) = locate_in(rule.source, rule.offset..rule.offset) {
                diagnostic = diagnostic.with_note(rule.describe(&directive));
            }
        }
        for via in &origin.via {
            if let Some(directive) = locate_in(via.source, via.offset..via.offset) {
                diagnostic = match via.round {
                    Some(_) => diagnostic.with_note(via.describe(&directive)),
                    None => diagnostic.included_from(directive),
                };
            }
        }
        diagnostic
    }

    /// Checks that the brackets of a Rust output match, and returns their greatest depth.
    #[cfg(feature = "calls")]
    #[doc(hidden)]
    pub fn check_brackets(&self) -> crate::Result<usize> {
        use crate::syntax::rust::TokenList;
        use crate::syntax::rust::brackets::Unbalanced;

        let list = TokenList::new(self.text()?);
        let bracket_error = |at: usize, problem: &str| {
            let error =
                Diagnostic::new(Kind::Syntax, format!("this `{}` {problem}", list.text(at)))
                    .with_hint("check that each branch opens and closes the same brackets");
            self.locate(error, list.span(at).range())
        };
        list.check_brackets().map_err(|unbalanced| match unbalanced {
            Unbalanced::NeverClosed(at) => bracket_error(at, "is never closed"),
            Unbalanced::ClosesNothing(at) => bracket_error(at, "closes nothing"),
        })
    }
}

impl crate::Via<'_> {
    /// A note that names this loop or include, given the location of its `directive`.
    #[doc(hidden)]
    pub fn describe(&self, directive: &Location) -> String {
        match self.round {
            Some(number) => iteration_note(number, directive, self.row.as_ref(), self.variables),
            None => format!("included from {directive}"),
        }
    }
}

impl crate::Rewritten<'_> {
    /// A note that names this rule, given the location of its `directive`.
    #[doc(hidden)]
    pub fn describe(&self, directive: &Location) -> String {
        format!("rewritten by the rule `{}` at {directive}", directive.excerpt.trim())
    }
}
