//! Draws a rewritten diagnostic the way rustc does.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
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

/// rustc shows no more alternatives of one suggestion than this.
const MAX_ALTERNATIVES: usize = 4;

/// The files that a diagnostic names.
struct Files(HashMap<String, Rc<CachedFile>>);

pub(super) fn diagnostic(diagnostic: &Diagnostic, remapper: &mut Remapper, style: Style) -> String {
    let mut files = Files(HashMap::new());
    let parts = std::iter::once(diagnostic).chain(&diagnostic.children);
    for span in parts.flat_map(|part| &part.spans).flat_map(with_macro_calls) {
        if let Some(file) = remapper.file(span.file_name.as_ref()) {
            files.0.insert(span.file_name.clone(), file);
        }
    }

    let mut title = level(diagnostic.level).primary_title(&diagnostic.message);
    // A lint's name is a code too, which rustc does not show here.
    if let Some(code) = diagnostic.code.as_ref().filter(|code| code.explanation.is_some()) {
        title = title.id(&code.code);
    }

    // A child with spans starts a new group. One without is a line at the end of the last group.
    let mut groups = Vec::new();
    let mut group = Group::with_title(title).elements(files.snippets(&diagnostic.spans));
    for child in &diagnostic.children {
        if child.spans.is_empty() {
            group = group.element(level(child.level).message(&child.message));
        } else {
            groups.push(group);
            let title = level(child.level).secondary_title(&child.message);
            group = Group::with_title(title).elements(files.snippets(&child.spans));
        }
    }
    groups.push(group);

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
fn with_macro_calls(span: &DiagnosticSpan) -> impl Iterator<Item = &DiagnosticSpan> {
    std::iter::successors(Some(span), |span| Some(&span.expansion.as_ref()?.span))
}

/// A span to underline or, if it has a replacement, to show as a fix.
struct Highlight<'a> {
    span: &'a DiagnosticSpan,
    kind: AnnotationKind,
    label: Option<&'a str>,
    replacement: Option<&'a str>,
}

impl Files {
    /// The bytes of a span, if its file can be read and has them.
    fn range(&self, span: &DiagnosticSpan) -> Option<Range<usize>> {
        let file = self.0.get(&span.file_name)?;
        let range = byte_range(span, file.bom_length);
        file.text.get(range.clone()).map(|_| range)
    }

    /// What rustc would highlight for `spans`, the primary ones first.
    fn highlights<'a>(&self, spans: &'a [DiagnosticSpan]) -> Vec<Highlight<'a>> {
        let mut spans = Vec::from_iter(spans);
        spans.sort_by_key(|span| !span.is_primary);
        // The files of other crates have absolute paths.
        let is_local = |span: &&DiagnosticSpan| {
            Path::new(&span.file_name).is_relative() && self.range(span).is_some()
        };

        let mut highlights = Vec::new();
        for span in spans {
            // For code in another crate's macro, the call is shown instead.
            let shown = with_macro_calls(span).find(is_local).unwrap_or(span);
            let kind =
                if span.is_primary { AnnotationKind::Primary } else { AnnotationKind::Context };
            let replacement = span.suggested_replacement.as_deref();
            highlights.push(Highlight {
                span: shown,
                kind,
                label: span.label.as_deref(),
                replacement,
            });

            // For code in a local macro's definition, the outermost call is shown as well.
            if span.is_primary
                && replacement.is_none()
                && let Some(call) = with_macro_calls(shown).skip(1).filter(is_local).last()
                && !(call.file_name == shown.file_name
                    && (call.byte_start..=call.byte_end).contains(&shown.byte_start))
            {
                let label = Some("in this macro invocation");
                highlights.push(Highlight {
                    span: call,
                    kind: AnnotationKind::Context,
                    label,
                    replacement,
                });
            }
        }
        highlights
    }

    /// The snippets of each file, then the bare locations of the spans whose files cannot be read.
    fn snippets<'a>(&'a self, spans: &'a [DiagnosticSpan]) -> Vec<Element<'a>> {
        let highlights = self.highlights(spans);
        let mut names = Vec::new();
        let mut unreadable = Vec::new();
        for Highlight { span, label, .. } in &highlights {
            if self.range(span).is_none() {
                let origin = Origin::path(&span.file_name).line(span.line_start);
                unreadable.push(origin.char_column(span.column_start).into());
                unreadable.extend(label.map(|label| Level::NOTE.message(label).into()));
            } else if !names.contains(&&span.file_name) {
                names.push(&span.file_name);
            }
        }
        let snippets = names.into_iter().flat_map(|name| self.snippets_of_file(name, &highlights));
        snippets.chain(unreadable).collect()
    }

    /// One snippet with all the underlines in a file, then one for each alternative fix.
    fn snippets_of_file<'a>(
        &'a self,
        name: &'a str,
        highlights: &[Highlight<'a>],
    ) -> Vec<Element<'a>> {
        let mut annotations = Vec::new();
        let mut fixes = Vec::<Vec<(Range<usize>, &str)>>::new();
        for highlight in highlights.iter().filter(|highlight| highlight.span.file_name == name) {
            let Some(range) = self.range(highlight.span) else { continue };
            let Some(replacement) = highlight.replacement else {
                annotations.push(highlight.kind.span(range).label(highlight.label));
                continue;
            };
            // Replacements that overlap are alternatives, not parts of one fix.
            let is_apart = |other: &Range<usize>| {
                *other != range && (other.end <= range.start || range.end <= other.start)
            };
            match fixes.last_mut().filter(|fix| fix.iter().all(|(other, _)| is_apart(other))) {
                Some(fix) => fix.push((range, replacement)),
                None => fixes.push(vec![(range, replacement)]),
            }
        }

        let text = self.0.get(name).map_or("", |file| &file.text);
        let mut snippets = Vec::new();
        if !annotations.is_empty() {
            snippets.push(Snippet::source(text).path(name).annotations(annotations).into());
        }
        for fix in fixes.into_iter().take(MAX_ALTERNATIVES) {
            let patches =
                fix.into_iter().map(|(range, replacement)| Patch::new(range, replacement));
            snippets.push(Snippet::source(text).path(name).patches(patches).into());
        }
        snippets
    }
}
