//! Finds where Rust items and statements start and end, from tokens alone.

use std::ops::Range;

use super::{TokenKind, TokenList};

/// An item, associated item or statement, as positions in its [`TokenList`].
pub struct Item {
    /// The first attribute, or else the first word.
    pub start: usize,
    /// The word that says what it is: `fn`, `impl`, or the name of a macro that is called.
    pub keyword: usize,
    /// The `{` of the block that ends the item, if it ends with one.
    pub body: Option<usize>,
    /// The position after its last token.
    pub end: usize,
}

impl TokenList<'_> {
    /// The items from `at` on, up to the end of the text or of the enclosing group.
    pub fn items(&self, mut at: usize) -> Vec<Item> {
        let mut items = Vec::new();
        while at < self.len() && !self.is_kind(at, TokenKind::Close) {
            let item = self.item(at);
            at = item.end;
            if !self.is(item.start, ";") {
                items.push(item);
            }
        }
        items
    }

    /// The item that starts at `start`.
    pub fn item(&self, start: usize) -> Item {
        let keyword = self.after_qualifiers(self.after_attributes(start));
        // The braces in these belong to a value, a type or a list of names.
        let needs_semicolon =
            matches!(self.text(keyword), "const" | "static" | "use" | "type" | "let");
        let mut at = keyword;
        while at < self.len() && !self.is_kind(at, TokenKind::Close) {
            let end = self.after(at);
            if self.is(at, ";") {
                return Item { start, keyword, body: None, end };
            }
            if self.is(at, "{") && !needs_semicolon && !self.is_const_argument(at) {
                return Item { start, keyword, body: Some(at), end };
            }
            at = end;
        }
        Item { start, keyword, body: None, end: at }
    }

    /// Whether the braces that open at `open` are those of `Foo<{ N }>`.
    fn is_const_argument(&self, open: usize) -> bool {
        matches!(self.text(self.after(open)), ">" | ",")
    }

    /// The position after the attributes and doc comments that start at `at`.
    pub fn after_attributes(&self, mut at: usize) -> usize {
        loop {
            at = match self.text(at) {
                "#" => self.after(self.attribute_bracket(at)),
                _ if self.is_kind(at, TokenKind::DocComment) => at + 1,
                _ => return at,
            };
        }
    }

    /// The position after the `#![…]` and `//!` that start at `at`. They belong to no item.
    pub fn after_inner_attributes(&self, mut at: usize) -> usize {
        loop {
            at = match self.text(at) {
                "#" if self.is(at + 1, "!") => self.after(self.attribute_bracket(at)),
                _ if self.is_inner_doc(at) => at + 1,
                _ => return at,
            };
        }
    }

    /// Whether a token is `//!` or `/*!`.
    pub fn is_inner_doc(&self, at: usize) -> bool {
        self.is_kind(at, TokenKind::DocComment) && self.text(at).as_bytes()[2] == b'!'
    }

    pub(super) fn after_qualifiers(&self, mut at: usize) -> usize {
        loop {
            at = match self.text(at) {
                "pub" if self.is(at + 1, "(") => self.after(at + 1),
                "extern" if self.is_kind(at + 1, TokenKind::Literal) => self.after(at + 1),
                "pub" | "default" | "unsafe" | "async" | "extern" => at + 1,
                "safe" if matches!(self.text(at + 1), "fn" | "static") => at + 1,
                "const" if matches!(self.text(at + 1), "fn" | "unsafe" | "async" | "extern") => {
                    at + 1
                }
                _ => return at,
            };
        }
    }

    /// The first token of the item or statement that holds the token `at`.
    pub fn statement_start(&self, mut at: usize) -> usize {
        while at > 0 {
            let before = self.partner(at - 1).min(at - 1);
            let ends_block = self.is(at - 1, "}") && !self.is_const_argument(before);
            if ends_block || self.is(at - 1, ";") || self.is_kind(at - 1, TokenKind::Open) {
                break;
            }
            at = before;
        }
        at
    }

    /// The first token of the path that ends with the word at `last`.
    pub fn path_start(&self, mut last: usize) -> usize {
        while let Some([colons]) = self.parts_before(last, "colons@::") {
            let has_parent = colons > 0
                && self.is_kind(colons - 1, TokenKind::Word)
                && self.span(colons - 1).end == self.span(colons).start;
            last = if has_parent { colons - 1 } else { colons };
        }
        last
    }

    /// The tokens between the `=` and the `;` of a constant.
    pub fn const_value(&self, item: &Item) -> Option<Range<usize>> {
        if !self.is(item.keyword, "const") || !self.is(item.end - 1, ";") {
            return None;
        }
        Some(self.equals_sign(item)? + 1..item.end - 1)
    }

    /// The `=` of a constant or type.
    pub fn equals_sign(&self, item: &Item) -> Option<usize> {
        let mut generics = 0;
        let mut at = item.keyword;
        while at < item.end {
            match self.text(at) {
                "=" if generics == 0 => return Some(at),
                "<" => generics += 1,
                ">" if !self.is(at - 1, "-") => generics -= 1,
                _ => {}
            }
            at = self.after(at);
        }
        None
    }

    /// Whether an item is the call of a macro.
    pub fn is_macro_call(&self, item: &Item) -> bool {
        let next = item.keyword + 1;
        let is_path = self.is(next, ":") && self.is(next + 1, ":");
        !matches!(self.text(item.keyword), "macro_rules" | "use" | "impl")
            && (self.is(next, "!") || is_path)
    }
}
