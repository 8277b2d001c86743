//! Which files a tree names as modules, in any of its variants.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::decode::decode;
use crate::parse::scan::{find, has_at};
use crate::select::FileType;

/// The names in `mod name;`, and the file names in `#[path]`.
pub(super) fn declared_in(sources: &[PathBuf]) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for source in sources.iter().filter(|source| FileType::of(source) == FileType::Rust) {
        // A file that cannot be read is reported when its turn comes.
        if let Ok(decoded) = decode(source, std::fs::read(source).unwrap_or_default(), None) {
            add_names(&decoded.text, &mut names);
            add_paths(&decoded.text, &mut names);
        }
    }
    names
}

fn add_names(text: &str, names: &mut BTreeSet<String>) {
    let bytes = text.as_bytes();
    let mut end = find(bytes, 0, b';');
    while end < bytes.len() {
        let mut start = end;
        while start > 0
            && matches!(bytes[start - 1], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'#' | 0x80..)
        {
            start -= 1;
        }
        if start >= 4 && bytes[start - 2] == b'd' && has_at(text, start - 4, "mod ") {
            names.insert(text[start..end].trim_start_matches("r#").to_owned());
        }
        end = find(bytes, end + 1, b';');
    }
}

fn add_paths(text: &str, names: &mut BTreeSet<String>) {
    let bytes = text.as_bytes();
    let mut at = find(bytes, 0, b'#');
    while at < bytes.len() {
        if has_at(text, at, "#[path") || has_at(text, at, "#[cfg_attr") {
            let attribute = &text[at..find(bytes, at, b']')];
            let path = attribute.rsplit_once("path").and_then(|(_, value)| value.split('"').nth(1));
            names.extend(path.and_then(|path| path.rsplit('/').next()).map(str::to_owned));
            at += attribute.len() - 1;
        }
        at = find(bytes, at + 1, b'#');
    }
}
