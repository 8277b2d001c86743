//! Splits Rust code into the function bodies that no other code can depend on, and the rest.
//!
//! A fix inside such a body needs to be checked only in the variants that differ in that body or
//! in the rest. This keeps the number of builds small.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use jcp_core::__private::analysis::CfgSet;
use jcp_core::__private::markers::CfgPredicate;
use jcp_core::__private::rust::{TokenKind, TokenList, gates, string_value};
use jcp_core::__private::text::Span;

/// A body with one of these words may affect the code outside it.
const FAR_REACHING_WORDS: [&str; 4] = ["impl", "macro_rules", "compile_error", "include"];

/// The words of the cfg predicates that features and `test` alone decide.
const DECIDABLE_WORDS: [&str; 6] = ["cfg", "all", "any", "not", "feature", "test"];

#[derive(Default)]
pub(super) struct SplitCode {
    /// All code outside `bodies`.
    pub interface: Part,
    pub bodies: Vec<Part>,
    gates: Vec<Gate>,
}

#[derive(Default)]
pub(super) struct Part {
    pub span: Span,
    /// The hash of the Rust tokens.
    pub hash: u64,
    /// The features that plain `#[cfg]` and `cfg!` test.
    pub features: BTreeSet<String>,
}

/// Code that rustc compiles only if the predicate holds.
struct Gate {
    predicate: CfgPredicate,
    code: Span,
}

impl SplitCode {
    pub fn of(text: &str) -> Self {
        let list = TokenList::new(text);
        let mut split = Self { gates: decidable_gates(&list), ..Self::default() };
        let mut interface = Vec::new();

        let mut at = 0;
        while at < list.len() {
            let Some(body) = private_body(&list, at) else {
                interface.push(at);
                at += 1;
                continue;
            };
            interface.extend(at..body.start);
            at = body.end;
            let span = list.span_of(body.clone());
            split.bodies.push(Part { span, ..Part::of(&list, body) });
        }
        split.interface = Part::of(&list, interface);
        split
    }

    /// The body that holds `offset`.
    pub fn body_at(&self, offset: usize) -> Option<&Part> {
        self.bodies.iter().find(|body| body.span.start < offset && offset < body.span.end)
    }

    /// True only if rustc certainly drops the code at `offset`. `enabled` holds the features and
    /// `test`.
    pub fn is_dropped(&self, offset: usize, enabled: &CfgSet) -> bool {
        let mut around = self.gates.iter().filter(|gate| gate.code.range().contains(&offset));
        around.any(|gate| !gate.predicate.holds(enabled))
    }
}

impl Part {
    fn of(list: &TokenList<'_>, tokens: impl IntoIterator<Item = usize>) -> Self {
        let mut part = Self::default();
        let mut hasher = DefaultHasher::new();
        for at in tokens {
            list.text(at).hash(&mut hasher);
            if let Some([name]) = list.parts(at, "feature = name@_") {
                part.features.extend(string_value(list.text(name)));
            }
        }
        part.hash = hasher.finish();
        part
    }
}

/// If a function starts at `keyword` and no other code can depend on its body, that body with its
/// braces.
fn private_body(list: &TokenList<'_>, keyword: usize) -> Option<Range<usize>> {
    if !list.is(keyword, "fn") || !list.is_kind(keyword + 1, TokenKind::Word) {
        return None;
    }
    let open = list.item(keyword).body?;
    let body = open..list.after(open);

    // The value of a `const fn` can be a part of a type.
    let is_const = (list.statement_start(keyword)..keyword).any(|at| list.is(at, "const"));
    let reaches_far = body.clone().any(|at| FAR_REACHING_WORDS.contains(&list.text(at)));
    if is_const || reaches_far { None } else { Some(body) }
}

fn decidable_gates(list: &TokenList<'_>) -> Vec<Gate> {
    let mut decidable = Vec::new();
    let mut add = |predicate: &str, code| {
        decidable.extend(CfgPredicate::parse(predicate).map(|predicate| Gate { predicate, code }));
    };

    for gate in gates(list) {
        let cfg = TokenList::new(&list.text[gate.cfg.range()]);
        let mut words = cfg.all().filter(|&at| cfg.is_kind(at, TokenKind::Word));
        if words.all(|at| DECIDABLE_WORDS.contains(&cfg.text(at))) {
            add(&cfg.text[cfg.span_of(cfg.inside(1)).range()], gate.code);
        }
    }

    // `#[test]`, and attributes such as `#[tokio::test]`.
    for hash in list.all().filter(|&at| list.is(at, "#") && list.is(at + 1, "[")) {
        let in_path = |&at: &usize| list.is_kind(at, TokenKind::Word) || list.is(at, ":");
        if (list.attribute_bracket(hash) + 1..)
            .take_while(in_path)
            .last()
            .is_some_and(|name| list.is(name, "test"))
        {
            add("test", list.span_of(hash..list.item(hash).end));
        }
    }
    decidable
}
