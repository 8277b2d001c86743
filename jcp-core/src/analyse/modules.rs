//! Which conditions lead to a file's `mod` line. Its branches are compiled only under those.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::logic::{Conditions, Formula};
use super::study::Study;
use super::survey::Surveyor;
use crate::diagnostic::Span;
use crate::parse::Document;
use crate::parse::expr::{Code, Names, Reader};
use crate::paths;

/// A line `mod name;`.
pub(super) struct Declaration {
    name: String,
    conditions: Conditions,
}

fn declared_name(line: &str) -> Option<&str> {
    let (before, rest) = line.split_once("mod ")?;
    let name = rest.split_once(';')?.0.trim().trim_start_matches("r#");
    let is_name = name.chars().all(|c| c.is_alphanumeric() || c == '_');
    (is_name && !before.contains("//")).then_some(name)
}

impl Surveyor<'_> {
    /// Notes the declarations in plain lines, with the `#[cfg(…)]` on or directly above each.
    pub fn declarations(&mut self, lines: &str, document: &Document, conditions: &Conditions) {
        let mut cfgs = Vec::new();
        for line in lines.lines().map(str::trim) {
            if let Some((inside, _)) =
                line.strip_prefix("#[cfg(").and_then(|rest| rest.split_once(")]"))
            {
                cfgs.push(format!("cfg({inside})"));
            }
            if let Some(name) = declared_name(line) {
                let own = cfgs.iter().filter_map(|cfg| self.attribute(cfg, document));
                let conditions = conditions.iter().cloned().chain(own).collect();
                self.survey.declarations.push(Declaration { name: name.to_owned(), conditions });
            }
            if !line.ends_with(']') && !line.starts_with("//") {
                cfgs.clear();
            }
        }
    }

    fn attribute(&mut self, text: &str, document: &Document) -> Option<Rc<Formula>> {
        let mut reader = Reader { text, syntax: &document.syntax, names: &mut Names::default() };
        let expr = reader.inner(Span::new(0, text.len())).ok()?;
        // The declaring file's own expansion does not depend on these atoms.
        let atoms = std::mem::take(&mut self.survey.atoms);
        let formula = expr
            .steps
            .iter()
            .all(|step| !matches!(step.code, Code::Load(_)))
            .then(|| self.formula(&expr, document));
        self.survey.atoms = atoms;
        formula.map(Rc::new)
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

impl Study<'_> {
    /// For each subject, what must hold for it to be compiled. One that no `mod` names always is.
    pub fn module_guards(&self) -> Vec<Rc<Formula>> {
        let subjects = &self.analysis.subjects;
        let mut parents = vec![Vec::new(); subjects.len()];
        let by_output = BTreeMap::from_iter(
            subjects.iter().enumerate().map(|(at, file)| ((file.tree, file.output.clone()), at)),
        );
        for (parent, survey) in self.surveys.iter().enumerate() {
            for declaration in &survey.declarations {
                for place in places(&subjects[parent].output, &declaration.name) {
                    if let Some(&child) = by_output.get(&(subjects[parent].tree, place)) {
                        parents[child].push((parent, &declaration.conditions));
                    }
                }
            }
        }
        let mut guards = vec![None; subjects.len()];
        (0..subjects.len()).map(|subject| guard(subject, &parents, &mut guards)).collect()
    }
}

fn guard(
    subject: usize,
    parents: &[Vec<(usize, &Conditions)>],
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
    let way = |(parent, conditions): &(usize, &Conditions)| {
        Rc::new(Formula::All([&conditions[..], &[guard(*parent, parents, known)]].concat()))
    };
    let any = Formula::Any(parents[subject].iter().map(way).collect());
    Rc::clone(known[subject].insert(Rc::new(any)))
}
