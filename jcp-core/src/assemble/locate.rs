//! Points a fault in an output at its source.

use std::ops::Range;

use crate::syntax::rust::TokenList;
use crate::syntax::rust::brackets::Unbalanced;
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
        let mut diagnostic = diagnostic.with_location(location);
        for rule in &origin.rules {
            if let Some(directive) = place(rule.source, rule.offset..rule.offset) {
                diagnostic = diagnostic.with_note(rule.describe(&directive));
            }
        }
        for via in &origin.via {
            if let Some(directive) = place(via.source, via.offset..via.offset) {
                diagnostic = diagnostic.with_note(via.describe(&directive));
            }
        }
        diagnostic
    }

    /// Checks that the brackets of a Rust output match, and gives their greatest depth.
    #[doc(hidden)]
    pub fn check_brackets(&self) -> Result<usize> {
        let list = TokenList::new(self.text()?);
        let fault = |at: usize, problem: &str| {
            let error =
                Diagnostic::new(Kind::Syntax, format!("this `{}` {problem}", list.text(at)))
                    .with_hint("check that each branch opens and closes the same brackets");
            self.locate(error, list.span(at).range())
        };
        list.check_brackets().map_err(|unbalanced| match unbalanced {
            Unbalanced::NeverClosed(at) => fault(at, "is never closed"),
            Unbalanced::ClosesNothing(at) => fault(at, "closes nothing"),
        })
    }
}

impl crate::Via<'_> {
    /// Says in words how the directive at `place` leads on.
    #[doc(hidden)]
    pub fn describe(&self, place: &Location) -> String {
        match self.round {
            Some(round) => format!("in round {round} of the loop at {place}"),
            None => format!("included from {place}"),
        }
    }
}

impl crate::Rewritten<'_> {
    /// Names the rule at `place` in words.
    #[doc(hidden)]
    pub fn describe(&self, place: &Location) -> String {
        format!("rewritten by `{}` at {place}", place.excerpt.trim())
    }
}
