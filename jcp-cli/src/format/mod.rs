//! Runs rustfmt on conditioned Rust, and proves that no variant changes.
//!
//! rustfmt keeps the meaning of a text with all its branches present. Every variant then keeps its
//! meaning too, if the same markers stand between the same tokens as before. `damage` checks that,
//! so the proof covers all features, data and loop rounds without expanding any.

mod broken_markers;
pub(crate) mod command;
mod outline;
mod protected_items;
mod replace_patterns;
mod rustfmt;
mod warnings;

use std::path::Path;

use jcp_core::__private::{Span, marker_comments};
use jcp_core::{Diagnostic, Options};

use self::broken_markers::find_broken_markers;
use self::protected_items::ProtectedItems;
pub(crate) use self::rustfmt::{FormatError, Rustfmt};

/// A Rust text that may hold markers.
pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    pub options: &'a Options,
}

pub(crate) struct Formatted {
    pub text: String,
    /// The parts of the source that stay as they were, because rustfmt would harm them.
    pub kept: Vec<Span>,
}

impl Source<'_> {
    pub fn format(&self, rustfmt: &Rustfmt) -> Result<Formatted, FormatError> {
        let patterns = replace_patterns::ReplacePatterns::of(self.text, self.options);
        let mut kept = ProtectedItems::new(self.text);
        loop {
            let masked = kept.masked();
            let formatted = rustfmt.format(self.path, &masked)?;
            let harmed = find_broken_markers(&masked, &formatted, self.options, &patterns);
            if harmed.is_empty()
                && let Some(text) = kept.unmasked(&formatted)
            {
                return Ok(Formatted { text, kept: kept.into_spans() });
            }
            // Each round keeps more, so this ends, at the latest with the whole file.
            if !kept.widen(harmed.iter().map(|harm| harm.span)) {
                return Ok(Formatted {
                    text: self.text.to_owned(),
                    kept: vec![Span::new(0, self.text.len())],
                });
            }
        }
    }

    /// A warning for each marker that plain rustfmt would harm.
    pub fn warnings(&self, rustfmt: &Rustfmt) -> Result<Vec<Diagnostic>, FormatError> {
        if marker_comments(self.text, self.options).is_empty() {
            return Ok(Vec::new());
        }
        let formatted = rustfmt.format(self.path, self.text)?;
        let patterns = replace_patterns::ReplacePatterns::of(self.text, self.options);
        let harmed = find_broken_markers(self.text, &formatted, self.options, &patterns);
        Ok(warnings::warnings(self, &harmed))
    }
}
