//! Conditions as formulas over features and cfgs, and a small solver for them.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::Cfg;

/// A feature or cfg, by its position in [`Logic::atoms`].
pub(super) type Atom = usize;

/// For each atom: on, off or not yet decided.
pub(super) type Assignment = Vec<Option<bool>>;

/// Formulas that must all hold.
pub(super) type Conditions = Vec<Rc<Formula>>;

#[derive(Clone)]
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
    Needs(Atom),
    Opaque,
}

impl Formula {
    pub fn not(self) -> Self {
        Self::Not(Rc::new(self))
    }

    fn truth(&self, assignment: &Assignment) -> Truth {
        match self {
            Self::Constant(value) => Truth::Is(*value),
            Self::Atom(atom) => assignment[*atom].map_or(Truth::Needs(*atom), Truth::Is),
            Self::Opaque => Truth::Opaque,
            Self::Not(inner) => match inner.truth(assignment) {
                Truth::Is(value) => Truth::Is(!value),
                open => open,
            },
            Self::All(parts) | Self::Any(parts) | Self::Odd(parts) => {
                let (mut result, mut open) = (matches!(self, Self::All(_)), None);
                for part in parts {
                    match (part.truth(assignment), self) {
                        (Truth::Is(value), Self::Odd(_)) => result ^= value,
                        (Truth::Is(value), _) if value != result => return Truth::Is(value),
                        (Truth::Is(_), _) => {}
                        (undecided, _) if matches!(open, None | Some(Truth::Opaque)) => {
                            open = Some(undecided)
                        }
                        _ => {}
                    }
                }
                open.unwrap_or(Truth::Is(result))
            }
        }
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
            _ => None,
        }
    }
}

/// The atoms, and what each one's state forces on the others.
#[derive(Default)]
pub(super) struct Logic {
    pub atoms: Vec<Cfg>,
    /// For each atom, off and on: the states that follow.
    forces: Vec<[Vec<(Atom, bool)>; 2]>,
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

/// The family that a cfg puts the target in, and whether it says no more than that.
fn family(cfg: &Cfg) -> Option<(&str, bool)> {
    match (cfg.name.as_str(), cfg.value.as_deref()) {
        (family @ ("unix" | "windows"), None)
        | ("target_family", Some(family @ ("unix" | "windows"))) => Some((family, true)),
        ("target_os", Some("windows")) => Some(("windows", true)),
        ("target_os", Some(system)) if UNIX_SYSTEMS.contains(&system) => Some(("unix", false)),
        _ => None,
    }
}

impl Logic {
    pub fn feature(&mut self, name: &str) -> Atom {
        self.atom(&Cfg::new("feature", Some(name)))
    }

    pub fn feature_name(&self, atom: Atom) -> Option<&str> {
        self.atoms[atom].value.as_deref().filter(|_| self.atoms[atom].name == "feature")
    }

    /// The atom for `cfg`, tied to the others by what is known of targets.
    pub fn atom(&mut self, cfg: &Cfg) -> Atom {
        if let Some(known) = self.atoms.iter().position(|atom| atom == cfg) {
            return known;
        }
        let new = self.atoms.len();
        self.atoms.push(cfg.clone());
        self.forces.push(Default::default());
        for old in (0..new).filter(|_| cfg.name != "feature") {
            let other = self.atoms[old].clone();
            if other.name == cfg.name && SINGLE_VALUED.contains(&cfg.name.as_str()) {
                self.imply((new, true), (old, false));
            }
            if other.name == cfg.name && cfg.name == "target_endian" {
                self.imply((new, false), (old, true));
            }
            for ((a, first), (b, second)) in
                [((new, cfg), (old, &other)), ((old, &other), (new, cfg))]
            {
                match (family(first), family(second)) {
                    (Some((one, _)), Some((another, _))) if one != another => {
                        self.imply((a, true), (b, false))
                    }
                    (Some(_), Some((_, true))) => self.imply((a, true), (b, true)),
                    _ => {}
                }
            }
        }
        new
    }

    pub fn imply(&mut self, cause: (Atom, bool), effect: (Atom, bool)) {
        self.forces[cause.0][usize::from(cause.1)].push(effect);
        self.forces[effect.0][usize::from(!effect.1)].push((cause.0, !cause.1));
    }

    pub fn undecided(&self) -> Assignment {
        vec![None; self.atoms.len()]
    }

    /// `assignment` with `states` and all that they force, unless they contradict it.
    pub fn with(
        &self,
        assignment: &Assignment,
        states: impl IntoIterator<Item = (Atom, bool)>,
    ) -> Option<Assignment> {
        let (mut assignment, mut queue) = (assignment.clone(), Vec::from_iter(states));
        assignment.resize(self.atoms.len(), None);
        while let Some((atom, on)) = queue.pop() {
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
        const STEPS: usize = 5000;
        let mut candidates = Vec::from_iter(self.with(start, []));
        for _ in 0..STEPS {
            let Some(assignment) = candidates.pop() else { return Solution::Impossible };
            let truths: Vec<Truth> =
                conditions.iter().map(|condition| condition.truth(&assignment)).collect();
            if truths.contains(&Truth::Is(false)) {
                continue;
            }
            match truths.iter().find(|truth| matches!(truth, Truth::Needs(_))) {
                Some(&Truth::Needs(atom)) => candidates.extend(
                    [true, false].into_iter().filter_map(|on| self.with(&assignment, [(atom, on)])),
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
            let others = on.iter().filter(|&&other| other != atom).map(|&other| (other, true));
            if self.with(&self.undecided(), others).is_some_and(|forced| forced[atom] == Some(true))
            {
                on.retain(|&other| other != atom);
            }
        }
        on
    }
}
