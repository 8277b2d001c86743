//! Finds where a feature that is tested with `not` matters to other code.
//!
//! Turning such a feature on removes items, so code that compiles with its smallest feature set may
//! fail with a larger one. That takes code which uses a removed item. Without name resolution, any
//! code that has the item's name may use it, and so may a call of a macro that has it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::goals::Unit;
use super::logic::{Condition, Logic};
use super::plain_cfgs::{Outline, token_conditions};
use crate::syntax::rust::items::Item;
use crate::syntax::rust::{TokenKind, TokenList};

/// Stands for all names, which a glob import may define.
const ANY_NAME: &str = "*";

/// The conditions under which some code is compiled, and an item that it names is not.
#[derive(Default)]
pub(super) struct MissingItems {
    /// One definition is missing. Any build shows whether the code can do without it.
    pub one_definition: BTreeSet<Condition>,
    /// All definitions of a file are missing. Some features may still add one that is not seen.
    pub all_definitions: BTreeSet<Condition>,
}

/// The conditional definitions of one name in one file.
#[derive(Default)]
struct Definitions {
    conditions: BTreeSet<Condition>,
    /// Those of `conditions` that a feature can make false.
    removable: BTreeSet<Condition>,
    is_visible_elsewhere: bool,
}

/// `on_target` leaves only the features in a condition.
pub(super) fn missing_items(
    outlines: &[(usize, &Outline)],
    units: &[Unit],
    on_target: &dyn Fn(Condition) -> Condition,
    logic: &Logic,
) -> MissingItems {
    let lists = Vec::from_iter(outlines.iter().map(|(_, outline)| TokenList::new(&outline.code)));
    let mut definitions = HashMap::<&str, BTreeMap<usize, Definitions>>::new();
    let mut uses = Vec::new();
    let macros = macro_words(&lists);

    for (file, (list, &(unit, outline))) in lists.iter().zip(outlines).enumerate() {
        let conditions = token_conditions(list, outline, logic);
        let mut words = Vec::from_iter(list.all().map(|at| list.is_kind(at, TokenKind::Word)));
        for scope in &outline.scopes {
            let is_removable = !logic.only_adds(on_target(logic.can_hold(&scope.conditions)));
            let mut at = list.position_at(scope.code.start);
            while at < list.position_at(scope.code.end) {
                let item = list.item(at);
                at = item.end.max(at + 1);
                let Some(&own) = conditions.get(item.keyword) else { break };
                let defined = on_target(logic.and(units[unit].guard, own));
                let is_private = !(item.start..item.keyword).any(|at| list.is(at, "pub"));
                let is_local = is_private && matches!(list.text(item.keyword), "use" | "let");
                for name in defined_names(list, &item).into_iter().filter(|&at| at < list.len()) {
                    let known = definitions.entry(list.text(name)).or_default();
                    let known = known.entry(file).or_default();
                    known.conditions.insert(defined);
                    known.removable.extend(is_removable.then_some(defined));
                    known.is_visible_elsewhere |= !is_local && !list.is(name, ANY_NAME);
                    // An import also uses the name that it defines.
                    words[name] &= list.is(item.keyword, "use");
                }
            }
        }
        let named = list.all().filter(|&at| words[at]).map(|at| (list.text(at), conditions[at]));
        let any = conditions.iter().map(|&condition| (ANY_NAME, condition));
        let mut own = HashSet::<_>::from_iter(named.chain(any));
        let mut unexpanded = Vec::from_iter(own.iter().copied());
        while let Some((name, condition)) = unexpanded.pop() {
            let inner = macros.get(name).into_iter().flatten().map(|&word| (word, condition));
            unexpanded.extend(inner.filter(|&used| own.insert(used)));
        }
        uses.push(own);
    }

    let mut missing = MissingItems::default();
    for (file, (uses, &(unit, _))) in uses.iter().zip(outlines).enumerate() {
        for &(name, own) in uses {
            let by_file = definitions.get(name).into_iter().flatten();
            let visible = by_file.filter(|(at, known)| **at == file || known.is_visible_elsewhere);
            for (_, known) in visible.filter(|(_, known)| !known.removable.is_empty()) {
                let used = on_target(logic.and(units[unit].guard, own));
                let without = |&one: &Condition| logic.without(used, one);
                missing.one_definition.extend(known.removable.iter().map(without));
                missing.all_definitions.insert(without(&logic.any(known.conditions.clone())));
            }
        }
    }
    missing
}

/// The words in the body of each `macro_rules!`, by its name.
fn macro_words<'a>(lists: &'a [TokenList<'a>]) -> HashMap<&'a str, BTreeSet<&'a str>> {
    let mut macros = HashMap::<_, BTreeSet<_>>::new();
    for list in lists {
        for [name] in list.all().filter_map(|at| list.parts(at, "macro_rules ! name@_")) {
            let words = list.inside(name + 1).filter(|&at| list.is_kind(at, TokenKind::Word));
            macros.entry(list.text(name)).or_default().extend(words.map(|at| list.text(at)));
        }
    }
    macros
}

/// The positions of the names that an item, statement, field or variant defines.
pub(super) fn defined_names(list: &TokenList<'_>, item: &Item) -> Vec<usize> {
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
