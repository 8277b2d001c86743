//! Rewrite rules against a simple version of them built on proc-macro2, on seeded random programs.
//! Async blocks are left to `unasync.rs`, since only running them shows what is right.

use jcp_core::{Options, expand_text};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// No two of these signs form an operator, so proc-macro2's single signs are whole tokens here.
const TOKENS: [&str; 16] = [
    "a", "b", "ab", "é", "r#a", "1", "1u8", "'a'", "\"a b\"", "r#\"a\"#", "+", ",", ";", "?",
    "await", "async",
];
const GAPS: [&str; 6] = [" ", "  ", "\n", " /* a */ ", " // a b\n", "\r\n\t"];

fn flatten(stream: TokenStream, tokens: &mut Vec<String>) {
    for token in stream {
        let TokenTree::Group(group) = token else {
            tokens.push(token.to_string());
            continue;
        };
        let [open, close] =
            if group.delimiter() == Delimiter::Brace { ["{", "}"] } else { ["(", ")"] };
        tokens.push(open.into());
        flatten(group.stream(), tokens);
        tokens.push(close.into());
    }
}

fn tokens(text: &str) -> Vec<String> {
    let mut tokens = Vec::new();
    flatten(text.parse().unwrap_or_else(|_| panic!("no tokens: {text}")), &mut tokens);
    tokens
}

struct Rule {
    from: Vec<String>,
    to: Vec<String>,
}

fn simple_rewrite(mut rest: &[String], rules: &[Rule], unasync: bool) -> Vec<String> {
    let mut written = Vec::new();
    while !rest.is_empty() {
        let words = Vec::from_iter(rest.iter().take(3).map(String::as_str));
        let dropped = match words[..] {
            [".", "await", ..] if unasync => 2,
            ["async", "fn", ..] if unasync => 1,
            _ => 0,
        };
        // Of equally long patterns, the latest wins.
        let longest = rules
            .iter()
            .filter(|rule| rest.starts_with(&rule.from))
            .max_by_key(|rule| rule.from.len());
        let length = match longest {
            Some(rule) if rule.from.len() >= dropped => {
                written.extend_from_slice(&rule.to);
                rule.from.len()
            }
            _ if dropped > 0 => dropped,
            _ => {
                written.push(rest[0].clone());
                1
            }
        };
        rest = &rest[length..];
    }
    written
}

fn sequence(random: &mut fastrand::Rng, lengths: std::ops::Range<usize>) -> String {
    Vec::from_iter((0..random.usize(lengths)).map(|_| random.choice(TOKENS).unwrap())).join(" ")
}

fn code(random: &mut fastrand::Rng, depth: usize) -> String {
    let mut text = String::new();
    for _ in 0..random.usize(..12) {
        text += &match random.usize(..12) {
            0 if depth < 3 => format!("(a{})", code(random, depth + 1)),
            1 if depth < 3 => format!(" a{{{}}}", code(random, depth + 1)),
            2 => " b.await".to_owned(),
            3 => " async fn".to_owned(),
            // A sign needs no space, so a careless removal would join its neighbours.
            4 => " a+b,a;é?b".to_owned(),
            _ => [random.choice(GAPS).unwrap(), random.choice(TOKENS).unwrap()].concat(),
        };
    }
    text
}

#[test]
fn random_programs_are_rewritten_as_the_simple_version_does() {
    let mut changed = 0;
    for seed in 0..2000 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let unasync = random.bool();
        let mut source = String::from(if unasync { "//#unasync\n" } else { "" });
        let mut rules = Vec::new();
        for _ in 0..random.usize(..8) {
            let from = sequence(random, 1..3);
            let to = sequence(random, 0..3);
            source += &format!("//#replace {from:?} with {to:?}\n");
            rules.push(Rule { from: tokens(&from), to: tokens(&to) });
        }
        let body = code(random, 0) + "\n";
        source += &body;

        let expansion = expand_text("a.rs", &source, Options::new().line_map(true));
        let text = expansion.text().unwrap();
        let expected = simple_rewrite(&tokens(&body), &rules, unasync);
        assert_eq!(tokens(text), expected, "seed {seed}:\n{source}\n{text}");
        assert_eq!(text.lines().count(), source.lines().count(), "seed {seed}");
        changed += usize::from(expected != tokens(&body));

        let map = expansion.outputs[0].map.as_ref().unwrap();
        for (at, c) in text.char_indices().filter(|(_, c)| !c.is_whitespace() && *c != '/') {
            let origin = map.origin(at..at + c.len_utf8()).unwrap();
            let is_copy = origin.exact && source[origin.range.clone()] == c.to_string();
            assert!(is_copy || origin.rules.len() == 1, "seed {seed}, byte {at}");
            let line = |before: &str| before.matches('\n').count();
            assert_eq!(line(&source[..origin.range.start]), line(&text[..at]), "seed {seed}");
        }
    }
    assert!(changed > 1000, "{changed}");
}
