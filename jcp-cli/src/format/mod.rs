//! Runs rustfmt on conditioned Rust, and proves that no variant changes.
//!
//! rustfmt keeps the meaning of a text with all its branches present. Every variant then keeps its
//! meaning too, if the same markers stand between the same Rust tokens as before. `broken_markers`
//! checks that, so the proof covers all features, data and loop iterations without expanding any.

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
use self::replace_patterns::ReplacePatterns;
pub(crate) use self::rustfmt::{FormatError, Rustfmt};

/// A Rust text that may hold markers.
pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    pub options: &'a Options,
}

pub(crate) struct Formatted {
    pub text: String,
    /// The parts of the source that stay as they were, because rustfmt would break their markers.
    pub protected: Vec<Span>,
}

impl Source<'_> {
    /// Formats as much as is safe. Items whose markers would break are left as they are.
    pub fn format(&self, rustfmt: &Rustfmt) -> Result<Formatted, FormatError> {
        let patterns = ReplacePatterns::of(self.text, self.options);
        let mut protected = ProtectedItems::new(self.text);
        loop {
            let masked = protected.masked();
            let formatted = rustfmt.format(self.path, &masked)?;
            let broken = find_broken_markers(&masked, &formatted, self.options, &patterns);
            if broken.is_empty()
                && let Some(text) = protected.unmasked(&formatted)
            {
                return Ok(Formatted { text, protected: protected.into_spans() });
            }

            // Each iteration protects more, so the loop ends, at the latest with the whole file.
            if !protected.protect_more(broken.iter().map(|marker| marker.span)) {
                return Ok(Formatted {
                    text: self.text.to_owned(),
                    protected: vec![Span::new(0, self.text.len())],
                });
            }
        }
    }

    /// A warning for each marker that plain rustfmt would break.
    pub fn warnings(&self, rustfmt: &Rustfmt) -> Result<Vec<Diagnostic>, FormatError> {
        if marker_comments(self.text, self.options).is_empty() {
            return Ok(Vec::new());
        }
        let formatted = rustfmt.format(self.path, self.text)?;
        let patterns = ReplacePatterns::of(self.text, self.options);
        let broken = find_broken_markers(self.text, &formatted, self.options, &patterns);
        Ok(warnings::warnings(self, &broken))
    }
}
