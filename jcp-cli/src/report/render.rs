//! Draws jcp's own diagnostics with annotate-snippets.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use clap::builder::styling::Style;
use jcp_core::__private::text::{all_notes, printable};
use jcp_core::{Diagnostic, Location, Severity};

/// Wider than any excerpt. The core has already shortened very long lines.
const WIDTH: usize = 4096;

/// The diagnostic in rustc's layout and colours. The writer strips the colours if they are
/// unwanted.
pub(super) fn styled(diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        _ => Level::NOTE,
    };
    let title = |text: &str| {
        let bold = Style::new().bold();
        Group::with_title(level.clone().secondary_title(format!("{bold}{text}{bold:#}")))
    };
    let renderer = Renderer::styled().term_width(WIDTH);

    // A source may log many notes, so each takes one line: `path:line:column: text`.
    if diagnostic.severity() == Severity::Note && diagnostic.location().is_some() {
        return renderer.render(&[title(&diagnostic.body())]);
    }

    // Each part is a group of its own. Within one group, annotate-snippets would count the column
    // in the excerpt, which may be shortened or escaped, and would add blank lines.
    let part = || Group::with_level(level.clone());
    let mut groups = vec![title(&printable(diagnostic.message()))];
    if let Some(location) = diagnostic.location() {
        groups.push(part().element(Origin::path(printable(&location.to_string()))));
        groups.push(part().element(snippet(location)));
    }
    for note in all_notes(diagnostic) {
        groups.push(part().element(Level::NOTE.message(printable(&note))));
    }
    if let Some(hint) = diagnostic.hint() {
        groups.push(part().element(Level::HELP.message(printable(hint))));
    }
    renderer.render(&groups)
}

/// The source line, with its highlighted part underlined.
fn snippet(location: &Location) -> Snippet<'static, annotate_snippets::Annotation<'static>> {
    let Location { excerpt, highlight, line, .. } = location;
    // Escaping changes the offsets.
    let escaped = |offset: usize| printable(excerpt.get(..offset).unwrap_or(excerpt)).len();
    let underline = AnnotationKind::Primary.span(escaped(highlight.start)..escaped(highlight.end));
    Snippet::source(printable(excerpt)).line_start(*line).annotation(underline)
}
