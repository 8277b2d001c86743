//! Rewrites rustc's diagnostics, so that they point at conditioned sources instead of outputs.

use std::path::PathBuf;

use cargo_metadata::diagnostic::{Applicability, Diagnostic, DiagnosticSpan};
use jcp_core::__private::macros::CallKind;
use serde_json::json;

use super::item_notes::ItemNotes;
use super::remapper::{Remapper, SourceSpan};
use super::render::{self, Style};

pub(crate) struct DiagnosticRewriter {
    pub remapper: Remapper,
    pub item_notes: ItemNotes,
    pub style: Style,
    /// Whether a fix inside a loop or include stays marked as safe, for a caller that tries it out.
    pub trusts_repeated_fixes: bool,
}

/// A span that has been moved from an output to its source.
struct Remapped {
    /// Whether it is a primary span, or a macro call that led to one.
    is_primary: bool,
    source: SourceSpan,
}

impl DiagnosticRewriter {
    pub fn new(workspace_root: PathBuf, style: Style) -> Self {
        Self {
            remapper: Remapper::new(workspace_root),
            item_notes: ItemNotes::default(),
            style,
            trusts_repeated_fixes: false,
        }
    }

    /// Returns false, and changes nothing, if the diagnostic is about no code that jcp has made.
    pub fn rewrite(&mut self, diagnostic: &mut Diagnostic) -> bool {
        let mut remapped = Vec::new();
        self.rewrite_spans(diagnostic, &mut remapped);
        for child in &mut diagnostic.children {
            let fix_applies = self.rewrite_spans(child, &mut remapped);
            if !fix_applies {
                describe_fix_in_words(child);
            }
        }
        let notes = match remapped.iter().find(|span| span.is_primary) {
            Some(primary) => primary.source.notes.clone(),
            None => self.notes_on_item(diagnostic).unwrap_or_default(),
        };
        if remapped.is_empty() && notes.is_empty() {
            return false;
        }
        diagnostic.children.splice(..0, notes.iter().filter_map(|text| note(text)));

        let mut drawn = diagnostic.clone();
        drawn.children.extend(macro_origin_note(diagnostic));
        diagnostic.rendered = Some(render::diagnostic(&drawn, &mut self.remapper, self.style));
        true
    }

    fn notes_on_item(&mut self, diagnostic: &Diagnostic) -> Option<Vec<String>> {
        let package = self.remapper.current_package()?;
        self.item_notes.of(diagnostic, &package, &mut self.remapper)
    }

    /// Rewrites the spans of a diagnostic, without those of its children. Returns false if it
    /// suggests a fix that cannot be applied to the source.
    fn rewrite_spans(&mut self, diagnostic: &mut Diagnostic, remapped: &mut Vec<Remapped>) -> bool {
        let mut fix_applies = true;
        for span in &mut diagnostic.spans {
            let is_primary = span.is_primary;
            let own_index = remapped.len();
            let is_remapped = self
                .rewrite_span(span, &mut |source| remapped.push(Remapped { is_primary, source }));
            if !is_remapped || span.suggested_replacement.is_none() {
                continue;
            }

            let source = &remapped[own_index].source;
            fix_applies &= source.is_exact;
            // The fix is for one iteration or one include, but would change them all.
            if !source.notes.is_empty()
                && !self.trusts_repeated_fixes
                && span.suggestion_applicability == Some(Applicability::MachineApplicable)
            {
                span.suggestion_applicability = Some(Applicability::MaybeIncorrect);
            }
        }
        fix_applies
    }

    /// Rewrites a span, then the macro calls behind it. Returns whether the span itself was in an
    /// output.
    fn rewrite_span(
        &mut self,
        span: &mut DiagnosticSpan,
        on_remap: &mut dyn FnMut(SourceSpan),
    ) -> bool {
        let source = self.remapper.locate_span(span);
        let is_remapped = source.is_some();
        if let Some(source) = source {
            source.write_to(span);
            on_remap(source);
            // How jcp's macros carry a file's tokens is of no use to the reader.
            while let Some(own) = span.expansion.take_if(|call| is_jcp_macro(&call.macro_decl_name))
            {
                span.expansion = own.span.expansion;
            }
        }

        if let Some(call) = &mut span.expansion {
            self.rewrite_span(&mut call.span, on_remap);
            if let Some(definition) = &mut call.def_site_span {
                self.rewrite_span(definition, on_remap);
            }
        }
        is_remapped
    }
}

/// cargo_metadata's types have no constructors, so the note is deserialized.
fn note(text: &str) -> Option<Diagnostic> {
    serde_json::from_value(json!({"message": text, "level": "note", "spans": [], "children": []}))
        .ok()
}

/// Moves a suggestion's replacements into its message, so that no tool applies them.
fn describe_fix_in_words(suggestion: &mut Diagnostic) {
    let mut replacements = Vec::new();
    for span in &mut suggestion.spans {
        span.suggestion_applicability = None;
        let replacement = span.suggested_replacement.take().unwrap_or_default();
        if !replacement.trim().is_empty() {
            replacements.push(format!("`{}`", replacement.trim()));
        }
    }
    if !replacements.is_empty() {
        suggestion.message += &format!(": {}", replacements.join(", "));
    }
}

/// The note "this error originates in the macro …". rustc has it only in the rendered text.
fn macro_origin_note(diagnostic: &Diagnostic) -> Option<Diagnostic> {
    let rendered = anstream::adapter::strip_str(diagnostic.rendered.as_ref()?).to_string();
    let mut notes = rendered.lines().filter_map(|line| line.trim_start().strip_prefix("= note: "));
    let text =
        notes.find(|text| text.starts_with("this ") && text.contains(" originates in the "))?;
    let innermost_macro = text.split('`').nth(1)?;
    if is_jcp_macro(innermost_macro) { None } else { note(text) }
}

/// Whether a macro, named as in rustc's backtraces, is one of jcp's or a helper that they generate.
fn is_jcp_macro(name: &str) -> bool {
    let last = name.rsplit([':', '[']).next().unwrap_or(name).trim_end_matches(['!', ']']);
    name.contains("__jcp_")
        || matches!(last, "__respan" | "__answer")
        || CallKind::named(last).is_some()
}
