//! Leads rust-analyzer from a macro call to the file behind it.

use std::path::{Component, Path};

use super::Call;
use crate::Options;
use crate::evaluate::Cache;
use crate::support::paths;
use crate::syntax::FileType;
use crate::syntax::rust::TokenList;
use crate::syntax::rust::literals::string_literal;

/// More folders than any path has.
const UP_TO_THE_ROOT: usize = 64;

impl Call {
    /// For an editor: the items `code`, and a hidden module whose file is their source.
    pub fn with_source_module(
        &self,
        code: &str,
        package: &Path,
        options: &Options,
        unique: u64,
    ) -> String {
        let path = package.join(&self.path);
        let document = Cache::default().document(&path, options, FileType::Rust).ok();
        let Some(document) = document.filter(|document| {
            options.editor_links && paths::tidy(&document.path) == paths::tidy(&path)
        }) else {
            return code.to_owned();
        };
        // Inside an inline module, rust-analyzer takes even an absolute path for a relative one.
        let below_root = paths::tidy(&path)
            .components()
            .filter(|part| matches!(part, Component::Normal(_)))
            .collect::<std::path::PathBuf>();
        let climbing = "../".repeat(UP_TO_THE_ROOT) + &paths::to_text(&below_root);
        let module = format!(
            "#[allow(warnings)] #[path = {}] mod __jcp_source_{unique:016x};",
            string_literal(&climbing)
        );
        let has_header = TokenList::with_docs(document.text()).after_inner_attributes(0) > 0;
        if document.has_markers_only_in_bodies() && !has_header {
            // Then a definition that a caller asks for is in the source.
            return format!(
                "::core::include!({}); {module}",
                string_literal(&paths::to_text(&path))
            );
        }
        format!("{code}\n{module}")
    }
}
