//! Runs rustfmt on conditioned Rust, and checks that no variant changes.
//!
//! There are two checks, and an item that fails either stays as it is. `broken_markers` checks that
//! the same markers stand between the same Rust tokens as before, which needs no expansion.
//! `changed_variants` expands every variant before and after, and compares the two. Where not all
//! variants can be listed, `replace_patterns` lets only white space change near a rule's matches.

mod batch;
mod broken_markers;
mod changed_variants;
pub(crate) mod command;
mod elements;
mod files;
mod protected_items;
mod readers;
mod replace_patterns;
mod rustfmt;
mod warnings;

use std::path::Path;

use jcp_core::__private::markers::marker_comments;
use jcp_core::__private::text::Span;
use jcp_core::{Diagnostic, Kind, Location, Options, Severity};

use self::broken_markers::{BrokenMarker, find_broken_markers};
use self::changed_variants::{ChangedVariant, find_changed_variant};
use self::protected_items::ProtectedItems;
use self::readers::Readers;
use self::replace_patterns::ReplacePatterns;
pub(crate) use self::rustfmt::{FormatError, Rustfmt};

use crate::variants::offset_in_file;

/// The options of rustfmt that rewrite comments, each alone and then together.
const COMMENT_OPTIONS: [&[&str]; 3] =
    [&["wrap_comments"], &["normalize_comments"], &["wrap_comments", "normalize_comments"]];

/// A Rust text that may hold markers.
pub(crate) struct MarkedText<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    pub options: &'a Options,
}

struct Formatted {
    text: String,
    /// A note for each part of the source that stays as it was.
    notes: Vec<Diagnostic>,
}

impl MarkedText<'_> {
    /// Formats as much as is safe, and leaves the other items as they are.
    fn format(&self, rustfmt: &Rustfmt, readers: &Readers<'_>) -> Result<Formatted, FormatError> {
        let mut formatted = rustfmt.format_until_stable(self.path, self.text)?;
        if formatted == self.text {
            return Ok(Formatted { text: formatted, notes: Vec::new() });
        }

        let expansions = readers.expansions().map_err(FormatError::Failed)?;
        let mut patterns = ReplacePatterns::of(self.text, self.options);
        readers
            .add_unchecked_rules(self.path, self.options, &mut patterns)
            .map_err(FormatError::Failed)?;

        // Each iteration protects more, so the loop ends, at the latest with the whole file.
        let mut protected = ProtectedItems::new(self.text);
        let mut changes = Vec::new();
        loop {
            let broken =
                find_broken_markers(&protected.masked(), &formatted, self.options, &patterns);
            let offsets = broken.iter().map(|marker| protected.original_offset(marker.span.start));
            let mut offsets = Vec::from_iter(offsets);

            if broken.is_empty()
                && let Some(text) = protected.unmasked(&formatted)
            {
                let change = find_changed_variant(expansions, self.path, &text, rustfmt);
                let Some(mut change) = change.map_err(FormatError::Failed)? else {
                    return Ok(self.with_notes(text, &protected.into_spans(), &changes));
                };
                change.offset = change.offset.map(|offset| offset_in_file(self.text, offset));
                offsets.extend(change.offset);
                changes.push(change);
            }

            if !protected.protect_more(&offsets) {
                let whole = Span::new(0, self.text.len());
                return Ok(self.with_notes(self.text.to_owned(), &[whole], &changes));
            }
            formatted = rustfmt.format_until_stable(self.path, &protected.masked())?;
        }
    }

    /// Says why each of the `protected` parts is left as it is.
    fn with_notes(
        &self,
        text: String,
        protected: &[Span],
        changes: &[ChangedVariant],
    ) -> Formatted {
        let note = |span: &Span| {
            let is_inside = |change: &&ChangedVariant| {
                change.offset.is_some_and(|at| span.range().contains(&at))
            };
            let reason = match changes.iter().find(is_inside).map(|change| &change.variant_name) {
                Some(Some(name)) => format!("formatting would change the variant `{name}`"),
                Some(None) => "formatting would change a variant".to_owned(),
                None => "formatting could change a variant; `cargo jcp lint` says how to write \
                         markers that rustfmt keeps"
                    .to_owned(),
            };
            Diagnostic::new(Kind::Syntax, format!("left as it is, since {reason}"))
                .with_severity(Severity::Note)
                .with_location(Location::new(self.path, self.text, span.range()))
        };
        Formatted { text, notes: protected.iter().map(note).collect() }
    }

    /// A warning for each marker that plain rustfmt would break.
    pub fn warnings(&self, rustfmt: &Rustfmt) -> Result<Vec<Diagnostic>, FormatError> {
        if marker_comments(self.text, self.options).is_empty() {
            return Ok(Vec::new());
        }
        let mut broken = self.broken_markers(rustfmt)?;
        let mut warnings = Vec::new();

        // No spelling of a marker is safe from these options, so the hint must name them.
        for options in COMMENT_OPTIONS {
            if broken.is_empty() {
                break;
            }
            let remaining = self.broken_markers(&rustfmt.without_options(options))?;
            let is_cured =
                |marker: &mut BrokenMarker| remaining.iter().all(|other| other.span != marker.span);
            let cured = Vec::from_iter(broken.extract_if(.., is_cured));
            warnings.extend(warnings::caused_by_options(self, &cured, options));
        }

        warnings.extend(warnings::warnings(self, &broken));
        warnings.sort_by_key(|warning| warning.location().map(|at| (at.line, at.column)));
        Ok(warnings)
    }

    fn broken_markers(&self, rustfmt: &Rustfmt) -> Result<Vec<BrokenMarker>, FormatError> {
        let formatted = rustfmt.format(self.path, self.text)?;
        let patterns = ReplacePatterns::of(self.text, self.options);
        Ok(find_broken_markers(self.text, &formatted, self.options, &patterns))
    }
}
