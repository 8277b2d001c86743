//! Conditions as formulas over features and cfgs, and a small solver for them.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::{Cfg, FeatureRule};

/// A feature or cfg, by its position in [`Logic::atoms`].
pub(super) type Atom = usize;

/// An atom, on or off.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct State {
    pub atom: Atom,
    pub on: bool,
}

impl State {
    pub fn on(atom: Atom) -> Self {
        Self { atom, on: true }
    }

    pub fn off(atom: Atom) -> Self {
        Self { atom, on: false }
    }

    fn opposite(self) -> Self {
        Self { on: !self.on, ..self }
    }
}

/// For each atom: on, off or not yet decided.
pub(super) type Assignment = Vec<Option<bool>>;

/// Formulas that must all hold.
pub(super) type Conditions = Vec<Rc<Formula>>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Formula {
    Constant(bool),
    Atom(Atom),
    /// Depends on variables or data. It may be either.
    Opaque,
    Not(Rc<Formula>),
    All(Conditions),
    Any(Conditions),
    /// Holds if an odd number of its parts do.
    Odd(Conditions),
}

#[derive(Clone, Copy, PartialEq)]
enum Truth {
    Is(bool),
    /// This atom must be decided first.
    PassRequirements(Atom),
    Opaque,
}

impl Formula {
    pub fn not(self) -> Self {
        Self::Not(Rc::new(self))
    }

    fn truth(&self, assignment: &Assignment) -> Truth {
        match self {
            Self::Constant(value) => Truth::Is(*value),
            Self::Atom(atom) => assignment[*atom].map_or(Truth::PassRequirements(*atom), Truth::Is),
            Self::Opaque => Truth::Opaque,
            Self::Not(inner) => match inner.truth(assignment) {
                Truth::Is(value) => Truth::Is(!value),
                open => open,
            },
            Self::All(parts) | Self::Any(parts) | Self::Odd(parts) => {
                self.truth_of_parts(parts, assignment)
            }
        }
    }

    fn truth_of_parts(&self, parts: &Conditions, assignment: &Assignment) -> Truth {
        // The value of an empty list. In `All` and `Any`, one part with the other value decides.
        let mut result = matches!(self, Self::All(_));
        let mut undecided = None;
        for part in parts {
            match part.truth(assignment) {
                Truth::Is(value) if matches!(self, Self::Odd(_)) => result ^= value,
                Truth::Is(value) if value != result => return Truth::Is(value),
                Truth::Is(_) => {}
                // An atom to decide helps the solver more than an opaque part does.
                Truth::PassRequirements(_) | Truth::Opaque
                    if matches!(undecided, Some(Truth::PassRequirements(_))) => {}
                open @ (Truth::PassRequirements(_) | Truth::Opaque) => undecided = Some(open),
            }
        }
        undecided.unwrap_or(Truth::Is(result))
    }

    pub fn collect_atoms(&self, atoms: &mut BTreeSet<Atom>) {
        match self {
            Self::Atom(atom) => _ = atoms.insert(*atom),
            Self::Not(inner) => inner.collect_atoms(atoms),
            Self::All(parts) | Self::Any(parts) | Self::Odd(parts) => {
                parts.iter().for_each(|part| part.collect_atoms(atoms))
            }
            Self::Constant(_) | Self::Opaque => {}
        }
    }
}

pub(super) enum Solution {
    Found(Assignment),
    Impossible,
    /// The search was too long.
    Undecided,
}

impl Solution {
    pub fn found(self) -> Option<Assignment> {
        match self {
            Self::Found(assignment) => Some(assignment),
            Self::Impossible | Self::Undecided => None,
        }
    }
}

/// The atoms, and what each one's state forces on the others.
#[derive(Default)]
pub(super) struct Logic {
    pub atoms: Vec<Cfg>,
    /// For each atom, off and on: the states that follow.
    forces: Vec<[Vec<State>; 2]>,
}

const SINGLE_VALUED: [&str; 8] = [
    "target_os",
    "target_arch",
    "target_endian",
    "target_env",
    "target_abi",
    "target_pointer_width",
    "target_vendor",
    "panic",
];

const UNIX_SYSTEMS: [&str; 10] = [
    "linux",
    "android",
    "macos",
    "ios",
    "freebsd",
    "openbsd",
    "netbsd",
    "dragonfly",
    "solaris",
    "illumos",
];

/// The family of systems that a cfg puts the target in.
struct Family<'a> {
    name: &'a str,
    /// Whether every target of the family has the cfg, as with `unix` but not `target_os = "linux"`.
    is_whole: bool,
}

fn family(cfg: &Cfg) -> Option<Family<'_>> {
    let whole = |name| Some(Family { name, is_whole: true });
    match (cfg.name.as_str(), cfg.value.as_deref()) {
        (name @ ("unix" | "windows"), None)
        | ("target_family", Some(name @ ("unix" | "windows"))) => whole(name),
        ("target_os", Some("windows")) => whole("windows"),
        ("target_os", Some(system)) if UNIX_SYSTEMS.contains(&system) => {
            Some(Family { name: "unix", is_whole: false })
        }
        _ => None,
    }
}

impl Logic {
    pub fn feature(&mut self, name: &str) -> Atom {
        self.atom(&Cfg::new("feature", Some(name)))
    }

    pub fn feature_name(&self, atom: Atom) -> Option<&str> {
        let cfg = &self.atoms[atom];
        if cfg.name == "feature" { cfg.value.as_deref() } else { None }
    }

    /// The atom for `cfg`, tied to the others by what is known of targets.
    pub fn atom(&mut self, cfg: &Cfg) -> Atom {
        if let Some(known) = self.atoms.iter().position(|atom| atom == cfg) {
            return known;
        }
        let new = self.atoms.len();
        self.atoms.push(cfg.clone());
        self.forces.push(Default::default());
        if cfg.name == "feature" {
            return new;
        }
        for old in 0..new {
            let same_name = self.atoms[old].name == cfg.name;
            if same_name && SINGLE_VALUED.contains(&cfg.name.as_str()) {
                self.imply(State::on(new), State::off(old));
            }
            if same_name && cfg.name == "target_endian" {
                self.imply(State::off(new), State::on(old));
            }
            self.tie_families(new, old);
            self.tie_families(old, new);
        }
        new
    }

    /// Notes what `cause` being on says of `effect`, if both name a family.
    fn tie_families(&mut self, cause: Atom, effect: Atom) {
        let Some(first) = family(&self.atoms[cause]) else { return };
        let Some(second) = family(&self.atoms[effect]) else { return };
        if first.name != second.name {
            self.imply(State::on(cause), State::off(effect));
        } else if second.is_whole {
            self.imply(State::on(cause), State::on(effect));
        }
    }

    /// What a rule demands.
    pub fn conditions(&mut self, rule: &FeatureRule) -> Conditions {
        let features =
            rule.features().iter().map(|name| Rc::new(Formula::Atom(self.feature(name))));
        let features = Conditions::from_iter(features);
        match rule {
            FeatureRule::AtLeastOne(_) => vec![Rc::new(Formula::Any(features))],
            FeatureRule::AtMostOne(_) => {
                let not_with_a_later = |(position, feature): (usize, &Rc<Formula>)| {
                    let later = Rc::new(Formula::Any(features[position + 1..].to_vec()));
                    Rc::new(Formula::All(vec![Rc::clone(feature), later]).not())
                };
                features.iter().enumerate().map(not_with_a_later).collect()
            }
        }
    }

    pub fn imply(&mut self, cause: State, effect: State) {
        self.forces[cause.atom][usize::from(cause.on)].push(effect);
        self.forces[effect.atom][usize::from(!effect.on)].push(cause.opposite());
    }

    pub fn undecided(&self) -> Assignment {
        vec![None; self.atoms.len()]
    }

    /// `assignment` with `states` and all that they force, unless they contradict it.
    pub fn with(
        &self,
        assignment: &Assignment,
        states: impl IntoIterator<Item = State>,
    ) -> Option<Assignment> {
        let mut assignment = assignment.clone();
        let mut queue = Vec::from_iter(states);
        assignment.resize(self.atoms.len(), None);
        while let Some(State { atom, on }) = queue.pop() {
            match assignment[atom].replace(on) {
                None => queue.extend(&self.forces[atom][usize::from(on)]),
                Some(old) if old != on => return None,
                Some(_) => {}
            }
        }
        Some(assignment)
    }

    /// Decides as few more atoms as needed, preferably off, so that no condition is false.
    pub fn solve(&self, start: &Assignment, conditions: &[Rc<Formula>]) -> Solution {
        // The search is exponential at worst. Real conditions need a few dozen steps.
        const STEPS: usize = 5000;
        let mut candidates = Vec::from_iter(self.with(start, []));
        for _ in 0..STEPS {
            let Some(assignment) = candidates.pop() else { return Solution::Impossible };
            let truths: Vec<Truth> =
                conditions.iter().map(|condition| condition.truth(&assignment)).collect();
            if truths.contains(&Truth::Is(false)) {
                continue;
            }
            match truths.iter().find(|truth| matches!(truth, Truth::PassRequirements(_))) {
                Some(&Truth::PassRequirements(atom)) => candidates.extend(
                    [true, false]
                        .into_iter()
                        .filter_map(|on| self.with(&assignment, [State { atom, on }])),
                ),
                _ => return Solution::Found(assignment),
            }
        }
        Solution::Undecided
    }

    /// The atoms that are on, without those that follow from the others.
    pub fn generators(&self, assignment: &Assignment) -> Vec<Atom> {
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
}
