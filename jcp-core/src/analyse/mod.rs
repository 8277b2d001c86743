//! Looks at all variants of the sources: to check each, and to plan few builds that cover them.
//!
//! The tokens that vary are those [declared as features](crate::Tokens::declare_feature).
//! Conditions are read as formulas to propose variants and to prove branches dead. What a variant
//! really does is always found by expanding it.

mod branches;
mod combinations;
pub(crate) mod compiled;
mod explorer;
pub(crate) mod inspect;
mod lint;
mod logic;
pub(crate) mod macro_sources;
mod matrix;
mod module_guards;
mod names;
mod pairs;
mod parser_depth;
mod path_condition;
pub(crate) mod placement;
pub(crate) mod suspicious_markers;
pub(crate) mod variant_space;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use lint::{Lint, SyntaxCheck};
pub use matrix::{Matrix, Uncovered};

use crate::select::Plan;

use crate::parse::Document;
use crate::support::threads::on_large_stack;
use crate::syntax::FileType;
use crate::{Diagnostic, FeatureRule, Options, Result, Settings};

/// Room for a Rust parser that recurses, beside the engine.
const STACK: usize = 256 << 20;

/// The sources to look at, and how their features depend on each other.
#[non_exhaustive]
pub struct Analysis {
    /// Each feature, with the features that it turns on.
    pub features: BTreeMap<String, Vec<String>>,
    /// A file with up to this many features and cfgs is tried in every combination: 10 by default,
    /// and at most 20. One with more is tried in all pairs.
    pub bound: usize,
    /// Whether every name that nothing defines is taken for a feature.
    pub infer_features: bool,
    /// The feature sets that the package allows.
    pub feature_rules: Vec<FeatureRule>,
    /// Whether the matrix also covers each pair of conditions within a file.
    pub pairs: bool,
    /// Whether the planned builds compile the tests too, so that `cfg(test)` is both on and off.
    pub builds_tests: bool,
    /// The ways by which plain code leads to a source, each as its `cfg(…)`s.
    ///
    /// A tree's file is named by its path from `OUT_DIR`, and a macro's by its usage variable.
    #[doc(hidden)]
    pub entries: BTreeMap<String, Vec<Vec<String>>>,
    subjects: Vec<Subject>,
    trees: usize,
    diagnostics: Vec<Diagnostic>,
}

/// One file to look at.
struct Subject {
    /// Its key in [`Analysis::entries`].
    name: String,
    document: Arc<Document>,
    output: PathBuf,
    options: Options,
    /// Files of one tree share their globals.
    tree: usize,
    is_rust: bool,
    /// Whether the real build has closures that are missing here.
    lacks_closures: bool,
}

impl Default for Analysis {
    fn default() -> Self {
        Self {
            features: BTreeMap::new(),
            bound: 10,
            infer_features: false,
            feature_rules: Vec::new(),
            pairs: false,
            builds_tests: false,
            entries: BTreeMap::new(),
            subjects: Vec::new(),
            trees: 0,
            diagnostics: Vec::new(),
        }
    }
}

impl Analysis {
    /// Adds the files that `settings` select.
    ///
    /// With `lacks_closures`, a variant that needs a missing extension is a warning, not a fault.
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
                        lacks_closures,
                    }),
                    Err(error) => self.diagnostics.push(error),
                }
            }
        })
    }

    /// Adds one file that belongs to no tree. It has the type `fallback` if its name says nothing.
    pub(crate) fn add_file(
        &mut self,
        path: &Path,
        options: Options,
        fallback: FileType,
        name: String,
    ) -> Result<()> {
        let parse = || crate::evaluate::Cache::default().document(path, &options, fallback);
        let document = on_large_stack(options.limits.stack_size(), parse)?;
        self.add_document(document, options, fallback == FileType::Rust, name);
        Ok(())
    }

    pub(crate) fn add_document(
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
                lacks_closures: false,
            }),
            Err(error) => self.diagnostics.push(error),
        }
    }

    /// The files that are compiled as Rust, with those that they include by a literal path.
    #[doc(hidden)]
    pub fn rust_sources(&self) -> Result<BTreeMap<PathBuf, Options>> {
        self.with_explorer(|explorer| {
            let mut found = BTreeMap::new();
            for (subject, source) in self.subjects.iter().zip(&explorer.sources) {
                for document in &source.documents {
                    if subject.is_rust && document.syntax.file_type == FileType::Rust {
                        found.insert(
                            crate::support::paths::tidy(&document.path),
                            subject.options.clone(),
                        );
                    }
                }
            }
            found
        })
    }

    /// The errors of the files that could not be parsed.
    #[doc(hidden)]
    pub fn unparsed(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Whether nothing was added.
    pub fn is_empty(&self) -> bool {
        self.subjects.is_empty() && self.diagnostics.is_empty()
    }

    fn with_explorer<T: Send>(
        &self,
        work: impl FnOnce(explorer::Explorer<'_>) -> T + Send,
    ) -> Result<T> {
        let stack = self.subjects.iter().map(|subject| subject.options.limits.stack_size()).max();
        on_large_stack(STACK + stack.unwrap_or(0), || work(explorer::Explorer::new(self)))
    }
}
