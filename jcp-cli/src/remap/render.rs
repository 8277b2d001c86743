//! Draws a rewritten message the way rustc does.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Patch, Renderer, Snippet};
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel, DiagnosticSpan};

use super::remapper::{CachedFile, Remapper, byte_range};

/// How the `rendered` text of a diagnostic looks.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub colour: bool,
    pub short: bool,
}

/// The texts of the files that a message names.
struct Texts(HashMap<String, Rc<CachedFile>>);

pub(super) fn diagnostic(message: &Diagnostic, remapper: &mut Remapper, style: Style) -> String {
    let spans = std::iter::once(message)
        .chain(&message.children)
        .flat_map(|part| &part.spans)
        .flat_map(with_calls);
    let texts = Texts(
        spans
            .filter_map(|span| {
                Some((span.file_name.clone(), remapper.file(span.file_name.as_ref())?))
            })
            .collect(),
    );
    let mut title = level(message.level).primary_title(&message.message);
    // A lint's name is a code too, which rustc does not show here.
    if let Some(code) = message.code.as_ref().filter(|code| code.explanation.is_some()) {
        title = title.id(&code.code);
    }
    let mut groups = vec![Group::with_title(title).elements(texts.snippets(&message.spans))];
    for child in &message.children {
        match groups.pop() {
            Some(last) if child.spans.is_empty() => {
                groups.push(last.element(level(child.level).message(&child.message)))
            }
            last => {
                let title = level(child.level).secondary_title(&child.message);
                groups.extend(
                    last.into_iter()
                        .chain([Group::with_title(title).elements(texts.snippets(&child.spans))]),
                );
            }
        }
    }
    let renderer = if style.colour { Renderer::styled() } else { Renderer::plain() };
    renderer.short_message(style.short).render(&groups) + if style.short { "\n" } else { "\n\n" }
}

fn level(level: DiagnosticLevel) -> Level<'static> {
    match level {
        DiagnosticLevel::Warning => Level::WARNING,
        DiagnosticLevel::Note | DiagnosticLevel::FailureNote => Level::NOTE,
        DiagnosticLevel::Help => Level::HELP,
        _ => Level::ERROR,
    }
}

/// A span, then the macro calls that it came through, innermost first.
fn with_calls(span: &DiagnosticSpan) -> impl Iterator<Item = &DiagnosticSpan> {
    std::iter::successors(Some(span), |span| Some(&span.expansion.as_ref()?.span))
}

/// A part of a file to underline or replace.
struct Mark<'a> {
    range: Range<usize>,
    kind: AnnotationKind,
    label: Option<&'a str>,
    replacement: Option<&'a str>,
}

impl Texts {
    fn range(&self, span: &DiagnosticSpan) -> Option<Range<usize>> {
        let file = self.0.get(&span.file_name)?;
        let range = byte_range(span, file.bom_length);
        file.text.get(range.clone()).map(|_| range)
    }

    /// One snippet for each file, the primary one first.
    fn snippets<'a>(&'a self, spans: &'a [DiagnosticSpan]) -> Vec<Element<'a>> {
        let mut files = Vec::<(&str, Vec<Mark<'_>>)>::new();
        let mut unread = Vec::new();
        let mut add = |place: &'a DiagnosticSpan, kind, label: Option<&'a str>, replacement| {
            let Some(range) = self.range(place) else {
                let origin = Origin::path(&place.file_name)
                    .line(place.line_start)
                    .char_column(place.column_start);
                unread.push(origin.into());
                return unread.extend(label.map(|label| Level::NOTE.message(label).into()));
            };
            let mark = Mark { range, kind, label, replacement };
            match files.iter_mut().find(|file| file.0 == place.file_name) {
                Some(file) => file.1.push(mark),
                None => files.push((&place.file_name, vec![mark])),
            }
        };
        for span in spans
            .iter()
            .filter(|span| span.is_primary)
            .chain(spans.iter().filter(|span| !span.is_primary))
        {
            // Like rustc, this points at the call of a macro from another crate, whose path is absolute.
            let is_local = |span: &&DiagnosticSpan| {
                std::path::Path::new(&span.file_name).is_relative() && self.range(span).is_some()
            };
            let place = with_calls(span).find(is_local).unwrap_or(span);
            let kind =
                if span.is_primary { AnnotationKind::Primary } else { AnnotationKind::Context };
            add(place, kind, span.label.as_deref(), span.suggested_replacement.as_deref());
            let outermost = with_calls(place).skip(1).filter(is_local).last();
            let holds_place = |call: &&DiagnosticSpan| {
                call.file_name == place.file_name
                    && (call.byte_start..=call.byte_end).contains(&place.byte_start)
            };
            if let Some(call) = outermost.filter(|call| {
                span.is_primary && span.suggested_replacement.is_none() && !holds_place(call)
            }) {
                add(call, AnnotationKind::Context, Some("in this macro invocation"), None);
            }
        }
        files
            .into_iter()
            .flat_map(|(name, marks)| self.elements(name, marks))
            .chain(unread)
            .collect()
    }

    fn elements<'a>(&'a self, name: &'a str, marks: Vec<Mark<'a>>) -> Vec<Element<'a>> {
        let text = self.0.get(name).map_or("", |file| &file.text);
        let mut annotations = Vec::new();
        let mut fixes = Vec::<Vec<(Range<usize>, &str)>>::new();
        for Mark { range, kind, label, replacement } in marks {
            let Some(replacement) = replacement else {
                annotations.push(kind.span(range).label(label));
                continue;
            };
            // Replacements that overlap are alternatives, not parts of one fix.
            let is_apart = |other: &Range<usize>| {
                *other != range && (other.end <= range.start || range.end <= other.start)
            };
            match fixes.last_mut().filter(|fix| fix.iter().all(|part| is_apart(&part.0))) {
                Some(fix) => fix.push((range, replacement)),
                None => fixes.push(vec![(range, replacement)]),
            }
        }
        let cause = (!annotations.is_empty())
            .then(|| Snippet::source(text).path(name).annotations(annotations).into());
        let patch = |(range, replacement)| Patch::new(range, replacement);
        let fixes = fixes
            .into_iter()
            .take(4)
            .map(|fix| Snippet::source(text).path(name).patches(fix.into_iter().map(patch)).into());
        cause.into_iter().chain(fixes).collect()
    }
}
