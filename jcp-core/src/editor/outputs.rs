//! Adds code that lets rust-analyzer navigate from the outputs to their sources. All of it is under
//! `cfg(rust_analyzer)`, so an ordinary build skips it.
//!
//! An output that is `include!`d gets a hidden module whose file is its source. That module has all
//! branches, and its `mod` lines bring in the other sources. Callers still see the outputs, and so
//! the variant that is really built.
//!
//! Each type then exists twice, and the two are incompatible. So where markers change nothing that
//! callers can see, the output's module or item is hidden from the editor, and the source's takes
//! its name.

use std::path::Path;

use super::shared_items::{Import, SharedItem, shared_items};
use crate::support::edit::Edit;
use crate::support::{paths, search};
use crate::syntax::rust::literals::string_literal;
use crate::syntax::rust::{TokenList, modules};

const IN_EDITOR: &str = "#[cfg(rust_analyzer)] #[allow(warnings)]";
const HIDE_ITEM: &str = "#[cfg(not(rust_analyzer))] /*jcp*/ ";
const HIDE_MODULE: &str = "#![cfg(not(rust_analyzer))] /*jcp*/ ";
const SOURCE_MODULE: &str = "__jcp_source";

/// The items whose private parts the code around an `include!` can see in the output, but not in
/// the source's module.
const TYPE_KEYWORDS: [&str; 3] = ["struct", "enum", "union"];

/// The edits for an output that is `include!`d. `path` leads to its source, whose text is `source`.
/// With `shares_types`, the source's public types replace the output's too.
pub fn root_edits(text: &str, source: &str, path: &Path, shares_types: bool) -> Vec<Edit> {
    let mut shared = shared_items(source, text, &TYPE_KEYWORDS);
    if shares_types {
        let list = TokenList::new(text);
        for item in list.items(0) {
            let is_public = list.is(list.after_attributes(item.start), "pub");
            if is_public && TYPE_KEYWORDS.contains(&list.text(item.keyword)) {
                let import = Some(Import { visibility: "pub", name: list.text(item.keyword + 1) });
                shared.push(SharedItem { start: list.span(item.start).start, import });
            }
        }
    }

    let path = string_literal(&paths::to_text(path));
    link_edits(text, &format!("#[path = {path}] mod {SOURCE_MODULE};"), shared)
}

/// The edits for the module `name`. With `has_same_items`, its source may replace it whole.
/// Otherwise they also let its submodules find their sources.
pub fn module_edits(text: &str, source: &str, name: &str, has_same_items: bool) -> Vec<Edit> {
    if has_same_items && !mentions_parent(text) {
        return vec![Edit::insert(0, HIDE_MODULE.to_owned())];
    }
    let link = format!("use super::{SOURCE_MODULE}::r#{name} as {SOURCE_MODULE};");
    link_edits(text, &link, shared_items(source, text, &[]))
}

/// Hides the `shared` items, and adds a last line that imports them. `link` is the item that names
/// the source's module.
fn link_edits(text: &str, link: &str, mut shared: Vec<SharedItem<'_>>) -> Vec<Edit> {
    let mut edits = Vec::new();
    let mut added = format!("\n{IN_EDITOR} {link}");
    crate::support::sort::sort_by(&mut shared, |a, b| a.start.cmp(&b.start));
    for item in shared {
        edits.push(Edit::insert(item.start, HIDE_ITEM.to_owned()));
        if let Some(Import { visibility, name }) = item.import {
            added += &format!(" {IN_EDITOR} {visibility} use self::{SOURCE_MODULE}::{name};");
        }
    }

    edits.push(Edit::insert(text.len(), added + &source_module_imports(text) + "\n"));
    edits
}

/// Returns true if `text` uses `super`. In the tree of sources, that would be a different module
/// from the one that callers see.
fn mentions_parent(text: &str) -> bool {
    // An indented `use super::*` belongs to the file's own tests.
    let mut at = search::find_word(text, 0, "super");
    while at < text.len() && text[..at].ends_with("  use ") {
        at = search::find_word(text, at + 1, "super");
    }
    at < text.len()
}

/// An output as it was before these edits.
#[cfg(feature = "analysis")]
pub fn without_editor_links(text: &str) -> String {
    let text = text.strip_prefix(HIDE_MODULE).unwrap_or(text);
    let added =
        text.rfind(&format!("\n{IN_EDITOR}")).filter(|&at| text[at..].contains(SOURCE_MODULE));
    text[..added.unwrap_or(text.len())].replace(HIDE_ITEM, "")
}

/// Imports the sources' modules under the names of the outputs' modules. The import is a glob, so
/// an output module that is not hidden shadows it.
fn source_module_imports(text: &str) -> String {
    let mut imports = String::new();
    for module in modules::declarations(text).iter().filter(|module| module.is_plain) {
        imports += &format!(
            "{} use super::{SOURCE_MODULE}::r#{};",
            if module.is_public { "pub" } else { "pub(crate)" },
            module.name
        );
    }
    if imports.is_empty() {
        return imports;
    }
    format!(
        " {IN_EDITOR} mod __jcp_modules {{ {imports} }} {IN_EDITOR} pub use self::__jcp_modules::*;"
    )
}
