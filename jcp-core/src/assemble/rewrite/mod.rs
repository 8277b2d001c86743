//! The rules: `//#replace`, `//#replace-part` and `//#unasync`.
//!
//! A match may span lines that different directives write, so nothing is rewritten while a file
//! runs. Each piece of text is marked with the rules in force, and a finished section is rewritten
//! once: first its code, then the code in its docs.

mod code;
mod docs;
mod format_strings;
#[cfg(feature = "analysis")]
mod merged_names;
mod parts;
mod replace;
mod rules;
mod splice;
mod unasync;
mod units;

pub(super) use code::{Mark, epoch_at};
pub use rules::{Directive, Rules, Scope};
pub(crate) use units::Flavour;

use self::code::{Change, Code, CodeKind, first_overlap};
use self::docs::Docs;
use self::splice::Splicer;
use super::buffer::Buffer;
use super::filler::Gap;
use crate::{Diagnostic, Result};

/// How often overlaps between `//#unasync` and the other rules are resolved. Real code needs two
/// passes at most, and the result of the last one never overlaps.
const MAX_PASSES: usize = 8;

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
        let text = buffer.text.as_str();
        let source =
            Code { text, offset: 0, kind: CodeKind::Source, rules: self.rules, marks: self.marks };
        let mut changes = changes_in(&source, self.warnings)?;
        if self.rules.flavour == Flavour::Rust {
            add_doc_changes(&source, &mut changes)?;
        }

        for change in &changes {
            self.rules.note_match(change.rule);
        }
        Splicer::new(&buffer, self.rules, self.gaps).run(&changes)
    }
}

/// The changes to one piece of code, in order.
fn changes_in(code: &Code<'_>, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Change>> {
    // `//#unasync` leaves alone what a `//#replace` has matched, so the replacements come first.
    let mut replacements = replace::find(code, &[])?;
    let mut changes = Vec::new();
    let earlier_warnings = warnings.len();

    // A replacement may still start inside something that `//#unasync` removes, and must give way.
    // That can free the text after it for `//#unasync`, which is therefore asked again.
    let mut reserved = Vec::new();
    for _ in 0..MAX_PASSES {
        warnings.truncate(earlier_warnings);
        changes = unasync::find(code, &replacements, warnings);
        code::sort(&mut changes);

        let mut edited = Vec::from_iter(changes.iter().map(|change| change.span));
        edited.retain(|span| span.end > span.start);
        let overlaps = |change: &Change| first_overlap(&edited, change.span).is_some();
        if edited == reserved || reserved.is_empty() && !replacements.changes.iter().any(overlaps) {
            break;
        }
        reserved = edited;
        replacements = replace::find(code, &reserved)?;
    }

    #[cfg(feature = "analysis")]
    if code.rules.lints && code.kind == CodeKind::Source && code.rules.flavour == Flavour::Rust {
        warnings.extend(merged_names::lint(code, &replacements));
    }
    warnings.append(&mut replacements.warnings);
    changes.append(&mut replacements.changes);
    code::sort(&mut changes);
    Ok(changes)
}

fn add_doc_changes(source: &Code<'_>, changes: &mut Vec<Change>) -> Result<()> {
    let docs = Docs::find(source.text);
    if docs.code.is_empty() {
        return Ok(());
    }
    // A rule may have replaced a whole `#[doc]` string.
    let replaced = Vec::from_iter(changes.iter().map(|change| change.span));

    for piece in &docs.code {
        let code = Code { text: &piece.text, offset: piece.offset, kind: piece.kind, ..*source };
        // A doc test that has no blocking form fails when it is run, and a span is never compiled.
        for mut change in changes_in(&code, &mut Vec::new())? {
            let before = piece.text[..change.span.start].trim_end_matches([' ', '\t']);
            change.starts_doc_line =
                piece.kind == CodeKind::DocTest && (before.is_empty() || before.ends_with('\n'));
            change.span.start += piece.offset;
            change.span.end += piece.offset;
            if first_overlap(&replaced, change.span).is_none() {
                changes.extend(docs.escaped(source.text, change));
            }
        }
    }
    code::sort(changes);
    Ok(())
}
