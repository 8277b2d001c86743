//! Adds code that lets rust-analyzer navigate from the outputs to their sources. All of it is under
//! `cfg(rust_analyzer)`, so an ordinary build skips it.
//!
//! An output that is `include!`d gets a hidden module whose file is its source. That module has all
//! branches, and its `mod` lines bring in the other sources. Callers still see the outputs, and so
//! the variant that is really built.
//!
//! Each type then exists twice, and the two are incompatible. So where markers change nothing that
//! callers can see, the output's module or type is hidden from the editor, and the source's takes
//! its name.

use std::path::Path;

use crate::support::edit::Edit;
use crate::support::paths;
use crate::syntax::rust::literals::string_literal;
use crate::syntax::rust::{TokenList, modules};

const IN_EDITOR: &str = "#[cfg(rust_analyzer)] #[allow(warnings)]";
const HIDE_ITEM: &str = "#[cfg(not(rust_analyzer))] /*jcp*/ ";
const HIDE_MODULE: &str = "#![cfg(not(rust_analyzer))] /*jcp*/ ";
const SOURCE_MODULE: &str = "__jcp_source";

/// The edits for an output that is `include!`d. `source` is the path to its source. With
/// `shares_types`, the source's public types replace the output's.
pub(super) fn root_edits(text: &str, source: &Path, shares_types: bool) -> Vec<Edit> {
    let mut edits = Vec::new();
    let mut added = format!(
        "\n{IN_EDITOR} #[path = {}] mod {SOURCE_MODULE};",
        string_literal(&paths::to_text(source))
    );
    if shares_types {
        let list = TokenList::new(text);
        for item in list.items(0) {
            let is_public = list.is(list.after_attributes(item.start), "pub");
            if is_public && matches!(list.text(item.keyword), "struct" | "enum") {
                edits.push(Edit::insert(list.span(item.start).start, HIDE_ITEM.to_owned()));
                added += &format!(
                    " {IN_EDITOR} pub use self::{SOURCE_MODULE}::{};",
                    list.text(item.keyword + 1)
                );
            }
        }
    }
    edits.push(Edit::insert(text.len(), added + &source_module_imports(text) + "\n"));
    edits
}

/// The edit for the module `name`, which has submodules. It lets them find their sources.
pub(super) fn parent_edit(text: &str, name: &str) -> Edit {
    Edit::insert(
        text.len(),
        format!(
            "\n{IN_EDITOR} use super::{SOURCE_MODULE}::r#{name} as {SOURCE_MODULE};{}\n",
            source_module_imports(text)
        ),
    )
}

/// The edit for a module whose source can replace it.
pub(super) fn hide_module() -> Edit {
    Edit::insert(0, HIDE_MODULE.to_owned())
}

/// An output as it was before these edits.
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
