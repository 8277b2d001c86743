//! Which branches and text some real builds have compiled.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

use super::branches::NO_FILE;
use super::explorer::Explorer;
use super::logic::Assignment;
use super::matrix::{Planner, Target};
use super::{Analysis, Matrix};
use crate::base::paths;
use crate::{Cfg, Result};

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
    fn assignment(&self, explorer: &Explorer<'_>, target: &Target<'_>) -> Assignment {
        let holds = |cfg: &Cfg| match (cfg.name.as_str(), &cfg.value) {
            ("feature", Some(feature)) => self.features.contains(feature),
            ("test", None) => self.is_test,
            _ => target(cfg),
        };
        explorer.logic.atoms.iter().map(|cfg| Some(holds(cfg))).collect()
    }
}

impl Analysis {
    /// As [`Self::matrix`], but it plans no sets, and counts only what `compilations` have read.
    #[doc(hidden)]
    pub fn compiled(&self, target: &Target<'_>, compilations: &[Compilation]) -> Result<Matrix> {
        self.with_explorer(|explorer| {
            let mut planner = Planner::new(explorer, target);
            for compilation in compilations {
                let assignment = compilation.assignment(&planner.explorer, target);
                for (position, subject) in self.subjects.iter().enumerate() {
                    let is_read = compilation.read.contains(&subject.name);
                    let mut taken = planner.taken(position, &assignment).unwrap_or_default();
                    // A file that is switched off leaves nothing to read.
                    taken.retain(|key| is_read || key.offset == NO_FILE);
                    planner.close(&taken);
                }
            }
            planner.finish()
        })
    }

    /// The parts of the sources whose text a compilation has got.
    #[doc(hidden)]
    pub fn written(
        &self,
        target: &Target<'_>,
        compilation: &Compilation,
    ) -> Result<Vec<SourceRange>> {
        self.with_explorer(|mut explorer| {
            let assignment = compilation.assignment(&explorer, target);
            let mut written = Vec::new();
            for (position, subject) in self.subjects.iter().enumerate() {
                if !compilation.read.contains(&subject.name) {
                    continue;
                }
                let outputs = explorer.expand(position, &assignment, true).outputs;
                for map in outputs.iter().filter_map(|output| output.map.as_ref()) {
                    let copies = map.segments.iter().filter(|segment| segment.copied);
                    written.extend(copies.filter_map(|segment| {
                        let path =
                            paths::tidy(&map.sources.get(segment.place.source as usize)?.path);
                        // The document of an item starts in the middle of its file.
                        let start =
                            if segment.place.source == 0 { subject.document.offset() } else { 0 };
                        Some(SourceRange {
                            path,
                            range: start + segment.start..start + segment.end,
                        })
                    }));
                }
            }
            written
        })
    }
}
