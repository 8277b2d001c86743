//! A bound on how deep a Rust parser may recurse, which `!!!a` and `A<A<A>>` make it do as much as
//! brackets.

use crate::assemble::rust::items::Outline;
use crate::parse::scan::{has_at, skip_word};

/// The unfinished statement, arm or list item inside one bracket.
#[derive(Default)]
struct Run {
    tokens: usize,
    /// Whether a comma may be inside generics or a closure's parameters, and so ends nothing.
    may_hold_commas: bool,
}

/// The most tokens that are unfinished at any place, over all the brackets around it.
pub(super) fn longest_run(text: &str) -> usize {
    let outline = Outline::new(text);
    let (code, mut at) = (outline.0.as_str(), outline.code_from(0));
    let (mut run, mut outer, mut outside, mut longest) = (Run::default(), Vec::new(), 0, 0);
    while let Some(sign) = code[at..].chars().next() {
        let next = outline.code_from(skip_word(code, at, code.len()).max(at + sign.len_utf8()));
        run.tokens += 1;
        longest = longest.max(outside + run.tokens);
        match sign {
            '(' | '[' | '{' => {
                outside += run.tokens;
                outer.push(std::mem::take(&mut run));
            }
            ')' | ']' | '}' => {
                run = outer.pop().unwrap_or_default();
                outside -= run.tokens;
            }
            '<' | '|' => run.may_hold_commas = true,
            _ => {}
        }
        let starts_item =
            || has_at(code, next, "#") || !matches!(outline.word_at(next), "" | "as" | "else");
        if sign == ';'
            || sign == ',' && !run.may_hold_commas
            || has_at(code, at, "=>")
            || sign == '}' && starts_item()
        {
            run = Run::default();
        }
        at = next;
    }
    longest
}
