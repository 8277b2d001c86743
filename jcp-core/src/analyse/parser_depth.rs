//! Bounds how deep a Rust parser may recurse on a text. Counting brackets is not enough, because
//! `!!!a` and `A<A<A>>` make it recurse too.

use crate::syntax::rust::{TokenKind, TokenList};

/// The unfinished statement, arm or list item inside one bracket.
#[derive(Default)]
struct Run {
    tokens: usize,
    /// Whether a comma may be inside generics or a closure's parameters, and so ends nothing.
    may_hold_commas: bool,
}

/// The most tokens that are unfinished at any point, over all the brackets around it.
pub(super) fn longest_run(text: &str) -> usize {
    let list = TokenList::new(text);
    let mut run = Run::default();
    let mut outer_runs = Vec::new();
    let mut outer_tokens = 0;
    let mut longest = 0;
    for at in list.all() {
        run.tokens += 1;
        longest = longest.max(outer_tokens + run.tokens);
        let token = list.text(at);
        match token {
            "(" | "[" | "{" => {
                outer_tokens += run.tokens;
                outer_runs.push(std::mem::take(&mut run));
            }
            ")" | "]" | "}" => {
                run = outer_runs.pop().unwrap_or_default();
                outer_tokens -= run.tokens;
            }
            "<" | "|" => run.may_hold_commas = true,
            _ => {}
        }
        let next = list.text(at + 1);
        let ends_run = match token {
            ";" => true,
            "," => !run.may_hold_commas,
            "=" => next == ">",
            // A block ends the run if a new item or statement follows.
            "}" if list.is_kind(at + 1, TokenKind::Word) => !matches!(next, "as" | "else"),
            "}" => next == "#" || list.is_kind(at + 1, TokenKind::Literal),
            _ => false,
        };
        if ends_run {
            run = Run::default();
        }
    }
    longest
}
