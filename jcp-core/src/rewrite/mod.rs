//! The rules: `//#replace` and its relatives, `//#keep` and `//#unasync`.
//!
//! A match may span lines that different directives write, so nothing is rewritten while a file
//! runs. Each piece of text is marked with the rules in force, and a finished section is rewritten
//! once: first its code, then the code in its docs. The result is a list of edits, which `assemble`
//! applies.

pub(crate) mod code;
mod docs;
mod format_strings;
mod imports;
mod log;
mod matcher;
pub(crate) mod narrow;
mod parts;
pub(crate) mod replace;
mod rules;
pub(crate) mod unasync;
mod units;

pub(crate) use code::{Mark, RuleEdit, Spacing, epoch_at};
pub(crate) use log::EditedSection;
pub use rules::{Directive, Rules, Scope};
pub(crate) use units::Flavour;

use self::code::{Code, CodeKind, first_overlap};
use self::docs::Docs;
use crate::{Diagnostic, Result};

/// How often overlaps between `//#unasync` and the other rules are resolved. Real code needs two
/// passes at most, and the result of the last one never overlaps.
const MAX_PASSES: usize = 8;

/// The edits that the rules named by `marks` make to the section `text`, in order.
pub(crate) fn edits(
    text: &str,
    marks: &[Mark],
    rules: &Rules,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<RuleEdit>> {
    let reaches = &narrow::reaches(text, marks, rules);
    let source = Code { text, offset: 0, kind: CodeKind::Source, rules, marks, reaches };
    let mut changes = changes_in(&source, warnings)?;
    let docs = if rules.flavour == Flavour::Rust { Docs::find(text) } else { Docs::default() };
    add_doc_changes(&source, &docs, &mut changes)?;
    if rules.has_phrases() {
        let edited = Vec::from_iter(changes.iter().map(|change| change.span));
        let mut prose = docs::prose::edits(&source, &docs);
        prose.retain(|edit| first_overlap(&edited, edit.span).is_none());
        changes.append(&mut prose);
        code::sort(&mut changes);
    }

    for change in &changes {
        rules.note_match(change.rule);
    }
    Ok(changes)
}

/// The changes to one piece of code, in order.
fn changes_in(code: &Code<'_>, warnings: &mut Vec<Diagnostic>) -> Result<Vec<RuleEdit>> {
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
        let overlaps = |change: &RuleEdit| first_overlap(&edited, change.span).is_some();
        if edited == reserved || reserved.is_empty() && !replacements.changes.iter().any(overlaps) {
            break;
        }
        reserved = edited;
        replacements = replace::find(code, &reserved)?;
    }

    warnings.append(&mut replacements.warnings);
    changes.append(&mut replacements.changes);
    code::sort(&mut changes);
    Ok(changes)
}

fn add_doc_changes(source: &Code<'_>, docs: &Docs, changes: &mut Vec<RuleEdit>) -> Result<()> {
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
            let starts_line =
                piece.kind == CodeKind::DocTest && (before.is_empty() || before.ends_with('\n'));
            if starts_line {
                change.spacing = Spacing::StartOfDocLine;
            }
            let previous_code = piece.text[..change.span.start].trim_end();
            let old = &piece.text[change.span.range()];
            let may_empty_line = old == ".await" && !previous_code.is_empty()
                || old.starts_with("#[")
                    && Some(change.rule) == source.rules.unasync_at(code.epoch(change.span));
            change.span.start += piece.offset;
            change.span.end += piece.offset;
            if may_empty_line && starts_line && change.text.is_empty() {
                let previous_end = piece.offset + last_token_end(previous_code);
                changes.extend(docs::remove_line(source, &mut change, previous_end));
            }
            if first_overlap(&replaced, change.span).is_none() {
                changes.extend(docs.escaped(source.text, change));
            }
        }
    }
    code::sort(changes);
    Ok(())
}

fn last_token_end(code: &str) -> usize {
    let list = crate::syntax::rust::TokenList::new(code);
    list.span(list.len().wrapping_sub(1)).end
}
