//! Exact reasoning about features and cfgs, together called atoms.

mod diagram;
mod formula;
mod predicate;
mod state;
mod targets;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

pub use self::diagram::{Atom, Condition};
use self::diagram::{Diagrams, Test};
pub use self::formula::{Formula, Formulas};
pub use self::state::State;
use crate::{Cfg, FeatureRule};

/// While goals are packed into one build, a diagram with more nodes is cut down to one example.
const MAX_PACKED_NODES: usize = 200;

/// For each atom: on, off or not yet decided. In a build, an undecided atom is off.
pub type Assignment = Vec<Option<bool>>;

/// The features and cfgs that are on.
pub type CfgSet = BTreeSet<Cfg>;

/// The atoms, the implications between them, and the conditions over them.
#[derive(Default)]
pub struct Logic {
    pub(super) atoms: Vec<Cfg>,
    indices: BTreeMap<Cfg, Atom>,
    /// For each atom, off and on: the states that follow directly.
    implied: Vec<[Vec<State>; 2]>,
    diagrams: RefCell<Diagrams>,
    /// The results of [`Self::implications`].
    known_implications: RefCell<BTreeMap<BTreeSet<Atom>, Condition>>,
}

impl Logic {
    /// Holds where both do.
    pub fn and(&self, left: Condition, right: Condition) -> Condition {
        self.diagrams.borrow_mut().and(left, right)
    }

    /// Holds where either does.
    pub fn or(&self, left: Condition, right: Condition) -> Condition {
        self.diagrams.borrow_mut().or(left, right)
    }

    /// Holds where `left` does and `right` does not.
    pub fn without(&self, left: Condition, right: Condition) -> Condition {
        self.diagrams.borrow_mut().without(left, right)
    }

    /// Holds where `condition` does not.
    pub fn not(&self, condition: Condition) -> Condition {
        self.without(Condition::ALWAYS, condition)
    }

    /// Holds where all of `conditions` do.
    pub fn all(&self, conditions: impl IntoIterator<Item = Condition>) -> Condition {
        conditions.into_iter().fold(Condition::ALWAYS, |all, next| self.and(all, next))
    }

    /// Holds where any of `conditions` does.
    pub fn any(&self, conditions: impl IntoIterator<Item = Condition>) -> Condition {
        conditions.into_iter().fold(Condition::NEVER, |any, next| self.or(any, next))
    }

    /// Returns true if some build can satisfy `condition`.
    pub fn is_possible(&self, condition: Condition) -> bool {
        self.possible_part(condition) != Condition::NEVER
    }

    /// The shortest `cfg` predicate found that equals `condition` in every possible build where
    /// `context` holds. `None` if it would be too long to write.
    pub fn predicate(&self, condition: Condition, context: Condition) -> Option<String> {
        let atoms = &self.atoms_of(condition) | &self.atoms_of(context);
        let context = self.and(context, self.implications(atoms));
        let on = self.and(context, condition);
        let off = self.without(context, condition);
        predicate::separating(on, off, &self.atoms, &mut self.diagrams.borrow_mut())
    }

    pub(super) fn has_overflowed(&self) -> bool {
        self.diagrams.borrow().is_full()
    }

    pub(super) fn feature(&mut self, name: &str) -> Atom {
        self.atom(&Cfg::new("feature", Some(name)))
    }

    pub(super) fn feature_name(&self, atom: Atom) -> Option<&str> {
        let cfg = &self.atoms[atom];
        if cfg.name == "feature" { cfg.value.as_deref() } else { None }
    }

    /// The atom for `cfg`, tied to the others by what is known of targets.
    pub(super) fn atom(&mut self, cfg: &Cfg) -> Atom {
        if let Some(&known) = self.indices.get(cfg) {
            return known;
        }
        let new = self.atoms.len();
        self.indices.insert(cfg.clone(), new);
        self.atoms.push(cfg.clone());
        self.implied.push(Default::default());
        if cfg.name == "feature" {
            return new;
        }

        for old in 0..new {
            for (cause, effect) in [(new, old), (old, new)] {
                if let Some(on) = targets::implied_state(&self.atoms[cause], &self.atoms[effect]) {
                    self.imply(State::on(cause), State { atom: effect, on });
                }
            }
            if targets::are_exhaustive(cfg, &self.atoms[old]) {
                self.imply(State::off(new), State::on(old));
            }
        }
        new
    }

    pub(super) fn imply(&mut self, cause: State, effect: State) {
        self.implied[cause.atom][usize::from(cause.on)].push(effect);
        self.implied[effect.atom][usize::from(!effect.on)].push(cause.opposite());
        self.known_implications.get_mut().clear();
    }

    /// Holds where the atom is in this state.
    pub(super) fn state(&self, state: State) -> Condition {
        let atom = state.atom;
        let test = Test { atom, off: Condition::NEVER, on: Condition::ALWAYS };
        let is_on = self.diagrams.borrow_mut().node(test);
        if state.on { is_on } else { self.not(is_on) }
    }

    /// Holds where the decided atoms are as in `assignment`.
    pub(super) fn agreeing_with(&self, assignment: &Assignment) -> Condition {
        let states = assignment.iter().enumerate().rev();
        self.all(states.filter_map(|(atom, on)| Some(self.state(State { atom, on: (*on)? }))))
    }

    /// What is left of `condition` with the decided atoms as in `assignment`.
    pub(super) fn given(&self, condition: Condition, assignment: &Assignment) -> Condition {
        self.diagrams.borrow_mut().given(condition, &|atom| assignment[atom], &mut HashMap::new())
    }

    /// What is left of `condition` with `atom` off, and with it on.
    pub(super) fn sides(&self, condition: Condition, atom: Atom) -> [Condition; 2] {
        [false, true].map(|on| {
            let value = |other| (other == atom).then_some(on);
            self.diagrams.borrow_mut().given(condition, &value, &mut HashMap::new())
        })
    }

    /// Returns true if no feature makes `condition` false by being turned on.
    pub(super) fn only_adds(&self, condition: Condition) -> bool {
        let atoms = self.atoms_of(condition).into_iter();
        atoms.filter(|&atom| self.feature_name(atom).is_some()).all(|atom| {
            let [off, on] = self.sides(condition, atom);
            self.without(off, on) == Condition::NEVER
        })
    }

    /// The builds that satisfy `condition`, and have no subset that does.
    pub(super) fn smallest(&self, mut condition: Condition) -> impl Iterator<Item = Assignment> {
        // An example is the first in the order of the atoms, so each of its subsets comes before it.
        std::iter::from_fn(move || {
            let example = self.example(condition)?;
            let on = self.generators(&example).into_iter().rev().map(State::on);
            condition = self.without(condition, self.all(on.map(|state| self.state(state))));
            Some(example)
        })
    }

    /// Holds where the features obey a rule of the manifest.
    pub(super) fn obeying(&mut self, rule: &FeatureRule) -> Condition {
        let mut at_least_one = Condition::NEVER;
        let mut at_least_two = Condition::NEVER;
        for name in rule.features() {
            let atom = self.feature(name);
            let is_on = self.state(State::on(atom));
            at_least_two = self.or(at_least_two, self.and(at_least_one, is_on));
            at_least_one = self.or(at_least_one, is_on);
        }
        match rule {
            FeatureRule::AtLeastOne(_) => at_least_one,
            FeatureRule::AtMostOne(_) => self.not(at_least_two),
        }
    }

    /// Holds where `formula` has this `value` for some values of its opaque parts.
    pub(super) fn can_be(&self, formula: &Formula, value: bool) -> Condition {
        let each = |parts: &Formulas| -> Vec<Condition> {
            parts.iter().map(|part| self.can_be(part, value)).collect()
        };
        match formula {
            Formula::Constant(constant) if *constant != value => Condition::NEVER,
            Formula::Constant(_) | Formula::Opaque => Condition::ALWAYS,
            Formula::Atom(atom) => self.state(State { atom: *atom, on: value }),
            Formula::Not(inner) => self.can_be(inner, !value),
            Formula::All(parts) if value => self.all(each(parts)),
            Formula::Any(parts) if !value => self.all(each(parts)),
            Formula::All(parts) | Formula::Any(parts) => self.any(each(parts)),
            Formula::Odd(_) if !formula.is_exact() => Condition::ALWAYS,
            Formula::Odd(parts) => {
                let even = if value { Condition::NEVER } else { Condition::ALWAYS };
                parts.iter().fold(even, |sum, part| {
                    let part = self.can_be(part, true);
                    self.or(self.without(sum, part), self.without(part, sum))
                })
            }
        }
    }

    /// Holds where all of `formulas` can hold.
    pub(super) fn can_hold(&self, formulas: &[Rc<Formula>]) -> Condition {
        self.all(formulas.iter().map(|formula| self.can_be(formula, true)))
    }

    /// Holds where all of `formulas` hold, whatever their opaque parts are.
    pub(super) fn must_hold(&self, formulas: &[Rc<Formula>]) -> Condition {
        self.not(self.any(formulas.iter().map(|formula| self.can_be(formula, false))))
    }

    pub(super) fn atoms_of(&self, condition: Condition) -> BTreeSet<Atom> {
        self.diagrams.borrow().nodes(condition).iter().map(|test| test.atom).collect()
    }

    /// Holds where `atoms` obey the implications between them, direct or not.
    fn implications(&self, mut atoms: BTreeSet<Atom>) -> Condition {
        atoms.retain(|&atom| self.implied[atom].iter().any(|states| !states.is_empty()));
        if let Some(&known) = self.known_implications.borrow().get(&atoms) {
            return known;
        }

        let mut obeyed = Condition::ALWAYS;
        for cause in atoms.iter().rev().flat_map(|&atom| [State::off(atom), State::on(atom)]) {
            let effects =
                self.with(&self.undecided(), [cause]).map_or(Condition::NEVER, |forced| {
                    let forced_state = |&atom: &Atom| Some(State { atom, on: forced[atom]? });
                    self.all(
                        atoms.iter().rev().filter_map(forced_state).map(|state| self.state(state)),
                    )
                });
            obeyed = self.and(obeyed, self.or(self.state(cause.opposite()), effects));
        }
        self.known_implications.borrow_mut().insert(atoms, obeyed);
        obeyed
    }

    fn possible_part(&self, condition: Condition) -> Condition {
        self.and(condition, self.implications(self.atoms_of(condition)))
    }

    pub(super) fn cfgs_of(&self, assignment: &Assignment) -> CfgSet {
        let states = assignment.iter().zip(&self.atoms);
        states.filter(|(state, _)| **state == Some(true)).map(|(_, cfg)| cfg.clone()).collect()
    }

    pub(super) fn assignment_of(&self, cfgs: &CfgSet) -> Assignment {
        self.atoms.iter().map(|cfg| Some(cfgs.contains(cfg))).collect()
    }

    pub(super) fn undecided(&self) -> Assignment {
        vec![None; self.atoms.len()]
    }

    /// `assignment` with `states` and all that they imply, unless they contradict it.
    pub(super) fn with(
        &self,
        assignment: &Assignment,
        states: impl IntoIterator<Item = State>,
    ) -> Option<Assignment> {
        let mut assignment = assignment.clone();
        let mut queue = Vec::from_iter(states);
        assignment.resize(self.atoms.len(), None);
        while let Some(State { atom, on }) = queue.pop() {
            match assignment[atom].replace(on) {
                None => queue.extend(&self.implied[atom][usize::from(on)]),
                Some(old) if old != on => return None,
                Some(_) => {}
            }
        }
        Some(assignment)
    }

    /// Returns true if `condition` holds with all undecided atoms off.
    pub(super) fn holds(&self, mut condition: Condition, assignment: &Assignment) -> bool {
        let diagrams = self.diagrams.borrow();
        while let Some(test) = diagrams.test(condition) {
            let is_on = assignment.get(test.atom) == Some(&Some(true));
            condition = if is_on { test.on } else { test.off };
        }
        condition == Condition::ALWAYS
    }

    /// A possible build that satisfies `condition`, with few atoms on. `None` if there is none.
    pub(super) fn example(&self, condition: Condition) -> Option<Assignment> {
        let mut rest = self.possible_part(condition);
        let mut states = Vec::new();
        while let Some(test) = self.diagrams.borrow().test(rest) {
            let on = test.off == Condition::NEVER;
            states.push(State { atom: test.atom, on });
            rest = if on { test.on } else { test.off };
        }
        if rest == Condition::NEVER { None } else { self.with(&self.undecided(), states) }
    }

    /// Narrows `packed` so that `goal` holds too, if that is possible.
    pub(super) fn pack(&self, packed: Condition, goal: Condition) -> Option<Condition> {
        if self.diagrams.borrow().plainly_exclude(packed, goal) {
            return None;
        }
        let both = self.and(packed, goal);
        let example = self.example(both)?;
        let is_small = self.diagrams.borrow().nodes(both).len() <= MAX_PACKED_NODES;
        Some(if is_small { both } else { self.agreeing_with(&example) })
    }

    /// The atoms that are on, without those that follow from the others.
    pub(super) fn generators(&self, assignment: &Assignment) -> Vec<Atom> {
        let mut on: Vec<Atom> =
            (0..assignment.len()).filter(|&atom| assignment[atom] == Some(true)).collect();
        for atom in on.clone() {
            let others = on.iter().filter(|&&other| other != atom).map(|&other| State::on(other));
            if self.with(&self.undecided(), others).is_some_and(|forced| forced[atom] == Some(true))
            {
                on.retain(|&other| other != atom);
            }
        }
        on
    }

    /// A feature set in words.
    pub(super) fn describe(&self, assignment: &Assignment) -> String {
        let mut features = Vec::new();
        let mut cfgs = String::new();
        for atom in self.generators(assignment) {
            match self.feature_name(atom) {
                Some(feature) => features.push(feature),
                None => cfgs += &format!(" and `cfg({})`", self.atoms[atom]),
            }
        }
        features.sort_unstable();
        if features.is_empty() {
            format!("no features{cfgs}")
        } else {
            format!("features `{}`{cfgs}", features.join(","))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn predicates_are_short_and_use_the_implications() {
        let mut logic = Logic::default();
        let atoms = ["a", "b", "c", "d", "base"].map(|name| logic.atom(&Cfg::new(name, None)));
        logic.imply(State::on(atoms[0]), State::on(atoms[4]));
        let [a, b, c, d, base] = atoms.map(|atom| logic.state(State::on(atom)));
        for (condition, expected) in [
            (logic.and(a, base), "a"),
            (logic.without(b, c), "all(b, not(c))"),
            (logic.not(logic.or(b, c)), "not(any(b, c))"),
            (logic.and(a, logic.or(b, c)), "all(a, any(b, c))"),
            (logic.and(logic.or(a, b), logic.or(c, d)), "all(any(a, b), any(c, d))"),
        ] {
            assert_eq!(logic.predicate(condition, Condition::ALWAYS).unwrap(), expected);
        }
        assert_eq!(logic.predicate(logic.and(b, c), b).unwrap(), "c");
        assert!(!logic.is_possible(logic.without(a, base)));
    }

    #[test]
    fn the_parity_of_sixty_atoms_is_decided() {
        let mut logic = Logic::default();
        let atoms = (0..60).map(|n| Rc::new(Formula::Atom(logic.feature(&format!("f{n}")))));
        let odd = Rc::new(Formula::Odd(atoms.collect()));
        let even = Rc::new(Formula::Not(Rc::clone(&odd)));
        assert!(logic.holds(logic.can_be(&odd, true), &vec![Some(true)]));
        assert_eq!(logic.predicate(logic.can_be(&odd, true), Condition::ALWAYS), None);
        assert!(!logic.is_possible(logic.can_hold(&[odd, even])));
    }
}
