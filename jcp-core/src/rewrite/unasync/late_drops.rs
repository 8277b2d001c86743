//! Warns of values that blocking code would drop too late.
//!
//! A future that a function returns runs after the function has dropped what the future did not
//! take. In blocking code it runs before that, which matters for a lock's guard or a channel's sender.

use std::ops::Range;

use super::awaits::postfix_start;
use super::blocks::Block;
use super::captures::{self, Binding, is_primitive};
use super::editor::Editor;
use super::signatures::returns_future;
use super::usage::{self, Callable, before};
use crate::syntax::rust::{TokenKind, TokenList};

/// Checks an async block that `callable` returns.
pub(super) fn check_block(
    editor: &mut Editor<'_>,
    block: &Block,
    callable: &Callable,
    is_tail: bool,
) {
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
        let is_taken = suspect.is_mentioned_in(list, block.body.clone())
            && !lends_only_fields(list, &suspect, block.body.clone());
        if !is_taken && !is_passed_on(list, &suspect, earlier.clone()) {
            warn_of_variable(editor, &suspect, block.head.clone());
        }
    }
}

/// Checks the function whose `fn` is at `keyword`, if it returns the future that a call makes.
pub(super) fn check_function(editor: &mut Editor<'_>, keyword: usize) {
    let list = editor.list;
    let Some(parameters) = usage::parameters_of(list, keyword) else { return };
    let mut callable = Callable { keyword: Some(keyword), parameters, body: None };
    if !returns_future(list, &callable) {
        return;
    }
    callable.body = list.item(list.statement_start(keyword)).body;
    if let Some(open) = callable.body {
        check_last_call(editor, open, captures::parameters(list, callable.parameters));
    }
}

/// Checks the block that opens at `open`, whose value is a future. The `parameters` end with it.
pub(super) fn check_last_call(editor: &mut Editor<'_>, open: usize, mut parameters: Vec<Binding>) {
    let list = editor.list;
    let body = list.inside(open);
    let last = body.end.wrapping_sub(1);
    if body.is_empty()
        || body.clone().any(|at| list.is(at, "async"))
        || !editor.begin(last..body.end)
    {
        return;
    }
    let mut call = body.start..body.end;
    let mut at = body.start;
    while at < last {
        if list.is(at, ";") {
            call.start = at + 1;
        }
        at = list.after(at);
    }
    // These calls do no work, so it does not matter when they run.
    if call.clone().any(|at| list.is(at, "ready")) {
        return;
    }

    parameters.retain(|parameter| {
        parameter.may_need_drop(list) && names_guard(list, parameter.declaration.clone())
    });
    let branches = call.clone().filter(|&at| list.is(at, "{")).map(|open| list.inside(open));
    let locals = branches.chain([body.clone()]).flat_map(|block| captures::locals(list, block));
    let guards = locals.filter(|local| looks_like_guard(list, local)).chain(parameters);
    let mut has_warned = false;
    for guard in Vec::from_iter(guards) {
        if !is_passed_on(list, &guard, body.clone()) {
            warn_of_variable(editor, &guard, guard.name..guard.name + 1);
            has_warned = true;
        }
    }

    // A guard that is a whole argument, or the future itself, is not left behind.
    let is_temporary = |&at: &usize| {
        let is_used = before(list, postfix_start(list, at + 3)) == "*"
            || list.is(at + 3, ".") && !usage::is_boxed_call(list, at + 3);
        list.enclosing(at) != Some(open) && acquires_guard(list, at) && is_used
            || has_drop(list, at) && list.is(list.after(at + 1), ".")
    };
    if !has_warned && let Some(at) = call.clone().find(is_temporary) {
        editor.warn(
            at..at + 1,
            "this temporary is dropped before the future runs, but in blocking code only after it",
            "compute the argument in a `let` of its own",
        );
    }
}

fn warn_of_variable(editor: &mut Editor<'_>, variable: &Binding, place: Range<usize>) {
    let name = editor.list.text(variable.name);
    editor.warn(
        place,
        &format!("`{name}` is dropped before the future runs, but in blocking code only after it"),
        &format!("write `drop({name});` before the future is made"),
    );
}

/// True if `tokens` move the variable somewhere else.
fn is_passed_on(list: &TokenList<'_>, variable: &Binding, mut tokens: Range<usize>) -> bool {
    tokens.any(|at| {
        at > variable.name
            && list.is(at, list.text(variable.name))
            && matches!(before(list, at), "(" | "," | "=" | ":" | "{")
            && matches!(list.text(at + 1), ")" | "," | ";" | "}")
    })
}

/// True if `block` reads only fields of a guard. It then captures those, and not the guard.
fn lends_only_fields(list: &TokenList<'_>, variable: &Binding, block: Range<usize>) -> bool {
    let mut uses = block.filter(|&at| list.is(at, list.text(variable.name)));
    variable.declaration.clone().any(|at| has_drop(list, at))
        && uses.all(|at| list.is(at + 1, ".") && !list.is(at + 3, "("))
}

/// True if the token names a type for which this text implements `Drop`.
fn has_drop(list: &TokenList<'_>, name: usize) -> bool {
    let text = list.text(name);
    text.starts_with(char::is_uppercase) && {
        let start = format!("Drop for {text}");
        let mut ends = list.text.match_indices(&start).map(|(at, _)| at + start.len());
        ends.any(|end| !list.text[end..].starts_with(char::is_alphanumeric))
    }
}

fn names_guard(list: &TokenList<'_>, mut tokens: Range<usize>) -> bool {
    tokens.any(|at| list.text(at).ends_with("Guard") || has_drop(list, at))
}

/// True if the token is the method in a call such as `.lock()`.
fn acquires_guard(list: &TokenList<'_>, name: usize) -> bool {
    matches!(list.text(name), "lock" | "borrow" | "borrow_mut" | "read" | "write" | "enter")
        && before(list, name) == "."
        && list.is(name + 1, "(")
        && list.is(name + 2, ")")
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
    let mut value = local.declaration.clone();
    name.starts_with('_')
        || name.contains("guard")
        || names_guard(list, value.clone())
        || !list.is(value.start, "*") && value.any(|at| acquires_guard(list, at))
}
