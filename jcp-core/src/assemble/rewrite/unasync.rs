//! What `//#unasync` matches.

use std::ops::Range;

use super::find::{Becomes, Code, Match};
use super::rules::{RuleId, Rules};
use crate::{Diagnostic, Kind, Severity};

/// A longer return type is left alone. This keeps the search linear whatever the text.
const LONGEST_TYPE: usize = 1000;

pub(super) struct Found {
    pub head: Match,
    /// In `impl Future<Output = T> + Send`, what follows `T`. Other rules still apply to `T`.
    pub tail: Option<Match>,
    /// A `?` or `return` that left an async block, and will now leave the function around it.
    pub early_exit: Option<usize>,
}

pub(super) fn early_exit_warning() -> Diagnostic {
    let message = "without `async`, this leaves the enclosing function instead of its block";
    Diagnostic::new(Kind::Directive, message)
        .with_hint("move the block into an `async fn`, or call an `async` closure")
        .with_severity(Severity::Warning)
}

pub(super) fn match_at(code: &Code<'_>, at: usize, rule: RuleId) -> Option<Found> {
    let removal = |units| Match { units, rule, becomes: Becomes::Nothing };
    let only = |head| Found { head, tail: None, early_exit: None };
    let word = |word| only(Match { units: at..at + 1, rule, becomes: Becomes::Word(word) });
    let block =
        |open: usize| Found { early_exit: early_exit(code, at, open), ..only(removal(at..open)) };
    let found = match code.unit(at) {
        // In docs, `.await` alone is the name of the keyword.
        "." if at > 0 && code.unit(at + 1) == "await" => only(removal(at..at + 2)),
        "async" => match [code.unit(at + 1), code.unit(at + 2)] {
            ["{", _] => block(at + 1),
            ["move", "{"] => block(at + 2),
            // In a `macro_rules!`: `async move $body`.
            ["move", "$"] => only(removal(at..at + 2)),
            ["fn" | "unsafe" | "safe" | "extern" | "move" | "|" | "||" | "$", _] => {
                only(removal(at..at + 1))
            }
            _ => return None,
        },
        "AsyncFn" => word("Fn"),
        "AsyncFnMut" => word("FnMut"),
        "AsyncFnOnce" => word("FnOnce"),
        "impl" if at > 0 && code.unit(at - 1) == "->" => {
            let future = future_type(code, at)?;
            Found {
                tail: Some(removal(future.output.end..future.end)),
                ..only(removal(at..future.output.start))
            }
        }
        _ => return None,
    };
    let is_value = |part: &Match| code.epochs[part.units.clone()].contains(&Rules::NONE);
    if is_value(&found.head) || found.tail.as_ref().is_some_and(is_value) {
        None
    } else {
        Some(found)
    }
}

struct FutureType {
    /// The `T` of `Output = T`.
    output: Range<usize>,
    /// The position after the last bound.
    end: usize,
}

/// Reads the bounds after the `impl` at `start`.
fn future_type(code: &Code<'_>, start: usize) -> Option<FutureType> {
    let mut angles = 0;
    let mut brackets = 0;
    let mut output_start = None;
    let mut output = None;
    for at in start + 1..start + LONGEST_TYPE {
        let is_outermost = angles == 0 && brackets == 0;
        match code.unit(at) {
            "" | "{" | ";" | "," | "=" | "where" | ")" | "]" | "}" | ">" if is_outermost => {
                return Some(FutureType { output: output?, end: at });
            }
            "(" | "[" | "{" => brackets += 1,
            ")" | "]" | "}" if brackets > 0 => brackets -= 1,
            "" | ")" | "]" | "}" => return None,
            // In `[u8; 1 << 3]`, these are no angle brackets.
            _ if brackets > 0 => {}
            "Future"
                if is_outermost
                    && [1, 2, 3].map(|next| code.unit(at + next)) == ["<", "Output", "="] =>
            {
                output_start = Some(at + 4);
            }
            "<" => angles += 1,
            ">" => {
                angles -= 1;
                if angles == 0
                    && let Some(first) = output_start.take()
                {
                    // rustfmt adds a comma when it wraps the type.
                    output = Some(first..at - usize::from(code.unit(at - 1) == ","));
                }
            }
            _ => {}
        }
    }
    None
}

/// The first `?` or `return` of the async block at `keyword`, unless its value is the function's.
fn early_exit(code: &Code<'_>, keyword: usize, open: usize) -> Option<usize> {
    // Leaving the body of a closure means the same as leaving the closure.
    if keyword > 0 && matches!(code.unit(keyword - 1), "|" | "||") {
        return None;
    }
    let mut exit = None;
    // For each open brace, whether `?` and `return` inside it stop at something nested.
    let mut is_shielded = vec![false];
    let mut in_signature = false;
    let mut at = open + 1;
    while let Some(&shielded) = is_shielded.last() {
        match code.unit(at) {
            // A nested block has a search of its own, which also keeps this one linear.
            "async" | "" => return exit,
            "fn" => in_signature = true,
            "{" => {
                let is_closure = matches!(code.unit(at - 1), "|" | "||");
                is_shielded.push(shielded || is_closure || std::mem::take(&mut in_signature));
            }
            "}" => _ = is_shielded.pop(),
            "?" if code.unit(at + 1) == "Sized" => {}
            "?" | "return" if !shielded => exit = exit.or(Some(at)),
            _ => {}
        }
        at += 1;
    }
    while matches!(code.unit(at), ")" | "," | "." | "await") {
        at += 1;
    }
    if matches!(code.unit(at), "}" | "?" | "") { None } else { exit }
}
