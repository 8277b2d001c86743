//! Finds out, from the tokens around an expression, what becomes of the future that it makes.

use std::ops::Range;

use crate::syntax::rust::keywords::{is_keyword, is_path_keyword};
use crate::syntax::rust::{TokenKind, TokenList};

/// No search goes through more brackets than this, which keeps absurd input linear.
const MAX_NESTING: usize = 128;

pub(super) enum Usage {
    Awaited,
    /// It is the result of a function or closure, so whoever calls that awaits it.
    Returned(Return),
    /// It is passed to the function, method or macro whose name is this token.
    Argument(usize),
    Stored,
}

pub(super) struct Return {
    /// `None` in a `macro_rules!`, or inside another async block.
    pub from: Option<Callable>,
    /// True if it is the last expression of the body itself, and not of a branch or a `return`.
    pub is_tail: bool,
}

/// The tokens of one async block.
pub(super) struct Block {
    /// `async`, or `async move`.
    pub head: Range<usize>,
    /// The braces with their contents, or a macro's `$body`.
    pub body: Range<usize>,
    /// The block with the parentheses, `Box::pin(…)` and `.boxed()` around it.
    pub wrapped: Range<usize>,
}

impl Block {
    pub fn is_move(&self) -> bool {
        self.head.len() > 1
    }

    pub fn contents(&self) -> Range<usize> {
        self.body.start + 1..self.body.end - 1
    }
}

/// A function or closure.
#[derive(Clone)]
pub(crate) struct Callable {
    /// The word `fn`, or `None` for a closure.
    pub keyword: Option<usize>,
    pub parameters: Range<usize>,
    /// The `{` of its body. A closure may have none.
    pub body: Option<usize>,
}

/// The text of the token before `at`, or nothing at the start.
pub(crate) fn before<'a>(list: &TokenList<'a>, at: usize) -> &'a str {
    list.text(at.wrapping_sub(1))
}

/// The brackets around a token, innermost first.
pub(super) fn groups_around<'a>(
    list: &'a TokenList<'_>,
    at: usize,
) -> impl Iterator<Item = usize> + 'a {
    std::iter::successors(list.enclosing(at), |&open| list.enclosing(open)).take(MAX_NESTING)
}

/// True if the token at `at` can end an operand, so that a `(` after it starts the arguments of a call.
pub(crate) fn ends_operand(list: &TokenList<'_>, at: usize) -> bool {
    match list.text(at) {
        ")" | "]" | "?" | "await" => true,
        ">" => !list.follows(at + 1, "=>"),
        "!" => list.is_kind(at.wrapping_sub(1), TokenKind::Word) && !is_keyword(before(list, at)),
        word => list.is_kind(at, TokenKind::Word) && (!is_keyword(word) || is_path_keyword(word)),
    }
}

/// True if the token at `open` is a `(` around one expression, and not that of a call or tuple.
pub(super) fn is_parenthesised(list: &TokenList<'_>, open: usize) -> bool {
    let inside = list.inside(open);
    list.is(open, "(")
        && !ends_operand(list, open.wrapping_sub(1))
        && list.split_at_commas(inside.clone()) == [inside]
}

/// The first token of `Box::pin`, if the bracket at `open` starts its arguments.
pub(super) fn box_pin_start(list: &TokenList<'_>, open: usize) -> Option<usize> {
    let [name] = list.parts_before(open, "name@Box :: pin")?;
    list.is(open, "(").then(|| list.path_start(name))
}

/// The position after `.boxed()` or `.boxed_local()`, if that starts at `dot`.
pub(super) fn boxed_call_end(list: &TokenList<'_>, dot: usize) -> Option<usize> {
    let [name, end] = list.parts(dot, ". name@_ ( ) end@_")?;
    matches!(list.text(name), "boxed" | "boxed_local").then_some(end)
}

/// The position after the `.await` at `at`, or `at` itself if there is none.
pub(crate) fn after_await(list: &TokenList<'_>, at: usize) -> usize {
    let keyword = at + 1;
    if list.is(keyword, "await") && list.is(at, ".") { keyword + 1 } else { at }
}

/// `expression` with the parentheses, `Box::pin(…)`, `.boxed()` and casts around it, which pass a future on.
pub(super) fn with_wrappers(list: &TokenList<'_>, mut expression: Range<usize>) -> Range<usize> {
    loop {
        let open = expression.start.wrapping_sub(1);
        let close = expression.end + usize::from(list.is(expression.end, ","));
        let fills_group = list.is(open, "(") && list.partner(open) == close;
        if let Some(end) = boxed_call_end(list, expression.end) {
            expression.end = end;
        } else if list.is(expression.end, "as")
            && let Some(end) = list.type_end(expression.end + 1)
        {
            expression.end = end;
        } else if fills_group && let Some(start) = box_pin_start(list, open) {
            expression = start..close + 1;
        } else if fills_group && is_parenthesised(list, open) {
            expression = open..close + 1;
        } else {
            return expression;
        }
    }
}

/// True if `expression` is no operand of anything, so that it needs no parentheses whatever it holds.
pub(super) fn stands_alone(list: &TokenList<'_>, expression: Range<usize>) -> bool {
    let start = expression.start;
    let is_assigned = before(list, start) == "="
        && !["==", "!=", "<=", ">="].iter().any(|operator| list.follows(start, operator));
    let starts = is_assigned
        || list.follows(start, "=>")
        || matches!(before(list, start), "" | "(" | "[" | "{" | "}" | "," | ";" | ":" | "return");
    starts && matches!(list.text(expression.end), "" | ")" | "]" | "}" | "," | ";")
}

/// The first token of the statement, match arm body or list element that holds the token `at`.
pub(super) fn expression_start(list: &TokenList<'_>, mut at: usize) -> usize {
    loop {
        let is_start = match before(list, at) {
            "" | ";" | "," | "(" | "[" | "{" => true,
            // A pattern's braces are followed by `=`.
            "}" => !matches!(list.text(at), "else" | "." | "?" | "=" | "{"),
            _ => list.follows(at, "=>"),
        };
        if is_start {
            return at;
        }
        at = list.partner(at - 1).min(at - 1);
    }
}

/// The function whose body starts with the bracket at `open`.
pub(super) fn function_of(list: &TokenList<'_>, open: usize) -> Option<Callable> {
    if !list.is(open, "{") {
        return None;
    }
    let mut at = list.statement_start(open);
    while at < open {
        if list.is(at, "fn") && !list.is(at + 1, "(") {
            return Some(Callable {
                keyword: Some(at),
                parameters: parameters_of(list, at)?,
                body: Some(open),
            });
        }
        at = list.after(at);
    }
    None
}

/// The tokens between the parentheses of the function whose `fn` is at `keyword`.
pub(super) fn parameters_of(list: &TokenList<'_>, keyword: usize) -> Option<Range<usize>> {
    let [after_name] =
        list.parts(keyword, "fn $ _ next@_").or_else(|| list.parts(keyword, "fn _ next@_"))?;
    let open = if list.is(after_name, "<") { list.after_in_type(after_name)? } else { after_name };
    list.is(open, "(").then(|| list.inside(open))
}

/// The closure whose body starts at the token `body`.
pub(super) fn closure_of(list: &TokenList<'_>, body: usize) -> Option<Callable> {
    let braces = list.is(body, "{").then_some(body);
    let first = list.statement_start(body);
    let mut bar = body.checked_sub(1)?;
    if braces.is_some() && !list.is(bar, "|") {
        let [last_bar, output] =
            (first..body).rev().find_map(|at| list.parts(at, "bar@| -> output@_"))?;
        list.type_end(output).filter(|&end| end == body)?;
        bar = last_bar;
    }
    if !list.is(bar, "|") {
        return None;
    }
    let opening_bar = (first..bar).rfind(|&at| list.is(at, "|"))?;
    Some(Callable { keyword: None, parameters: opening_bar + 1..bar, body: braces })
}

pub(crate) fn is_async_block(list: &TokenList<'_>, open: usize) -> bool {
    before(list, open - usize::from(before(list, open) == "move")) == "async"
}

/// What happens to the future that `expression` makes. It includes its [wrappers](with_wrappers).
pub(super) fn usage_of(list: &TokenList<'_>, mut expression: Range<usize>) -> Usage {
    let returned = |from, is_tail| Usage::Returned(Return { from, is_tail });
    for depth in 0..MAX_NESTING {
        let Range { start, end } = expression;
        if after_await(list, end) > end {
            return Usage::Awaited;
        }
        let is_whole = matches!(list.text(end), "" | ")" | "]" | "}" | "," | ";");
        let is_arm = list.follows(start, "=>") && !list.is(end, ".");
        match before(list, start) {
            "|" if is_whole => return returned(closure_of(list, start), depth == 0),
            "return" if is_whole => return returned(callable_around(list, start), false),
            "(" | "," if is_whole => {
                if let Some(callee) = callee_around(list, start) {
                    return Usage::Argument(callee);
                }
            }
            _ => {}
        }

        // The value of an arm, or the last one of a block, is the value of the expression around it.
        let is_last = list.is(end, "}") && matches!(before(list, start), "{" | ";" | "}");
        if !is_arm && !is_last {
            break;
        }
        let Some(open) = list.enclosing(start) else { break };
        if let Some(callable) = function_of(list, open).or_else(|| closure_of(list, open)) {
            return returned(Some(callable), depth == 0);
        }
        if is_async_block(list, open)
            || is_in_macro_definition(list, open) && list.follows(open, "=>")
        {
            return returned(None, false);
        }
        expression = with_wrappers(list, block_expression(list, open));
    }
    Usage::Stored
}

/// The whole `if`, `match`, `unsafe` or plain block that the braces at `open` belong to.
pub(crate) fn block_expression(list: &TokenList<'_>, open: usize) -> Range<usize> {
    let first = expression_start(list, open);
    let mut start = first;
    while start < open && !matches!(list.text(start), "if" | "match" | "unsafe" | "loop") {
        start = list.after(start);
    }

    let mut end = list.after(open);
    while list.is(end, "else") && list.is(start, "if") {
        while end < list.len() && !list.is(end, "{") {
            end = list.after(end);
        }
        end = list.after(end);
    }
    start.min(open)..end
}

/// The function or closure that a `return` at the token `at` leaves.
fn callable_around(list: &TokenList<'_>, at: usize) -> Option<Callable> {
    let mut outside_async = groups_around(list, at).take_while(|&open| !is_async_block(list, open));
    outside_async.find_map(|open| {
        function_of(list, open)
            .or_else(|| closure_of(list, open).filter(|closure| closure.body.is_some()))
    })
}

/// The name of the function, method or macro whose argument starts at the token `at`.
pub(super) fn callee_around(list: &TokenList<'_>, at: usize) -> Option<usize> {
    let open = list.enclosing(at).filter(|&open| list.is(open, "("))?;
    let name = open.checked_sub(1 + usize::from(before(list, open) == "!"))?;
    ends_operand(list, name).then_some(name)
}

/// True if the bracket at `open` is that of a macro call or of a `macro_rules!`.
pub(super) fn is_macro_bracket(list: &TokenList<'_>, open: usize) -> bool {
    before(list, open) == "!" && ends_operand(list, open - 1) || defines_macro(list, open)
}

fn defines_macro(list: &TokenList<'_>, open: usize) -> bool {
    list.follows(open, "macro_rules ! _")
}

pub(super) fn is_in_macro_definition(list: &TokenList<'_>, at: usize) -> bool {
    groups_around(list, at).any(|open| defines_macro(list, open))
}

/// True if the token is on the left of the `=>` of a macro's rule, where it is a pattern and not code.
pub(super) fn is_in_macro_matcher(list: &TokenList<'_>, at: usize) -> bool {
    groups_around(list, at).any(|open| {
        list.is_operator(list.after(open), "=>")
            && list.enclosing(open).is_some_and(|rules| defines_macro(list, rules))
    })
}

/// The innermost function around a token whose items are in scope there.
pub(crate) fn function_around(list: &TokenList<'_>, at: usize) -> Option<Callable> {
    let starts_own_scope = |open: usize| defines_macro(list, open) || list.follows(open, "mod _");
    groups_around(list, at)
        .take_while(|&open| !starts_own_scope(open))
        .find_map(|open| function_of(list, open))
}

/// The first token of the chain of paths, calls and fields that ends before the token `end`.
pub(crate) fn postfix_start(list: &TokenList<'_>, end: usize) -> usize {
    let mut start = end;
    loop {
        let previous = start.wrapping_sub(1);
        let text = list.text(previous);
        let is_name = list.is_kind(previous, TokenKind::Word)
            && (!is_keyword(text) || is_path_keyword(text) || text == "await");
        let continues_chain =
            start == end || matches!(list.text(start), "." | "?" | "(" | "[" | ":" | "!");
        let group = list.partner(previous).min(previous);

        start = match text {
            ")" | "]" if continues_chain => group,
            "}" if list.is(start, ".") && before(list, group).starts_with(char::is_uppercase) => {
                group - 1
            }
            "." if !list.follows(start, "..") => previous,
            "?" if continues_chain => previous,
            ":" if list.follows(start, "::") => previous - 1,
            ">" if start < end && continues_chain => {
                match generic_arguments_start(list, previous) {
                    Some(open) => open,
                    None => return start,
                }
            }
            "!" if list.is_kind(start, TokenKind::Open) && is_macro_bracket(list, start) => {
                previous
            }
            _ if continues_chain && (is_name || list.is_kind(previous, TokenKind::Literal)) => {
                previous
            }
            _ => return start,
        };
    }
}

/// The `<` for the `>` at `close`, if the two enclose a turbofish or the type in `<T>::f`.
fn generic_arguments_start(list: &TokenList<'_>, close: usize) -> Option<usize> {
    let mut at = close;
    for _ in 0..MAX_NESTING {
        at = list.partner(at.checked_sub(1)?).min(at - 1);
        if list.is(at, "<") && list.after_in_type(at) == Some(close + 1) {
            return (list.follows(at, "::") || list.matches(close, "> ::")).then_some(at);
        }
    }
    None
}

/// `expression` without the parentheses, `Box::pin(…)` and `.boxed()` around it.
pub(crate) fn without_wrappers(list: &TokenList<'_>, mut expression: Range<usize>) -> Range<usize> {
    while expression.len() > 1 && list.follows(expression.end, ")") {
        let open = list.partner(expression.end - 1);
        if let Some([dot]) = list.parts_before(open, "dot@. _")
            && boxed_call_end(list, dot).is_some()
        {
            expression.end = dot;
        } else if box_pin_start(list, open) == Some(expression.start)
            || open == expression.start && is_parenthesised(list, open)
        {
            expression = list.inside(open);
            expression.end -= usize::from(list.follows(expression.end, ","));
        } else {
            break;
        }
    }
    expression
}
