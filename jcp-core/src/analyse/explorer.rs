//! Expands any variant of any source of an analysis.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::analysis::{Analysis, MAX_BOUND};
use super::branches::{BranchReader, NO_FILE, SourceBranches, WHOLE_FILE};
use super::combinations;
use super::coverage::{Coverage, is_rejection};
use super::dependencies::{Dependencies, Purpose, TakenBranch, Tracker};
use super::formula_reader::FormulaReader;
use super::logic::{Assignment, Condition, Logic, State};
use super::names;
use super::plain_cfgs::Outline;
use crate::assemble::Relocate;
use crate::evaluate::trace::{BranchKey, Detail, Step, Trace, Tracer};
use crate::evaluate::{Cache, Exclusions, Globals, Job, Passes};
use crate::parse::{FirstPass, NodeKind};
use crate::rewrite::code::{Code, CodeKind};
use crate::rewrite::{EditedSection, Flavour, RuleEdit, narrow};
use crate::support::paths;
use crate::support::threads::on_large_stack;
use crate::syntax::FileType;
use crate::{Cfg, Diagnostic, Expansion, Kind, Options, Result};

/// Room for a Rust parser that recurses, beside the engine.
const STACK: usize = 256 << 20;

/// An error that every variant has would be met once for each combination of conditions before it.
const MAX_FAILURES: usize = 64;

pub(super) struct Explorer<'a> {
    pub analysis: &'a Analysis,
    pub logic: Logic,
    /// One for each subject.
    pub sources: Vec<SourceBranches>,
    /// One for each plain file.
    pub plain: Vec<SourceBranches>,
    /// One for each subject. They get their features and cfgs from `oracle`.
    pub options: Vec<Options>,
    /// The names, in lower case, that any source assigns.
    pub variables: BTreeSet<String>,
    /// Holds where the features obey the rules of the manifest.
    pub rules: Condition,
    pub relocation: Option<&'a dyn Relocate>,
    /// The indices of the subjects that have pass 1 directives.
    first_pass: Vec<usize>,
    /// The names, in lower case, that `//#global` sets.
    globals: BTreeSet<String>,
    /// The branches and rules of the last expansion.
    pub trace: Trace,
    cache: Cache,
    oracle: Arc<Mutex<Oracle>>,
}

/// Answers `cfg(…)` and features for the variant being expanded.
#[derive(Default)]
struct Oracle {
    on: BTreeSet<Cfg>,
    asked: BTreeSet<Cfg>,
}

/// The steps of both passes.
#[derive(Default)]
struct Steps {
    first: Vec<Step>,
    second: Vec<Step>,
}

impl Analysis {
    /// The files that are compiled as Rust, with those that they include by a literal path.
    #[doc(hidden)]
    pub fn rust_sources(&self) -> Result<BTreeMap<PathBuf, Options>> {
        self.rust_sources_of(&|_| true)
    }

    /// The same, for the outputs whose [names](Self::entries) `is_wanted` accepts.
    #[doc(hidden)]
    pub fn rust_sources_of(
        &self,
        is_wanted: &(dyn Fn(&str) -> bool + Sync),
    ) -> Result<BTreeMap<PathBuf, Options>> {
        self.with_explorer(None, |explorer| {
            let mut found = BTreeMap::new();
            for (subject, source) in self.subjects.iter().zip(&explorer.sources) {
                for document in &source.documents {
                    if subject.is_rust
                        && document.syntax.file_type == FileType::Rust
                        && is_wanted(&subject.name)
                    {
                        found.insert(paths::tidy(&document.path), subject.options.clone());
                    }
                }
            }
            found
        })
    }

    /// The sources of any type, with those that they include by a literal path.
    #[doc(hidden)]
    pub fn source_files(&self) -> Result<BTreeSet<PathBuf>> {
        self.with_explorer(None, |explorer| {
            let documents = explorer.sources.iter().flat_map(|source| &source.documents);
            documents.map(|document| paths::tidy(&document.path)).collect()
        })
    }

    /// Runs `work` on a thread with a large stack.
    pub(super) fn with_explorer<T: Send>(
        &self,
        relocation: Option<&dyn Relocate>,
        work: impl FnOnce(&mut Explorer<'_>) -> T + Send,
    ) -> Result<T> {
        let stack = self.subjects.iter().map(|subject| subject.options.limits.stack_size()).max();
        on_large_stack(STACK + stack.unwrap_or(0), || {
            let mut explorer = Explorer::new(self, relocation);
            let result = work(&mut explorer);
            if explorer.logic.has_overflowed() {
                let message = "the conditions of these sources are too complex to analyse exactly";
                return Err(Diagnostic::new(Kind::Limit, message)
                    .with_hint("give a long condition a feature or cfg of its own"));
            }
            Ok(result)
        })?
    }
}

impl<'a> Explorer<'a> {
    fn new(analysis: &'a Analysis, relocation: Option<&'a dyn Relocate>) -> Self {
        let subjects = &analysis.subjects;
        let has_first_pass =
            |&index: &usize| subjects[index].document.pass_requirements().first_pass;
        let mut explorer = Self {
            analysis,
            logic: Logic::default(),
            sources: Vec::new(),
            plain: Vec::new(),
            options: subjects.iter().map(|subject| subject.options.clone()).collect(),
            variables: BTreeSet::new(),
            rules: Condition::ALWAYS,
            relocation,
            first_pass: (0..subjects.len()).filter(has_first_pass).collect(),
            globals: BTreeSet::new(),
            trace: Trace::default(),
            cache: Cache::default(),
            oracle: Arc::default(),
        };
        for options in &mut explorer.options {
            let oracle = Arc::clone(&explorer.oracle);
            options.extensions().cfg(move |cfg| {
                let mut oracle = oracle.lock().unwrap_or_else(PoisonError::into_inner);
                oracle.asked.insert(cfg.clone());
                Ok(oracle.on.contains(cfg))
            });
        }

        // The first reading finds the included files, whose assignments the next one needs.
        explorer.read_branches();
        explorer.collect_variables();
        explorer.read_branches();
        if analysis.infer_features {
            explorer.declare_missing_features();
            explorer.read_branches();
        }

        explorer.read_plain_files();

        // Diagrams stay smallest with the atoms in the order of the sources, so these come last.
        explorer.add_package_features();
        explorer
    }

    fn read_plain_files(&mut self) {
        let Some(plain) = &self.analysis.plain else { return };
        for (name, file) in &plain.files {
            let entries = self.analysis.entries.get(name).into_iter().flatten();
            self.plain.push(SourceBranches {
                entries: entries.map(|cfgs| self.logic.read_cfgs(cfgs)).collect(),
                outlines: vec![Outline::of_plain_file(file, &plain.macros, &mut self.logic)],
                ..SourceBranches::default()
            });
        }
    }

    /// The outlines of all files, each with the index of its unit: the subjects, then the plain files.
    pub fn outlines(&self) -> Vec<(usize, &Outline)> {
        let units = self.sources.iter().chain(&self.plain).enumerate();
        units
            .flat_map(|(unit, source)| source.outlines.iter().map(move |own| (unit, own)))
            .collect()
    }

    fn add_package_features(&mut self) {
        for (feature, implied) in &self.analysis.features {
            let cause = self.logic.feature(feature);
            for effect in implied {
                let effect = self.logic.feature(effect);
                self.logic.imply(State::on(cause), State::on(effect));
            }
        }
        for rule in &self.analysis.feature_rules {
            let obeyed = self.logic.obeying(rule);
            self.rules = self.logic.and(self.rules, obeyed);
        }
    }

    fn collect_variables(&mut self) {
        for document in self.sources.iter().flat_map(|source| &source.documents) {
            self.variables.extend(names::assigned(document));
            for node in &document.nodes {
                if let NodeKind::FirstPass(FirstPass::Global(name, _)) = node.kind {
                    self.globals.insert(document.names.all[name].key.clone());
                }
            }
        }
    }

    fn read_branches(&mut self) {
        self.sources.clear();
        for (subject, options) in self.analysis.subjects.iter().zip(&self.options) {
            let mut reader = BranchReader {
                formulas: FormulaReader::new(options, &mut self.logic, &self.variables),
                cache: &self.cache,
                // rustc reads a generated file as plain code.
                macros: (self.analysis.plain.as_ref())
                    .filter(|plain| subject.is_rust && !plain.files.contains_key(&subject.name))
                    .map(|plain| &plain.macros),
                source: SourceBranches::default(),
                includes: 0,
            };
            reader.document(&subject.document, Default::default(), 0);

            let BranchReader { formulas, mut source, .. } = reader;
            for cfgs in self.analysis.entries.get(&subject.name).into_iter().flatten() {
                source.entries.push(formulas.logic.read_cfgs(cfgs));
            }
            source.atoms = formulas.atoms;
            source.undeclared = formulas.undeclared;
            self.sources.push(source);
        }
    }

    fn declare_missing_features(&mut self) {
        let documents = || self.sources.iter().flat_map(|source| &source.documents);
        let mut features: BTreeSet<String> = documents()
            .flat_map(|document| {
                document.names.tokens.iter().map(|span| document.text()[span.range()].to_owned())
            })
            .collect();

        let undeclared =
            BTreeSet::from_iter(self.sources.iter().flat_map(|source| source.undeclared.clone()));
        let booleans =
            documents().flat_map(|document| names::used_as_booleans(document, &undeclared));
        for name in BTreeSet::from_iter(booleans) {
            let is_spelling =
                features.iter().any(|feature| feature.replace('-', "_").eq_ignore_ascii_case(name));
            if !is_spelling {
                features.insert(name.to_owned());
            }
        }

        for options in &mut self.options {
            features.iter().for_each(|feature| _ = options.tokens.declare_feature(feature));
        }
    }

    /// Holds where the manifest allows the features and no `//#error` is certain to reject them.
    pub fn accepted(&self, index: usize) -> Condition {
        self.logic.and(self.rules, self.logic.can_hold(&self.sources[index].accepted))
    }

    /// Expands one variant of a subject. The atoms that it asks for are added to the subject's.
    pub fn expand(&mut self, index: usize, assignment: &Assignment, line_map: bool) -> Expansion {
        self.options[index].line_map(line_map);
        self.run(index, assignment, Detail::Nothing).0
    }

    /// Expands one variant with its line map, and finds what its parts depend on.
    pub fn expand_tracked(
        &mut self,
        index: usize,
        assignment: &Assignment,
        purpose: Purpose,
    ) -> (Expansion, Dependencies) {
        self.options[index].line_map(true);
        let (expansion, traces) = self.run(index, assignment, Detail::Steps);

        let formulas = FormulaReader::new(&self.options[index], &mut self.logic, &self.variables);
        let knows_all_variables = !self.sources[index].has_unseen_includes;
        let effects = &mut self.sources[index].known_effects;
        let mut tracker =
            Tracker::new(formulas, &self.cache, effects, purpose, knows_all_variables);
        tracker.first_pass(traces.first);
        let mut dependencies = tracker.second_pass(traces.second);

        let document = &self.analysis.subjects[index].document;
        let condition =
            if expansion.switched_off { dependencies.whole } else { dependencies.first_pass };
        let key =
            BranchKey::new(document, if expansion.switched_off { NO_FILE } else { WHOLE_FILE });
        dependencies.branches.push(TakenBranch { key, frames: Vec::new(), condition });
        (expansion, dependencies)
    }

    /// Calls `visit` with every combination of a subject's atoms or, beyond the bound, with
    /// variants that hold every pair of them. Returns true if it was every combination.
    pub fn each_combination(
        &mut self,
        index: usize,
        visit: &mut dyn FnMut(&mut Self, &Assignment, Expansion),
    ) -> bool {
        // Expanding may show that the file tests more atoms. Then all is tried again with those.
        loop {
            let atoms = Vec::from_iter(self.sources[index].atoms.iter().copied());
            let is_exhaustive = atoms.len() <= self.analysis.bound.min(MAX_BOUND);
            let logic = &self.logic;
            let completed = |variant: &Assignment, condition: Condition| {
                logic.example(logic.and(logic.agreeing_with(variant), condition))
            };
            let variants = if is_exhaustive {
                let mut all = combinations::all(logic, &atoms);
                let rules = self.rules;
                all.retain(|each| rules == Condition::ALWAYS || completed(each, rules).is_some());
                all
            } else {
                let accepted = self.accepted(index);
                combinations::pairs(logic, &atoms, &|variant| match accepted {
                    Condition::ALWAYS => Some(variant.clone()),
                    _ => completed(variant, accepted),
                })
            };

            for variant in &variants {
                let expansion = self.expand(index, variant, false);
                visit(self, variant, expansion);
            }
            if self.sources[index].atoms.len() == atoms.len() {
                return is_exhaustive;
            }
        }
    }

    /// Calls `visit` with variants that satisfy `allowed`, until each branch of a subject has been
    /// taken under each of its path conditions. Returns false if that would take too many.
    pub fn each_case(
        &mut self,
        index: usize,
        allowed: Condition,
        visit: &mut dyn FnMut(&mut Self, &Assignment, Expansion, Dependencies),
    ) -> bool {
        let mut coverage = Coverage::new(allowed);
        let mut failures = 0;
        while let Some(assignment) = coverage.next(&[], &self.logic) {
            if coverage.expansions() >= self.analysis.max_expansions() || failures >= MAX_FAILURES {
                return false;
            }
            let (expansion, dependencies) =
                self.expand_tracked(index, &assignment, Purpose::Branches);
            coverage.add(&expansion, &dependencies, &self.logic);
            failures += usize::from(expansion.error().is_some() && !is_rejection(&expansion));
            visit(self, &assignment, expansion, dependencies);
        }
        true
    }

    /// Calls `visit` with each section of Rust that rules applied to in the last expansion, as it was
    /// before their edits.
    pub fn each_edited_section(&self, visit: &mut dyn FnMut(&Code<'_>, &[RuleEdit])) {
        for rules in self.trace.rewritings.iter().filter(|rules| rules.flavour == Flavour::Rust) {
            for EditedSection { text, marks, edits } in rules.log.iter().flatten() {
                let reaches = &narrow::reaches(text, marks, rules);
                visit(
                    &Code { text, offset: 0, kind: CodeKind::Source, rules, marks, reaches },
                    edits,
                );
            }
        }
    }

    /// Returns true if the subject may read what pass 1 of any file has set.
    fn may_read_globals(&self, index: usize) -> bool {
        let source = &self.sources[index];
        let mut names = source.documents.iter().flat_map(|document| &document.names.all);
        source.has_unseen_includes || names.any(|name| self.globals.contains(&name.key))
    }

    /// Runs both passes. Pass 1 of the other files is skipped if it cannot matter.
    fn run(&mut self, index: usize, assignment: &Assignment, detail: Detail) -> (Expansion, Steps) {
        let oracle = || self.oracle.lock().unwrap_or_else(PoisonError::into_inner);
        let tracer = Tracer::new(detail);
        *oracle() = Oracle { on: self.logic.cfgs_of(assignment), asked: BTreeSet::new() };

        let subjects = &self.analysis.subjects;
        let passes = |index: usize| Passes {
            document: &subjects[index].document,
            output: &subjects[index].output,
            job: Job {
                observer: Some(&tracer),
                relocation: self.relocation,
                ..Job::new(&self.options[index], &self.cache)
            },
        };

        let reads_globals = self.may_read_globals(index);
        let mut globals = Globals::default();
        let mut exclusions = Vec::new();
        let mut own_first_pass = Expansion::default();
        for &other in &self.first_pass {
            if other == index {
                let result = passes(other).first(&mut globals);
                exclusions = result.exclusions;
                own_first_pass = result.expansion;
            } else if reads_globals && subjects[other].tree == subjects[index].tree {
                passes(other).first(&mut globals);
            }
        }
        let mut traces = Steps { first: tracer.take().steps, second: Vec::new() };

        let expansion = if own_first_pass.error().is_some() {
            own_first_pass
        } else {
            let exclusions = Exclusions { nodes: &exclusions, globals: &globals };
            let mut second = passes(index).second(exclusions, &globals).expansion;
            second.inputs.merge(own_first_pass.inputs);
            second.diagnostics.splice(..0, own_first_pass.diagnostics);
            second.advice.extend(own_first_pass.advice);
            second.accepted.extend(own_first_pass.accepted);
            second
        };
        // The exclusions are tested before the document is opened, and belong with pass 1.
        self.trace = tracer.take();
        let mut later = std::mem::take(&mut self.trace.steps);
        let opened = later.iter().position(|step| matches!(step, Step::Opened(_)));
        traces.second = later.split_off(opened.unwrap_or(later.len()));
        traces.first.append(&mut later);

        let side = if expansion.switched_off { NO_FILE } else { WHOLE_FILE };
        self.trace.branches.insert(BranchKey::new(&subjects[index].document, side));
        let asked = std::mem::take(&mut oracle().asked);
        for cfg in &asked {
            self.sources[index].atoms.insert(self.logic.atom(cfg));
        }
        (expansion, traces)
    }
}
