//! Keeps the relative paths of `include_str!`, `include_bytes!`, `include!` and `#[path]` pointing
//! at the same files from the folder of a generated file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jcp_core::__private::files::relative_path;
use jcp_core::__private::rust::{PathUse, TokenList, inline_folder, path_use, string_value};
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
    for literal in list.all() {
        let is_module = match path_use(&list, literal) {
            Some(PathUse::Module) => true,
            Some(PathUse::Include) => false,
            Some(PathUse::Concat) | None => continue,
        };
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

/// The folder that a path in `file` starts from, inside the inline modules `inline`.
fn base_folder(file: &Path, inline: &Path) -> PathBuf {
    let owns_folder = ["mod.rs", "lib.rs", "main.rs"].iter().any(|name| file.ends_with(name));
    if inline.as_os_str().is_empty() || owns_folder {
        file.with_file_name("").join(inline)
    } else {
        file.with_extension("").join(inline)
    }
}
