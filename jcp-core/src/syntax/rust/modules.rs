//! Finds `mod name;` declarations, which make rustc read another file.

use std::path::{Path, PathBuf};

use super::literals::string_value;
use super::{TokenKind, TokenList};
use crate::support::search::find_word;

/// One `mod name;`, at any depth: macros such as `cfg_if!` hold them too.
pub struct Declaration {
    /// The name, without `r#`.
    pub name: String,
    /// The offset of the word `mod`.
    pub offset: usize,
    /// The value of `#[path]`.
    pub path: Option<String>,
    /// The values of `path` in `#[cfg_attr]`.
    pub conditional_paths: Vec<String>,
    /// Whether it is at the top level of its file, and has no attributes.
    pub is_plain: bool,
    /// Whether a bare `pub` stands before it.
    pub is_public: bool,
}

/// The declarations in `text`.
pub fn declarations(text: &str) -> Vec<Declaration> {
    // Most files have no declaration and the others have them near the top, so little is lexed.
    let list = TokenList::new(&text[..end_of_last_declaration(text)]);
    let is_declaration = |&at: &usize| {
        list.is(at, "mod") && list.is_kind(at + 1, TokenKind::Word) && list.matches(at, "mod _ ;")
    };
    list.all().filter(is_declaration).map(|at| declaration(&list, at)).collect()
}

/// The relative folder that the inline modules around `offset` stand for.
pub fn inline_folder(list: &TokenList<'_>, offset: usize) -> PathBuf {
    let mut folder = PathBuf::new();
    let mut at = list.position_at(offset);
    while let Some(open) = list.enclosing(at) {
        if let Some([keyword]) = list.parts_before(open, "keyword@mod _") {
            let module = declaration(list, keyword);
            let name = module.path.or_else(|| inner_path(list, open)).unwrap_or(module.name);
            folder = Path::new(&name).join(folder);
        }
        at = open;
    }
    folder
}

/// The value of `#![path]` in the braces that start at `open`.
fn inner_path(list: &TokenList<'_>, open: usize) -> Option<String> {
    let mut hash = open + 1;
    while let Some([bracket, next]) = list.parts(hash, "# ! bracket@[..] next@_") {
        if let Some([value]) = list.parts(bracket, "[ path = value@_") {
            return string_value(list.text(value));
        }
        hash = next;
    }
    None
}

/// The position after the last thing that looks like `mod name;`, or 0.
///
/// This jumps from one `mod` to the next, which unoptimised is far quicker than reading tokens.
pub fn end_of_last_declaration(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut last = 0;
    let mut keyword = find_word(text, 0, "mod");
    while keyword < bytes.len() {
        let mut at = keyword + "mod".len();
        let is_word = at < bytes.len() && bytes[at] <= b' ';
        while at < bytes.len() && bytes[at] <= b' ' {
            at += 1;
        }
        while at < bytes.len()
            && matches!(bytes[at], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'#' | 0x80..)
        {
            at += 1;
        }
        while at < bytes.len() && bytes[at] <= b' ' {
            at += 1;
        }
        if is_word && at < bytes.len() && bytes[at] == b';' {
            last = at + 1;
        }
        keyword = find_word(text, keyword + 1, "mod");
    }
    last
}

fn declaration(list: &TokenList<'_>, keyword: usize) -> Declaration {
    let mut found = Declaration {
        name: list.text(keyword + 1).trim_start_matches("r#").to_owned(),
        offset: list.span(keyword).start,
        path: None,
        conditional_paths: Vec::new(),
        is_plain: list.enclosing(keyword).is_none(),
        is_public: keyword > 0 && list.is(keyword - 1, "pub"),
    };

    let path_at = |at: usize| {
        let [value] = list.parts(at, "path = value@_")?;
        string_value(list.text(value))
    };
    for hash in list.statement_start(keyword)..keyword {
        if !list.is(hash, "#") || !list.is(hash + 1, "[") {
            continue;
        }
        found.is_plain = false;
        let inside = list.inside(hash + 1);
        match list.text(inside.start) {
            "path" => found.path = path_at(inside.start),
            "cfg_attr" => found.conditional_paths.extend(inside.filter_map(path_at)),
            _ => {}
        }
    }
    found
}
