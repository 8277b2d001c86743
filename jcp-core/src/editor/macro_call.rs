//! Adds code that lets rust-analyzer navigate from a macro call to the file that it expands.

use std::path::{Component, Path};

use crate::Options;
use crate::evaluate::Cache;
use crate::support::paths;
use crate::syntax::FileType;
use crate::syntax::rust::TokenList;
use crate::syntax::rust::literals::string_literal;

/// This many `../` reach the root from any folder.
const MAX_FOLDER_DEPTH: usize = 64;

/// The items `code`, and a hidden module whose file is their source at `path`. `unique` keeps the
/// module's name apart from those of other calls.
pub fn with_source_module(code: &str, path: &Path, options: &Options, unique: u64) -> String {
    let document = Cache::default().document(path, options, FileType::Rust).ok();
    let Some(document) = document.filter(|document| {
        options.editor_links && paths::tidy(&document.path) == paths::tidy(path)
    }) else {
        return code.to_owned();
    };

    // Inside an inline module, rust-analyzer treats even an absolute path as relative.
    let below_root = paths::tidy(path)
        .components()
        .filter(|part| matches!(part, Component::Normal(_)))
        .collect::<std::path::PathBuf>();
    let relative = "../".repeat(MAX_FOLDER_DEPTH) + &paths::to_text(&below_root);
    let module = format!(
        "#[allow(warnings)] #[path = {}] mod __jcp_source_{unique:016x};",
        string_literal(&relative)
    );

    let has_header = TokenList::with_docs(document.text()).after_inner_attributes(0) > 0;
    if document.has_markers_only_in_bodies() && !has_header && !options.changes_plain_text() {
        // The source has the same items, and including it makes "go to definition" land there.
        return format!("::core::include!({}); {module}", string_literal(&paths::to_text(path)));
    }
    format!("{code}\n{module}")
}
