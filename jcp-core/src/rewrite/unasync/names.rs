//! Finds out whether a name stands for a function or closure of this text that makes a future.

use super::captures::{self, Binding};
use super::declarations::{Declarations, is_module, scope_name};
use super::editor::Editor;
use super::usage::{self, before};
use crate::syntax::rust::{TokenKind, TokenList};

/// True if calling what the token `name` stands for is known to make a future.
pub(super) fn makes_future(editor: &Editor<'_>, name: usize) -> bool {
    let list = editor.list;
    let declared = editor.declared;
    let namesakes = declared.functions.get(list.text(name)).filter(|all| all.may_make_future);
    let alias = editor.aliases.get(list.text(name));
    if namesakes.is_none() && alias.is_none() || matches!(before(list, name), "fn" | "$") {
        return false;
    }
    let all_do = namesakes.is_some_and(|function| function.makes_future);
    let is_method = namesakes.is_some_and(|function| function.is_method);

    if let Some([receiver]) = list.parts_before(name, "receiver@_ .") {
        let owner = type_of(declared, list, receiver);
        return match owner.and_then(|owner| declared.member(declared.type_name(owner), name)) {
            Some(member) => member.makes_future,
            None => list.is(receiver, "self") && is_method && all_do,
        };
    }
    if list.follows(name, "::") {
        return declared.path_makes_future(name).unwrap_or(all_do && list.follows(name, "Self ::"));
    }

    // The innermost item wins, unless a variable is declared in the same block or further in.
    let variable = variable(list, name);
    let scopes = usage::groups_around(list, name).map(Some).chain([None]);
    for scope in scopes {
        if variable.as_ref().is_some_and(|variable| Some(variable.name) > scope) {
            return variable.is_some_and(|variable| alias == Some(&variable.name));
        }
        let has_associated_items =
            scope.is_some_and(|open| matches!(keyword_of(list, open), Some("impl" | "trait")));
        if !has_associated_items
            && let Some(member) = declared.member(&scope_name(list, scope), name)
        {
            return member.makes_future;
        }
        if scope.is_some_and(|open| is_module(list, open)) {
            break;
        }
    }
    // A glob import may have brought it into scope.
    all_do && !is_method
}

/// The keyword of the item whose body starts at `open`.
fn keyword_of<'a>(list: &TokenList<'a>, open: usize) -> Option<&'a str> {
    list.is(open, "{").then(|| list.text(list.item(list.statement_start(open)).keyword))
}

/// Notes that calling a variable makes a future, if its value or its `impl` bound starts at `value`.
pub(super) fn note_alias(editor: &mut Editor<'_>, value: usize) {
    let list = editor.list;
    let value = value.wrapping_sub(usize::from(before(list, value) == "move"));
    let name =
        list.parts_before(value, "name@_ =").or_else(|| list.parts_before(value, "name@_ : impl"));
    if let Some([name]) = name {
        editor.aliases.insert(list.text(name), name);
    }
}

/// The parameter or local variable that the token `name` stands for.
pub(super) fn variable(list: &TokenList<'_>, name: usize) -> Option<Binding> {
    let function = usage::function_around(list, name)?;
    let next = |mut at: usize, words: &[&str]| {
        while at < name && !words.contains(&list.text(at)) {
            at = list.after(at);
        }
        at
    };
    let is_named = |binding: &Binding| {
        list.is(binding.name, list.text(name)) && !list.is(binding.name + 1, "(")
    };

    for at in (function.body?..name).rev() {
        let mut found = Vec::new();
        let scope = match list.text(at).as_bytes() {
            b"let" if !matches!(before(list, at), "if" | "while" | "&") => {
                let end = list.item(at).end;
                captures::bindings(list, at + 1..end, &mut found);
                end..list.partner(list.enclosing(at)?)
            }
            b"let" | b"for" => {
                let end = next(at, &["=", "in", ";"]);
                captures::bindings(list, at + 1..end, &mut found);
                end..list.after(next(end, &["{"]))
            }
            b"|" if starts_closure(list, at) => {
                let end = next(at + 1, &["|"]);
                found = captures::parameters(list, at + 1..end);
                end..list.end_of_element(end + 1)
            }
            // A match arm, with or without a guard.
            b"=" | b"if"
                if list.is_operator(at, "=>")
                    || list.is(at, "if") && usage::ends_operand(list, at - 1) =>
            {
                let start = usage::expression_start(list, at);
                captures::bindings(list, start..next(start, &["if", "="]), &mut found);
                at..list.end_of_element(at)
            }
            _ => continue,
        };
        if scope.contains(&name) && found.iter().any(is_named) {
            return found.into_iter().find(is_named);
        }
    }
    captures::parameters(list, function.parameters).into_iter().find(is_named)
}

fn starts_closure(list: &TokenList<'_>, bar: usize) -> bool {
    !usage::ends_operand(list, bar - 1)
        && !list.is_kind(bar - 1, TokenKind::Literal)
        && before(list, bar) != "|"
}

/// The token that names the type of the one-word `receiver`, if its declaration shows that.
fn type_of(declared: &Declarations<'_>, list: &TokenList<'_>, receiver: usize) -> Option<usize> {
    if !captures::is_variable(list, receiver) {
        return None;
    }
    if list.is(receiver, "self") {
        return Some(receiver);
    }
    let Binding { name, mut declaration } = variable(list, receiver)?;
    let first = declaration.find(|&at| {
        !matches!(list.text(at), "&" | "mut") && !list.is_kind(at, TokenKind::Lifetime)
    })?;
    let is_constructor = |[function]: [usize; 1]| {
        declared
            .member(declared.type_name(first), function)
            .is_some_and(|member| member.returns_self)
    };
    let is_known = match list.text(name + 1) {
        ":" => !list.is(first + 1, ":"),
        "=" => {
            ["_ ;", "_ (..) ;", "_ {..} ;"].iter().any(|value| list.matches(first, value))
                || list.parts(first, "_ :: function@_ (..) ;").is_some_and(is_constructor)
        }
        _ => false,
    };
    (is_known && list.text(first).starts_with(char::is_uppercase)).then_some(first)
}
