//! A rough outline of Rust code: enough to find where items start and end, without a parser.

use crate::assemble::lexer::{Class, Lexer};
use crate::diagnostic::Span;
use crate::parse::scan::{has_at, skip_space, skip_word};
use crate::select::FileType;

/// The code with spaces for comments and `0`s for literals, so that offsets stay the same.
pub(crate) struct Outline(pub String);

pub(crate) struct Item {
    /// The first attribute, or else the first word.
    pub start: usize,
    /// The word that says what it is: `fn`, `impl`, or the name of a macro that is called.
    pub keyword: Span,
    /// The braces that end it, if any do.
    #[cfg_attr(not(feature = "calls"), allow(dead_code))]
    pub body: Option<Span>,
    pub end: usize,
}

impl Outline {
    pub fn new(text: &str) -> Self {
        let mut outline = String::with_capacity(text.len());
        for lexeme in Lexer::new(text, FileType::Rust) {
            outline.push_str(&text[outline.len()..lexeme.span.start]);
            let filling = if lexeme.class == Class::Literal { "0" } else { " " };
            outline.push_str(&filling.repeat(lexeme.span.end - lexeme.span.start));
        }
        outline.push_str(&text[outline.len()..]);
        Self(outline)
    }

    /// The first position from `at` on that holds code.
    pub fn code_from(&self, mut at: usize) -> usize {
        loop {
            at = skip_space(&self.0, at, self.0.len());
            if !matches!(self.0.as_bytes()[at..], [b'\n' | b'\r', ..]) {
                return at;
            }
            at += 1;
        }
    }

    pub fn word_at(&self, at: usize) -> &str {
        &self.0[at..skip_word(&self.0, at, self.0.len())]
    }

    /// The position after the bracketed group that opens at `at`.
    pub fn group_end(&self, mut at: usize) -> usize {
        let (bytes, mut depth) = (self.0.as_bytes(), 0);
        while at < bytes.len() {
            match bytes[at] {
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' if depth <= 1 => return at + 1,
                b')' | b']' | b'}' => depth -= 1,
                _ => {}
            }
            at += 1;
        }
        at
    }

    /// The items from `at` on, up to the end or to an unmatched closing bracket.
    pub fn items(&self, mut at: usize) -> Vec<Item> {
        let mut items = Vec::new();
        loop {
            at = self.code_from(at);
            if matches!(self.0.as_bytes()[at..], [] | [b')' | b']' | b'}', ..]) {
                return items;
            }
            let item = self.item(at);
            at = item.end;
            if !has_at(&self.0, item.start, ";") {
                items.push(item);
            }
        }
    }

    fn item(&self, start: usize) -> Item {
        let (bytes, mut at) = (self.0.as_bytes(), start);
        while has_at(&self.0, at, "#") {
            at = self.code_from(self.group_end(at));
        }
        let keyword = loop {
            let word = self.word_at(at);
            let next = self.code_from(at + word.len());
            at = match word {
                "pub" if has_at(&self.0, next, "(") => self.code_from(self.group_end(next)),
                "pub" | "default" | "unsafe" | "async" | "extern" => next,
                "const" if matches!(self.word_at(next), "fn" | "unsafe" | "async" | "extern") => {
                    next
                }
                _ if word.starts_with('0') => next,
                _ => break Span::new(at, at + word.len()),
            };
        };
        let needs_semicolon =
            matches!(&self.0[keyword.range()], "const" | "static" | "use" | "type" | "let");
        let item = |body, end| Item { start, keyword, body, end };
        while at < bytes.len() {
            match bytes[at] {
                b';' => return item(None, at + 1),
                b')' | b']' | b'}' => break,
                open @ (b'(' | b'[' | b'{') => {
                    let group = Span::new(at, self.group_end(at));
                    let in_generics =
                        matches!(bytes[self.code_from(group.end)..], [b'>' | b',', ..]);
                    if open == b'{' && !needs_semicolon && !in_generics {
                        return item(Some(group), group.end);
                    }
                    at = group.end;
                }
                _ => at += 1,
            }
        }
        item(None, at)
    }

    /// What stands between the `=` and the `;` of a constant.
    #[cfg(feature = "calls")]
    pub fn const_value(&self, item: &Item) -> Option<Span> {
        let (bytes, mut at, mut generics) = (self.0.as_bytes(), item.keyword.end, 0);
        while at < item.end
            && &self.0[item.keyword.range()] == "const"
            && bytes[item.end - 1] == b';'
        {
            match bytes[at] {
                b'=' if generics == 0 => return Some(Span::new(at + 1, item.end - 1)),
                b'<' => generics += 1,
                b'>' if bytes[at - 1] != b'-' => generics -= 1,
                b'(' | b'[' | b'{' => at = self.group_end(at) - 1,
                _ => {}
            }
            at += 1;
        }
        None
    }

    pub fn is_macro_call(&self, item: &Item) -> bool {
        let (keyword, next) = (&self.0[item.keyword.range()], self.code_from(item.keyword.end));
        !matches!(keyword, "macro_rules" | "use" | "impl")
            && (has_at(&self.0, next, "!") || has_at(&self.0, next, "::"))
    }
}
