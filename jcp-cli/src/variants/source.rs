//! All variants of one conditioned Rust source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::{CfgSet, FeatureSets};
use jcp_core::{Cfg, Diagnostic, Kind, Options, Output};

use super::edited_files::resolved;
use crate::support::files::relative_to_cwd;

/// A file of a tree, a file behind a macro call, or a `#[conditioned]` item. Each named variant of
/// one of those is a source of its own.
pub(crate) struct ExpandedSource {
    pub path: PathBuf,
    pub variant_name: Option<String>,
    /// The patterns of the `replace` rules that come from the settings.
    pub replace_patterns: Vec<String>,
    pub inclusion: Inclusion,
    /// The features and cfgs that the source tests.
    pub cfgs: BTreeSet<Cfg>,
    /// The variant for each possible set of those that are on.
    pub variants: BTreeMap<CfgSet, CfgSetResult>,
    /// The resolved paths of the source and of all files that any variant reads.
    pub files: BTreeSet<PathBuf>,
    /// Set if the source has more variants than those listed. It says why, as a sentence.
    pub incomplete: Option<String>,
}

/// How the outputs of a source reach rustc.
#[derive(Clone)]
pub(crate) enum Inclusion {
    /// As files in this folder of `OUT_DIR`.
    Tree(PathBuf),
    /// Through a macro with this usage variable.
    Macro(String),
}

/// What a source gives under one set of features and cfgs.
pub(crate) enum CfgSetResult {
    /// The source refuses these features and cfgs with `//#error`.
    Rejected,
    /// The outputs have line maps.
    Outputs(Vec<Output>),
}

impl CfgSetResult {
    pub fn outputs(&self) -> &[Output] {
        match self {
            Self::Rejected => &[],
            Self::Outputs(outputs) => outputs,
        }
    }
}

impl ExpandedSource {
    fn new(path: &Path, inclusion: &Inclusion) -> Self {
        Self {
            path: resolved(path),
            variant_name: None,
            replace_patterns: Vec::new(),
            inclusion: inclusion.clone(),
            cfgs: BTreeSet::new(),
            variants: BTreeMap::new(),
            files: [resolved(path)].into(),
            incomplete: None,
        }
    }

    /// A source that has no variants, because of `error`.
    pub(super) fn unparsed(error: &Diagnostic, inclusion: &Inclusion) -> Self {
        let path = error.location().map(|location| location.path.clone()).unwrap_or_default();
        let mut source = Self::new(&path, inclusion);
        source.set_incomplete(&format!("cannot be parsed: {}", error.message()));
        source
    }

    pub(super) fn expand(
        variants: &mut FeatureSets<'_, '_>,
        subject: usize,
        options: &Options,
        inclusion: &Inclusion,
    ) -> Self {
        let mut source = Self::new(variants.source(subject), inclusion);
        source.variant_name = options.variant_name().map(str::to_owned);
        source.replace_patterns = options.replace_patterns();

        let sample = variants.sample(subject);
        source.cfgs.extend(variants.atoms(subject));
        if !sample.is_exhaustive {
            source.set_incomplete("tests too many features and cfgs to try them all");
        }

        let mut files = BTreeSet::new();
        for set in &sample.sets {
            let expansion = variants.expand(subject, set);
            files.extend(expansion.inputs.files.iter().cloned());
            if let Some(name) = expansion.inputs.variables.first() {
                source.set_incomplete(&format!("depends on the environment variable `{name}`"));
            }

            let variant = match expansion.error() {
                None => CfgSetResult::Outputs(expansion.outputs),
                Some(error) if error.kind() == Kind::Directive => CfgSetResult::Rejected,
                Some(error) => {
                    source.set_incomplete(&format!("cannot be expanded here: {}", error.message()));
                    continue;
                }
            };
            source.variants.insert(set & &source.cfgs, variant);
        }
        source.files.extend(files.iter().map(|file| resolved(file)));
        source
    }

    fn set_incomplete(&mut self, predicate: &str) {
        let name = relative_to_cwd(&self.path);
        self.incomplete.get_or_insert_with(|| format!("`{}` {predicate}", name.display()));
    }
}
