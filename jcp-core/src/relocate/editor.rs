//! Leads rust-analyzer from the outputs to their sources. An ordinary build skips all of it.
//!
//! An output that is `include!`d gets a hidden module whose file is its source. That module has all
//! branches, and its `mod` lines bring in the other sources. Callers still see the outputs, and so
//! the true variant.
//!
//! That makes two types of each one, which do not mix. So where the markers change nothing that
//! callers can see, the output steps aside, and the source's module or type takes its name.

use std::path::Path;

use crate::support::edit::Edit;
use crate::support::paths;
use crate::syntax::rust::literals::string_literal;
use crate::syntax::rust::{TokenList, modules};

const IN_EDITOR: &str = "#[cfg(rust_analyzer)] #[allow(warnings)]";
const ITEM_ASIDE: &str = "#[cfg(not(rust_analyzer))] /*jcp*/ ";
const MODULE_ASIDE: &str = "#![cfg(not(rust_analyzer))] /*jcp*/ ";
const SOURCE: &str = "__jcp_source";

/// For an output that is `include!`d. `source` is the path to its source.
pub(super) fn root_edits(text: &str, source: &Path, shares_types: bool) -> Vec<Edit> {
    let mut edits = Vec::new();
    let mut added = format!(
        "\n{IN_EDITOR} #[path = {}] mod {SOURCE};",
        string_literal(&paths::to_text(source))
    );
    if shares_types {
        let list = TokenList::new(text);
        for item in list.items(0) {
            let is_public = list.is(list.after_attributes(item.start), "pub");
            if is_public && matches!(list.text(item.keyword), "struct" | "enum") {
                edits.push(Edit::insert(list.span(item.start).start, ITEM_ASIDE.to_owned()));
                added += &format!(
                    " {IN_EDITOR} pub use self::{SOURCE}::{};",
                    list.text(item.keyword + 1)
                );
            }
        }
    }
    edits.push(Edit::insert(text.len(), added + &stand_ins(text) + "\n"));
    edits
}

/// For the module `name`, which has modules of its own.
pub(super) fn parent_edit(text: &str, name: &str) -> Edit {
    Edit::insert(
        text.len(),
        format!("\n{IN_EDITOR} use super::{SOURCE}::r#{name} as {SOURCE};{}\n", stand_ins(text)),
    )
}

/// For a module whose source can take its place.
pub(super) fn step_aside() -> Edit {
    Edit::insert(0, MODULE_ASIDE.to_owned())
}

/// An output as it was before these edits.
pub fn without_editor_links(text: &str) -> String {
    let text = text.strip_prefix(MODULE_ASIDE).unwrap_or(text);
    let added = text.rfind(&format!("\n{IN_EDITOR}")).filter(|&at| text[at..].contains(SOURCE));
    text[..added.unwrap_or(text.len())].replace(ITEM_ASIDE, "")
}

/// The sources' modules, under the names of the outputs'. A glob yields to those that stay.
fn stand_ins(text: &str) -> String {
    let mut imports = String::new();
    for module in modules::declarations(text).iter().filter(|module| module.is_plain) {
        imports += &format!(
            "{} use super::{SOURCE}::r#{};",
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
