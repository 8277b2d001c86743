//! Finds all conditional code of a text: under `#[cfg]` and `#[cfg_attr]`, in `cfg_if!` and
//! `cfg_select!`, and in the package's own macros that put a `#[cfg]` on their input.

use std::collections::BTreeMap;
use std::ops::Range;

use super::gates::{end_of_attributed, gates};
use super::macro_calls::MacroCall;
use super::{TokenKind, TokenList};
use crate::support::diagnostic::Span;

const CFG_IF: &str = "cfg_if";
const CFG_SELECT: &str = "cfg_select";

/// Stands for the predicate that a call gives as `#![PREDICATE]`.
const GIVEN_PREDICATE: &str = "$predicate";

/// How deeply the package's macros may call each other.
const MAX_MACRO_DEPTH: usize = 4;

/// Some code that rustc keeps only if a predicate holds.
pub struct CfgScope {
    /// In Rust's syntax. At any depth, `cfg(…)` means `all(…)`.
    pub predicate: String,
    /// The attribute, arm or macro name that sets the condition.
    pub at: Span,
    /// The conditional code.
    pub code: Span,
    /// How much is known of it.
    pub kind: ScopeKind,
}

/// How much is known of a [`CfgScope`].
#[derive(Clone, Copy, PartialEq)]
pub enum ScopeKind {
    /// The code is compiled exactly if its predicate and those around it hold.
    Branch,
    /// A `#[test]` function, which nobody thinks of as a branch.
    Test,
    /// A macro that jcp cannot expand decides whether the code is compiled.
    Hidden,
}

/// The `macro_rules!` of a package, by name.
#[derive(Clone, Default, PartialEq)]
pub struct CfgMacros(BTreeMap<String, Macro>);

#[derive(Clone, PartialEq)]
enum Macro {
    /// Keeps its input exactly if this predicate holds.
    Wrapper(String),
    /// Any other macro, with the predicates in its rules.
    Other(Vec<String>),
}

impl CfgMacros {
    /// Reads the definitions in all files of a package.
    pub fn new(files: &[TokenList<'_>]) -> Self {
        let mut macros = Self::default();
        for _ in 0..MAX_MACRO_DEPTH {
            let mut next = Self::default();
            files.iter().for_each(|list| next.add_definitions(list, &macros));
            if next == macros {
                break;
            }
            macros = next;
        }
        macros
    }

    fn add_definitions(&mut self, list: &TokenList<'_>, known: &Self) {
        let scopes = known.all_scopes(list);
        for keyword in list.all().filter(|&at| list.is(at, "macro_rules")) {
            let Some([name, open]) = list.parts(keyword, "_ ! name@_ open@_") else { continue };
            let rules = list.span_of(list.inside(open)).range();
            let inner = scopes.iter().filter(|scope| rules.contains(&scope.at.start));
            let new = match known.wrapper_predicate(list, open, &scopes) {
                Some(predicate) => Macro::Wrapper(predicate),
                None => Macro::Other(inner.map(|scope| scope.predicate.clone()).collect()),
            };

            let is_conditional = !predicates_at(&scopes, list.span(keyword).start).is_empty();
            let merged = match (self.0.remove(list.text(name)), new) {
                (None, new) => new,
                (Some(old), new) if old == new => new,
                (Some(Macro::Wrapper(old)), Macro::Wrapper(new)) if is_conditional => {
                    Macro::Wrapper(format!("any({old}, {new})"))
                }
                // Only name resolution could tell which of the two a call means.
                (Some(old), new) => Macro::Other([old.predicates(), new.predicates()].concat()),
            };
            self.0.insert(list.text(name).to_owned(), merged);
        }
    }

    /// Where the macro keeps its input, if its rules at `open` are one that only takes items.
    fn wrapper_predicate(
        &self,
        list: &TokenList<'_>,
        open: usize,
        scopes: &[CfgScope],
    ) -> Option<String> {
        let body = list.after(open + 1) + "=>".len();
        if list.after(body) + usize::from(list.is(list.after(body), ";")) != list.partner(open) {
            return None;
        }
        let given = list.parts(open + 2, "# ! [ $ name@_ : meta ] rest@_");
        let input = given.map_or(open + 2, |[_, rest]| rest);
        let [name, fragment, end] = list
            .parts(input, "$ ( $ name@_ : fragment@_ ) _ end@_")
            .or_else(|| list.parts(input, "$ name@_ : fragment@_ end@_"))?;
        if end != list.partner(open + 1) || !matches!(list.text(fragment), "item" | "tt") {
            return None;
        }

        let mut uses = Vec::new();
        for at in list.inside(body).filter(|&at| list.is(at, "$")) {
            if list.is(at + 1, list.text(name)) {
                // In `#[cfg(…)] $($item)*`, the attribute is only on the first item.
                if list.follows(at, "] $ (") || self.hides_within(list, at, Some(open)) {
                    return None;
                }
                uses.push(format!("all({})", predicates_at(scopes, list.span(at).start)));
            }
        }
        let predicate = format!("any({})", uses.join(", "));
        Some(match given {
            Some([name, _]) => {
                predicate.replace(&format!("$ {}", list.text(name)), GIVEN_PREDICATE)
            }
            None => predicate,
        })
    }

    /// The conditional code in a text, in order.
    pub fn scopes(&self, list: &TokenList<'_>) -> Vec<CfgScope> {
        let mut scopes = self.all_scopes(list);
        // The conditions of a macro that is understood count at its calls.
        scopes.retain(|scope| {
            !groups_around(list, list.position_at(scope.at.start)).any(|open| {
                let name = list.parts_before(open, "macro_rules ! name@_");
                name.is_some_and(|[name]| self.understands(list.text(name)))
            })
        });
        scopes.sort_by_key(|scope| scope.at.start);
        scopes
    }

    fn all_scopes(&self, list: &TokenList<'_>) -> Vec<CfgScope> {
        let mut found = Scopes { list, macros: self, all: Vec::new() };
        for gate in gates(list) {
            let at = list.position_at(gate.cfg.start);
            if !list.follows(at, "if # [") {
                found.add(list.joined(at..list.after(at + 1)), at, gate.code, ScopeKind::Branch);
            }
        }
        for hash in list.all().filter(|&at| list.is(at, "#")) {
            let first = list.attribute_bracket(hash) + 1;
            if list.matches(first - 1, "[ cfg_attr (") {
                found.cfg_attr(hash, first, "all()");
            } else if list.matches(hash, "# [ test ]") {
                let code = list.span_of(hash..end_of_attributed(list, hash));
                found.add("test".to_owned(), first, code, ScopeKind::Test);
            }
        }
        list.macro_calls().iter().for_each(|call| found.macro_call(call));
        found.all
    }

    fn understands(&self, name: &str) -> bool {
        matches!(name, CFG_IF | CFG_SELECT) || matches!(self.0.get(name), Some(Macro::Wrapper(_)))
    }

    /// Whether the token `at` is in a macro's rules, or in a call that jcp cannot expand.
    pub fn hides(&self, list: &TokenList<'_>, at: usize) -> bool {
        self.hides_within(list, at, None)
    }

    fn hides_within(&self, list: &TokenList<'_>, at: usize, outermost: Option<usize>) -> bool {
        groups_around(list, at).take_while(|&open| Some(open) != outermost).any(|open| {
            let is_unknown = |[name]: [usize; 1]| {
                let is_negation = matches!(list.text(name), "if" | "while" | "match" | "return");
                list.is_kind(name, TokenKind::Word)
                    && !is_negation
                    && !self.understands(list.text(name))
            };
            list.follows(open, "macro_rules ! _")
                || list.parts_before(open, "name@_ !").is_some_and(is_unknown)
        })
    }

    /// The offsets of the `compile_error!` calls that fail a build whenever their scopes hold.
    pub fn compile_errors(&self, list: &TokenList<'_>) -> Vec<usize> {
        let calls = list.macro_calls().into_iter().filter(|call| call.name == "compile_error");
        let certain = calls.filter(|call| !self.hides(list, call.name_index));
        certain.map(|call| list.span(call.name_index).start).collect()
    }
}

impl Macro {
    fn predicates(self) -> Vec<String> {
        match self {
            Self::Wrapper(predicate) => vec![predicate],
            Self::Other(predicates) => predicates,
        }
    }
}

fn groups_around<'a>(list: &'a TokenList<'_>, at: usize) -> impl Iterator<Item = usize> + 'a {
    std::iter::successors(list.enclosing(at), |&open| list.enclosing(open))
}

/// The predicates of the scopes around `offset`, separated by commas.
fn predicates_at(scopes: &[CfgScope], offset: usize) -> String {
    let around = scopes.iter().filter(|scope| scope.code.range().contains(&offset));
    Vec::from_iter(around.map(|scope| scope.predicate.as_str())).join(", ")
}

struct Scopes<'a> {
    list: &'a TokenList<'a>,
    macros: &'a CfgMacros,
    all: Vec<CfgScope>,
}

impl Scopes<'_> {
    fn add(&mut self, predicate: String, at: usize, code: Span, mut kind: ScopeKind) {
        if kind == ScopeKind::Branch && self.macros.hides(self.list, at) {
            kind = ScopeKind::Hidden;
        }
        self.all.push(CfgScope { predicate, at: self.list.span(at), code, kind });
    }

    /// The word `cfg_attr` is at `word`, in the attribute at `hash`, and is applied under `outer`.
    fn cfg_attr(&mut self, hash: usize, word: usize, outer: &str) {
        let list = self.list;
        let parts = list.split_at_commas(list.inside(word + 1));
        let Some((predicate, attributes)) = parts.split_first() else { return };
        let own = list.joined(predicate.clone());
        let applied = format!("all({outer}, {own})");
        self.add(own, word, list.span_of(predicate.end..list.partner(word + 1)), ScopeKind::Branch);

        for attribute in attributes {
            if list.matches(attribute.start, "cfg_attr (") {
                self.cfg_attr(hash, attribute.start, &applied);
            } else if list.matches(attribute.start, "cfg (") {
                let kept = format!("any(not({applied}), {})", list.joined(attribute.clone()));
                let code = list.span_of(hash..end_of_attributed(list, hash));
                self.add(kept, hash, code, ScopeKind::Branch);
            }
        }
    }

    fn macro_call(&mut self, call: &MacroCall<'_>) {
        let list = self.list;
        let input = list.inside(call.open_index);
        let code = list.span_of(input.clone());
        let at = call.name_index;
        match self.macros.0.get(call.name) {
            _ if call.name == CFG_IF => self.arms(cfg_if_arms(list, input.start)),
            _ if call.name == CFG_SELECT => self.arms(cfg_select_arms(list, input)),
            Some(Macro::Wrapper(predicate)) if predicate == "any(all())" => {}
            Some(Macro::Wrapper(predicate)) => {
                let given = list.parts(input.start, "# ! open@[");
                let given = given.map_or("?".to_owned(), |[open]| list.joined(list.inside(open)));
                self.add(predicate.replace(GIVEN_PREDICATE, &given), at, code, ScopeKind::Branch);
            }
            Some(Macro::Other(predicates)) if !predicates.is_empty() => {
                for predicate in std::collections::BTreeSet::from_iter(predicates) {
                    self.add(predicate.clone(), at, Span::empty(code.start), ScopeKind::Hidden);
                }
            }
            // By its name, this macro of another crate has a condition of its own.
            None if call.name.starts_with("cfg_") => {
                self.add("all()".to_owned(), at, code, ScopeKind::Hidden)
            }
            Some(Macro::Other(_)) | None => {}
        }
    }

    /// Only the first arm whose predicate holds is compiled.
    fn arms(&mut self, arms: Vec<Arm>) {
        let mut earlier = String::new();
        for Arm { at, predicate, code } in arms {
            let own = predicate.map_or("all()".to_owned(), |tokens| self.list.joined(tokens));
            let taken = format!("all(not(any({earlier})), {own})");
            self.add(taken, at, self.list.span_of(code), ScopeKind::Branch);
            earlier += &format!("{own}, ");
        }
    }
}

/// One arm of `cfg_if!` or `cfg_select!`, as positions of tokens.
struct Arm {
    at: usize,
    /// `None` for the arm that takes the rest.
    predicate: Option<Range<usize>>,
    code: Range<usize>,
}

fn cfg_if_arms(list: &TokenList<'_>, mut at: usize) -> Vec<Arm> {
    let mut arms = Vec::new();
    while let Some([attribute, block]) = list.parts(at, "if # attribute@[..] block@{..}") {
        arms.push(Arm { at, predicate: Some(list.inside(attribute)), code: list.inside(block) });
        at = list.after(block) + 1;
    }
    if list.matches(at - 1, "else {") {
        arms.push(Arm { at: at - 1, predicate: None, code: list.inside(at) });
    }
    arms
}

fn cfg_select_arms(list: &TokenList<'_>, input: Range<usize>) -> Vec<Arm> {
    let next = |from: usize, pattern: &str| {
        let mut positions = std::iter::successors(Some(from), |&at| Some(list.after(at)));
        positions.find(|&at| at >= input.end || list.matches(at, pattern)).unwrap_or(input.end)
    };
    let mut arms = Vec::new();
    let mut at = input.start;
    while next(at, "=>") < input.end {
        let arrow = next(at, "=>");
        let start = arrow + "=>".len();
        let end = if list.is(start, "{") { list.after(start) } else { next(start, ",") };
        let code = if list.is(start, "{") { list.inside(start) } else { start..end };
        arms.push(Arm { at, predicate: (!list.is(at, "_")).then_some(at..arrow), code });
        at = end + usize::from(list.is(end, ","));
    }
    arms
}
