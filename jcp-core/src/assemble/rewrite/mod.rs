//! `//#replace` and `//#unasync`.
//!
//! A match may span lines that different nodes write, so nothing is rewritten while a file runs.
//! Each piece of text is marked with the rules in force, and a finished section is read once.

mod docs;
mod find;
mod pattern;
mod rules;
mod splice;
mod unasync;

use std::sync::Arc;

pub(crate) use pattern::Flavour;
pub use rules::{Directive, Rules, Scope};

use self::find::Finder;
use self::rules::Epoch;
use self::splice::Splicer;
use super::buffer::{Buffer, merge_sorted};
use super::filler::Gap;
use crate::parse::Document;
use crate::support::diagnostic::Span;
use crate::{Diagnostic, Result};

/// Says which rules apply to a section's text from `output` on.
#[derive(Clone)]
pub(super) struct Mark {
    pub output: usize,
    pub epoch: Epoch,
    /// Where the text was copied from, for messages.
    pub document: Arc<Document>,
    pub offset: usize,
}

/// One section, ready to be rewritten.
pub(super) struct Rewrite<'a> {
    pub rules: &'a mut Rules,
    pub marks: &'a [Mark],
    /// They move with their lines.
    pub gaps: &'a mut [Gap],
    pub warnings: &'a mut Vec<Diagnostic>,
}

impl Rewrite<'_> {
    pub fn apply(self, buffer: Buffer) -> Result<Buffer> {
        if self.marks.is_empty() {
            return Ok(buffer);
        }
        let mut finder = Finder::new(self.rules, self.marks);
        finder.search(&buffer.text, 0);
        let suspects = std::mem::take(&mut finder.early_exits);
        let mut changes = std::mem::take(&mut finder.changes);
        if self.rules.flavour == Flavour::Rust {
            for code in docs::code_in(&buffer.text) {
                finder.search(&code.text, code.offset);
            }
            changes = merge_sorted(changes, finder.changes, |change| change.span.start);
        }
        for span in suspects {
            self.warnings.extend(locate(unasync::early_exit_warning(), span, self.marks));
        }
        for change in &changes {
            self.rules.note_match(change.rule);
        }
        Splicer::new(&buffer, self.rules, self.gaps).run(&changes)
    }
}

fn mark_at(marks: &[Mark], offset: usize) -> Option<&Mark> {
    marks.get(marks.partition_point(|mark| mark.output <= offset).checked_sub(1)?)
}

fn locate(diagnostic: Diagnostic, span: Span, marks: &[Mark]) -> Option<Diagnostic> {
    let mark = mark_at(marks, span.start)?;
    let start = mark.offset + (span.start - mark.output);
    Some(mark.document.locate(diagnostic.at(Span::new(start, start + (span.end - span.start)))))
}
