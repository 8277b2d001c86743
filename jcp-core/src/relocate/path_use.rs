//! Finds the string literals that rustc uses as paths.

use crate::support::search::{find, find_word, has_at};
use crate::syntax::rust::{TokenKind, TokenList};

const INCLUDE_MACROS: [&str; 3] = ["include", "include_str", "include_bytes"];

/// How a string literal is used as a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathUse {
    /// The argument of `include!`, `include_str!` or `include_bytes!`.
    Include,
    /// The first part of `include_str!(concat!(…))`.
    Concat,
    /// The value of `#[path]`.
    Module,
}

/// How the token `at` is used, if it is a path.
pub fn path_use(list: &TokenList<'_>, at: usize) -> Option<PathUse> {
    if !list.is_kind(at, TokenKind::Literal) {
        return None;
    }
    if list.follows(at, "path =") {
        return list.applying_attribute(at).map(|_| PathUse::Module);
    }

    let [name] = list.parts_before(at, "name@_ ! _")?;
    if list.is(name, "concat") {
        let [outer] = list.parts_before(list.path_start(name), "name@_ ! _")?;
        return INCLUDE_MACROS.contains(&list.text(outer)).then_some(PathUse::Concat);
    }
    INCLUDE_MACROS.contains(&list.text(name)).then_some(PathUse::Include)
}

/// False if `text` certainly has no path. That is so for most outputs, which then need no lexing
/// in an unoptimised build script.
pub(super) fn may_have_paths(text: &str) -> bool {
    let bytes = text.as_bytes();
    let mut bang = find(bytes, 0, b'!');
    while bang < bytes.len() {
        let mut end = bang;
        while end > 0 && bytes[end - 1] <= b' ' {
            end -= 1;
        }
        for name in INCLUDE_MACROS {
            if end >= name.len() && has_at(text, end - name.len(), name) {
                return true;
            }
        }
        bang = find(bytes, bang + 1, b'!');
    }

    let mut hash = find(bytes, 0, b'#');
    while hash < bytes.len() {
        let end = find(bytes, hash, b']');
        if find_word(&text[..end], hash, "path") < end {
            return true;
        }
        hash = find(bytes, end, b'#');
    }
    false
}
