//! Warns of every future that is not in one of the forms whose blocking code is exact:
//!
//! - A call or an async block that is awaited at once.
//! - A call or an async block that a function or closure returns, for its caller to await.
//! - A variable or parameter that is awaited before anything else has run.
//!
//! Nothing here decides what is written.

use std::ops::Range;

use super::editor::Editor;
use super::usage::{self, Block, Callable, Return, Usage, before};
use super::{late_drops, names};
use crate::Warning;
use crate::syntax::rust::keywords::is_keyword;
use crate::syntax::rust::{TokenKind, TokenList};

const WRITE_BOTH_FORMS: &str = "write the two forms under `//#if` and `//#else`";
const DELAY_WITH_A_CLOSURE: &str = "await it where it is made, or delay it with a closure: `let later = async || …;` and `later().await`";

/// How far back the search for the start of a stored future goes, in tokens.
const LOOK_BACK: usize = 64;

pub(super) fn unclosed_block(editor: &mut Editor<'_>, head: Range<usize>) {
    let message = "this async block stays async, because its end is not in the same output section";
    editor.warn(
        Warning::UnconvertedFuture,
        head,
        message,
        "keep the whole block on one side of `//#prefix`, `//#postfix` and `//#flush`",
    );
}

pub(super) fn check_block(editor: &mut Editor<'_>, block: &Block, usage: &Usage) {
    let list = editor.list;
    match usage {
        Usage::Awaited | Usage::Returned(Return { from: None, .. }) => {}
        Usage::Returned(Return { from: Some(callable), is_tail })
            if is_called_to_await(editor, callable) =>
        {
            names::note_alias(editor, callable.parameters.start.wrapping_sub(1));
            late_drops::check_block(editor, block, callable, *is_tail)
        }
        Usage::Argument(callee) if is_driven_by(editor, *callee, block.wrapped.end) => {}
        Usage::Argument(callee) => {
            let message = format!(
                "in blocking code, this block runs to its end before `{}` is called",
                list.text(*callee)
            );
            let hint = format!(
                "blocking code has no tasks or timeouts: {WRITE_BOTH_FORMS}, or give the call a `//#replace`"
            );
            editor.warn(Warning::StoredFuture, block.head.clone(), &message, &hint);
        }
        Usage::Stored | Usage::Returned(_) => {
            let message = "this async block is not awaited here, but in blocking code it runs here";
            editor.warn(Warning::StoredFuture, block.head.clone(), message, DELAY_WITH_A_CLOSURE);
        }
    }
}

/// Checks the operand of the `.await` at `dot`. Unless it is a call or a block, its future was made
/// somewhere else.
pub(super) fn check_awaited_place(editor: &mut Editor<'_>, dot: usize) {
    let list = editor.list;
    // This is so for nearly every `.await`.
    if before(list, dot) == ")" && is_plain_call(list, list.partner(dot - 1)) {
        return;
    }
    let start = usage::postfix_start(list, dot);
    let operand = usage::without_wrappers(list, start..dot);
    let last = operand.end.wrapping_sub(1 + usize::from(list.follows(operand.end, "?")));
    if operand.is_empty() || matches!(list.text(last), ")" | "}") || before(list, last) == "$" {
        return;
    }

    let name = list.text(last);
    let scope = usage::function_around(list, last).and_then(|function| function.body);
    let mut earlier = scope.unwrap_or(last.saturating_sub(LOOK_BACK))..last;
    // A stored block has its own warning.
    if earlier.any(|at| list.is(at, name) && list.matches(at, "_ = async")) {
        return;
    }
    match if operand.len() == 1 { origin_of(list, last, start) } else { Origin::Elsewhere } {
        Origin::Parameter => {}
        Origin::PreviousLet(value) => late_drops::check_temporaries(editor, value),
        Origin::Elsewhere => {
            let message = format!(
                "in blocking code, `{}` has already run where it was made",
                editor.text_of(operand)
            );
            editor.warn(
                Warning::StoredFuture,
                start..usage::after_await(list, dot),
                &message,
                DELAY_WITH_A_CLOSURE,
            );
        }
    }
}

/// True if `open` starts the arguments of a call that does more than wrap another future.
fn is_plain_call(list: &TokenList<'_>, open: usize) -> bool {
    let callee = open.wrapping_sub(1);
    !matches!(list.text(callee), "pin" | "boxed" | "boxed_local")
        && usage::ends_operand(list, callee)
}

/// Where the future in an awaited variable comes from.
enum Origin {
    /// It is a parameter, and the function has done nothing yet.
    Parameter,
    /// A `let` has just made it, with these tokens.
    PreviousLet(Range<usize>),
    /// Other code may have run since it was made.
    Elsewhere,
}

/// The origin of the variable at `name`, which is awaited by the expression that starts at `start`.
fn origin_of(list: &TokenList<'_>, name: usize, start: usize) -> Origin {
    for at in (start.saturating_sub(LOOK_BACK)..start).rev() {
        match list.text(at) {
            ";" => {
                let first = list.statement_start(at);
                let declared = first + 1 + usize::from(list.is(first + 1, "mut"));
                if list.is(first, "let") && list.is(declared, list.text(name)) {
                    let equals = (declared..at).find(|&at| list.is(at, "=")).unwrap_or(declared);
                    return Origin::PreviousLet(usage::without_wrappers(list, equals + 1..at));
                }
            }
            "{" => {
                let function = usage::function_of(list, at);
                let is_next = function
                    .is_some_and(|function| is_next_parameter(list, function.parameters, at..name));
                return if is_next { Origin::Parameter } else { Origin::Elsewhere };
            }
            "(" | "=" | ":" | "," | "+" | "-" | "*" | "<" | ">" | "let" | "mut" | "await"
            | "match" => {}
            "." if list.is(at + 1, "await") => {}
            word if list.is_kind(at, TokenKind::Word) && !is_keyword(word) => {}
            _ => break,
        }
    }
    Origin::Elsewhere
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
        .filter_map(|at| list.parts_before(at, "name@_ ."))
        .all(|[name]| position(name).is_some_and(|other| other < own))
}

fn is_ever_awaited(list: &TokenList<'_>, name: usize, scope_end: usize) -> bool {
    (name + 1..scope_end).any(|at| list.is(at, list.text(name)) && list.matches(at, "_ . await"))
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
            Warning::StoredFuture,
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
    let name = open.wrapping_sub(1);
    // Nearly every call that makes a future is awaited at once.
    if list.is(end + 1, "await") {
        return check_awaited_closure(editor, name);
    }
    if !names::makes_future(editor, name) || !editor.begin_unless_replaced(name..open) {
        return;
    }

    let call = usage::with_wrappers(list, usage::postfix_start(list, open)..end);
    let is_run_here = match usage::usage_of(list, call.clone()) {
        Usage::Awaited | Usage::Returned(Return { from: None, .. }) => true,
        Usage::Returned(Return { from: Some(callable), .. }) => {
            let is_awaited = is_called_to_await(editor, &callable);
            if is_awaited && callable.keyword.is_none() {
                names::note_alias(editor, callable.parameters.start - 1);
                late_drops::check_closure(editor, &callable);
            }
            is_awaited
        }
        // Such a macro has its own warning.
        Usage::Argument(callee) if is_concurrent_macro(list, callee) => true,
        Usage::Argument(callee) => is_driven_by(editor, callee, call.end),
        Usage::Stored => is_stored_and_awaited(list, call),
    };
    if !is_run_here {
        let message = "this future is not awaited here, but in blocking code the call runs here";
        editor.warn(Warning::StoredFuture, name..open, message, DELAY_WITH_A_CLOSURE);
    }
}

/// Checks the closure that `name(…).await` calls, if it is one. Its result is a future, wherever from.
fn check_awaited_closure(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    if editor.closures.contains(list.text(name))
        && usage::postfix_start(list, name + 1) == name
        && let Some(mut value) = names::variable(list, name).map(|variable| variable.declaration)
        && matches!(list.text(value.start), "|" | "move")
        && let Some(bar) = value.by_ref().filter(|&at| list.is(at, "|")).nth(1)
        && let Some(closure) = usage::closure_of(list, bar + 1)
    {
        late_drops::check_closure(editor, &closure);
    }
}

/// Checks the word `name`, which ends an argument or a statement, if it is a function that makes a future.
pub(super) fn check_function_value(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    // This quickly rules out most words, such as types, fields and the arguments of an awaited call.
    let is_awaited = |open| list.is(list.after(open) + 1, "await") && list.is(open, "(");
    if !matches!(before(list, name).as_bytes(), b"(" | b"," | b"=") && !list.follows(name, "::")
        || list.enclosing(name).is_some_and(is_awaited)
        || !editor.declared.functions.contains(list.text(name))
    {
        return;
    }
    let start = list.path_start(name);
    let callee =
        usage::callee_around(list, start).filter(|_| matches!(before(list, start), "(" | ","));
    // A name in a pattern, an attribute or a macro's input need not be an expression.
    let is_opaque = |open| usage::is_macro_bracket(list, open) || before(list, open) == "#";
    let is_argument =
        callee.is_some_and(|callee| !list.text(callee).starts_with(char::is_uppercase));
    if !is_argument && before(list, start) != "="
        || usage::groups_around(list, name).any(is_opaque)
        || !names::makes_future(editor, name)
    {
        return;
    }

    names::note_alias(editor, start);
    if !is_awaited_by_callee(editor, start) && editor.begin_unless_replaced(name..name + 1) {
        let message = "the futures of this function are not awaited here, but in blocking code each call runs at once";
        let hint = format!("call it and await the result, or {WRITE_BOTH_FORMS}");
        editor.warn(Warning::StoredFuture, name..name + 1, message, &hint);
    }
}

/// True for `let name = call;` if `name` is awaited later. That place is checked instead.
fn is_stored_and_awaited(list: &TokenList<'_>, call: Range<usize>) -> bool {
    let keyword = list.statement_start(call.start);
    let name = keyword + 1 + usize::from(list.is(keyword + 1, "mut"));
    let scope_end = list.enclosing(keyword).map_or(list.len(), |open| list.partner(open));
    list.is(keyword, "let") && list.is(call.end, ";") && is_ever_awaited(list, name, scope_end)
}

/// True if `callee` runs the future in its argument that ends at `end`, and no later argument can
/// run first. `block_on` does so at once, and a function of this text is checked where it awaits.
fn is_driven_by(editor: &Editor<'_>, callee: usize, end: usize) -> bool {
    let list = editor.list;
    let mut later_arguments = end..list.enclosing(end).map_or(end, |open| list.partner(open));
    let is_own = !list.follows(callee, "::") || list.follows(callee, "Self ::");
    let function = editor.declared.functions.get(list.text(callee));
    (list.is(callee, "block_on")
        || is_own && function.is_some_and(|function| function.makes_future))
        && !later_arguments.any(|at| list.is(at, "(") && usage::ends_operand(list, at - 1))
}

/// True if whoever calls `callable` can be expected to await the future that it returns. That is not
/// so for a closure that is passed to something like `.map(…)`, which keeps its results.
fn is_called_to_await(editor: &Editor<'_>, callable: &Callable) -> bool {
    callable.keyword.is_some()
        || is_awaited_by_callee(editor, callable.parameters.start.wrapping_sub(1))
}

/// True unless the function or closure at the token `at` is passed to a call that may keep its results.
fn is_awaited_by_callee(editor: &Editor<'_>, at: usize) -> bool {
    let list = editor.list;
    let call = list
        .enclosing(at)
        .filter(|&open| list.is(open, "(") && usage::ends_operand(list, open.wrapping_sub(1)));
    let Some(open) = call else { return true };
    let is_own_function = editor
        .declared
        .functions
        .get(before(list, open))
        .is_some_and(|function| function.makes_future);
    is_own_function
        || list.matches(open, "(..) . await")
        || ["Box :: new", "Arc :: new", "Rc :: new"]
            .iter()
            .any(|pointer| list.follows(open, pointer))
}

/// Checks a name such as `Future` or `Stream`, after all edits. If one is still a bound, or is
/// implemented by hand, blocking code has a value that nothing polls.
pub(super) fn check_remaining_trait(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let start = list.path_start(name);
    let is_bound =
        matches!(before(list, start), "impl" | "dyn" | "+" | ":") || list.is(name + 1, "for");
    // A struct or a variant may have the same name, as in `stream: Stream`.
    let is_trait = before(list, start) != ":"
        || !matches!(list.text(name), "Stream" | "Sink")
        || list.matches(name, "_ < Item");
    let is_alias = list.text(name).contains("Box") && list.is(name + 1, "<");
    if (is_bound && is_trait || is_alias)
        && !editor.declared.types.contains(list.text(name))
        && !editor.is_changed_by_rule(name)
        && !editor.is_replaced(start..name + 1)
        && editor.begin(name..name + 1)
    {
        let message =
            format!("blocking code still has this `{}`, but never polls it", list.text(name));
        let hint =
            format!("use an `async fn`, give the name a `//#replace`, or {WRITE_BOTH_FORMS}");
        editor.warn(Warning::UnconvertedFuture, name..name + 1, &message, &hint);
    }
}

/// Checks `poll_fn(…)` and `pending()`, whose code runs only when it is polled.
pub(super) fn check_polling(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let is_polled = match list.text(name) {
        "pending" => list.follows(name, "future ::"),
        _ => list.is(name + 1, "(") && !matches!(before(list, name), "fn" | "."),
    };
    if is_polled && editor.begin_unless_replaced(name..name + 1) {
        let message = "blocking code never polls this future, so its code would not run";
        let hint = format!("use an `async fn` instead, or {WRITE_BOTH_FORMS}");
        editor.warn(Warning::UnconvertedFuture, name..name + 1, message, &hint);
    }
}

/// Checks a call of `join!`, `select!` or one of their relatives.
pub(super) fn check_macro(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    if let Some([open]) = list.parts(name, "_ ! open@_")
        && list.is_kind(open, TokenKind::Open)
        && editor.begin_unless_replaced(name..open)
    {
        let message = format!(
            "`{}!` runs futures side by side, which blocking code cannot do",
            list.text(name)
        );
        editor.warn(Warning::ConcurrentFutures, name..open, &message, WRITE_BOTH_FORMS);
    }
}

fn is_concurrent_macro(list: &TokenList<'_>, name: usize) -> bool {
    list.is(name + 1, "!")
        && matches!(list.text(name), "join" | "try_join" | "select" | "select_biased")
}
