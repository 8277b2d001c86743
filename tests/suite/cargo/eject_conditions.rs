//! Ejects random sources over 16 features, and compares each `#[cfg]` with a brute-force truth table.
//!
//! Every element of a source has a *tag*, a name such as `t17`. The generator knows in which of the
//! 65,536 builds each tag is compiled. The copy must have the tag exactly once in those, and in no other.

use std::collections::BTreeMap;

use fastrand::Rng;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::support::Scratch;

const FEATURES: usize = 16;
const SEEDS: u64 = 3;

/// One bit for each build. Bit `n` of a build's number tells whether the feature `fn` is on.
#[derive(Clone, PartialEq)]
struct Table(Vec<u64>);

impl Table {
    fn constant(value: bool) -> Self {
        Self(vec![if value { u64::MAX } else { 0 }; (1 << FEATURES) / 64])
    }

    fn feature(number: usize) -> Self {
        let word = |word: usize| {
            (0..64).filter(|bit| (word * 64 + bit) >> number & 1 == 1).map(|bit| 1 << bit).sum()
        };
        Self((0..(1 << FEATURES) / 64).map(word).collect())
    }

    fn combine(&self, other: &Self, operator: fn(u64, u64) -> u64) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&left, &right)| operator(left, right)).collect())
    }

    fn and(&self, other: &Self) -> Self {
        self.combine(other, |left, right| left & right)
    }

    fn or(&self, other: &Self) -> Self {
        self.combine(other, |left, right| left | right)
    }

    fn not(&self) -> Self {
        self.combine(self, |word, _| !word)
    }
}

/// A syntactic position: the text around a list, and its element with `@` for the tag.
struct Position {
    open: &'static str,
    element: &'static str,
    close: &'static str,
    /// Whether an element can take a `#[cfg]`. Otherwise eject repeats the code around the list.
    takes_cfg: bool,
}

const fn position(open: &'static str, element: &'static str, close: &'static str) -> Position {
    Position { open, element, close, takes_cfg: true }
}

const fn without_cfg(open: &'static str, element: &'static str, close: &'static str) -> Position {
    Position { open, element, close, takes_cfg: false }
}

const POSITIONS: [Position; 21] = [
    position("mod @ {", "fn @() {}", "}"),
    position("struct @ {", "@: u8,", "}"),
    position("enum @ {", "@(u8),", "}"),
    position("impl @ {", "const @: u8 = 0;", "}"),
    position("trait @ {", "fn @();", "}"),
    position("mod @ { unsafe extern \"C\" {", "fn @();", "} }"),
    position("fn @() {", "let @ = 1;", "}"),
    position("fn @() {", "x += @;", "}"),
    position("fn @() { loop {", "if @ { break; }", "} }"),
    position("fn @() { match x {", "@ => 1,", "_ => 0, } }"),
    position("fn @() { let s = S {", "@: 1,", "}; }"),
    position("fn @() { let S {", "@,", ".. } = s; }"),
    position("const @: &[u8] = &[", "@,", "];"),
    position("mod @ {", "#[allow(@)]", "struct S; }"),
    position("mod @ {", "#![allow(@)]", "}"),
    without_cfg("fn @(", "@: u8,", ") {}"),
    without_cfg("fn @<T>() where T: A", "+ @", "{}"),
    without_cfg("fn @() { call(", "@,", "); }"),
    without_cfg("fn @() -> u8 { x", ".@()", "}"),
    without_cfg("fn @() { m! {", "@;", "} }"),
    without_cfg("struct @(", "@,", ");"),
];

struct Generator {
    random: Rng,
    features: Vec<Table>,
    /// For each tag, the builds that compile it.
    expected: BTreeMap<String, Table>,
    text: String,
}

impl Generator {
    fn condition(&mut self, depth: usize) -> (String, Table) {
        if depth == 0 || self.random.u8(..5) == 0 {
            let number = self.random.usize(..FEATURES);
            let table = &self.features[number];
            return match self.random.u8(..8) {
                0..3 => (format!("!f{number}"), table.not()),
                3 => (format!("cfg(feature = \"f{number}\")"), table.clone()),
                _ => (format!("f{number}"), table.clone()),
            };
        }

        let (left, left_table) = self.condition(depth - 1);
        let (right, right_table) = self.condition(depth - 1);
        match self.random.u8(..10) {
            0 => (format!("({left} != {right})"), left_table.combine(&right_table, |a, b| a ^ b)),
            1 => (format!("!({left} && {right})"), left_table.and(&right_table).not()),
            2..6 => (format!("({left} || {right})"), left_table.or(&right_table)),
            _ => (format!("({left} && {right})"), left_table.and(&right_table)),
        }
    }

    fn tagged(&mut self, template: &str, compiled: &Table) -> String {
        let tag = format!("t{}", self.expected.len());
        self.expected.insert(tag.clone(), compiled.clone());
        template.replace('@', &tag)
    }

    fn line(&mut self, template: &str, compiled: &Table) {
        let line = self.tagged(template, compiled);
        self.text.extend([&line, "\n"]);
    }

    /// One element, or a block of markers with elements in its branches.
    fn block(&mut self, element: &str, reached: &Table, depth: usize) {
        if depth == 0 {
            return self.line(element, reached);
        }
        let (mut test, table) = self.condition(2 + usize::from(depth > 1));
        match self.random.u8(..6) {
            0 => {
                let element = self.tagged(element, &reached.and(&table));
                self.text += &format!("/*#if {test}*/ {element} /*#endif*/\n");
                return;
            }
            1 => {
                let variable = format!("v{}", self.expected.len());
                self.text += &format!("//#local {variable} = {test}\n");
                test = variable;
            }
            _ => {}
        }

        self.text += &format!("//#if {test}\n");
        let inner_depth = self.random.usize(..depth);
        self.block(element, &reached.and(&table), inner_depth);
        let mut rest = reached.and(&table.not());
        if self.random.u8(..4) == 0 {
            let (test, table) = self.condition(1);
            self.text += &format!("//#elif {test}\n");
            self.line(element, &rest.and(&table));
            rest = rest.and(&table.not());
        }
        if self.random.bool() {
            self.text += "//#else\n";
            self.line(element, &rest);
        }
        self.text += "//#endif\n";
    }

    /// One item for each position, each after the line `attribute`.
    fn source(&mut self, attribute: &str) -> String {
        for Position { open, element, close, takes_cfg } in POSITIONS {
            self.text += attribute;
            let outer = self.random.bool().then(|| self.condition(1));
            let mut reached = Table::constant(true);
            if let Some((test, table)) = &outer {
                self.text += &format!("//#if {test}\n");
                reached = table.clone();
            }

            self.line(open, &reached);
            self.line(element, &reached);
            for _ in 0..if takes_cfg { 4 } else { 2 } {
                self.block(element, &reached, if takes_cfg { 2 } else { 1 });
            }
            self.text.extend([close, if outer.is_some() { "\n//#endif\n" } else { "\n" }]);
        }
        std::mem::take(&mut self.text)
    }
}

/// Finds the builds that compile each tag of plain Rust.
struct Reader<'a> {
    features: &'a [Table],
    found: BTreeMap<String, Table>,
}

fn arguments(stream: TokenStream) -> Vec<Vec<TokenTree>> {
    let tokens = Vec::from_iter(stream);
    let parts = tokens.split(|token| token.to_string() == ",").filter(|part| !part.is_empty());
    parts.map(<[TokenTree]>::to_vec).collect()
}

impl Reader<'_> {
    fn predicate(&self, tokens: &[TokenTree]) -> Table {
        match tokens {
            [name, TokenTree::Group(list)] => {
                let parts = arguments(list.stream());
                let mut tables = parts.iter().map(|part| self.predicate(part));
                match name.to_string().as_str() {
                    "all" => tables.fold(Table::constant(true), |all, next| all.and(&next)),
                    "any" => tables.fold(Table::constant(false), |any, next| any.or(&next)),
                    "not" => tables.next().unwrap().not(),
                    other => panic!("unknown operator {other}"),
                }
            }
            [_, _, name] => {
                let number = name.to_string().trim_matches(['"', 'f']).parse::<usize>().unwrap();
                self.features[number].clone()
            }
            _ => panic!("unknown predicate {tokens:?}"),
        }
    }

    /// In the generated shapes, a `#[cfg]` reaches to the next `;` or `,`, or to the end of a block.
    fn read(&mut self, stream: TokenStream, outer: &Table) {
        let mut compiled = outer.clone();
        for token in stream {
            match &token {
                TokenTree::Group(group) => match &Vec::from_iter(group.stream())[..] {
                    [TokenTree::Ident(name), TokenTree::Group(list)] if name == "cfg" => {
                        compiled = compiled.and(&self.predicate(&arguments(list.stream())[0]));
                    }
                    [TokenTree::Ident(name), TokenTree::Group(list)] if name == "cfg_attr" => {
                        let parts = arguments(list.stream());
                        let applied = compiled.and(&self.predicate(&parts[0]));
                        self.read(parts[1].iter().cloned().collect(), &applied);
                    }
                    _ => self.read(group.stream(), &compiled),
                },
                TokenTree::Ident(word) => self.add(word.to_string(), &compiled),
                TokenTree::Punct(_) | TokenTree::Literal(_) => {}
            }

            let ends_element = match &token {
                TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
                TokenTree::Punct(mark) => matches!(mark.as_char(), ';' | ','),
                TokenTree::Ident(_) | TokenTree::Literal(_) => false,
            };
            if ends_element {
                compiled = outer.clone();
            }
        }
    }

    fn add(&mut self, word: String, compiled: &Table) {
        if word.strip_prefix('t').is_some_and(|number| number.parse::<usize>().is_ok()) {
            let known = self.found.entry(word.clone()).or_insert_with(|| Table::constant(false));
            assert!(known.and(compiled) == Table::constant(false), "a build has {word} twice");
            *known = known.or(compiled);
        }
    }
}

#[test]
fn every_cfg_equals_its_truth_table() {
    let features = Vec::from_iter((0..FEATURES).map(Table::feature));
    let declared = String::from_iter((0..FEATURES).map(|number| format!("f{number} = []\n")));
    let manifest =
        format!("[dependencies]\njcp-macros.path = '$JCP/jcp-macros'\n[features]\n{declared}");
    let scratch = Scratch::with_script("truth_tables", &manifest, "");
    let calls = scratch.read("src/main.rs") + "\njcp_macros::preprocess_file!(\"called.rs\");\n";

    for seed in 0..SEEDS {
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            features: features.clone(),
            expected: BTreeMap::new(),
            text: String::new(),
        };
        scratch.write("conditioned/root.rs", generator.source(""));
        scratch.write("called.rs", generator.source(""));
        let items = generator.source("#[jcp_macros::conditioned]\n");
        scratch.write("src/main.rs", calls.clone() + &items);

        let copy = scratch.ejected("--no-verify").read("src/main.rs");
        let mut reader = Reader { features: &features, found: BTreeMap::new() };
        reader.read(copy.parse().unwrap(), &Table::constant(true));
        for (tag, expected) in &generator.expected {
            let found = reader.found.remove(tag).unwrap_or_else(|| Table::constant(false));
            assert!(found == *expected, "with the seed {seed}, {tag} has a wrong condition");
        }
    }
}
