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

/// The offsets of the `compile_error!` calls that fail a build whenever their gates hold.
pub fn compile_errors(list: &TokenList<'_>) -> Vec<usize> {
    let calls = list.macro_calls().into_iter().filter(|call| call.name == "compile_error");
    let certain = calls.filter(|call| is_at_module_level(list, call.name_index));
    certain.map(|call| list.span(call.name_index).start).collect()
}

/// Returns true if only inline modules enclose the token `at`. Inside a macro such as `cfg_if!`,
/// the gates do not tell when code is compiled.
pub fn is_at_module_level(list: &TokenList<'_>, at: usize) -> bool {
    let mut groups = std::iter::successors(list.enclosing(at), |&open| list.enclosing(open));
    groups.all(|open| list.follows(open, "mod _"))
}

fn end_of_attributed(list: &TokenList<'_>, hash: usize) -> usize {
    let mut item = list.item(hash);
    if ITEMS.contains(&list.text(item.keyword)) {
        return item.end;
    }
    // The braces were those of a pattern, or of the first branch of an `if`.
    while item.body.is_some() && matches!(list.text(item.end), "=" | "else") {
        item = list.item(item.end);
    }
    // A field, an arm or an argument ends at its comma.
    let parts = list.split_at_commas(hash..item.end);
    parts.first().map_or(item.end, |first| first.end)
}
