//! The reference text of each directive and function.

use jcp_core::__private::editor::Help;
use lsp_types::{MarkupContent, MarkupKind};

pub(super) const CARGO_VARIABLES: [&str; 5] =
    ["cargo.pkg.name", "cargo.pkg.version", "cargo.target", "cargo.profile", "cargo.rustc"];

/// The entry of `table` for `name`, as Markdown.
pub(super) fn entry(table: &[Help], name: &str) -> Option<String> {
    // A function has a row for each number of arguments.
    let rows = table.iter().filter(|help| help.name == name);
    let entries = Vec::from_iter(rows.map(|help| format!("`{}`\n\n{}", help.usage, help.text)));
    (!entries.is_empty()).then(|| entries.join("\n\n"))
}

pub(super) fn markdown(text: String) -> MarkupContent {
    MarkupContent::new(MarkupKind::Markdown, text)
}
