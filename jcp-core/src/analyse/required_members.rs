//! Finds where a feature adds a field, a variant or a trait's method that other code must handle.
//!
//! A struct literal, a `match` and an `impl` must name every member. So if their `#[cfg]` on one is
//! stronger than that of its declaration, they fail with a set that is the smallest of neither.

use std::collections::{BTreeSet, HashMap};

use super::goals::Unit;
use super::logic::{Condition, Logic};
use super::plain_cfgs::Outline;
use super::removed_names::defined_names;
use crate::syntax::rust::{TokenKind, TokenList};

/// The conditions under which a member is declared, but left out by code that otherwise names it.
/// There are none where the two `#[cfg]`s agree.
pub(super) fn unhandled_members(
    outlines: &[(usize, &Outline)],
    units: &[Unit],
    logic: &Logic,
) -> BTreeSet<Condition> {
    let mut declared = HashMap::<String, BTreeSet<Condition>>::new();
    let mut left_out = Vec::new();
    for &(unit, outline) in outlines {
        let list = TokenList::new(&outline.code);
        for scope in &outline.scopes {
            let Some((_, outer)) = scope.conditions.split_last() else { continue };
            let item = list.item(list.position_at(scope.code.start));
            let Some(open) = list.enclosing(item.keyword) else { continue };
            let header = list.statement_start(open)..open;
            let has_keyword =
                |words: &[&str]| header.clone().any(|at| words.contains(&list.text(at)));

            let kept = logic.and(units[unit].guard, logic.can_hold(&scope.conditions));
            if has_keyword(&["struct", "enum", "trait"]) {
                for name in defined_names(&list, &item) {
                    declared.entry(list.text(name).to_owned()).or_default().insert(kept);
                }
            } else if !has_keyword(&["mod"]) {
                let around = logic.and(units[unit].guard, logic.can_hold(outer));
                let end = list.position_at(scope.code.end);
                let names = match (item.keyword..end).find(|&at| list.matches(at, "=>")) {
                    Some(arrow) if has_keyword(&["match"]) => Vec::from_iter(item.keyword..arrow),
                    _ => defined_names(&list, &item),
                };
                for name in names.into_iter().filter(|&at| list.is_kind(at, TokenKind::Word)) {
                    left_out.push((list.text(name).to_owned(), logic.without(around, kept)));
                }
            }
        }
    }

    let mut unhandled = BTreeSet::new();
    for (name, left_out) in left_out {
        let declarations = declared.get(&name).into_iter().flatten();
        unhandled.extend(declarations.map(|&exists| logic.and(exists, left_out)));
    }
    unhandled
}
