//! Rewrites rustc's JSON messages, so that they point at conditioned sources.

use std::path::PathBuf;

use jcp_core::__private::CallKind;
use serde_json::{Value, json};

use super::remapper::{Remapper, SourceSpan};
use super::render;

/// How the `rendered` text of a message looks.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub colour: bool,
    pub short: bool,
}

pub(crate) struct DiagnosticRewriter {
    pub remapper: Remapper,
    pub style: Style,
    /// Whether a fix inside a loop or include stays marked as safe, for a caller that tries it out.
    pub trusts_repeated_fixes: bool,
}

impl DiagnosticRewriter {
    pub fn new(workspace_root: PathBuf, style: Style) -> Self {
        Self { remapper: Remapper::new(workspace_root), style, trusts_repeated_fixes: false }
    }

    /// A message that names no output of jcp stays exactly as it is.
    pub fn rewrite(&mut self, message: &mut Value) {
        let mut moved = Vec::new();
        self.spans(message, &mut moved);
        if let Some(children) = message["children"].as_array_mut() {
            for child in children.iter_mut() {
                if !self.spans(child, &mut moved) {
                    spell_out(child);
                }
            }
            let notes =
                moved.iter().find(|(primary, _)| *primary).map(|(_, place)| &place.notes[..]);

            children.splice(..0, notes.unwrap_or_default().iter().map(|text| note(text)));
        }
        if moved.is_empty() {
            return;
        }
        let mut shown = message.clone();
        if let Some(children) = shown["children"].as_array_mut() {
            children.extend(origin_note(message));
        }
        if let Ok(parsed) = serde_json::from_value(shown) {
            message["rendered"] = render::message(&parsed, &mut self.remapper, self.style).into();
        }
    }

    /// Rewrites the spans of a message or child. Tells whether its fix, if it has one, still holds.
    fn spans(&mut self, message: &mut Value, moved: &mut Vec<(bool, SourceSpan)>) -> bool {
        let mut holds = true;
        for span in message["spans"].as_array_mut().into_iter().flatten() {
            let primary = span["is_primary"] == true;
            let first = moved.len();
            let is_own = self.span(span, &mut |place| moved.push((primary, place)));
            if is_own && span["suggested_replacement"].is_string() {
                let place = &moved[first].1;
                holds &= place.exact;
                // The fix is for one round or one use, but would change them all.
                if !place.notes.is_empty()
                    && !self.trusts_repeated_fixes
                    && span["suggestion_applicability"] == "MachineApplicable"
                {
                    span["suggestion_applicability"] = "MaybeIncorrect".into();
                }
            }
        }
        holds
    }

    /// Rewrites a span and the macro calls behind it. Tells whether the span itself moved.
    fn span(&mut self, span: &mut Value, moved: &mut dyn FnMut(SourceSpan)) -> bool {
        let place = self.remapper.locate_span(span);
        let is_own = place.is_some();
        if let Some(place) = place {
            place.write_to(span);
            moved(place);
        }
        // How jcp's macros carry a file's tokens is of no use to the reader.
        while is_own && span["expansion"]["macro_decl_name"].as_str().is_some_and(is_plumbing) {
            span["expansion"] = span["expansion"]["span"]["expansion"].take();
        }
        if let Some(expansion) = span.get_mut("expansion").and_then(Value::as_object_mut) {
            for (_, inner) in expansion.iter_mut().filter(|(_, inner)| inner.is_object()) {
                self.span(inner, moved);
            }
        }
        is_own
    }
}

fn note(text: &str) -> Value {
    json!({"message": text, "code": null, "level": "note", "spans": [], "children": [], "rendered": null})
}

/// Turns a fix that does not fit the source into words.
fn spell_out(suggestion: &mut Value) {
    let mut parts = Vec::new();
    for span in suggestion["spans"].as_array_mut().into_iter().flatten() {
        span["suggestion_applicability"].take();
        if let Some(text) =
            span["suggested_replacement"].take().as_str().filter(|text| !text.trim().is_empty())
        {
            parts.push(format!("`{}`", text.trim()));
        }
    }
    if !parts.is_empty()
        && let Some(text) = suggestion["message"].as_str()
    {
        suggestion["message"] = format!("{text}: {}", parts.join(", ")).into();
    }
}

/// rustc adds this note as it draws a message, so it is among none of the children.
fn origin_note(message: &Value) -> Option<Value> {
    let rendered = anstream::adapter::strip_str(message["rendered"].as_str()?).to_string();
    let mut notes = rendered.lines().filter_map(|line| line.trim_start().strip_prefix("= note: "));
    let text =
        notes.find(|text| text.starts_with("this ") && text.contains(" originates in the "))?;
    let innermost = text.split('`').nth(1)?;
    (!is_plumbing(innermost)).then(|| note(text))
}

fn is_plumbing(name: &str) -> bool {
    let last = name.rsplit([':', '[']).next().unwrap_or(name).trim_end_matches(['!', ']']);
    name.contains("__jcp_")
        || matches!(last, "__respan" | "__answer")
        || CallKind::named(last).is_some()
}
