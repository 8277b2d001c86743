//! Errors, dimmed branches and quick fixes.

use jcp_core::__private::{Inspection, Span};
use jcp_core::{Diagnostic, Kind, Severity};
use serde_json::{Value, json};

use super::view::View;

/// The protocol's numbers.
const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;
const HINT: u8 = 4;
const UNNECESSARY: u8 = 1;

pub(super) fn all(view: &View) -> Vec<Value> {
    let mut all = Vec::new();
    if let Some(load_error) = &view.project.load_error
        && view.document.content.contains('#')
    {
        all.push(item(
            view,
            Span::empty(0),
            WARNING,
            &format!("jcp cannot read its settings: {}", load_error.body()),
        ));
    }
    for part in &view.inspections {
        all.extend(part.diagnostics.iter().filter_map(|message| shown(view, part, message)));
        for span in &part.off {
            // The line end before the next marker is not dimmed.
            let end = span.start + view.document.content[span.range()].trim_end_matches('\n').len();
            let mut hint = item(view, Span::new(span.start, end), HINT, "this branch is off");
            hint["tags"] = json!([UNNECESSARY]);
            all.push(hint);
        }
    }
    all
}

fn item(view: &View, span: Span, severity: u8, message: &str) -> Value {
    let range = view.document.range(span);
    json!({"range": range, "severity": severity, "source": "jcp", "message": message})
}

/// Where a message is in the open file: at its place, or at the include that leads there.
fn span(view: &View, message: &Diagnostic) -> Span {
    let places = message.location().into_iter().chain(message.chain());
    let mut own = places.filter(|place| place.path == view.path);
    own.next_back().map_or(Span::empty(0), |place| view.document.span_of(place))
}

fn shown(view: &View, part: &Inspection, message: &Diagnostic) -> Option<Value> {
    let span = span(view, message);
    let written = view.document.content.get(span.range()).unwrap_or_default();
    if message.severity() == Severity::Note || may_be_defined_elsewhere(view, message, written) {
        return None;
    }
    let mut text = message.message().to_owned();
    if message.kind() == Kind::Directive && !part.inputs.variables.is_empty() {
        text =
            "this directive gives a message, which may hold values from the environment".to_owned();
    }
    if let Some(place) = message.location().filter(|place| place.path != view.path) {
        text = format!("{place}: {text}");
    }
    if message.kind() == Kind::Limit
        && (text.contains("max-rounds") || text.contains("max-size"))
        && !text.contains("never ends")
    {
        return Some(item(
            view,
            span,
            INFORMATION,
            "the editor's analysis stops here; a build has higher limits",
        ));
    }
    if let Some(hint) = message.hint() {
        text = format!("{text}\n{hint}");
    }
    Some(item(view, span, if message.is_error() { ERROR } else { WARNING }, &text))
}

/// Whether the fault is only that the server lacks what a build has.
fn may_be_defined_elsewhere(view: &View, message: &Diagnostic, written: &str) -> bool {
    let is_name =
        message.kind() == Kind::UnknownName && !message.message().starts_with("unknown function");
    let mut words = written.split(|c: char| !c.is_alphanumeric() && !"_-".contains(c));
    let name = words.find(|word| !word.is_empty()).unwrap_or_default();
    let is_mentioned = |text: &String| {
        let mut words = text.split(|c: char| !c.is_alphanumeric() && !"_-".contains(c));
        words.any(|word| word.eq_ignore_ascii_case(name)) || text.contains(".variables(")
    };
    // The editor's environment is not the build's, and `cfg(test)` has no single answer.
    let depends_on_build =
        written.starts_with("env.") || message.message().starts_with("a build script cannot see");
    message.kind() == Kind::Extension
        || is_name
            && (!view.knows_all_names
                || depends_on_build
                || view.project.defining_files.values().any(is_mentioned))
}

pub(super) fn quick_fixes(view: &View, request: &Value) -> Option<Value> {
    let lines =
        request["range"]["start"]["line"].as_u64()?..=request["range"]["end"]["line"].as_u64()?;
    let mut actions = Vec::new();
    for part in &view.inspections {
        for message in part.diagnostics.iter().filter(|message| message.chain().is_empty()) {
            let suggestion = message
                .hint()
                .and_then(|hint| hint.strip_prefix("did you mean `")?.strip_suffix("`?"));
            let mut span = span(view, message);
            let Some(suggestion) = suggestion else { continue };
            let Some(diagnostic) = shown(view, part, message) else { continue };
            if !lines.contains(&(view.document.line_of(span.start) as u64)) {
                continue;
            }
            let written = view.document.content.get(span.range())?;
            if message.message().starts_with("the table has no key") {
                let Some(dot) = written.rfind('.') else { continue };
                span.start += dot + 1;
            } else if message.message().starts_with("unknown cfg") {
                span.end = span.start + written.find([' ', '=']).unwrap_or(written.len());
            }
            let edit = json!({"range": view.document.range(span), "newText": suggestion});
            actions.push(json!({
                "title": format!("Change to `{suggestion}`"),
                "kind": "quickfix",
                "isPreferred": true,
                "diagnostics": [diagnostic],
                "edit": {"changes": {view.document.uri.as_str()?: [edit]}},
            }));
        }
    }
    Some(actions.into())
}
