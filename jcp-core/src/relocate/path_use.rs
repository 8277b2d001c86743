//! Decides from the code before a string literal whether rustc uses it as a path.
//!
//! This runs on every Rust output in an unoptimised build script, so it compares a few bytes rather
//! than lexing.

use crate::support::search::{find, has_at};

/// How a string literal is used as a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PathUse {
    /// The argument of `include!`, `include_str!` or `include_bytes!`.
    Include,
    /// The first part of `include_str!(concat!(…))`.
    Concat,
    /// The value of `#[path]`.
    Module,
}

/// An offset after which no string is used as a path. For most files it is 0.
pub(super) fn end_of_last(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut end = 0;
    let mut bang = find(bytes, 0, b'!');
    while bang < bytes.len() {
        // The ends of `include!`, `include_str!` and `include_bytes!`.
        if let [.., b'u', b'd', b'e'] | [.., b'_', b's', b't', b'r'] | [.., b't', b'e', b's'] =
            bytes[..bang]
        {
            end = after_next_string(text, bang);
        }
        bang = find(bytes, bang + 1, b'!');
    }

    let mut hash = find(bytes, 0, b'#');
    while hash < bytes.len() {
        // `#[cfg_attr`, `#[path`, or `#[` and white space.
        if let [b'[', b'c', b'f', b'g', b'_', ..] | [b'[', b'p' | ..=b' ', ..] = bytes[hash + 1..] {
            let attribute_end = find(bytes, hash, b']');
            let mut letter = find(&bytes[..attribute_end], hash, b'p');
            while letter < attribute_end {
                if has_at(text, letter, "path") {
                    end = end.max(after_next_string(text, letter));
                }
                letter = find(&bytes[..attribute_end], letter + 1, b'p');
            }
        }
        hash = find(bytes, hash + 1, b'#');
    }
    end
}

/// The end of the line on which the next string starts.
fn after_next_string(text: &str, from: usize) -> usize {
    find(text.as_bytes(), find(text.as_bytes(), from, b'"'), b'\n')
}

/// How the string that starts at `literal` is used. The last two bytes before it rule out most.
pub(super) fn path_use(text: &str, literal: usize) -> Option<PathUse> {
    let bytes = text.as_bytes();
    let mut at = literal;
    while at > 0 && matches!(bytes[at - 1], b' ' | b'\t' | b'\n' | b'\r') {
        at -= 1;
    }

    match bytes[..at] {
        // The `!(` of a macro call.
        [.., b'!' | b' ', b'(' | b'[' | b'{'] => {
            let (name, before) = called_macro(&text[..at])?;
            let includes = |name| matches!(name, "include" | "include_str" | "include_bytes");
            match name {
                "concat" => includes(called_macro(before.trim_end())?.0).then_some(PathUse::Concat),
                _ => includes(name).then_some(PathUse::Include),
            }
        }
        // The `h =` of `path = "…"`.
        [.., b'h' | b' ', b'='] => {
            let before = text[..at - 1].trim_end().strip_suffix("path")?.trim_end();
            let conditional = || {
                before
                    .rsplit(['[', ']', ';'])
                    .next()
                    .is_some_and(|attribute| attribute.starts_with("cfg_attr"))
            };
            (before.ends_with("#[") || before.ends_with(',') && conditional())
                .then_some(PathUse::Module)
        }
        _ => None,
    }
}

/// For a text that ends in `name!(`: the name, and the text before it.
fn called_macro(text: &str) -> Option<(&str, &str)> {
    let named = text.strip_suffix(['(', '[', '{'])?.trim_end().strip_suffix('!')?;
    let before = named.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
    Some((&named[before.len()..], before))
}
