//! Warns of async code that has no blocking equivalent. Nothing here decides what is written.

use std::ops::Range;

use super::blocks::Block;
use super::captures::{self, Binding, is_primitive};
use super::editor::Editor;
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
        Usage::Returned(Return { from: Some(callable), is_tail }) => {
            check_late_drops(editor, block, callable, *is_tail)
        }
        // The first polls its argument at once. A function of this text is checked where it awaits.
        Usage::Argument(callee) if list.is(*callee, "block_on") => {}
        Usage::Argument(callee)
            if !usage::follows(list, *callee, "::")
                && editor.defines_function(list.text(*callee)) == Some(true) => {}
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
        Usage::Stored => {
            let message = "this async block is not awaited here, but in blocking code it runs here";
            editor.warn(block.head.clone(), message, DELAY_WITH_A_CLOSURE);
        }
    }
}

/// A returned block runs after its function has dropped what the block did not take. In blocking
/// code it runs before that, which matters for a guard or the sender of a channel.
fn check_late_drops(editor: &mut Editor<'_>, block: &Block, callable: &Callable, is_tail: bool) {
    let list = editor.list;
    let earlier = callable.body.unwrap_or(block.head.start)..block.head.start;
    let mut suspects = captures::parameters(list, callable.parameters.clone());
    suspects.retain(|parameter| {
        let has_type =
            callable.keyword.is_some() || !parameter.declaration.contains(&parameter.name);
        has_type && parameter.may_need_drop(list) && !is_plain_data(list, parameter)
    });

    // The locals of the body itself are dropped in time when the block is its last expression.
    if !is_tail {
        for open in
            usage::groups_around(list, block.head.start).take_while(|open| earlier.contains(open))
        {
            let locals = captures::locals(list, open + 1..block.head.start);
            suspects.extend(locals.into_iter().filter(|local| looks_like_guard(list, local)));
        }
    }

    for suspect in suspects {
        let name = list.text(suspect.name);
        let is_passed_on = |at: usize| {
            at > suspect.name
                && list.is(at, name)
                && matches!(before(list, at), "(" | "," | "=" | ":")
                && matches!(list.text(at + 1), ")" | "," | ";" | "}")
        };
        if !suspect.is_mentioned_in(list, block.body.clone()) && !earlier.clone().any(is_passed_on)
        {
            let message = format!(
                "`{name}` is dropped before this block runs, but in blocking code only after it"
            );
            editor.warn(
                block.head.clone(),
                &message,
                &format!("write `drop({name});` before the block, or make this an `async fn`"),
            );
        }
    }
}

/// True if dropping a parameter of this type only frees memory.
fn is_plain_data(list: &TokenList<'_>, parameter: &Binding) -> bool {
    let is_plain = |word: &str| {
        is_primitive(word)
            || matches!(
                word,
                "String"
                    | "Vec"
                    | "Option"
                    | "PathBuf"
                    | "Path"
                    | "Duration"
                    | "impl"
                    | "AsRef"
                    | "Into"
            )
    };
    parameter.declaration.clone().all(|at| {
        !list.is_kind(at, TokenKind::Word) || list.is(at + 1, ":") || is_plain(list.text(at))
    })
}

fn looks_like_guard(list: &TokenList<'_>, local: &Binding) -> bool {
    let name = list.text(local.name);
    let acquires = |at: usize| {
        matches!(list.text(at), "lock" | "borrow" | "borrow_mut" | "read" | "write" | "enter")
    };
    name.starts_with('_')
        || name.contains("guard")
        || !list.is(local.declaration.start, "*") && local.declaration.clone().any(acquires)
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

/// Checks `let name = f(…);` for an `async fn f` of this text whose future is never awaited.
pub(super) fn check_binding(editor: &mut Editor<'_>, keyword: usize) {
    let list = editor.list;
    let name = keyword + 1 + usize::from(list.is(keyword + 1, "mut"));
    let callee = name + if list.is(name + 2, "self") { 4 } else { 2 };
    let is_call =
        list.is(name + 1, "=") && list.is(callee + 1, "(") && list.is(list.after(callee + 1), ";");
    if !is_call
        || editor.defines_function(list.text(callee)) != Some(true)
        || !editor.begin_unless_replaced(callee..callee + 1)
    {
        return;
    }
    let scope_end = list.enclosing(keyword).map_or(list.len(), |open| list.partner(open));
    if !is_ever_awaited(list, name, scope_end) {
        let message = "this future is not awaited here, but in blocking code the call runs here";
        editor.warn(callee..callee + 1, message, DELAY_WITH_A_CLOSURE);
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
