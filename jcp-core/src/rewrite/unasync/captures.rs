//! The variables that are in scope at an async block, and which of them the block takes.
//!
//! Tokens alone cannot say what a name means. Where an answer decides what is written, a doubt
//! counts for the form that is always right.

use std::ops::Range;

use super::usage::before;
use crate::syntax::rust::keywords::is_keyword;
use crate::syntax::rust::{TokenKind, TokenList};

/// A variable that a parameter or a `let` declares.
pub(super) struct Binding {
    pub name: usize,
    /// The type of a parameter, or all that follows the pattern of a `let`.
    pub declaration: Range<usize>,
}

/// True if the token could name a local variable.
pub(super) fn is_variable(list: &TokenList<'_>, at: usize) -> bool {
    let text = list.text(at);
    let is_member = before(list, at) == "." && !list.follows(at, "..") || list.follows(at, "::");
    list.is_kind(at, TokenKind::Word)
        && (text == "self"
            || !is_keyword(text) && text != "_" && !text.starts_with(char::is_uppercase))
        && !is_member
        && !list.is_operator(at + 1, "::")
}

pub(super) fn bindings(list: &TokenList<'_>, declaration: Range<usize>, found: &mut Vec<Binding>) {
    let ends_pattern = |at: usize| {
        list.is(at, "=")
            || list.is(at, ":") && !list.is_operator(at, "::") && !list.follows(at + 1, "::")
    };
    let mut end = declaration.start;
    while end < declaration.end && !ends_pattern(end) {
        end = list.after(end);
    }
    let rest = if end < declaration.end { end + 1..declaration.end } else { declaration.clone() };
    for name in (declaration.start..end).filter(|&at| is_variable(list, at)) {
        found.push(Binding { name, declaration: rest.clone() });
    }
}

pub(super) fn parameters(list: &TokenList<'_>, tokens: Range<usize>) -> Vec<Binding> {
    let mut found = Vec::new();
    for parameter in list.split_types(tokens) {
        bindings(list, list.after_attributes(parameter.start)..parameter.end, &mut found);
    }
    found
}

/// The variables that `statements` declare with `let`, outside nested blocks.
pub(super) fn locals(list: &TokenList<'_>, statements: Range<usize>) -> Vec<Binding> {
    let mut found = Vec::new();
    let mut at = statements.start;
    while at < statements.end {
        if list.is(at, "let") && matches!(before(list, at), "{" | ";" | "}" | "]") {
            bindings(list, at + 1..list.item(at).end, &mut found);
        }
        at = list.after(at);
    }
    found
}

pub(super) fn is_primitive(name: &str) -> bool {
    matches!(name, "bool" | "char" | "f32" | "f64" | "str")
        || name
            .strip_prefix(['u', 'i'])
            .is_some_and(|size| matches!(size, "8" | "16" | "32" | "64" | "128" | "size"))
}

impl Binding {
    /// True unless the type of this parameter shows that dropping it does nothing.
    pub fn may_need_drop(&self, list: &TokenList<'_>) -> bool {
        let first = list.text(self.declaration.start);
        !(matches!(first, "&" | "*") || self.declaration.len() == 1 && is_primitive(first))
    }

    /// True if `tokens` mention the variable, also in a format string.
    pub fn is_mentioned_in(&self, list: &TokenList<'_>, mut tokens: Range<usize>) -> bool {
        let name = list.text(self.name);
        let placeholder = format!("{{{name}");
        tokens.any(|at| {
            list.is(at, name) && is_variable(list, at) || list.text(at).contains(&placeholder)
        })
    }

    /// True if a `move` block with these tokens is certain to take the whole variable.
    pub fn is_moved_by(&self, list: &TokenList<'_>, block: Range<usize>) -> bool {
        let name = list.text(self.name);
        let Some(first) = block.clone().find(|&at| list.is(at, name) && is_variable(list, at))
        else {
            return false;
        };
        // Anything but a method call may use only a field, declare another variable of this name,
        // or be dropped by a macro.
        let is_in_macro =
            (block.start..first).any(|at| list.is(at, "!") && list.after(at + 1) > first);
        list.matches(first, "_ . _ (") && !is_in_macro
    }
}
