//! The variants of one source, and which features some part of them depends on.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use jcp_core::__private::{CfgSet, Variants};
use jcp_core::{Cfg, Diagnostic, Kind, Result};

use super::condition::{Row, Table};
use super::outline::{Node, outline};

/// One node may depend on this many features and cfgs. Each doubles the work.
const MOST_ATOMS: usize = 12;

pub(super) enum Variant {
    /// By `//#error`.
    Rejected(String),
    Written(BTreeMap<PathBuf, Written>),
}

pub(super) struct Written {
    pub bytes: Vec<u8>,
    root: Option<Node>,
}

impl Variant {
    pub fn rejection(&self) -> Option<&str> {
        match self {
            Self::Rejected(message) => Some(message),
            Self::Written(_) => None,
        }
    }

    pub fn root(&self, output: &Path) -> Option<&Node> {
        match self {
            Self::Rejected(_) => None,
            Self::Written(outputs) => outputs.get(output)?.root.as_ref(),
        }
    }
}

pub(super) struct Space<'a, 'b, 'c> {
    variants: &'a mut Variants<'b, 'c>,
    subject: usize,
    is_rust: &'a dyn Fn(&Path) -> bool,
    /// The features and cfgs that the source asks for.
    atoms: Vec<Cfg>,
    pub known: BTreeMap<CfgSet, Rc<Variant>>,
    /// The number of atoms, if `known` is only a sample.
    pub sampled: Option<usize>,
    pub inputs: BTreeSet<PathBuf>,
    random: fastrand::Rng,
}

impl<'a, 'b, 'c> Space<'a, 'b, 'c> {
    pub fn new(
        variants: &'a mut Variants<'b, 'c>,
        subject: usize,
        is_rust: &'a dyn Fn(&Path) -> bool,
    ) -> Result<Self> {
        let sample = variants.sample(subject);
        let atoms = variants.atoms(subject);
        let sampled = (!sample.is_exhaustive).then_some(atoms.len());
        // Seeded, since the same input must give the same bytes.
        let random = fastrand::Rng::with_seed(0);
        let mut space = Self {
            variants,
            subject,
            is_rust,
            atoms,
            known: BTreeMap::new(),
            sampled,
            inputs: BTreeSet::new(),
            random,
        };
        for set in &sample.sets {
            space.variant(&space.nearest(&[], set))?;
        }
        Ok(space)
    }

    pub fn source(&self) -> &Path {
        self.variants.source(self.subject)
    }

    pub fn output_names(&self) -> BTreeSet<PathBuf> {
        let mut names = BTreeSet::new();
        for variant in self.known.values() {
            if let Variant::Written(outputs) = &**variant {
                names.extend(outputs.keys().cloned());
            }
        }
        names
    }

    /// The possible set that has the `first` states, and after those is most like `like`.
    fn nearest(&self, first: &[(Cfg, bool)], like: &CfgSet) -> CfgSet {
        let rest = self.atoms.iter().map(|atom| (atom.clone(), like.contains(atom)));
        self.variants.closest(first.iter().cloned().chain(rest))
    }

    /// Adds sets that the merge has not seen, for the check.
    pub fn add_random(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            let mut states =
                Vec::from_iter(self.atoms.iter().map(|atom| (atom.clone(), self.random.bool())));
            self.random.shuffle(&mut states);
            self.variant(&self.nearest(&states, &CfgSet::new()))?;
        }
        Ok(())
    }

    fn variant(&mut self, set: &CfgSet) -> Result<Rc<Variant>> {
        if let Some(known) = self.known.get(set) {
            return Ok(Rc::clone(known));
        }
        let expansion = self.variants.expand(self.subject, set);
        self.inputs.extend(expansion.inputs.files.iter().cloned());
        let with_set = |error: Diagnostic| {
            error.with_note(format!("this happens with {}", self.variants.describe(set)))
        };
        let mut outputs = BTreeMap::new();
        for output in &expansion.outputs {
            let mut root = None;
            if (self.is_rust)(&output.path) {
                root = Some(outline(output.text()?, output.map.as_ref()).map_err(|error| {
                    let fault =
                        Diagnostic::new(Kind::Syntax, format!("this is not valid Rust: {error}"));
                    with_set(output.locate(
                        fault.with_hint("reject the combination with `//#error`, or mend it"),
                        error.span().byte_range(),
                    ))
                })?);
            }
            outputs.insert(output.path.clone(), Written { bytes: output.bytes.clone(), root });
        }
        // A Rust file that is switched off is an empty module.
        let name = self.variants.output(self.subject);
        if expansion.switched_off && (self.is_rust)(name) {
            outputs.insert(
                name.to_owned(),
                Written { bytes: Vec::new(), root: outline("", None).ok() },
            );
        }
        let variant = Rc::new(match expansion.error() {
            Some(error) if error.kind() == Kind::Directive => {
                Variant::Rejected(error.message().to_owned())
            }
            Some(error) => return Err(with_set(error.clone())),
            None => Variant::Written(outputs),
        });
        // Otherwise every text parsed on this thread is kept.
        proc_macro2::extra::invalidate_current_thread_spans();
        self.known.insert(set.clone(), Rc::clone(&variant));
        Ok(variant)
    }

    /// The `value` in each combination of the atoms that it depends on. `None` says that it does not matter.
    ///
    /// Starting from `atoms`, this looks for two variants that agree on them and differ in the value.
    /// Halving the way from one to the other then gives one more atom.
    pub fn learn<V: PartialEq>(
        &mut self,
        atoms: &[Cfg],
        value: &dyn Fn(&Variant) -> Option<V>,
    ) -> Result<Table<V>> {
        let mut atoms = atoms.to_vec();
        loop {
            let table = self.table(&atoms, value)?;
            let contradiction = self.known.iter().find_map(|(set, variant)| {
                let found = value(variant)?;
                let row = table.row_of(set);
                (row.map(|row| &row.value) != Some(&found)).then(|| set.clone())
            });
            let Some(set) = contradiction else { return Ok(table) };
            let before = atoms.len();
            for atom in self.deciding_atoms(&atoms, &set, value)? {
                if !atoms.contains(&atom) {
                    atoms.push(atom);
                }
            }
            if atoms.len() > MOST_ATOMS || atoms.len() == before {
                let names = Vec::from_iter(atoms.iter().map(Cfg::to_string)).join(", ");
                let message = format!(
                    "one statement or item of `{}` depends on more than {MOST_ATOMS} features and cfgs",
                    self.source().display()
                );
                return Err(Diagnostic::new(Kind::Limit, message)
                    .with_note(format!("among them are {names}"))
                    .with_hint(
                        "split it into statements, fields or items that each depend on few",
                    ));
            }
        }
    }

    fn table<V>(
        &mut self,
        atoms: &[Cfg],
        value: &dyn Fn(&Variant) -> Option<V>,
    ) -> Result<Table<V>> {
        let mut table = Table { atoms: atoms.to_vec(), rows: Vec::new() };
        for bits in 0..1_u32 << atoms.len() {
            let states = Vec::from_iter(
                atoms.iter().enumerate().map(|(bit, atom)| (atom.clone(), bits >> bit & 1 == 1)),
            );
            // Without atoms, any variant will do, and this is asked for nearly every node.
            let set = match self.known.keys().next() {
                Some(first) if atoms.is_empty() => first.clone(),
                _ => self.nearest(&states, &CfgSet::new()),
            };
            if table.bits_of(&set) == bits
                && let Some(value) = value(&*self.variant(&set)?)
            {
                table.rows.push(Row { bits, value });
            }
        }
        Ok(table)
    }

    /// The atoms whose change, with `fixed` staying as they are, turns the table's value into that of `goal`.
    fn deciding_atoms<V: PartialEq>(
        &mut self,
        fixed: &[Cfg],
        goal: &CfgSet,
        value: &dyn Fn(&Variant) -> Option<V>,
    ) -> Result<Vec<Cfg>> {
        let start = if fixed.is_empty() {
            self.known.keys().next().cloned().unwrap_or_default()
        } else {
            CfgSet::new()
        };
        let order = Vec::from_iter(
            fixed.iter().chain(&self.atoms).map(|atom| (atom.clone(), goal.contains(atom))),
        );
        let wanted = value(&*self.variant(goal)?);
        let mut wrong = fixed.len();
        let mut right = order.len();
        while right > wrong + 1 {
            let middle = wrong.midpoint(right);
            if value(&*self.variant(&self.nearest(&order[..middle], &start))?) == wanted {
                right = middle
            } else {
                wrong = middle
            }
        }
        let changed =
            &self.nearest(&order[..wrong], &start) ^ &self.nearest(&order[..right], &start);
        Ok(changed.into_iter().filter(|atom| self.atoms.contains(atom)).collect())
    }
}
