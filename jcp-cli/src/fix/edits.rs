//! The compiler's suggestions as edits of files.

use std::collections::BTreeMap;

use std::path::{Path, PathBuf};

use cargo_metadata::diagnostic::{self, Applicability, DiagnosticSpan};
use jcp_core::__private::{Edit, LineIndex, Span, apply_edits};
use jcp_core::{Diagnostic, Location, Result};

use crate::support::files::rewrite_file;

const MARK: &str = "\u{FEFF}";

/// The edits of one suggestion, which stand or fall together.
#[derive(Clone)]
pub(super) struct Fix {
    pub title: String,
    pub path: PathBuf,
    /// In order, and at least one. Their spans count the file's byte-order mark.
    pub edits: Vec<Edit>,
}

impl Fix {
    /// The first suggestion of a rewritten message that the compiler is sure of.
    pub fn of(message: &diagnostic::Diagnostic, root: &Path) -> Option<Self> {
        let is_sure = |span: &DiagnosticSpan| {
            span.suggestion_applicability == Some(Applicability::MachineApplicable)
        };
        let suggestions = message.children.iter().map(|child| &child.spans);
        let spans = suggestions
            .filter(|spans| !spans.is_empty())
            .find(|spans| spans.iter().all(is_sure))?;
        let name = &spans[0].file_name;
        let path = root.join(name);
        let text = std::fs::read_to_string(&path).ok()?;
        let lines = LineIndex::of_rust(&text);
        let edit = |span: &DiagnosticSpan| {
            let range = span.byte_start as usize..span.byte_end as usize;
            text.get(range.clone())?;
            // The offsets are those of the file only if nothing has converted its text on the way.
            let line = lines.line(range.start);
            let column =
                text[lines.start(line)?..range.start].trim_start_matches(MARK).chars().count() + 1;
            let fits =
                span.file_name == *name && span.line_start == line && span.column_start == column;
            if !fits {
                return None;
            }
            let new = span.suggested_replacement.as_ref()?;
            let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
            Some(Edit {
                span: Span::new(range.start, range.end),
                text: new.replace("\r\n", "\n").replace('\n', line_end),
            })
        };
        let mut edits: Vec<Edit> = spans.iter().map(edit).collect::<Option<_>>()?;
        edits.sort_by_key(|edit| edit.span.start);
        edits.dedup();
        // Edits that overlap are alternatives.
        let is_one_fix = edits
            .windows(2)
            .all(|pair| pair[0].span.end <= pair[1].span.start && pair[0].span != pair[1].span);
        let title = message.message.clone();
        is_one_fix.then_some(Self { title, path, edits })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.path == other.path && self.edits == other.edits
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        // Two edits at one place have no order.
        let collide = |a: Span, b: Span| a.start == b.start || a.start < b.end && b.start < a.end;
        let touches = |own: &Edit| other.edits.iter().any(|edit| collide(own.span, edit.span));
        self.path == other.path && self.edits.iter().any(touches)
    }

    pub fn applied_to(&self, text: &str) -> String {
        apply_edits(text, self.edits.clone())
    }
}

struct Source {
    original: String,
    /// What the file holds now.
    written: String,
}

/// The files that have fixes.
pub(super) struct Sources(BTreeMap<PathBuf, Source>);

impl Sources {
    pub fn read(fixes: &[Fix]) -> Result<Self> {
        let mut files = BTreeMap::new();
        for Fix { path, .. } in fixes {
            let original = std::fs::read_to_string(path)
                .map_err(|error| Diagnostic::io("read", path, &error))?;
            files.insert(path.clone(), Source { written: original.clone(), original });
        }
        Ok(Self(files))
    }

    pub fn text(&self, fix: &Fix) -> &str {
        self.0.get(&fix.path).map_or("", |source| &source.original)
    }

    /// The start of a fix, in the text without its byte-order mark.
    pub fn offset(&self, fix: &Fix) -> usize {
        let mark = if self.text(fix).starts_with(MARK) { MARK.len() } else { 0 };
        fix.edits[0].span.start.saturating_sub(mark)
    }

    pub fn location(&self, fix: &Fix) -> Location {
        let start = self.offset(fix);
        Location::new(
            &fix.path,
            self.text(fix).trim_start_matches(MARK),
            start..start + fix.edits[0].span.range().len(),
        )
    }

    /// Makes each file its original with just these fixes.
    pub fn write(&mut self, fixes: &[Fix]) -> Result<()> {
        for (path, source) in &mut self.0 {
            let own = fixes.iter().filter(|fix| fix.path == *path);
            let new = apply_edits(&source.original, own.flat_map(|fix| fix.edits.clone()));
            if new == source.written {
                continue;
            }
            if std::fs::read(path).is_ok_and(|now| now != source.written.as_bytes()) {
                let message = format!("`{}` has changed while it was being fixed", path.display());
                return Err(Diagnostic::new(jcp_core::Kind::Output, message)
                    .with_hint("look at its diff, and run this again"));
            }
            rewrite_file(path, new.as_bytes())?;
            source.written = new;
        }
        Ok(())
    }
}
