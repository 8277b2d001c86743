//! Warns of async code that has no blocking equivalent. Nothing here decides what is written.

use std::ops::Range;

use super::blocks::Block;
use super::editor::Editor;
use super::late_drops;
use super::usage::{self, Callable, Return, Usage, before};
use crate::syntax::rust::keywords::is_keyword;
use crate::syntax::rust::{TokenKind, TokenList};

const WRITE_BOTH_FORMS: &str = "write the two forms under `//#if` and `//#else`";
const DELAY_WITH_A_CLOSURE: &str = "await it where it is made, or delay it with a closure: `let later = async || …;` and `later().await`";

/// How far back the search for the start of a stored future goes, in tokens.
const LOOK_BACK: usize = 64;

pub(super) fn unclosed_block(editor: &mut Editor<'_>, head: Range<usize>) {
    let message = "this async block stays async, because its end is not in the same output section";
    editor.warn(
        head,
        message,
        "keep the whole block on one side of `//#prefix`, `//#postfix` and `//#flush`",
    );
}

pub(super) fn check_block(editor: &mut Editor<'_>, block: &Block, usage: &Usage) {
    let list = editor.list;
    match usage {
        Usage::Awaited | Usage::Returned(Return { from: None, .. }) => {}
        Usage::Returned(Return { from: Some(callable), is_tail }) if !is_mapped(list, callable) => {
            late_drops::check_block(editor, block, callable, *is_tail)
        }
        Usage::Argument(callee) if is_driven_by(editor, *callee) => {}
        Usage::Argument(callee) => {
            let message = format!(
                "in blocking code, this block runs to its end before `{}` is called",
                list.text(*callee)
            );
            let hint = format!(
                "blocking code has no tasks or timeouts: {WRITE_BOTH_FORMS}, or give the call a `//#replace`"
            );
            editor.warn(block.head.clone(), &message, &hint);
        }
        Usage::Stored | Usage::Returned(_) => {
            let message = "this async block is not awaited here, but in blocking code it runs here";
            editor.warn(block.head.clone(), message, DELAY_WITH_A_CLOSURE);
        }
    }
}

/// Checks `name.await`, whose future was made somewhere else.
pub(super) fn check_awaited_variable(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    if !list.is_kind(name, TokenKind::Word)
        || list.is(name, "await")
        || before(list, name) == "$"
        || is_awaited_at_once(list, name)
    {
        return;
    }
    // A stored block has its own warning.
    let scope = usage::function_around(list, name).and_then(|function| function.body).unwrap_or(0);
    if (scope..name)
        .any(|at| list.is(at, list.text(name)) && list.is(at + 1, "=") && list.is(at + 2, "async"))
    {
        return;
    }
    let message =
        format!("in blocking code, `{}` has already run where it was made", list.text(name));
    editor.warn(name..name + 3, &message, DELAY_WITH_A_CLOSURE);
}

/// True if nothing runs between the `let` or the parameter that declares the variable at `name`, and this use.
fn is_awaited_at_once(list: &TokenList<'_>, name: usize) -> bool {
    let text = list.text(name);
    for at in (name.saturating_sub(LOOK_BACK)..name).rev() {
        match list.text(at) {
            ";" => {
                let first = list.statement_start(at);
                if list.is(first, "let")
                    && list.is(first + 1 + usize::from(list.is(first + 1, "mut")), text)
                {
                    return true;
                }
            }
            "{" => {
                let function = usage::function_of(list, at);
                return function.is_some_and(|function| {
                    is_next_parameter(list, function.parameters, at..name)
                });
            }
            "(" | "=" | ":" | "," | "+" | "-" | "*" | "<" | ">" | "let" | "mut" | "await" => {}
            "." if list.is(at + 1, "await") => {}
            word if list.is_kind(at, TokenKind::Word) && !is_keyword(word) => {}
            _ => return false,
        }
    }
    false
}

/// True if the token after `earlier` names a parameter, and `earlier` awaits only parameters before it.
fn is_next_parameter(
    list: &TokenList<'_>,
    parameters: Range<usize>,
    earlier: Range<usize>,
) -> bool {
    let position = |name: usize| parameters.clone().find(|&at| list.is(at, list.text(name)));
    let Some(own) = position(earlier.end) else { return false };
    earlier
        .filter(|&at| list.is(at, "await"))
        .all(|at| position(at - 2).is_some_and(|other| other < own))
}

fn is_ever_awaited(list: &TokenList<'_>, name: usize, scope_end: usize) -> bool {
    (name + 1..scope_end)
        .any(|at| list.is(at, list.text(name)) && list.is(at + 1, ".") && list.is(at + 2, "await"))
}

/// Checks a parameter that is a future. If the function awaits it, that place is checked instead.
pub(super) fn check_parameter(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let item = list.item(list.statement_start(list.enclosing(name).unwrap_or(name)));
    if item.body.is_some() && !is_ever_awaited(list, name, item.end) {
        let message = format!(
            "in blocking code, `{}` has already run when this function is called",
            list.text(name)
        );
        editor.warn(
            name..name + 1,
            &message,
            "take a closure instead, such as `impl AsyncFnOnce() -> T`",
        );
    }
}

/// Checks the call whose `(` is at `open`, if it is known to make a future.
pub(super) fn check_call(editor: &mut Editor<'_>, open: usize) {
    let list = editor.list;
    let end = list.after(open);
    // Nearly every call that makes a future is awaited at once.
    if list.is(end + 1, "await") {
        return;
    }
    let name = open.wrapping_sub(1);
    let Some(start) = start_of_async_call(editor, name) else { return };
    if !editor.begin_unless_replaced(name..open) {
        return;
    }

    let call = usage::with_wrappers(list, start..end);
    let is_run_here = match usage::usage_of(list, call.clone()) {
        Usage::Awaited | Usage::Returned(Return { from: None, .. }) => true,
        Usage::Returned(Return { from: Some(callable), .. }) => !is_mapped(list, &callable),
        Usage::Argument(callee) => !may_keep_argument(list, callee) || is_driven_by(editor, callee),
        Usage::Stored => is_stored_and_awaited(list, call),
    };
    if !is_run_here {
        let message = "this future is not awaited here, but in blocking code the call runs here";
        editor.warn(name..open, message, DELAY_WITH_A_CLOSURE);
    }
}

/// The first token of `name`, `self.name` or `Self::name`, if that is an `async fn` of this text.
fn start_of_async_call(editor: &mut Editor<'_>, name: usize) -> Option<usize> {
    let list = editor.list;
    let function = editor.function(list.text(name)).filter(|function| function.is_async)?;
    match before(list, name) {
        "fn" | "$" => None,
        "." => (before(list, name - 1) == "self" && function.is_method).then(|| name - 2),
        _ if usage::follows(list, name, "::") => {
            (before(list, name - 2) == "Self").then(|| name - 3)
        }
        _ => (!function.is_method).then_some(name),
    }
}

/// False for a macro or a free function of unknown name. In `run(call())`, that is most likely an
/// executor, which has a blocking form of its own. `join!` and `select!` have their own warning.
fn may_keep_argument(list: &TokenList<'_>, callee: usize) -> bool {
    let name = list.text(callee);
    let is_known = ["spawn", "timeout", "join", "try_join", "select", "race", "drop", "forget"]
        .iter()
        .any(|start| name.starts_with(start));
    let is_constructor = name.starts_with(char::is_uppercase) || name == "new";
    let is_method = before(list, callee) == "." && !name.starts_with("run");
    !list.is(callee + 1, "!") && (is_known || is_constructor || is_method)
}

/// True for `let name = call;` if `name` is awaited later. That place is checked instead.
fn is_stored_and_awaited(list: &TokenList<'_>, call: Range<usize>) -> bool {
    let keyword = list.statement_start(call.start);
    let name = keyword + 1 + usize::from(list.is(keyword + 1, "mut"));
    let scope_end = list.enclosing(keyword).map_or(list.len(), |open| list.partner(open));
    list.is(keyword, "let") && list.is(call.end, ";") && is_ever_awaited(list, name, scope_end)
}

/// True if `callee` runs the future that it is given. `block_on` does so at once, and an `async fn`
/// of this text is checked where it awaits.
fn is_driven_by(editor: &mut Editor<'_>, callee: usize) -> bool {
    let name = editor.list.text(callee);
    name == "block_on"
        || !usage::follows(editor.list, callee, "::")
            && editor.function(name).is_some_and(|function| function.is_async)
}

/// True for the closure in `.map(|x| …)`, which keeps the future that the closure returns.
fn is_mapped(list: &TokenList<'_>, callable: &Callable) -> bool {
    let bar = callable.parameters.start.wrapping_sub(1);
    let open = bar.wrapping_sub(1 + usize::from(before(list, bar) == "move"));
    callable.keyword.is_none() && list.is(open, "(") && before(list, open) == "map"
}

/// Checks `poll_fn(…)`, `pending()` and `impl Future for`, whose code runs only when it is polled.
pub(super) fn check_polling(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let is_polled = match list.text(name) {
        "Future" | "IntoFuture" => list.is(name + 1, "for"),
        "pending" => usage::follows(list, name, "::") && before(list, name - 2) == "future",
        _ => list.is(name + 1, "(") && !matches!(before(list, name), "fn" | "."),
    };
    if is_polled && editor.begin_unless_replaced(name..name + 1) {
        let message = "blocking code never polls this future, so its code would not run";
        let hint = format!("use an `async fn` instead, or {WRITE_BOTH_FORMS}");
        editor.warn(name..name + 1, message, &hint);
    }
}

/// Checks a call of `join!`, `select!` or one of their relatives.
pub(super) fn check_macro(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    if usage::is_macro_bracket(list, name + 2)
        && list.is(name + 1, "!")
        && editor.begin_unless_replaced(name..name + 2)
    {
        let message = format!(
            "`{}!` runs futures side by side, which blocking code cannot do",
            list.text(name)
        );
        editor.warn(name..name + 2, &message, WRITE_BOTH_FORMS);
    }
}
