//! Finds the calls of jcp's macros in a package's sources.

use std::path::Path;

use jcp_core::package::{Call, CallKind};
use jcp_core::{Diagnostic, Kind, Location, Severity};
use proc_macro2::{TokenStream, TokenTree};
use walkdir::{DirEntry, WalkDir};

use super::member::Member;
use crate::report::Reporter;

impl Member<'_> {
    /// Each distinct call. One whose arguments cannot be read is reported as a warning.
    pub fn calls(&self, reporter: &mut Reporter) -> Vec<Call> {
        let mut calls = Vec::new();
        if !self.depends_on("jcp-macros") {
            return calls;
        }
        let is_own = |entry: &DirEntry| {
            let has = |name: &str| entry.file_type().is_dir() && entry.path().join(name).exists();
            entry.depth() == 0
                || !(entry.file_name().as_encoded_bytes().starts_with(b".")
                    || has("Cargo.toml")
                    || has("CACHEDIR.TAG"))
        };
        for entry in WalkDir::new(self.root())
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_own)
            .flatten()
        {
            if entry.path().extension().is_some_and(|extension| extension == "rs")
                && let Ok(text) = jcp_core::read_text(entry.path())
                && text.contains("preprocess_")
            {
                for found in calls_in(entry.path(), &text) {
                    match found {
                        Ok(call) if calls.contains(&call) => {}
                        Ok(call) => calls.push(call),
                        Err(warning) => reporter.message_from_here(&warning),
                    }
                }
            }
        }
        calls
    }
}

fn calls_in(path: &Path, text: &str) -> Vec<Result<Call, Diagnostic>> {
    let mut calls = Vec::new();
    // A conditioned file may be no valid tokens as it stands.
    let mut streams = Vec::from_iter(text.parse::<TokenStream>());
    while let Some(stream) = streams.pop() {
        let tokens = Vec::from_iter(stream);
        for (position, token) in tokens.iter().enumerate() {
            let TokenTree::Group(group) = token else { continue };
            let kind = match &tokens[..position] {
                [.., TokenTree::Ident(name), TokenTree::Punct(bang)] if bang.as_char() == '!' => {
                    CallKind::named(&name.to_string())
                }
                _ => None,
            };
            let Some(kind) = kind else {
                streams.push(group.stream());
                continue;
            };
            let call = Call::parse(kind, &group.stream().to_string()).map_err(|error| {
                Diagnostic::new(
                    Kind::Settings,
                    format!("this call is passed over: {}", error.message()),
                )
                .with_severity(Severity::Warning)
                .with_location(Location::new(
                    path,
                    text,
                    group.span().byte_range(),
                ))
            });
            calls.push((group.span().byte_range().start, call));
        }
    }
    calls.sort_by_key(|call| call.0);
    calls.into_iter().map(|call| call.1).collect()
}
