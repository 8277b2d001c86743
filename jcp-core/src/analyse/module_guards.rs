//! The conditions under which rustc compiles each source, found by following `mod` declarations.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::explorer::Explorer;
use super::logic::{Condition, Logic};
use crate::support::paths;

/// One use of a source: a `mod` declaration, an `include!` or a macro.
#[derive(Clone)]
struct Use {
    /// The index of the subject that holds the use, or `None` for plain code.
    parent: Option<usize>,
    condition: Condition,
}

impl Explorer<'_> {
    /// For each subject, what must hold for it to be compiled. If no use of a subject is found,
    /// every build is assumed to compile it.
    pub fn module_guards(&self) -> Vec<Condition> {
        let subjects = &self.analysis.subjects;
        let by_output = BTreeMap::from_iter(
            subjects.iter().enumerate().map(|(at, file)| ((file.tree, file.output.clone()), at)),
        );

        let mut uses = vec![Vec::new(); subjects.len()];
        for (index, source) in self.sources.iter().enumerate() {
            for entry in &source.entries {
                uses[index].push(Use { parent: None, condition: self.logic.can_hold(entry) });
            }
            for module in &source.modules {
                for file in module_files(&subjects[index].output, &module.name) {
                    if let Some(&child) = by_output.get(&(subjects[index].tree, file)) {
                        let condition = self.logic.can_hold(&module.conditions);
                        uses[child].push(Use { parent: Some(index), condition });
                    }
                }
            }
        }

        let mut known = vec![None; subjects.len()];
        (0..subjects.len()).map(|index| guard(index, &uses, &mut known, &self.logic)).collect()
    }
}

/// Where rustc may look for the module `name` of the file `parent`.
fn module_files(parent: &Path, name: &str) -> Vec<PathBuf> {
    let folders = [paths::folder_of(parent).to_owned(), parent.with_extension("")];
    folders
        .iter()
        .flat_map(|folder| [folder.join(format!("{name}.rs")), folder.join(name).join("mod.rs")])
        .collect()
}

fn guard(
    index: usize,
    uses: &[Vec<Use>],
    known: &mut [Option<Condition>],
    logic: &Logic,
) -> Condition {
    if let Some(guard) = known[index] {
        return guard;
    }
    // Storing this first also ends a cycle of declarations.
    known[index] = Some(Condition::ALWAYS);
    if uses[index].is_empty() {
        return Condition::ALWAYS;
    }

    let mut any = Condition::NEVER;
    for used in &uses[index] {
        let outer = used.parent.map_or(Condition::ALWAYS, |up| guard(up, uses, known, logic));
        any = logic.or(any, logic.and(outer, used.condition));
    }
    *known[index].insert(any)
}
