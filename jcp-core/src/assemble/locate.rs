//! Points a diagnostic about an output at the source text that the output came from.

use std::ops::Range;

use super::line_map::iteration_note;
use crate::syntax::rust::TokenList;
use crate::syntax::rust::brackets::Unbalanced;
use crate::{Diagnostic, Kind, Location, Output, Result};

impl Output {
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
                diagnostic = diagnostic.with_note(via.describe(&directive));
            }
        }
        diagnostic
    }

    /// Checks that the brackets of a Rust output match, and returns their greatest depth.
    #[doc(hidden)]
    pub fn check_brackets(&self) -> Result<usize> {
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
