//! Errors, dimmed branches and quick fixes.

use jcp_core::__private::text::Span;
use jcp_core::{Diagnostic, Kind, Severity, Warning};
use lsp_types::{self as lsp, CodeAction, CodeActionKind, DiagnosticSeverity as Level, TextEdit};

use super::variants::Findings;
use super::view::View;

pub(super) fn all(view: &View) -> Vec<lsp::Diagnostic> {
    let content = &view.document.content;
    let mut all = Vec::new();
    // A file without markers has no need of the settings.
    if let Some(error) = &view.project.load_error
        && content.contains('#')
    {
        let text = format!("jcp cannot read its settings: {}", error.body());
        all.push(at_span(view, Span::empty(0), Level::Warning, text));
    }

    for findings in &view.findings {
        let inspection = &findings.inspection;
        all.extend(inspection.diagnostics.iter().filter_map(|own| convert(view, findings, own)));
        for branch in &inspection.off {
            // The line end before the next marker is not dimmed.
            let end = branch.start + content[branch.range()].trim_end_matches('\n').len();
            let hint =
                at_span(view, Span::new(branch.start, end), Level::Hint, "this branch is off");
            all.push(lsp::Diagnostic { tags: Some(vec![lsp::DiagnosticTag::Unnecessary]), ..hint });
        }
    }
    all
}

fn at_span(view: &View, span: Span, level: Level, text: impl Into<String>) -> lsp::Diagnostic {
    lsp::Diagnostic {
        range: view.document.range(span),
        severity: Some(level),
        source: Some("jcp".to_owned()),
        message: text.into().into(),
        ..Default::default()
    }
}

/// Where a diagnostic belongs in the open file: at its location, or at the include that leads
/// there.
fn span_in_file(view: &View, diagnostic: &Diagnostic) -> Span {
    let mut locations = diagnostic.location().into_iter().chain(diagnostic.chain());
    let outermost = locations.rfind(|location| location.path == view.path);
    outermost.map_or(Span::empty(0), |location| view.document.span_of(location))
}

/// One of jcp's diagnostics as the editor shows it, or `None` if it would only be noise there.
fn convert(view: &View, findings: &Findings, diagnostic: &Diagnostic) -> Option<lsp::Diagnostic> {
    let span = span_in_file(view, diagnostic);
    let code = view.document.content.get(span.range()).unwrap_or_default();
    if !view.is_read
        || diagnostic.severity() == Severity::Note
        || may_be_defined_elsewhere(view, diagnostic, code)
    {
        return None;
    }

    let mut text = diagnostic.message().to_owned();
    let hits_editor_limit = diagnostic.kind() == Kind::Limit
        && (text.contains("max-rounds") || text.contains("max-size"))
        && !text.contains("never ends");
    if hits_editor_limit {
        let text = "the editor's analysis stops here; a build has higher limits";
        return Some(at_span(view, span, Level::Information, text));
    }

    if diagnostic.kind() == Kind::Directive && !findings.inspection.inputs.variables.is_empty() {
        text =
            "this directive gives a message, which may hold values from the environment".to_owned();
    }
    if let Some(name) = &findings.variant {
        text = format!("in the variant `{name}`: {text}");
    }
    if let Some(location) = diagnostic.location().filter(|location| location.path != view.path) {
        text = format!("{location}: {text}");
    }
    if let Some(hint) = diagnostic.hint() {
        text = format!("{text}\n{hint}");
    }
    let level = if diagnostic.is_error() { Level::Error } else { Level::Warning };
    let code = diagnostic.warning().map(|warning| warning.name().to_owned().into());
    Some(lsp::Diagnostic { code, ..at_span(view, span, level, text) })
}

/// Whether the error at `code` may only come from the server lacking a name that a build has.
fn may_be_defined_elsewhere(view: &View, diagnostic: &Diagnostic, code: &str) -> bool {
    let message = diagnostic.message();
    if diagnostic.kind() != Kind::UnknownName || message.starts_with("unknown function") {
        // The server never runs the functions that a build script adds.
        return diagnostic.kind() == Kind::Extension;
    }

    if message.starts_with("unknown warning") {
        return false;
    }

    let is_separator = |c: char| !c.is_alphanumeric() && !"_-".contains(c);
    let name = code.split(is_separator).find(|word| !word.is_empty()).unwrap_or_default();
    let may_define = |text: &String| {
        text.split(is_separator).any(|word| word.eq_ignore_ascii_case(name))
            || text.contains(".variables(")
    };
    // The editor's environment is not the build's, and `cfg(test)` has no single answer.
    let depends_on_build = code.starts_with("env.")
        || message.starts_with("a build script cannot see")
        || message.starts_with("unknown cfg") && view.project.has_unknown_cfgs;
    !view.knows_all_names
        || depends_on_build
        || view.project.defining_files.values().any(may_define)
}

/// The fixes on the lines of `range`: for misspelt names, and to accept warnings.
pub(super) fn quick_fixes(view: &View, range: lsp::Range) -> impl Iterator<Item = CodeAction> {
    view.findings.iter().flat_map(move |findings| {
        let diagnostics = findings.inspection.diagnostics.iter();
        diagnostics.filter_map(move |found| quick_fix(view, findings, found, range))
    })
}

fn quick_fix(
    view: &View,
    findings: &Findings,
    diagnostic: &Diagnostic,
    range: lsp::Range,
) -> Option<CodeAction> {
    let span = span_in_file(view, diagnostic);
    if !(range.start.line..=range.end.line).contains(&view.document.line_of(span.start)) {
        return None;
    }
    let (title, edit) = match diagnostic.warning() {
        Some(warning) => allow_edit(view, warning, span)?,
        None => spelling_edit(view, diagnostic, span)?,
    };

    let changes = Some([(view.document.uri.clone(), vec![edit])].into());
    Some(CodeAction {
        title,
        kind: Some(CodeActionKind::QuickFix),
        is_preferred: Some(diagnostic.warning().is_none()),
        diagnostics: Some(vec![convert(view, findings, diagnostic)?]),
        edit: Some(lsp::WorkspaceEdit { changes, ..Default::default() }),
        ..Default::default()
    })
}

/// The title and edit that put an `//#allow` above the line of `span`.
fn allow_edit(view: &View, warning: Warning, span: Span) -> Option<(String, TextEdit)> {
    let has_directive = view.vocabulary.directives.iter().any(|help| help.name == "allow");
    if !has_directive || !warning.has_directive() {
        return None;
    }
    let line = view.document.line(view.document.line_of(span.start));
    let text = &view.document.content[line.range()];
    let indent = &text[..text.len() - text.trim_start().len()];
    let directive = format!("{}#allow {}", view.vocabulary.comments.last()?, warning.name());
    let edit = TextEdit::new(
        view.document.range(Span::empty(line.start)),
        format!("{indent}{directive}\n"),
    );
    Some((format!("Accept with `{directive}`"), edit))
}

/// The title and edit that follow a hint such as "did you mean `x`?".
fn spelling_edit(
    view: &View,
    diagnostic: &Diagnostic,
    mut span: Span,
) -> Option<(String, TextEdit)> {
    let suggestion = diagnostic.hint()?.strip_prefix("did you mean `")?.strip_suffix("`?")?;
    if !diagnostic.chain().is_empty() {
        return None;
    }

    // The suggestion replaces only the last key of `a.b`, and only the name of `name = "value"`.
    let code = view.document.content.get(span.range())?;
    if diagnostic.message().starts_with("the table has no key") {
        span.start += code.rfind('.')? + 1;
    } else if diagnostic.message().starts_with("unknown cfg") {
        span.end = span.start + code.find([' ', '=']).unwrap_or(code.len());
    }
    let edit = TextEdit::new(view.document.range(span), suggestion.to_owned());
    Some((format!("Change to `{suggestion}`"), edit))
}
