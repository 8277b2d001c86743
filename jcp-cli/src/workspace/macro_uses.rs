//! Finds the uses of jcp's macros in a package's sources.

use std::path::Path;

use jcp_core::__private::cargo::package_rust_files;
use jcp_core::__private::macros::{Call, CallKind, Site, SourceFile};
use jcp_core::__private::rust::TokenList;
use jcp_core::{Diagnostic, Kind, Location, Warning};

use super::member::Member;
use crate::report::Reporter;

/// What a package does with jcp-macros.
#[derive(Default)]
pub(crate) struct MacroUses {
    /// Each distinct call.
    pub calls: Vec<Call>,
    /// All Rust files of the package, with their `#[conditioned]` items.
    pub files: Vec<SourceFile>,
}

impl Member<'_> {
    /// Reads all Rust files of the package. A call whose arguments cannot be read gets a warning.
    pub fn macro_uses(&self, reporter: &mut Reporter) -> MacroUses {
        let mut uses = MacroUses::default();
        let has_macros = self.can_use_macros();
        for path in package_rust_files(self.root()) {
            let Ok(text) = jcp_core::read_text(&path) else { continue };
            let mut file = SourceFile::new(&path, &text);
            if !has_macros {
                file.sites.clear();
            } else if text.contains("preprocess_") {
                for found in calls_in(&path, &text) {
                    match found {
                        Ok(call) if uses.calls.contains(&call) => {}
                        Ok(call) => uses.calls.push(call),
                        Err(warning) => reporter.messages([&warning]),
                    }
                }
            }
            uses.files.push(file);
        }
        uses
    }
}

impl MacroUses {
    /// Each `#[conditioned]` item, with its file.
    pub fn items(&self) -> impl Iterator<Item = (&SourceFile, &Site)> {
        self.files.iter().flat_map(|file| file.sites.iter().map(move |site| (file, site)))
    }
}

/// The calls of jcp's macros in `text`, which is the content of `path`. A call whose arguments
/// cannot be read gives a warning instead.
pub(crate) fn calls_in(path: &Path, text: &str) -> Vec<Result<Call, Diagnostic>> {
    let list = TokenList::new(text);
    let mut calls = Vec::new();
    for found in list.macro_calls() {
        let Some(kind) = CallKind::named(found.name) else { continue };
        calls.push(Call::parse(kind, found.arguments).map_err(|error| {
            let brackets = list.span_of(found.open_index..list.after(found.open_index));
            let message = format!("`cargo jcp` skips this call: {}", error.message());
            let hint = "write the arguments in the call itself, not through another macro";
            Diagnostic::new(Kind::Settings, message)
                .with_hint(hint)
                .into_warning(Warning::SkippedFile)
                .with_location(Location::new(path, text, brackets.range()))
        }));
    }
    calls
}
