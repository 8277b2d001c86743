//! Warns of values that blocking code may drop too late.
//!
//! A future that a function returns runs after the function has dropped what the future did not
//! take. In blocking code it runs before that, which matters for a lock's guard or a channel's
//! sender. Tokens do not show which values those are, so this lists the ones that are harmless.

use std::ops::Range;

use super::captures::{self, Binding, is_primitive};
use super::declarations::self_type;
use super::editor::Editor;
use super::usage::{self, Block, Callable, before, postfix_start};
use crate::Warning;
use crate::syntax::rust::{TokenKind, TokenList};

/// Dropping a value whose type has only these words does nothing but free memory.
const PLAIN_WORDS: [&str; 11] = [
    "String", "Vec", "Option", "PathBuf", "Path", "Duration", "impl", "AsRef", "Into", "pub",
    "crate",
];

/// How deep the fields of the text's own types are followed.
const MAX_FIELD_DEPTH: usize = 3;

/// Checks an async block that `callable` returns.
pub(super) fn check_block(
    editor: &mut Editor<'_>,
    block: &Block,
    callable: &Callable,
    is_tail: bool,
) {
    let list = editor.list;
    let earlier = callable.body.unwrap_or(block.head.start)..block.head.start;
    let mut suspects = parameters(editor, callable);
    // The locals of the body itself are dropped in time when the block is its last expression.
    if !is_tail {
        for open in
            usage::groups_around(list, block.head.start).take_while(|open| earlier.contains(open))
        {
            suspects.extend(locals(editor, open + 1..block.head.start));
        }
    }

    for suspect in suspects {
        // A block that uses only fields captures those, and not the variable.
        let mut uses =
            block.body.clone().filter(|&at| list.is(at, list.text(suspect.name))).peekable();
        let uses_only_fields =
            uses.peek().is_some() && uses.all(|at| list.is(at + 1, ".") && !is_receiver(list, at));
        let is_taken = suspect.is_mentioned_in(list, block.body.clone()) && !uses_only_fields;
        if !is_taken && !is_passed_on(list, &suspect, earlier.clone()) {
            warn_of_variable(editor, &suspect, block.head.clone());
        }
    }
}

/// Checks the function whose `fn` is at `keyword`, if it returns the future that a call makes.
pub(super) fn check_function(editor: &mut Editor<'_>, keyword: usize) {
    let list = editor.list;
    let Some(tokens) = usage::parameters_of(list, keyword) else { return };
    if editor.declared.returns_future(&tokens)
        && let Some(open) = list.item(keyword).body
    {
        let suspects = parameters(
            editor,
            &Callable { keyword: Some(keyword), parameters: tokens, body: None },
        );
        check_last_call(editor, list.inside(open), suspects);
    }
}

/// Checks `{ …; call() }.await`, whose block opens at `open`.
pub(super) fn check_awaited_block(editor: &mut Editor<'_>, open: usize) {
    check_last_call(editor, editor.list.inside(open), Vec::new());
}

/// Checks a closure that returns the future that a call makes.
pub(super) fn check_closure(editor: &mut Editor<'_>, closure: &Callable) {
    let list = editor.list;
    let start = closure.parameters.end + 1;
    let end = list.end_of_element(start);
    let expression = start..end - usize::from(matches!(before(list, end), "," | ";"));
    let body = closure.body.map_or(expression, |open| list.inside(open));
    check_last_call(editor, body, parameters(editor, closure));
}

/// Checks the `body` of a block or closure, whose value is a future. The `suspects` end with it.
fn check_last_call(editor: &mut Editor<'_>, body: Range<usize>, mut suspects: Vec<Binding>) {
    let list = editor.list;
    if body.is_empty()
        || body.clone().any(|at| list.is(at, "async"))
        || !editor.begin(body.end - 1..body.end)
    {
        return;
    }
    let mut last = body.clone();
    let mut at = body.start;
    while at + 1 < body.end {
        if list.is(at, ";") {
            last.start = at + 1;
        }
        at = list.after(at);
    }
    // `ready(…)` does no work, so it does not matter when it runs.
    let call = usage::without_wrappers(list, last.clone());
    let callee = list.parts_before(call.end, "name@_ (..)");
    if callee.is_some_and(|[name]| editor.declared.ready_call_start(name) == Some(call.start)) {
        return;
    }

    suspects.extend(locals(editor, body.clone()));
    for branch in last.clone().filter(|&at| list.is(at, "{")) {
        suspects.extend(locals(editor, list.inside(branch)));
    }
    // A returned future cannot borrow a parameter, so a method that makes one takes its receiver.
    // A type with arguments, such as `MutexGuard<'_, T>`, may pass the call on instead.
    let is_consumed = |suspect: &Binding| {
        list.is(call.start, list.text(suspect.name))
            && is_receiver(list, call.start)
            && suspect.name < body.start
            && !suspect.declaration.clone().any(|at| list.is(at, "<"))
    };
    suspects.retain(|suspect| !is_consumed(suspect) && !is_passed_on(list, suspect, body.clone()));

    for suspect in &suspects {
        warn_of_variable(editor, suspect, suspect.name..suspect.name + 1);
    }
    if suspects.is_empty() {
        check_temporaries(editor, call);
    }
}

/// Warns of the first temporary in `expression`, which makes a future that runs after the statement.
pub(super) fn check_temporaries(editor: &mut Editor<'_>, expression: Range<usize>) {
    let list = editor.list;
    let mut at = expression.start;
    while at < expression.end {
        if list.is(at, "|") && matches!(before(list, at), "(" | "," | "move") {
            // A closure's body does not run here.
            at = list.end_of_element(at).max(at + 1);
        } else if list.is(at, "(") && makes_temporary(list, at, expression.start) {
            return editor.warn(
                Warning::LateDrop,
                at - 1..at,
                "this temporary is dropped before the future runs, but in blocking code only after it",
                "if it is a guard, compute what you need from it in a `let` of its own",
            );
        } else {
            at += 1;
        }
    }
}

/// True if `open` starts the arguments of a call whose result lives to the end of the statement
/// that starts at `first`, because it is only borrowed, read or matched.
fn makes_temporary(list: &TokenList<'_>, open: usize, first: usize) -> bool {
    if open == first || !usage::ends_operand(list, open - 1) {
        return false;
    }
    let end = usage::after_await(list, list.after(open));
    let end = end + usize::from(list.is(end, "?"));
    let start = postfix_start(list, list.after(open));
    if !matches!(list.text(end), "." | "[") || usage::boxed_call_end(list, end).is_some() {
        return matches!(before(list, start), "&" | "mut" | "*" | "match")
            || list.is(end, "{") && before(list, start) == "=";
    }

    // Each step of a builder, as in `client.get(url).send()`, hands its result to the next.
    let is_argument =
        list.enclosing(start).is_some_and(|group| group >= first && list.is(group, "("));
    let is_builder_step = !is_argument && !list.is(open + 1, ")");
    !is_builder_step && !matches!(before(list, open), "clone" | "as_ref" | "as_mut" | "new")
}

fn warn_of_variable(editor: &mut Editor<'_>, variable: &Binding, tokens: Range<usize>) {
    let name = editor.list.text(variable.name);
    editor.warn(
        Warning::LateDrop,
        tokens,
        &format!("`{name}` is dropped before the future runs, but in blocking code only after it"),
        &format!("if it is a guard or a sender, write `drop({name});` before the future is made"),
    );
}

/// True if the variable at `at` is the receiver of a method call, or is awaited.
fn is_receiver(list: &TokenList<'_>, at: usize) -> bool {
    list.matches(at, "_ . _ (") || list.matches(at, "_ . _ ::") || list.matches(at, "_ . await")
}

/// True if `tokens` move or copy the whole variable somewhere else.
fn is_passed_on(list: &TokenList<'_>, variable: &Binding, mut tokens: Range<usize>) -> bool {
    tokens.any(|at| {
        at > variable.name
            && list.is(at, list.text(variable.name))
            && matches!(before(list, at), "(" | "," | "=" | ":" | "{" | ";" | "}")
            && matches!(
                list.text(at + 1),
                ")" | "," | ";" | "}" | "+" | "-" | "*" | "/" | "%" | "as"
            )
    })
}

/// The parameters whose drop may have an effect.
fn parameters(editor: &Editor<'_>, callable: &Callable) -> Vec<Binding> {
    let list = editor.list;
    let mut parameters = captures::parameters(list, callable.parameters.clone());
    parameters.retain(|parameter| {
        let written = parameter.declaration.clone();
        match callable.keyword {
            _ if !written.contains(&parameter.name) => !is_plain_type(editor, written, 0),
            Some(keyword) => {
                !list.is(written.start, "&") && !is_plain_type(editor, self_type(list, keyword), 0)
            }
            // A closure's parameter has the type that its caller chooses.
            None => false,
        }
    });
    parameters
}

/// The variables that `statements` declare, and whose drop may have an effect.
fn locals(editor: &Editor<'_>, statements: Range<usize>) -> Vec<Binding> {
    let list = editor.list;
    let mut locals = captures::locals(list, statements);
    locals.retain(|local| {
        let Range { start, end } = local.declaration;
        if before(list, start) == ":" {
            return !is_plain_type(editor, start..list.type_end(start).unwrap_or(end), 0);
        }
        // Only a value that is `Copy` can be taken out of a `*`, cast, or be a literal.
        let has_call = (start..end).any(|at| list.is(at, "("));
        let is_copy = list.is(start, "*")
            || list.follows(end, "as _ ;")
            || list.is_kind(start, TokenKind::Literal)
            || !has_call
                && (list.is(start, "&") || matches!(list.text(start + 1), "+" | "-" | "*" | "/"));
        !is_copy
    });
    locals
}

/// True if dropping a value of this type does nothing but free memory. `tokens` may also be the
/// fields of a struct.
fn is_plain_type(editor: &Editor<'_>, tokens: Range<usize>, depth: usize) -> bool {
    let list = editor.list;
    if tokens.is_empty() || depth > MAX_FIELD_DEPTH {
        return false;
    }
    let mut at = tokens.start;
    while at < tokens.end {
        let word = list.text(at);
        let is_own_plain_struct = |&keyword: &usize| {
            let [fields] = list.parts(keyword, "struct _ fields@_").unwrap_or([tokens.end]);
            list.is(keyword, "struct")
                && !editor.declared.dropped_types.contains(word)
                && is_plain_type(editor, fields..list.item(keyword).end, depth + 1)
        };
        let is_plain = !list.is_kind(at, TokenKind::Word)
            || list.is(at + 1, ":")
            || is_primitive(word)
            || PLAIN_WORDS.contains(&word)
            || editor.declared.types.get(word).is_some_and(is_own_plain_struct);
        if !is_plain {
            return false;
        }
        // A reference or a pointer drops nothing.
        at = if matches!(word, "&" | "*") { list.type_end(at).unwrap_or(at + 1) } else { at + 1 };
    }
    true
}
