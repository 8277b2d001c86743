//! The conditions that rustc evaluates, in plain files and in conditioned sources, as goals of the
//! matrix.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::rc::Rc;

use super::branches::{Branch, Side};
use super::goals::{Goal, Goals, Route};
use super::logic::{Condition, Formula, Formulas, Logic};
use crate::Location;
use crate::support::diagnostic::{LineIndex, Span};
use crate::syntax::rust::TokenList;
use crate::syntax::rust::cfg_scopes::{CfgMacros, ScopeKind};

/// The Rust of a package that reaches rustc as it is written.
#[derive(Default)]
pub struct PlainCode {
    /// The files, by their keys in `Analysis::entries`.
    pub files: BTreeMap<String, PlainFile>,
    /// The package's macros.
    pub macros: CfgMacros,
    /// Features that some build must have, although no condition may test them.
    pub features: BTreeSet<String>,
}

/// One file of [`PlainCode`].
pub struct PlainFile {
    /// The path to show.
    pub path: PathBuf,
    /// The text, with spaces in place of its `#[conditioned]` items.
    pub text: String,
}

/// The conditional parts of one file.
pub(super) struct Outline {
    /// The file's text, with all branches of its markers.
    pub code: String,
    pub scopes: Vec<Scope>,
}

pub(super) struct Scope {
    pub code: Span,
    /// What must hold, within the file, for rustc to keep the code.
    pub conditions: Formulas,
    /// `None` for the text between two markers.
    pub origin: Option<Origin>,
}

/// The `#[cfg]`, or the like, that the last condition of a scope comes from.
pub(super) struct Origin {
    pub location: Location,
    pub kind: ScopeKind,
}

impl Outline {
    pub fn of_plain_file(file: &PlainFile, macros: &CfgMacros, logic: &mut Logic) -> Self {
        let lines = LineIndex::new(&file.text);
        let mut open = Vec::<(Span, Rc<Formula>)>::new();
        let mut scopes = Vec::new();
        for found in macros.scopes(&TokenList::new(&file.text)) {
            open.retain(|(code, _)| code.end > found.at.start);
            let around = open.iter().filter(|(code, _)| code.start <= found.at.start);
            let mut conditions = Formulas::from_iter(around.map(|(_, cfg)| Rc::clone(cfg)));
            let own = logic.read_cfg(&found.predicate);
            conditions.push(Rc::clone(&own));
            open.push((found.code, own));

            let location = Location::indexed(&file.path, &file.text, &lines, found.at.range());
            let origin = Some(Origin { location, kind: found.kind });
            scopes.push(Scope { code: found.code, conditions, origin });
        }
        Self { code: file.text.clone(), scopes }
    }
}

/// The goals of the scopes that are written at one location.
#[derive(Default)]
struct Sides {
    on: Vec<Route>,
    off: Vec<Route>,
    is_hidden: bool,
}

impl Goals {
    /// Adds two goals for each `#[cfg]` of `units`. Only the side that has code is counted.
    pub(super) fn add_cfgs(&mut self, units: &[(usize, &Outline)], logic: &Logic) {
        let mut by_location = BTreeMap::new();
        for &(unit, outline) in units {
            for scope in &outline.scopes {
                let Some(Origin { location, kind }) = &scope.origin else { continue };
                let Some((own, outer)) = scope.conditions.split_last() else { continue };
                if *kind == ScopeKind::Test {
                    continue;
                }
                let key = (&location.path, location.line, location.column);
                let (_, sides) = by_location.entry(key).or_insert((location, Sides::default()));
                let outer = logic.and(self.units[unit].switched_on, logic.can_hold(outer));
                let route = |on| Route { unit, condition: logic.and(outer, logic.can_be(own, on)) };
                sides.on.push(route(true));
                sides.off.push(route(false));
                sides.is_hidden |= *kind == ScopeKind::Hidden
                    || !scope.conditions.iter().all(|condition| condition.is_exact());
            }
        }

        for (location, sides) in by_location.into_values() {
            self.all.push(Goal::uncounted(sides.off));
            if sides.is_hidden {
                self.hidden.push(location.clone());
                self.all.extend(sides.on.into_iter().map(|route| Goal::uncounted(vec![route])));
                continue;
            }
            let branch = Branch {
                side: Side::Cfg,
                location: location.clone(),
                paths: Vec::new(),
                compiled_paths: Vec::new(),
                is_disabled: false,
            };
            self.all.push(Goal { branch: Some(branch), ..Goal::uncounted(sides.on) });
        }
    }
}

/// For each token of `list`, what must hold within its file for rustc to keep it.
pub(super) fn token_conditions(
    list: &TokenList<'_>,
    outline: &Outline,
    logic: &Logic,
) -> Vec<Condition> {
    let mut conditions = vec![Condition::ALWAYS; list.len()];
    for scope in &outline.scopes {
        let own = logic.can_hold(&scope.conditions);
        let tokens = list.position_at(scope.code.start)..list.position_at(scope.code.end);
        for run in conditions[tokens].chunk_by_mut(|left, right| left == right) {
            run.fill(logic.and(run[0], own));
        }
    }
    conditions
}
