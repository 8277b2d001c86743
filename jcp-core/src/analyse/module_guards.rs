//! Which conditions lead the compiler to a file. Its branches are compiled only under those.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::branches::BranchReader;
use super::explorer::Explorer;
use super::logic::{Conditions, Formula};
use super::path_condition::{OpenGate, PathCondition};
use crate::parse::expr::{FragmentParser, Names, Opcode};
use crate::parse::{Document, Node};
use crate::support::diagnostic::Span;
use crate::support::paths;
use crate::syntax::rust::gates::Gate;
use crate::syntax::rust::modules;

/// A line `mod name;`.
pub(super) struct Declaration {
    name: String,
    conditions: Conditions,
}

impl BranchReader<'_> {
    /// Notes those of `modules` that `node` declares.
    pub fn declarations(
        &mut self,
        modules: &[modules::Declaration],
        node: &Node,
        way: &PathCondition,
    ) {
        for module in modules.iter().filter(|module| node.lines.range().contains(&module.offset)) {
            let conditions = [way.conditions(), way.gates_at(module.offset)].concat();
            self.source.declarations.push(Declaration { name: module.name.clone(), conditions });
        }
    }

    /// Puts those of `gates` that `node` holds on the way.
    pub fn open_gates(
        &mut self,
        gates: &[Gate],
        node: &Node,
        document: &Document,
        way: &mut PathCondition,
    ) {
        way.gates.retain(|gate| gate.code.end > node.lines.start);
        let first = gates.partition_point(|gate| gate.cfg.start < node.lines.start);
        for gate in gates[first..].iter().take_while(|gate| gate.cfg.start < node.lines.end) {
            if let Some(cfg) = self.attribute(&document.text()[gate.cfg.range()], document) {
                way.gates.push(OpenGate { code: gate.code, cfg, path: way.path.clone() });
            }
        }
    }

    /// Notes a way from plain code to the source.
    pub fn entry(&mut self, cfgs: &[String], document: &Document) {
        let conditions = cfgs.iter().filter_map(|cfg| self.attribute(cfg, document)).collect();
        self.source.entries.push(conditions);
    }

    fn attribute(&mut self, text: &str, document: &Document) -> Option<Rc<Formula>> {
        let text = &text.replace(['\n', '\r'], " ");
        let mut reader =
            FragmentParser { text, syntax: &document.syntax, names: &mut Names::default() };
        let expr = reader.inner(Span::new(0, text.len())).ok()?;
        // A predicate loads no names, which the document's table would lack.
        if expr.instructions.iter().any(|step| matches!(step.opcode, Opcode::Load(_))) {
            return None;
        }
        // The declaring file's own expansion does not depend on these atoms.
        let atoms = std::mem::take(&mut self.source.atoms);
        let formula = self.formula(&expr, document);
        self.source.atoms = atoms;
        Some(Rc::new(formula))
    }
}

/// Where rustc may look for the module `name` of the file `parent`.
fn places(parent: &Path, name: &str) -> Vec<PathBuf> {
    let folders = [paths::folder_of(parent).to_owned(), parent.with_extension("")];
    folders
        .iter()
        .flat_map(|folder| [folder.join(format!("{name}.rs")), folder.join(name).join("mod.rs")])
        .collect()
}

impl Explorer<'_> {
    /// For each subject, what must hold for it to be compiled. One that nothing names always is.
    pub fn module_guards(&self) -> Vec<Rc<Formula>> {
        let subjects = &self.analysis.subjects;
        let mut parents = vec![Vec::new(); subjects.len()];
        let by_output = BTreeMap::from_iter(
            subjects.iter().enumerate().map(|(at, file)| ((file.tree, file.output.clone()), at)),
        );
        for (parent, source) in self.sources.iter().enumerate() {
            parents[parent].extend(
                source.entries.iter().map(|conditions| Parent { subject: None, conditions }),
            );
            for declaration in &source.declarations {
                for place in places(&subjects[parent].output, &declaration.name) {
                    if let Some(&child) = by_output.get(&(subjects[parent].tree, place)) {
                        parents[child].push(Parent {
                            subject: Some(parent),
                            conditions: &declaration.conditions,
                        });
                    }
                }
            }
        }
        let mut guards = vec![None; subjects.len()];
        (0..subjects.len()).map(|subject| guard(subject, &parents, &mut guards)).collect()
    }
}

/// What names a file.
#[derive(Clone)]
struct Parent<'a> {
    /// `None` for plain code.
    subject: Option<usize>,
    conditions: &'a Conditions,
}

fn guard(
    subject: usize,
    parents: &[Vec<Parent<'_>>],
    known: &mut [Option<Rc<Formula>>],
) -> Rc<Formula> {
    if let Some(guard) = &known[subject] {
        return Rc::clone(guard);
    }
    // This also ends a cycle.
    let always = Rc::clone(known[subject].insert(Rc::new(Formula::Constant(true))));
    if parents[subject].is_empty() {
        return always;
    }
    let way = |parent: &Parent<'_>| {
        let mut conditions = parent.conditions.clone();
        conditions.extend(parent.subject.map(|parent| guard(parent, parents, known)));
        Rc::new(Formula::All(conditions))
    };
    let any = Formula::Any(parents[subject].iter().map(way).collect());
    Rc::clone(known[subject].insert(Rc::new(any)))
}
