//! Finds where a feature that is tested with `not` matters to other code.
//!
//! Turning such a feature on removes items, so code that compiles with its smallest feature set may
//! fail with a larger one. That takes code which uses a removed item. Without name resolution, any
//! code that has the item's name may use it.

use std::collections::{BTreeSet, HashMap};

use super::goals::Unit;
use super::logic::{Condition, Logic};
use super::plain_cfgs::{Outline, token_conditions};
use crate::syntax::rust::items::Item;
use crate::syntax::rust::{TokenKind, TokenList};

/// Stands for all names, which a glob import may define.
const ANY_NAME: &str = "*";

/// A name, with the index of its file if other files cannot see it.
type ScopedName<'a> = (Option<usize>, &'a str);

/// The conditions under which some code is compiled, and an item that it names is not.
/// `on_target` leaves only the features in a condition.
pub(super) fn uses_without_definition(
    outlines: &[(usize, &Outline)],
    units: &[Unit],
    on_target: &dyn Fn(Condition) -> Condition,
    logic: &Logic,
) -> BTreeSet<Condition> {
    let lists = Vec::from_iter(outlines.iter().map(|(_, outline)| TokenList::new(&outline.code)));
    let mut conditions = Vec::new();
    let mut definitions = HashMap::<ScopedName<'_>, BTreeSet<Condition>>::new();
    let mut defining_tokens = BTreeSet::new();

    for (file, (list, &(unit, outline))) in lists.iter().zip(outlines).enumerate() {
        conditions.push(token_conditions(list, outline, logic));
        for scope in &outline.scopes {
            if logic.only_adds(on_target(logic.can_hold(&scope.conditions))) {
                continue;
            }
            let mut at = list.position_at(scope.code.start);
            while at < list.position_at(scope.code.end) {
                let item = list.item(at);
                at = item.end.max(at + 1);
                let Some(&own) = conditions[file].get(item.keyword) else { break };
                let defined = on_target(logic.and(units[unit].guard, own));
                let is_private = !(item.start..item.keyword).any(|at| list.is(at, "pub"));
                let is_local = is_private && matches!(list.text(item.keyword), "use" | "let");
                for name in defined_names(list, &item) {
                    let key = (is_local.then_some(file), list.text(name));
                    definitions.entry(key).or_default().insert(defined);
                    defining_tokens.insert((file, name));
                }
            }
        }
    }

    let mut found = BTreeSet::new();
    for (file, (list, &(unit, _))) in lists.iter().zip(outlines).enumerate() {
        let words = list.all().filter(|&at| list.is_kind(at, TokenKind::Word));
        let uses = words.filter(|&at| !defining_tokens.contains(&(file, at)));
        let named = uses.flat_map(|at| [list.text(at), ANY_NAME].map(|name| (name, at)));
        for (name, own) in BTreeSet::from_iter(named.map(|(name, at)| (name, conditions[file][at])))
        {
            // A public glob import is far more often one of two that define the same names.
            let everywhere = definitions.get(&(None, name)).filter(|_| name != ANY_NAME);
            for defined in everywhere.into_iter().chain(definitions.get(&(Some(file), name))) {
                let used = on_target(logic.and(units[unit].guard, own));
                found.extend(defined.iter().map(|&one| logic.without(used, one)));
                found.insert(logic.without(used, logic.any(defined.iter().copied())));
            }
        }
    }
    found
}

/// The positions of the names that an item, statement, field or variant defines.
fn defined_names(list: &TokenList<'_>, item: &Item) -> Vec<usize> {
    let ends_name = |&at: &usize| {
        (list.is_kind(at, TokenKind::Word) || list.is(at, ANY_NAME))
            && !matches!(list.text(at), "self" | "_")
            && matches!(list.text(at + 1), "," | "}" | ";")
    };
    let keyword = item.keyword;
    match list.text(keyword) {
        "use" | "crate" => (keyword..item.end).filter(ends_name).collect(),
        "macro_rules" => vec![keyword + 2],
        "let" | "static" if list.is(keyword + 1, "mut") => vec![keyword + 2],
        "fn" | "struct" | "enum" | "union" | "trait" | "type" | "const" | "static" | "mod"
        | "let" => vec![keyword + 1],
        "impl" => {
            let Some(body) = item.body else { return Vec::new() };
            // Code can use a trait's methods without naming them, but seldom without the type.
            match (keyword..body).find(|&at| list.is(at, "for") && !list.is(at + 1, "<")) {
                Some(at) => {
                    let ends_path =
                        |&at: &usize| at == body || matches!(list.text(at), "<" | "where");
                    Vec::from_iter((at..=body).find(ends_path).map(|end| end - 1))
                }
                None => {
                    list.items(body + 1).iter().flat_map(|own| defined_names(list, own)).collect()
                }
            }
        }
        _ if list.matches(keyword, "_ ::") || list.matches(keyword, "_ !") => Vec::new(),
        _ if matches!(list.text(keyword + 1), ":" | "," | "(" | "{" | "}") => vec![keyword],
        _ => Vec::new(),
    }
}
