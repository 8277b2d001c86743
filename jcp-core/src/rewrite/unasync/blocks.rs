//! Rewrites `async { … }`.
//!
//! An async block is the target of its own `?` and `return`, also of those inside macros, and it
//! drops what it has captured when it ends. A closure that is called by value does all of that too.
//! So the general form is `run_once(|| { … })`. Calling `(|| { … })()` would not do: that closure may
//! be inferred as `FnMut`, which drops its captures later and cannot return a borrow of them.
//!
//! A plain block is written only where it is certainly the same.

use std::ops::Range;

use super::captures::{self, is_variable};
use super::editor::Editor;
use super::usage::{self, Block, Callable, Return, Usage, before};
use super::warnings;
use crate::rewrite::code::CodeKind;
use crate::support::search::find_word;
use crate::syntax::rust::keywords::is_keyword;
use crate::syntax::rust::{TokenKind, TokenList};

enum Form {
    /// Only the contents of the braces.
    Contents,
    /// The braces with their contents.
    Braces,
    /// `run_once(|| { … })`
    Closure,
    /// `run_once({ let …; || { … } })`, around the whole body that opens with this `{`. An async
    /// block runs after the locals of its function have been dropped, and so does this closure.
    ClosureAfterLocals(usize),
}

/// Rewrites the block whose `async` is at `keyword`, and whose body starts at `open`.
pub(super) fn rewrite_block(editor: &mut Editor<'_>, keyword: usize, open: usize) {
    let list = editor.list;
    let head = keyword..open;
    if !editor.begin(head.clone()) {
        return;
    }
    let has_braces = list.is(open, "{");
    if editor.code.kind == CodeKind::DocSpan || usage::is_in_macro_matcher(list, keyword) {
        return editor.remove(head);
    }
    if has_braces && list.partner(open) == list.len() {
        return warnings::unclosed_block(editor, head);
    }

    let body = open..list.after(if has_braces { open } else { open + 1 });
    let block = Block { wrapped: usage::with_wrappers(list, keyword..body.end), head, body };
    let usage = usage::usage_of(list, block.wrapped.clone());
    if editor.code.kind == CodeKind::DocTest && is_never_polled(list, &block) {
        return editor.replace(block.head.clone(), if block.is_move() { "move ||" } else { "||" });
    }
    warnings::check_block(editor, &block, &usage);

    // Where a `//#replace` has a say in the wrappers, they stay, and the block must fit inside them.
    let wrappers = [block.wrapped.start..keyword, block.body.end..block.wrapped.end];
    let mut form = Form::Closure;
    if !wrappers.iter().any(|tokens| editor.is_replaced(tokens.clone())) {
        wrappers.into_iter().for_each(|tokens| editor.remove(tokens));
        if has_braces {
            form = simplest_form(list, &block, &usage);
        }
    }
    write(editor, &block, &form);
}

/// True for `async { … };`, which a doc test writes around code that must compile but not run.
/// A closure that is never called does the same.
fn is_never_polled(list: &TokenList<'_>, block: &Block) -> bool {
    let is_discarded = match list.parts_before(block.head.start, "name@_ =") {
        Some([name]) => {
            list.is(name, "_") || !(name + 1..list.len()).any(|at| list.is(at, list.text(name)))
        }
        None => matches!(before(list, block.head.start), "" | ";" | "{" | "}"),
    };
    is_discarded && list.is(block.body.end, ";")
}

fn simplest_form(list: &TokenList<'_>, block: &Block, usage: &Usage) -> Form {
    let contents = block.contents();
    let is_literal = contents.len() == 1 && list.is_kind(contents.start, TokenKind::Literal);
    let is_arithmetic = is_arithmetic(list, contents.clone());

    match usage {
        Usage::Returned(Return { from: Some(callable), is_tail: true }) => {
            let statements = callable
                .body
                .map_or(0..0, |open| list.after_inner_attributes(open + 1)..block.wrapped.start);
            let is_whole_body = statements.is_empty() && is_same_as_body(list, block, callable);
            match callable.body {
                None if is_whole_body || is_arithmetic => Form::Braces,
                Some(_) if is_whole_body || is_arithmetic => Form::Contents,
                Some(open) if leaves_locals_behind(list, block, statements) => {
                    Form::ClosureAfterLocals(open)
                }
                None | Some(_) => Form::Closure,
            }
        }
        Usage::Stored
            if is_arithmetic
                && before(list, block.wrapped.start) == "="
                && list.is(block.wrapped.end, ";") =>
        {
            Form::Braces
        }
        // A `block_on(…)` is removed with its parentheses.
        Usage::Argument(callee)
            if is_arithmetic && contents.len() > 1 && !list.is(*callee, "block_on") =>
        {
            Form::Contents
        }
        // `4.max(n)` has no type yet, so a literal with a method call is left to the closure.
        _ if is_literal
            && !(matches!(usage, Usage::Awaited)
                && list.matches(block.wrapped.end, ". await .")) =>
        {
            Form::Contents
        }
        Usage::Awaited | Usage::Returned(_) | Usage::Argument(_) | Usage::Stored => Form::Closure,
    }
}

/// True for code such as `n * 3 + 1`: names and literals with operators between them. It takes all
/// that it mentions by value, makes no temporary, and cannot leave its block.
fn is_arithmetic(list: &TokenList<'_>, tokens: Range<usize>) -> bool {
    let fits = |at: usize| {
        if (at - tokens.start) % 2 == 1 {
            return matches!(list.text(at), "+" | "-" | "*" | "/" | "%");
        }
        list.is_kind(at, TokenKind::Literal)
            || list.is_kind(at, TokenKind::Word) && !is_keyword(list.text(at))
    };
    tokens.len() % 2 == 1 && tokens.clone().all(fits)
}

/// True if a block that is all of a body does exactly what its contents would do as that body.
fn is_same_as_body(list: &TokenList<'_>, block: &Block, callable: &Callable) -> bool {
    // A block drops its captures in the order of their first use, and a function its parameters
    // from last to first. With one, there is no order.
    let parameters = captures::parameters(list, callable.parameters.clone());
    if parameters.iter().filter(|parameter| parameter.may_need_drop(list)).count() > 1 {
        return false;
    }
    if callable.keyword.is_some() || !block.is_move() {
        return true;
    }

    // In a closure, `move` also takes or copies variables of the function around the closure.
    let Some(function) = usage::function_around(list, block.head.start) else { return false };
    let earlier = function.parameters.start..callable.parameters.start;
    let is_outer = |at: usize| {
        let name = list.text(at);
        is_variable(list, at)
            && !parameters.iter().any(|parameter| list.is(parameter.name, name))
            && earlier.clone().any(|other| list.is(other, name) && !list.is(other + 1, "("))
    };
    !block.contents().any(|at| is_outer(at) || list.is(at, "!"))
}

/// True unless `block` is certain to take every variable that the `statements` before it declare.
fn leaves_locals_behind(list: &TokenList<'_>, block: &Block, statements: Range<usize>) -> bool {
    let locals = captures::locals(list, statements.clone());
    let is_taken = |index: usize| {
        let name = list.text(locals[index].name);
        let is_shadowed = locals[index + 1..].iter().any(|later| list.is(later.name, name));
        // `let a = &make();` keeps a temporary alive.
        let may_borrow =
            locals[index].declaration.clone().any(|at| list.is(at, "&") && before(list, at) != "(");
        block.is_move()
            && !is_shadowed
            && !may_borrow
            && locals[index].is_moved_by(list, block.contents())
    };
    // A macro may declare variables too.
    let calls_macro = statements
        .clone()
        .any(|at| list.is(at, "!") && list.enclosing(at) == list.enclosing(block.wrapped.start));
    calls_macro || !(0..locals.len()).all(is_taken)
}

fn write(editor: &mut Editor<'_>, block: &Block, form: &Form) {
    let list = editor.list;
    let last = block.body.end - 1;
    let closure = closure_head(list, block);

    match *form {
        Form::Braces => editor.remove(block.head.clone()),
        Form::Contents => {
            editor.remove(block.head.start..block.body.start + 1);
            editor.remove(last..last + 1);
        }
        Form::Closure => {
            let (name, definition) = helper(editor, block);
            let (open, close) = match definition {
                None => (String::new(), ""),
                Some(definition) if stands_alone(list, block) => {
                    (format!("{{ {definition} "), " }")
                }
                Some(definition) => (format!("({{ {definition} "), " })"),
            };
            editor.replace(block.head.clone(), &format!("{open}{name}({closure}"));
            editor.insert_after(last, &format!("){close}"));
        }
        Form::ClosureAfterLocals(open) => {
            let (name, definition) = helper(editor, block);
            let definition = definition.map_or(String::new(), |definition| definition + " ");
            editor.insert_after(
                list.after_inner_attributes(open + 1) - 1,
                &format!(" {definition}{name}({{"),
            );
            editor.replace(block.head.clone(), &closure);
            editor.insert_after(last, " })");
        }
    }
}

fn stands_alone(list: &TokenList<'_>, block: &Block) -> bool {
    let end = block.wrapped.end;
    let awaited_end = usage::after_await(list, end);
    usage::stands_alone(list, block.wrapped.start..awaited_end)
        || before(list, block.wrapped.start) == "|" && awaited_end == end
}

fn closure_head(list: &TokenList<'_>, block: &Block) -> String {
    // clippy would ask for `f` in place of `|| { f() }`.
    let contents = block.contents();
    let [end] = list.parts_before(contents.end, "dot@. await").unwrap_or([contents.end]);
    let callee = list.parts_before(end, "name@_ ( )");
    let is_bare_call = callee.is_some_and(|[name]| list.path_start(name) == contents.start);

    let allow = if is_bare_call { "#[allow(clippy::redundant_closure)] " } else { "" };
    format!("{allow}{}||", if block.is_move() { "move " } else { "" })
}

/// The name of the function that runs a closure, and its definition if the caller must write that.
///
/// Where it can, this defines the function once, at the start of the function around `block`.
fn helper(editor: &mut Editor<'_>, block: &Block) -> (String, Option<String>) {
    let list = editor.list;
    let function = usage::function_around(list, block.head.start);
    let scope = function
        .as_ref()
        .and_then(|function| function.body)
        .map_or(block.body.clone(), |open| open..list.after(open));
    let text = &list.text[list.span_of(scope.clone()).range()];
    let mut name = "run_once".to_owned();
    while find_word(text, 0, &name) < text.len() {
        name.push('_');
    }
    let definition = format!("fn {name}<T>(body: impl FnOnce() -> T) -> T {{ body() }}");
    if function.is_none() {
        return (name, Some(definition));
    }

    if !std::mem::replace(&mut editor.has_helper[scope.start], true) {
        // A `#[cfg]` or a macro may drop the only call.
        let may_be_unused = find_word(text, 0, "cfg") < text.len()
            || usage::groups_around(list, block.head.start)
                .any(|open| open > scope.start && usage::is_macro_bracket(list, open));
        let allow = if may_be_unused { "#[allow(dead_code)] " } else { "" };
        editor.insert_after(
            list.after_inner_attributes(scope.start + 1) - 1,
            &format!(" {allow}{definition}"),
        );
    }
    (name, None)
}
