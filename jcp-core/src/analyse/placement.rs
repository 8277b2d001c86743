//! Looks at the variants of sources as they would be compiled from a given folder.

use std::path::Path;

use super::analysis::Analysis;
use super::feature_sets::FeatureSets;
use super::feature_space::FeatureSpace;
use crate::assemble::Relocate;
use crate::relocate::Relocation;
use crate::select::Plan;
use crate::support::threads::Workers;
use crate::{Result, Settings, Target};

/// Each part reads the branches of all sources, which pays only if there are many.
const MIN_SOURCES_TO_SPLIT: usize = 32;

/// Enough to select the files of a tree. `explore` starts a thread of its own for the rest.
const STACK: usize = 8 << 20;

/// Where outputs are compiled, which decides what becomes of their relative paths.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the fields are those of a run")]
pub enum Placement<'a> {
    /// Where their sources are.
    InPlace,
    /// At the call of a macro.
    Macro { package: &'a Path },
    /// In a folder.
    Tree { package: &'a Path, settings: &'a Settings, target: &'a Target },
}

/// Calls `work` for each source of `analysis`, on a thread with enough stack for a Rust parser.
pub fn explore_each<T: Send>(
    analysis: &Analysis,
    placement: Placement<'_>,
    work: impl Fn(&mut FeatureSpace<'_, '_>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    // The parts do not depend on the number of cores, so neither does the spelling of a condition.
    let count = analysis.subjects.len();
    let parts = if count < MIN_SOURCES_TO_SPLIT { 1 } else { 2 };
    let explore_part = |part: usize| {
        explore(analysis, placement, |variants| {
            let sources = count * part / parts..count * (part + 1) / parts;
            sources.map(|index| work(&mut FeatureSpace::new(variants.explorer, index))).collect()
        })?
    };
    let mut results = Vec::<Result<Vec<T>>>::new();
    Workers::new(None, STACK).run(parts, &explore_part, &mut |_, result| results.push(result))?;
    Ok(results.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Calls `work` with all sources of `analysis`, on a thread with enough stack for a Rust parser.
pub fn explore<T: Send>(
    analysis: &Analysis,
    placement: Placement<'_>,
    work: impl FnOnce(&mut FeatureSets<'_, '_>) -> T + Send,
) -> Result<T> {
    let plan;
    let relocation = match placement {
        Placement::InPlace => None,
        Placement::Macro { package } => Some(Relocation::for_macro(package)),
        Placement::Tree { package, settings, target } => {
            plan = Plan::new(settings, None)?;
            if let Some(file) = plan.files.iter().find(|file| file.outputs.len() > 1) {
                let message = format!("`rename` gives `{}` several names", file.path.display());
                return Err(crate::Diagnostic::new(crate::Kind::Settings, message)
                    .with_hint("`cargo jcp` needs one name for each source: make one run in build.rs for each name"));
            }
            Some(Relocation::for_tree(package, &target.folder, &target.editor_roots, &plan.files))
        }
    };

    let relocation = relocation.as_ref().map(|relocation| relocation as &dyn Relocate);
    analysis.with_explorer(relocation, |explorer| work(&mut FeatureSets { explorer }))
}
