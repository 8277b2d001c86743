//! Finds each `#[cfg]` attribute, and the code that it gates.

use super::TokenList;
use crate::support::diagnostic::Span;

/// One `#[cfg(…)]` or `#![cfg(…)]`.
pub struct Gate {
    /// From the word `cfg` to its closing parenthesis.
    pub cfg: Span,
    /// The code that the compiler drops if the predicate does not hold.
    pub code: Span,
}

const ITEMS: [&str; 11] =
    ["fn", "impl", "struct", "enum", "union", "trait", "type", "const", "static", "let", "mod"];

/// The gates in a text, in order.
pub fn gates(list: &TokenList<'_>) -> Vec<Gate> {
    let mut found = Vec::new();
    for hash in list.all().filter(|&at| list.is(at, "#")) {
        let is_inner = list.is(hash + 1, "!");
        let open = hash + 1 + usize::from(is_inner);
        if !list.is(open, "[") || !list.is(open + 1, "cfg") {
            continue;
        }
        let code = if is_inner {
            list.enclosing(hash).map_or(list.all(), |outer| list.inside(outer))
        } else {
            hash..end_of_attributed(list, hash)
        };
        found.push(Gate { cfg: list.span_of(list.inside(open)), code: list.span_of(code) });
    }
    found
}

/// The position after the code that the outer attribute at `hash` is on.
pub(super) fn end_of_attributed(list: &TokenList<'_>, hash: usize) -> usize {
    let mut item = list.item(hash);
    if let Some(end) = end_of_generics(list, item.keyword) {
        return end;
    }
    if ITEMS.contains(&list.text(item.keyword)) {
        return item.end;
    }
    // The braces were those of a pattern, or of the first branch of an `if`.
    while item.body.is_some() && matches!(list.text(item.end), "=" | "|" | "." | "else") {
        item = list.item(item.end);
    }
    // A field, an arm or an argument ends at its comma.
    let parts = list.split_at_commas(hash..item.end);
    parts.first().map_or(item.end, |first| first.end)
}

/// The closing `>`, if the last of some generic parameters starts at `start`.
fn end_of_generics(list: &TokenList<'_>, start: usize) -> Option<usize> {
    let mut at = start + 1 + usize::from(list.is(start, "const"));
    if !matches!(list.text(at), ":" | ">") || list.matches(at, "::") {
        return None;
    }
    let mut depth = 0;
    loop {
        match list.text(at) {
            ">" if list.is(at - 1, "-") => {}
            ">" if depth == 0 => return Some(at),
            ">" => depth -= 1,
            "<" => depth += 1,
            "," if depth > 0 => {}
            "" | "," | ";" | "=" | ")" | "]" | "}" => return None,
            _ => {}
        }
        at = list.after(at);
    }
}
