//! Finds where a package's own code refers to the outputs of its build script in `OUT_DIR`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::support::diagnostic::Span;
use crate::support::search::{find, has_at};
use crate::syntax::rust::TokenList;
use crate::syntax::rust::literals::string_value;
use crate::syntax::rust::position::Position;

/// One `concat!(env!("OUT_DIR"), "/jcp/root.rs")`.
#[non_exhaustive]
pub struct OutDirUse {
    /// The path, relative to `OUT_DIR`.
    pub path: PathBuf,
    /// `include`, `include_str` or `include_bytes`; empty if none of those takes the whole path.
    pub include: String,
    /// The call of that macro or, if there is none, the path literal.
    pub call: Span,
    /// `None` if the call is a part of an expression.
    pub position: Option<Position>,
    /// Whether the call is at the top level of its file.
    pub is_outermost: bool,
}

/// The uses in a Rust file.
pub fn out_dir_uses(text: &str) -> Vec<OutDirUse> {
    let list = TokenList::new(&text[..end_of_last_out_dir(text)]);
    let mut uses = Vec::new();
    for name in list.all().filter(|&at| list.is(at, "\"OUT_DIR\"")) {
        let Some([literal]) = list.parts(list.enclosing(name).unwrap_or(name), "(..) , path@_")
        else {
            continue;
        };
        let Some(path) = string_value(list.text(literal)) else { continue };
        let path = PathBuf::from(path.trim_start_matches('/'));
        let mut found = OutDirUse {
            path,
            include: String::new(),
            call: list.span(literal),
            position: None,
            is_outermost: false,
        };

        if let Some(concat) = list.enclosing(literal)
            && list.split_at_commas(list.inside(concat)).len() == 2
            && let Some(open) = list.enclosing(concat)
            && let Some([include]) = list.parts_before(open, "name@_ !")
            && matches!(list.text(include), "include" | "include_str" | "include_bytes")
        {
            let first = list.path_start(include);
            found.include = list.text(include).to_owned();
            found.call = list.span_of(first..list.after(open));
            found.is_outermost = list.enclosing(first).is_none();
            if list.after_attributes(list.statement_start(first)) == first {
                found.position = Some(Position::of_token(&list, first));
            }
        }
        uses.push(found);
    }
    uses
}

/// The outputs that the code in `folder` includes only as items, by their paths from `OUT_DIR`.
///
/// Only these can take an added item. Anywhere else it would be an error, or would change a string.
pub fn included_outputs(folder: &Path) -> Vec<PathBuf> {
    let mut as_items = BTreeSet::new();
    let mut otherwise = BTreeSet::new();
    for entry in walkdir::WalkDir::new(folder).into_iter().flatten() {
        if entry.path().extension().is_none_or(|extension| extension != "rs") {
            continue;
        }
        for found in out_dir_uses(&std::fs::read_to_string(entry.path()).unwrap_or_default()) {
            let is_items = found.include == "include" && found.position == Some(Position::Items);
            if is_items {
                as_items.insert(found.path)
            } else {
                otherwise.insert(found.path)
            };
        }
    }
    as_items.into_iter().filter(|path| !otherwise.contains(path)).collect()
}

/// The end of the statement that holds the last `OUT_DIR`, or 0. Most files have none.
fn end_of_last_out_dir(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut end = 0;
    let mut at = find(bytes, 0, b'O');
    while at < bytes.len() {
        if has_at(text, at, "OUT_DIR") {
            end = find(bytes, at, b';');
        }
        at = find(bytes, at + 1, b'O');
    }
    end
}
