//! Finds the items that an output has in common with its source, for the [editor](super::outputs).
//!
//! An item that exists only once in the editor can be renamed from its source and from its callers
//! alike. The source's item can replace the output's if callers cannot tell the two apart: both have
//! the same Rust tokens outside function bodies, and so has every item that they name.

use crate::syntax::rust::items::Item;
use crate::syntax::rust::{TokenKind, TokenList};

/// The words of the attributes that add no item to a module. Any other macro may add one, which
/// callers would no longer find.
const PLAIN_ATTRIBUTES: &str = "allow cfg cold deprecated doc expect inline must_use \
                                non_exhaustive repr serde track_caller";
const PLAIN_DERIVES: &str =
    "Clone Copy Debug Default Deserialize Eq Hash Ord PartialEq PartialOrd Serialize serde";

/// A build script runs this unoptimised, and the work grows with the square of the number of items.
const MAX_TEXT_SIZE: usize = 64 << 10;

/// An item of the output that the source's item replaces.
pub(super) struct SharedItem<'a> {
    /// The item's offset in the output.
    pub start: usize,
    /// `None` for an `impl`, which needs no import.
    pub import: Option<Import<'a>>,
}

pub(super) struct Import<'a> {
    pub visibility: &'static str,
    pub name: &'a str,
}

/// What callers can see of an item.
struct Interface<'a> {
    start: usize,
    keyword: &'a str,
    /// Empty if the item has none.
    name: &'a str,
    /// `None` if the item cannot be imported from the source's module.
    visibility: Option<&'static str>,
    has_plain_attributes: bool,
    /// The Rust tokens outside function bodies.
    tokens: Vec<&'a str>,
    /// The number of `tokens` before the body.
    header_length: usize,
}

/// `unshared` names the kinds of items, such as `struct`, that must stay in the output.
pub(super) fn shared_items<'a>(
    source: &'a str,
    output: &'a str,
    unshared: &[&str],
) -> Vec<SharedItem<'a>> {
    if source.len().max(output.len()) > MAX_TEXT_SIZE {
        return Vec::new();
    }

    let in_source = interfaces(source);
    let in_output = interfaces(output);
    let mut names = DifferingNames { in_source: &in_source, names: vec!["super"] };

    for item in &in_source {
        let namesakes = in_source.iter().filter(|other| other.name == item.name);
        let differs = item.keyword == "mod"
            || unshared.contains(&item.keyword)
            || !item.has_plain_attributes
            || !item.name.is_empty() && namesakes.count() > 1
            || !item.is_among(&in_output);
        if differs {
            names.add(item);
        }
    }
    // An `impl` that only the output has, as from a loop, works with the source's types too.
    for item in &in_output {
        if item.keyword != "impl" && !item.is_among(&in_source) {
            names.add(item);
        }
    }
    if !names.add_dependents() {
        return Vec::new();
    }

    let mut shared = Vec::new();
    let mut imported = Vec::new();
    for item in &in_output {
        if let Some(visibility) = item.visibility
            && !matches!(item.name, "" | "_")
            && !names.occur_in(&item.tokens)
        {
            imported.push(item.name);
            let import = Some(Import { visibility, name: item.name });
            shared.push(SharedItem { start: item.start, import });
        }
    }
    for item in in_output.iter().filter(|item| item.keyword == "impl") {
        let is_for_shared = item.header().iter().any(|word| imported.contains(word));
        if is_for_shared && item.is_among(&in_source) && !names.occur_in(&item.tokens) {
            shared.push(SharedItem { start: item.start, import: None });
        }
    }
    shared
}

/// The names that mean one thing in the source, and another in the output.
struct DifferingNames<'s, 'a> {
    in_source: &'s [Interface<'a>],
    names: Vec<&'a str>,
}

impl<'a> DifferingNames<'_, 'a> {
    fn occur_in(&self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.names.contains(token))
    }

    /// Adds the names whose meaning `item` decides.
    fn add(&mut self, item: &Interface<'a>) {
        let own = match item.keyword {
            "use" => item.imported_names(),
            "impl" => self.implemented_names(item.header()),
            _ => vec![item.name],
        };
        for name in own {
            if !name.is_empty() && !self.names.contains(&name) {
                self.names.push(name);
            }
        }
    }

    /// The type of an `impl` if the file defines it, and otherwise its trait.
    fn implemented_names(&self, header: &[&'a str]) -> Vec<&'a str> {
        let is_local = |word: &&str| self.in_source.iter().any(|item| item.name == *word);
        let self_type = header.iter().position(|word| *word == "for").unwrap_or(0);
        let start = if header[self_type..].iter().any(is_local) { self_type } else { 0 };
        header[start..].iter().copied().filter(is_local).collect()
    }

    /// Adds the items that use any of the names. Returns false if a glob import differs, since
    /// every name may then differ.
    fn add_dependents(&mut self) -> bool {
        let mut count = 0;
        while count < self.names.len() {
            count = self.names.len();
            for item in self.in_source {
                if self.occur_in(&item.tokens) {
                    self.add(item);
                }
            }
        }
        !self.names.contains(&GLOB)
    }
}

/// Stands for the names of a glob import. It is no Rust token, so no item uses it.
const GLOB: &str = "::*";

impl<'a> Interface<'a> {
    fn new(list: &TokenList<'a>, item: &Item) -> Self {
        let keyword = list.text(item.keyword);
        let after_keyword = item.keyword + 1;
        let name = match keyword {
            "static" if list.is(after_keyword, "mut") => list.text(after_keyword + 1),
            "const" | "enum" | "fn" | "mod" | "static" | "struct" | "trait" | "type" | "union" => {
                list.text(after_keyword)
            }
            _ => "",
        };

        let first = list.after_attributes(item.start);
        let visibility = match [0, 1, 2].map(|distance| list.text(first + distance)) {
            ["pub", "(", "crate"] => Some("pub(crate)"),
            ["pub", next, _] if next != "(" => Some("pub"),
            _ => None,
        };

        let mut tokens = Vec::new();
        add_tokens(list, item, &mut tokens);
        let attributes = list.split_attributes(item.start..first);
        Self {
            start: list.span(item.start).start,
            keyword,
            name,
            visibility,
            has_plain_attributes: attributes.iter().all(|own| is_plain_attribute(list, own.start)),
            tokens,
            header_length: item.body.unwrap_or(item.end) - item.start,
        }
    }

    fn header(&self) -> &[&'a str] {
        &self.tokens[..self.header_length]
    }

    fn is_among(&self, others: &[Interface<'_>]) -> bool {
        others.iter().any(|other| other.tokens == self.tokens)
    }

    /// The last segment of each path of a `use`.
    fn imported_names(&self) -> Vec<&'a str> {
        let mut names = Vec::new();
        for (at, pair) in self.tokens.windows(2).enumerate() {
            match pair {
                ["*", _] => names.push(GLOB),
                // `self` stands for a module that an earlier segment names.
                ["self", "," | "}"] => names.extend(self.tokens[..at].iter().filter(|word| {
                    word.starts_with(char::is_alphabetic) && !matches!(**word, "pub" | "use")
                })),
                [name, "," | "}" | ";"] if !matches!(*name, "," | "}") => names.push(name),
                _ => {}
            }
        }
        names
    }
}

fn interfaces(text: &str) -> Vec<Interface<'_>> {
    let list = TokenList::new(text);
    let items = list.items(list.after_inner_attributes(0));
    items.iter().map(|item| Interface::new(&list, item)).collect()
}

/// Adds the Rust tokens of `item` that are outside function bodies.
fn add_tokens<'a>(list: &TokenList<'a>, item: &Item, tokens: &mut Vec<&'a str>) {
    let mut add =
        |item: &Item, end: usize| tokens.extend((item.start..end).map(|at| list.text(at)));
    let end_of_signature = |item: &Item| match item.body {
        Some(open) if list.is(item.keyword, "fn") => open,
        _ => item.end,
    };

    match item.body {
        Some(open) if matches!(list.text(item.keyword), "impl" | "trait") => {
            add(item, open + 1);
            for member in list.items(open + 1) {
                add(&member, end_of_signature(&member));
            }
        }
        _ => add(item, end_of_signature(item)),
    }
}

fn is_plain_attribute(list: &TokenList<'_>, hash: usize) -> bool {
    let is_in = |words: &str, at: usize| words.split(' ').any(|word| list.is(at, word));
    if let Some([open]) = list.parts(hash, "# [ derive open@(") {
        let mut words = list.inside(open).filter(|&at| list.is_kind(at, TokenKind::Word));
        return words.all(|at| is_in(PLAIN_DERIVES, at));
    }
    is_in(PLAIN_ATTRIBUTES, list.attribute_bracket(hash) + 1)
}

#[cfg(test)]
mod tests {
    /// The names of the shared items, with `impl` for each shared `impl`.
    fn shared(source: &str, output: &str) -> String {
        let items = super::shared_items(source, output, &[]);
        let names = items.iter().map(|item| item.import.as_ref().map_or("impl", |own| own.name));
        Vec::from_iter(names).join(" ")
    }

    #[test]
    fn an_item_is_shared_only_if_all_that_it_names_is_the_same() {
        // `@` becomes the second text in the source, and the third in the output.
        for (text, in_source, in_output, expected) in [
            ("pub fn f() { @ } fn g() {} pub(super) fn h() {}", "a; b;", "a;", "f"),
            ("pub trait T {} impl T for u8 {} @", "", "impl T for u16 {}", "T impl"),
            ("pub struct S; impl S { @ fn f() {} } pub fn g(_: S) {}", "async", "", ""),
            ("pub struct S(@); pub type A = S; pub const C: u8 = 0;", "u8", "u16", "C"),
            ("use @::fs::File; pub fn f(_: File) {} pub fn g() {}", "tokio", "std", "g"),
            ("use @::fs::{self}; pub fn f(_: fs::File) {} pub fn g() {}", "tokio", "std", "g"),
            ("use @::fs::*; pub fn g() {}", "tokio", "std", ""),
            ("pub fn f() {} @", "pub fn f() {}", "", ""),
            ("mod a; use a::S; pub fn f(_: S) {} pub fn g(_: super::S) {}", "", "", ""),
            ("#[derive(Clone)] pub struct A; #[derive(Builder)] pub struct B;", "", "", "A"),
            ("pub struct S { @", "#[derive", "impl (", ""),
        ] {
            let found = shared(&text.replace('@', in_source), &text.replace('@', in_output));
            assert_eq!(found, expected, "{text}");
        }
    }
}
