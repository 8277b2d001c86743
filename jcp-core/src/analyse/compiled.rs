//! Which branches and text some real builds have compiled.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

use super::analysis::Analysis;
use super::branches::NO_FILE;
use super::goals::Route;
use super::logic::{Assignment, Logic};
use super::matrix::{Matrix, Planner, Target};
use crate::support::paths;
use crate::{Cfg, LineMap, Result};

/// One run of the compiler that has succeeded.
#[derive(Clone, Debug, Default)]
pub struct Compilation {
    /// The features that were on.
    pub features: BTreeSet<String>,
    /// Whether `cfg(test)` held.
    pub is_test: bool,
    /// The [names](Analysis::entries) of the sources that it read.
    pub read: BTreeSet<String>,
}

/// Some bytes of a source.
pub struct SourceRange {
    /// The file.
    pub path: PathBuf,
    /// The bytes in its text.
    pub range: Range<usize>,
}

impl Compilation {
    fn assignment(&self, logic: &Logic, target: &Target<'_>) -> Assignment {
        let holds = |cfg: &Cfg| match (cfg.name.as_str(), &cfg.value) {
            ("feature", Some(feature)) => self.features.contains(feature),
            ("test", None) => self.is_test,
            _ => target(cfg),
        };
        logic.atoms.iter().map(|cfg| Some(holds(cfg))).collect()
    }
}

impl Analysis {
    /// As [`Self::matrix`], but it plans no sets, and counts only what `compilations` have read.
    #[doc(hidden)]
    pub fn compiled(&self, target: &Target<'_>, compilations: &[Compilation]) -> Result<Matrix> {
        self.with_explorer(None, |explorer| {
            let planner = Planner::new(explorer, target);
            let logic = planner.logic;
            let mut covered = BTreeSet::new();
            let mut read = BTreeSet::new();
            let mut expected = BTreeSet::new();

            for compilation in compilations {
                let assignment = compilation.assignment(logic, target);
                for (index, goal) in planner.goals.all.iter().enumerate() {
                    let is_taken = |route: &&Route| logic.holds(route.condition, &assignment);
                    for route in goal.routes.iter().filter(is_taken) {
                        let subject = &self.subjects[route.subject];
                        // A file that is switched off leaves nothing to read.
                        if goal.key.offset == NO_FILE {
                            covered.insert(index);
                        } else if compilation.read.contains(&subject.name) {
                            covered.insert(index);
                            read.insert(&subject.document.path);
                        } else if goal.branch.is_some()
                            && logic.holds(planner.goals.guards[route.subject], &assignment)
                        {
                            expected.insert(&subject.document.path);
                        }
                    }
                }
            }

            let unread = expected.difference(&read).map(|path| paths::tidy(path)).collect();
            Matrix { unread, ..planner.finish(&covered) }
        })
    }

    /// For each of `compilations`, the parts of the sources whose text it received.
    #[doc(hidden)]
    pub fn written(
        &self,
        target: &Target<'_>,
        compilations: &[Compilation],
    ) -> Result<Vec<Vec<SourceRange>>> {
        self.with_explorer(None, |explorer| {
            let mut written_by = |compilation: &Compilation| {
                let assignment = compilation.assignment(&explorer.logic, target);
                let mut written = Vec::new();
                for (position, subject) in self.subjects.iter().enumerate() {
                    if compilation.read.contains(&subject.name) {
                        let outputs = explorer.expand(position, &assignment, true).outputs;
                        let maps = outputs.iter().filter_map(|output| output.map.as_ref());
                        written.extend(maps.flat_map(copied_ranges));
                    }
                }
                written
            };
            compilations.iter().map(&mut written_by).collect()
        })
    }
}

fn copied_ranges(map: &LineMap) -> impl Iterator<Item = SourceRange> {
    let copies = map.segments.iter().filter(|segment| segment.copied);
    copies.filter_map(|segment| {
        let path = paths::tidy(&map.sources.get(segment.frame.source as usize)?.path);
        Some(SourceRange { path, range: segment.start..segment.end })
    })
}
