//! Finds the uses of jcp's macros in a package's sources.

use std::path::{Path, PathBuf};

use jcp_core::__private::{Call, CallKind};
use jcp_core::__private::{Site, SourceFile};
use jcp_core::{Diagnostic, Kind, Location, Severity};
use proc_macro2::{TokenStream, TokenTree};
use walkdir::{DirEntry, WalkDir};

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
    /// A call whose arguments cannot be read is reported as a warning.
    pub fn macro_uses(&self, reporter: &mut Reporter) -> MacroUses {
        let mut uses = MacroUses::default();
        let has_macros = self.depends_on("jcp-macros");
        for path in files_below(self.root())
            .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        {
            let Ok(text) = jcp_core::read_text(&path) else { continue };
            let mut file = SourceFile::new(&path, &text);
            if !has_macros {
                file.sites.clear();
            } else if text.contains("preprocess_") {
                for found in calls_in(&path, &text) {
                    match found {
                        Ok(call) if uses.calls.contains(&call) => {}
                        Ok(call) => uses.calls.push(call),
                        Err(warning) => reporter.message_from_here(&warning),
                    }
                }
            }
            uses.files.push(file);
        }
        uses
    }
}

impl MacroUses {
    pub fn items(&self) -> impl Iterator<Item = (&SourceFile, &Site)> {
        self.files.iter().flat_map(|file| file.sites.iter().map(move |site| (file, site)))
    }
}

/// The files in a package's folder, without hidden ones, build folders and other packages.
pub(crate) fn files_below(root: &Path) -> impl Iterator<Item = PathBuf> {
    let is_own = |entry: &DirEntry| {
        let has = |name: &str| entry.file_type().is_dir() && entry.path().join(name).exists();
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        entry.depth() == 0 || !(is_hidden || has("Cargo.toml") || has("CACHEDIR.TAG"))
    };
    let entries = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
    entries
        .filter_entry(is_own)
        .flatten()
        .filter(|entry| entry.file_type().is_file())
        .map(DirEntry::into_path)
}

pub(crate) fn calls_in(path: &Path, text: &str) -> Vec<Result<Call, Diagnostic>> {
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
