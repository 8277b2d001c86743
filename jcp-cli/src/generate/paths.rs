//! Keeps the relative paths of `include_str!`, `include_bytes!`, `include!` and `#[path]` pointing
//! at the same files from the folder of a generated file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jcp_core::__private::files::relative_path;
use jcp_core::__private::rust::{TokenList, inline_folder, string_value};
use jcp_core::__private::text::Edit;

use crate::support::edits::apply_edits;
use crate::workspace::tidied;

/// `text` was written in `source`, and is compiled in `output`. A path that names one of the keys
/// of `outputs` is pointed at that source's output.
pub(super) fn relocated(
    text: &str,
    source: &Path,
    output: &Path,
    outputs: &BTreeMap<PathBuf, PathBuf>,
) -> String {
    if !text.contains("include") && !text.contains("path") {
        return text.to_owned();
    }

    let list = TokenList::new(text);
    let mut edits = Vec::new();
    for literal in list.all().skip(3) {
        let is_include = list.is(literal - 2, "!")
            && matches!(list.text(literal - 3), "include" | "include_str" | "include_bytes");
        let is_module = list.is(literal - 2, "path")
            && list.is(literal - 1, "=")
            && is_in_attribute(&list, literal);
        if !is_include && !is_module {
            continue;
        }
        let Some(written) = string_value(list.text(literal)) else {
            continue;
        };

        let inline =
            if is_module { inline_folder(&list, list.span(literal).start) } else { PathBuf::new() };
        let meant = tidied(&base_folder(source, &inline).join(&written));
        let new_base = base_folder(output, &inline);
        let wanted = outputs.get(&meant).unwrap_or(&meant);
        // A rule may have changed the path to name a file that only the output's folder has.
        if meant.exists() && tidied(&new_base.join(&written)) != *wanted {
            let path = relative_path(&new_base, wanted).to_string_lossy().replace('\\', "/");
            edits.push(Edit { span: list.span(literal), text: format!("{path:?}") });
        }
    }
    apply_edits(text, edits)
}

/// Whether the token is directly in `#[…]` or in its `cfg_attr(…)`, and not in another attribute's
/// arguments.
fn is_in_attribute(list: &TokenList<'_>, mut at: usize) -> bool {
    while let Some(open @ 1..) = list.enclosing(at) {
        if !list.is(open - 1, "cfg_attr") {
            return list.is(open, "[") && matches!(list.text(open - 1), "#" | "!");
        }
        at = open - 1;
    }
    false
}

/// The folder that a path in `file` starts from, inside the inline modules `inline`.
fn base_folder(file: &Path, inline: &Path) -> PathBuf {
    let owns_folder = ["mod.rs", "lib.rs", "main.rs"].iter().any(|name| file.ends_with(name));
    if inline.as_os_str().is_empty() || owns_folder {
        file.with_file_name("").join(inline)
    } else {
        file.with_extension("").join(inline)
    }
}
