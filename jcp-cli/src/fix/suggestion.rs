//! Reads the compiler's suggestions as edits of a file.

use std::path::{Path, PathBuf};

use cargo_metadata::diagnostic::{Applicability, Diagnostic, DiagnosticSpan};
use jcp_core::__private::text::{Edit, LineIndex, Span};

use crate::compile::WorkspaceCopy;
use crate::support::edits::apply_edits;
use crate::variants::{BYTE_ORDER_MARK, normalised, offset_in_file};

/// The edits of one suggestion. Either all of them are applied, or none.
#[derive(Clone)]
pub(super) struct Fix {
    /// The message of the diagnostic.
    pub title: String,
    /// The resolved path of the user's file, not of its copy.
    pub path: PathBuf,
    /// In order, and at least one. The spans are in the normalised text.
    pub edits: Vec<Edit>,
}

/// The spans of a diagnostic's first machine-applicable suggestion.
pub(super) fn suggested_spans(diagnostic: &Diagnostic) -> Option<&[DiagnosticSpan]> {
    let is_applicable = |span: &DiagnosticSpan| {
        span.suggestion_applicability == Some(Applicability::MachineApplicable)
    };
    let mut suggestions = diagnostic.children.iter().map(|child| &child.spans[..]);
    suggestions.find(|spans| !spans.is_empty() && spans.iter().all(is_applicable))
}

impl Fix {
    /// The fix that a diagnostic suggests, after its spans have been mapped to the sources.
    pub fn of(diagnostic: &Diagnostic, copy: &WorkspaceCopy) -> Option<Self> {
        let spans = suggested_spans(diagnostic)?;
        let name = &spans[0].file_name;
        if spans.iter().any(|span| span.file_name != *name) {
            return None;
        }

        let copied_file = copy.root().join(name);
        let text = std::fs::read_to_string(&copied_file).ok()?;
        let mut edits =
            spans.iter().map(|span| edit(span, &text)).collect::<Option<Vec<Edit>>>()?;
        edits.sort_by_key(|edit| edit.span.start);
        edits.dedup();

        // Edits that overlap are alternatives.
        if edits.windows(2).any(|pair| collide(pair[0].span, pair[1].span)) {
            return None;
        }
        Some(Self { title: diagnostic.message.clone(), path: copy.original(&copied_file)?, edits })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.path == other.path && self.edits == other.edits
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let touches = |own: &Edit| other.edits.iter().any(|edit| collide(own.span, edit.span));
        self.path == other.path && self.edits.iter().any(touches)
    }
}

/// Two edits that start at the same offset collide too, since they have no order.
fn collide(a: Span, b: Span) -> bool {
    a.start == b.start || a.start < b.end && b.start < a.end
}

fn edit(span: &DiagnosticSpan, text: &str) -> Option<Edit> {
    let before = text.get(..span.byte_start as usize)?;
    let through = text.get(..span.byte_end as usize).filter(|end| end.len() >= before.len())?;

    // The offsets are those of the file only if nothing has converted its text on the way.
    let lines = LineIndex::of_rust(text);
    let line = lines.line(before.len());
    let columns = before[lines.start(line)?..].trim_start_matches(BYTE_ORDER_MARK).chars().count();
    if span.line_start != line || span.column_start != columns + 1 {
        return None;
    }

    Some(Edit {
        span: Span::new(normalised(before).len(), normalised(through).len()),
        text: span.suggested_replacement.as_ref()?.replace("\r\n", "\n"),
    })
}

/// `text`, which is the content of `path`, with its share of `fixes`. It keeps its line ends.
pub(super) fn apply(fixes: &[Fix], path: &Path, text: &str) -> String {
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let edits = fixes.iter().filter(|fix| fix.path == path).flat_map(|fix| &fix.edits);
    let in_file = |edit: &Edit| Edit {
        span: Span::new(offset_in_file(text, edit.span.start), offset_in_file(text, edit.span.end)),
        text: edit.text.replace('\n', line_end),
    };
    apply_edits(text, edits.map(in_file))
}
