//! Rewrites rustc's JSON messages, so that they point at conditioned sources.

mod places;
mod render;

use std::path::PathBuf;

use serde_json::{Value, json};

use self::places::Place;
pub(crate) use self::places::Places;

/// How the `rendered` text of a message looks.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub colour: bool,
    pub short: bool,
}

pub(super) struct Rewriter {
    places: Places,
    style: Style,
}

impl Rewriter {
    pub fn new(workspace_root: PathBuf, style: Style) -> Self {
        Self { places: Places::new(workspace_root), style }
    }

    /// A message that names no output of jcp stays exactly as it is.
    pub fn rewrite(&mut self, message: &mut Value) {
        let mut moved = Vec::new();
        self.spans(message, &mut moved);
        if let Some(children) = message["children"].as_array_mut() {
            children.retain_mut(|child| self.spans(child, &mut moved));
            let notes =
                moved.iter().find(|(primary, _)| *primary).map(|(_, place)| &place.notes[..]);
            let note = |text| json!({"message": text, "code": null, "level": "note", "spans": [], "children": [], "rendered": null});
            children.splice(..0, notes.unwrap_or_default().iter().map(note));
        }
        if !moved.is_empty()
            && let Ok(parsed) = serde_json::from_value(message.clone())
        {
            message["rendered"] = render::message(&parsed, &mut self.places, self.style).into();
        }
    }

    /// Rewrites the spans of a message or child. Tells whether its fix, if it has one, still holds.
    fn spans(&mut self, message: &mut Value, moved: &mut Vec<(bool, Place)>) -> bool {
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
                    && span["suggestion_applicability"] == "MachineApplicable"
                {
                    span["suggestion_applicability"] = "MaybeIncorrect".into();
                }
            }
        }
        holds
    }

    /// Rewrites a span and the macro calls behind it. Tells whether the span itself moved.
    fn span(&mut self, span: &mut Value, moved: &mut dyn FnMut(Place)) -> bool {
        let place = self.places.of_span(span);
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

fn is_plumbing(name: &str) -> bool {
    name.contains("__jcp_")
        || ["__respan!", "__answer]"].iter().any(|end| name.ends_with(end))
        || name.contains("preprocess_")
}
