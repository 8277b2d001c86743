//! Removes `.await`, and the calls that only wrap or drive a future.

use std::ops::Range;

use super::editor::Editor;
use super::usage::{self, Return, Usage, after_await, before, postfix_start};
use super::{late_drops, warnings};
use crate::rewrite::code::CodeKind;
use crate::syntax::rust::keywords::is_keyword;
use crate::syntax::rust::{TokenKind, TokenList};

/// Removes the `.await` whose keyword is at `at`.
pub(super) fn remove_await(editor: &mut Editor<'_>, at: usize) {
    let list = editor.list;
    // In docs, a span that starts with `.await` names the keyword.
    let names_keyword = at == 1 && editor.code.kind == CodeKind::DocSpan;
    if before(list, at) != "." || names_keyword || !editor.begin(at - 1..at + 1) {
        return;
    }
    let dot = at - 1;
    editor.remove(dot..at + 1);
    warnings::check_awaited_place(editor, dot);

    let last = dot.wrapping_sub(1);
    if editor.is_edited(last) {
        return;
    }
    match list.text(last) {
        ")" => remove_needless_parentheses(editor, list.partner(last), at + 1),
        "}" => {
            parenthesise_block(editor, list.partner(last), at + 1);
            if !ends_async_block(list, list.partner(last)) {
                late_drops::check_awaited_block(editor, list.partner(last));
            }
        }
        _ => move_awaited_place(editor, last),
    }
}

/// `.await` moves its operand, so `name.await` is a value, while `name` alone is a place.
const MOVE: &str = "::core::convert::identity";

/// Keeps the move in `name.await` and `self.name.await`, where it matters.
fn move_awaited_place(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let start = postfix_start(list, name + 1);
    if editor.code.kind != CodeKind::DocSpan
        && list.is_kind(name, TokenKind::Word)
        && !list.is(name, "await")
        && before(list, start) != "$"
        && !(start..name).any(|at| editor.is_edited(at))
        && may_stay_in_place(list, start..after_await(list, name + 1))
    {
        editor.insert_before(start, &format!("{MOVE}("));
        editor.insert_after(name, ")");
    }
}

/// True if `expression` stands where a variable would be borrowed or ignored, and not moved.
fn may_stay_in_place(list: &TokenList<'_>, expression: Range<usize>) -> bool {
    let is_matched = before(list, expression.start) == "="
        && matches!(before(list, expression.start - 1), "_" | ")" | "]" | "}");
    let is_operand = matches!(before(list, expression.start), "&" | "mut" | "match");
    !list.is(expression.end, "?")
        && (is_matched || is_operand || matches!(list.text(expression.end), "." | "["))
}

/// `(a).await` needs its parentheses, and rustc would warn of those in `(a)`.
fn remove_needless_parentheses(editor: &mut Editor<'_>, open: usize, end: usize) {
    let list = editor.list;
    let close = list.partner(open);
    let is_scrutinee = matches!(before(list, open), "if" | "while" | "match" | "in")
        && list.is(end, "{")
        && !list.inside(open).any(|at| list.is(at, "{"));
    if usage::is_parenthesised(list, open)
        && (usage::stands_alone(list, open..end) || is_scrutinee)
        && !editor.is_replaced(open..open + 1)
        && !editor.is_replaced(close..close + 1)
    {
        editor.remove(open..open + 1);
        editor.remove(close..close + 1);
    }
}

/// Without the `.await`, the `}` in `unsafe { f() }.await - 1` would end the statement. Nor may a `}`
/// stand before the `else` of a `let`. `open` is its `{`, and `end` the token after `await`.
fn parenthesise_block(editor: &mut Editor<'_>, open: usize, end: usize) {
    let list = editor.list;
    if matches!(list.text(end), "" | "." | "?" | ";" | "," | ")" | "]" | "}")
        || ends_async_block(list, open)
    {
        return;
    }
    let start = if usage::is_macro_bracket(list, open) {
        postfix_start(list, open - 1)
    } else {
        usage::block_expression(list, open).start
    };

    let is_struct = start == open
        && list.is_kind(open.wrapping_sub(1), TokenKind::Word)
        && !is_keyword(before(list, open));
    let first = usage::expression_start(list, open);
    if list.is(end, "else") || start == list.after_attributes(first) {
        editor.insert_before(if is_struct { list.path_start(open - 1) } else { start }, "(");
        editor.insert_after(list.partner(open), ")");
    }
}

fn ends_async_block(list: &TokenList<'_>, open: usize) -> bool {
    matches!(before(list, open), "async" | "move")
}

/// Removes `Box::pin(…)`, `future::ready(…)` or `.boxed()` from a future that is awaited or returned.
/// `name` is the token `Box`, `ready` or `boxed`. An async block removes its own wrappers.
pub(super) fn unwrap_future(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let [open] = list.parts(name, "Box :: pin open@(").unwrap_or([name + 1]);
    let start = match list.text(name) {
        "Box" => usage::box_pin_start(list, open),
        "ready" => editor.declared.ready_call_start(name),
        // A text may have its own function of a well-known name.
        method if editor.declared.functions.contains(method) => None,
        _ => {
            usage::boxed_call_end(list, name.wrapping_sub(1)).map(|_| postfix_start(list, name - 1))
        }
    };
    let Some(start) = start else { return };
    let end = list.after(open);

    let wrapped = usage::with_wrappers(list, start..end);
    let is_driven = match usage::usage_of(list, wrapped.clone()) {
        Usage::Awaited if before(list, name) != "." => {
            let is_place = before(list, end - 1) != ")" || list.is(open + 1, "*");
            if is_place
                && !list.is(open + 1, "async")
                && !list.is_kind(open + 1, TokenKind::Literal)
                && may_stay_in_place(list, wrapped.start..after_await(list, wrapped.end))
                && editor.begin_unless_replaced(start..open)
            {
                return editor.replace(start..open, MOVE);
            }
            true
        }
        Usage::Awaited => true,
        Usage::Returned(Return { from: Some(callable), .. }) => {
            // A closure rarely names its type, but a call is not pinned there for any other reason.
            let is_call =
                list.is(name, "ready") || list.follows(end - 1, ")") || list.follows(name, ") .");
            let is_closure_result = callable.keyword.is_none() && is_call;
            if is_closure_result {
                late_drops::check_closure(editor, &callable);
            }
            is_closure_result || editor.declared.returns_future(&callable.parameters)
        }
        Usage::Returned(_) | Usage::Argument(_) | Usage::Stored => false,
    };
    if !is_driven || list.is(open + 1, "async") {
        return;
    }
    if before(list, name) != "." {
        unwrap_call(editor, start..end);
    } else if editor.begin_unless_replaced(name - 1..end) {
        editor.remove(name - 1..end);
    }
}

/// The crates whose `block_on` takes a future.
const EXECUTORS: [&str; 8] = [
    "futures",
    "futures_executor",
    "futures_lite",
    "pollster",
    "embassy_futures",
    "tokio_test",
    "smol",
    "async_std",
];

/// True if the path or the `use` that holds the token `name` starts with the name of an executor.
fn is_from_executor(editor: &Editor<'_>, name: usize) -> bool {
    let list = editor.list;
    let start = list.path_start(name);
    if start < name {
        return (start..name)
            .find(|&at| !list.is(at, ":"))
            .is_some_and(|root| EXECUTORS.contains(&list.text(root)));
    }
    before(list, name) != "." && editor.declared.is_imported("block_on", &EXECUTORS)
}

/// `block_on(future)` and `runtime.block_on(future)` mean what `future.await` does.
///
/// Outside doc tests, only the call of a known executor is removed, because a crate may have its
/// own `block_on` for blocking code.
pub(super) fn remove_block_on(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let is_known = || match editor.code.kind {
        CodeKind::DocTest => true,
        CodeKind::DocSpan => false,
        CodeKind::Source => is_from_executor(editor, name),
    };
    if !list.is(name + 1, "(") || before(list, name) == "fn" || !is_known() {
        return;
    }
    let start = if before(list, name) == "." {
        postfix_start(list, name - 1)
    } else {
        list.path_start(name)
    };
    unwrap_call(editor, start..list.after(name + 1));
}

/// Replaces the call `callee(argument)` by its argument.
fn unwrap_call(editor: &mut Editor<'_>, call: Range<usize>) {
    let list = editor.list;
    let close = call.end - 1;
    let open = list.partner(close);
    let argument = open + 1..close - usize::from(before(list, close) == ",");
    if !list.is(close, ")")
        || argument.is_empty()
        || !editor.begin_unless_replaced(call.start..open + 1)
    {
        return;
    }

    let awaited_end = after_await(list, call.end);
    let is_postfix =
        postfix_start(list, argument.end) == argument.start && before(list, argument.end) != "}";
    if is_postfix
        || list.is(argument.start, "async")
        || usage::stands_alone(list, call.start..awaited_end)
    {
        editor.remove(call.start..argument.start);
        editor.remove(argument.end..call.end);
    } else {
        editor.remove(call.start..open);
        editor.remove(argument.end..close);
    }
}
