//! [`Analysis`], the sources to look at.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::plain_cfgs::PlainCode;
use crate::parse::Document;
use crate::select::Plan;
use crate::support::threads::on_large_stack;
use crate::syntax::FileType;
use crate::{Diagnostic, FeatureRule, Options, Result, Settings};

/// A million variants of one source take minutes to expand.
pub(super) const MAX_BOUND: usize = 20;

/// However low the bound is, a source may be expanded 4,096 times to find its exact conditions.
const MIN_EXPANSION_BITS: usize = 12;

/// The sources to look at, and how their features depend on each other.
#[non_exhaustive]
pub struct Analysis {
    /// Each feature, with the features that it turns on.
    pub features: BTreeMap<String, Vec<String>>,
    /// A file with up to this many features and cfgs is tried in every combination: 10 by default,
    /// and at most 20. Lint tries one with more in all pairs, and once for each branch.
    pub bound: usize,
    /// Whether every name that nothing defines is taken for a feature.
    pub infer_features: bool,
    /// The feature sets that the package allows.
    pub feature_rules: Vec<FeatureRule>,
    /// Whether the matrix also covers each pair of conditions within a file.
    pub pairs: bool,
    /// Whether the matrix also has every smallest feature set that makes some condition true.
    pub each_condition: bool,
    /// Whether the planned builds compile the tests too, so that `cfg(test)` is both on and off.
    pub builds_tests: bool,
    /// For each source, the `cfg(…)`s around each use of it in plain code.
    ///
    /// A tree's file is named by its path from `OUT_DIR`, and a macro's by its usage variable.
    #[doc(hidden)]
    pub entries: BTreeMap<String, Vec<Vec<String>>>,
    /// The `cfg(…)`s around each `compile_error!` of plain code. The matrix plans no build in which
    /// all those of one list hold.
    #[doc(hidden)]
    pub compile_errors: Vec<Vec<String>>,
    /// If this is set, the matrix also covers the conditions that rustc evaluates.
    #[doc(hidden)]
    pub plain: Option<PlainCode>,
    /// If this is set, the matrix turns on no other features.
    #[doc(hidden)]
    pub buildable_features: Option<BTreeSet<String>>,
    pub(super) subjects: Vec<Subject>,
    trees: usize,
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// One source to look at: a file of a tree, the file of a macro call, or a `#[conditioned]` item.
pub(super) struct Subject {
    /// Its key in [`Analysis::entries`].
    pub name: String,
    pub document: Arc<Document>,
    pub output: PathBuf,
    pub options: Options,
    /// Files of one tree share their globals.
    pub tree: usize,
    pub is_rust: bool,
    /// Whether a macro expands it, so that its errors count only where rustc reaches the macro.
    pub is_macro: bool,
    /// Whether the real build has closures that are missing here.
    pub lacks_closures: bool,
    /// Whether rustc may also compile the file as it is written, with every branch.
    pub is_also_plain: bool,
}

impl Subject {
    /// The named variant that this subject is a copy for.
    pub fn variant(&self) -> Option<&str> {
        self.options.variants.current.as_deref()
    }

    /// Adds a note that names the subject's variant, unless `finding` has it.
    pub fn name_variant(&self, finding: Diagnostic) -> Diagnostic {
        let note = self.variant().map(|name| format!("in the variant `{name}`"));
        match note {
            Some(note) if !finding.notes().contains(&note) => finding.with_note(note),
            Some(_) | None => finding,
        }
    }
}

impl Default for Analysis {
    fn default() -> Self {
        Self {
            features: BTreeMap::new(),
            bound: 10,
            infer_features: false,
            feature_rules: Vec::new(),
            pairs: false,
            each_condition: false,
            builds_tests: false,
            entries: BTreeMap::new(),
            compile_errors: Vec::new(),
            plain: None,
            buildable_features: None,
            subjects: Vec::new(),
            trees: 0,
            diagnostics: Vec::new(),
        }
    }
}

impl Analysis {
    /// Adds the files that `settings` select.
    ///
    /// With `lacks_closures`, a variant that needs a missing extension is a warning, not an error.
    pub fn add_tree(&mut self, settings: &Settings, lacks_closures: bool) -> Result<()> {
        let plan = Plan::new(settings, None)?;
        self.trees += 1;
        let folder = settings.output.clone().unwrap_or_default();
        on_large_stack(plan.workers(settings).stack, || {
            self.diagnostics.extend(plan.diagnostics.into_iter().chain(plan.advice));
            for file in &plan.files {
                match file.parse() {
                    Ok(None) => {}
                    Ok(Some(document)) => self.subjects.push(Subject {
                        name: folder.join(&file.outputs[0]).to_string_lossy().replace('\\', "/"),
                        document,
                        output: file.outputs[0].clone(),
                        options: Options::clone(&file.options),
                        tree: self.trees,
                        is_rust: file.file_type() == FileType::Rust,
                        is_macro: false,
                        lacks_closures,
                        is_also_plain: false,
                    }),
                    Err(error) => self.diagnostics.push(error),
                }
            }
        })
    }

    /// Adds the sources of a `generate` entry. rustc may compile those as they are written, so a
    /// branch that the entry's variant leaves out is still in use.
    pub fn add_generate_sources(&mut self, settings: &Settings) -> Result<()> {
        let first = self.subjects.len();
        self.add_tree(settings, false)?;
        self.subjects[first..].iter_mut().for_each(|subject| subject.is_also_plain = true);
        Ok(())
    }

    /// Leaves out the filler lines of the sources whose outputs `is_merged` accepts.
    #[doc(hidden)]
    pub fn drop_filler(&mut self, is_merged: &dyn Fn(&std::path::Path) -> bool) {
        for subject in self.subjects.iter_mut().filter(|subject| is_merged(&subject.output)) {
            subject.options.set(crate::Setting::KeepLines(false));
        }
    }

    /// Adds one source that belongs to no tree, or the error from parsing it.
    pub(super) fn add_document(
        &mut self,
        document: Result<Arc<Document>>,
        options: Options,
        is_rust: bool,
        name: String,
    ) {
        self.trees += 1;
        match document {
            Ok(document) => self.subjects.push(Subject {
                name,
                output: document.path.file_name().unwrap_or_default().into(),
                document,
                options,
                tree: self.trees,
                is_rust,
                is_macro: true,
                lacks_closures: false,
                is_also_plain: false,
            }),
            Err(error) if self.diagnostics.contains(&error) => {}
            Err(error) => self.diagnostics.push(error),
        }
    }

    /// The errors and warnings from selecting and parsing the files.
    #[doc(hidden)]
    pub fn unparsed(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Whether nothing was added.
    pub fn is_empty(&self) -> bool {
        self.subjects.is_empty() && self.diagnostics.is_empty()
    }

    /// How many variants of one source may be expanded to find its exact conditions.
    pub(super) fn max_expansions(&self) -> usize {
        1 << self.bound.clamp(MIN_EXPANSION_BITS, MAX_BOUND)
    }
}
