//! Runs rustfmt on conditioned Rust, and checks that no variant changes.
//!
//! There are two checks, and an item that fails either stays as it is. `broken_markers` checks that
//! the same markers stand between the same Rust tokens as before, which needs no expansion.
//! `changed_variants` expands every variant before and after, and compares the two. Where not all
//! variants can be listed, `replace_patterns` lets only white space change near a rule's matches.

mod broken_markers;
mod changed_variants;
pub(crate) mod command;
mod files;
mod outline;
mod protected_items;
mod readers;
mod replace_patterns;
mod rustfmt;
mod warnings;

use std::path::Path;

use jcp_core::__private::{Span, marker_comments};
use jcp_core::{Diagnostic, Options};

use self::broken_markers::find_broken_markers;
use self::changed_variants::{Culprit, find_culprit};
use self::protected_items::ProtectedItems;
use self::readers::Readers;
use self::replace_patterns::ReplacePatterns;
pub(crate) use self::rustfmt::{FormatError, Rustfmt};

use crate::variants::offset_in_file;

/// A Rust text that may hold markers.
pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    pub options: &'a Options,
}

struct Formatted {
    text: String,
    /// The parts of the source that stay as they were, because rustfmt could change a variant.
    protected: Vec<Span>,
}

impl Source<'_> {
    /// Formats as much as is safe, and leaves the other items as they are.
    fn format(&self, rustfmt: &Rustfmt, readers: &Readers<'_>) -> Result<Formatted, FormatError> {
        let mut formatted = rustfmt.format_until_stable(self.path, self.text)?;
        if formatted == self.text {
            return Ok(Formatted { text: formatted, protected: Vec::new() });
        }

        let expansions = readers.expansions().map_err(FormatError::Failed)?;
        let mut patterns = ReplacePatterns::of(self.text, self.options);
        for text in readers.unchecked_texts(self.path).map_err(FormatError::Failed)? {
            patterns.add_unchecked(&text, self.options);
        }

        // Each iteration protects more, so the loop ends, at the latest with the whole file.
        let mut protected = ProtectedItems::new(self.text);
        loop {
            let broken =
                find_broken_markers(&protected.masked(), &formatted, self.options, &patterns);
            let offsets = match protected.unmasked(&formatted) {
                Some(text) if broken.is_empty() => {
                    let culprit = find_culprit(expansions, self.path, &text, rustfmt);
                    match culprit.map_err(FormatError::Failed)? {
                        None => return Ok(Formatted { text, protected: protected.into_spans() }),
                        Some(Culprit::ItemAt(offset)) => vec![offset_in_file(self.text, offset)],
                        Some(Culprit::Unknown) => Vec::new(),
                    }
                }
                _ => broken
                    .iter()
                    .map(|marker| protected.original_offset(marker.span.start))
                    .collect(),
            };

            if !protected.protect_more(&offsets) {
                let whole = Span::new(0, self.text.len());
                return Ok(Formatted { text: self.text.to_owned(), protected: vec![whole] });
            }
            formatted = rustfmt.format_until_stable(self.path, &protected.masked())?;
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
