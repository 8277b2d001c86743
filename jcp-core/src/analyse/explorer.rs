//! Expands any variant of any source, and goes through the variants of one.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::branches::{BranchReader, NO_FILE, SourceBranches, WHOLE_FILE};
use super::logic::{Assignment, Atom, Conditions, Logic, State};
use super::{Analysis, combinations, names};
use crate::assemble::Relocate;
use crate::evaluate::{BranchKey, Cache, Exclusions, Globals, Job, Passes};
use crate::{Cfg, Expansion, Options};

pub(super) struct Explorer<'a> {
    pub analysis: &'a Analysis,
    pub logic: Logic,
    /// These two have an entry for each subject.
    pub sources: Vec<SourceBranches>,
    pub options: Vec<Options>,
    /// The names, in lower case, that any source assigns.
    pub variables: BTreeSet<String>,
    /// What the package demands of its features.
    pub rules: Conditions,
    /// The subjects that have pass 1 directives.
    first_pass: Vec<usize>,
    cache: Cache,
    relocation: Option<&'a dyn Relocate>,
    oracle: Arc<Mutex<Oracle>>,
}

/// Answers `cfg(…)` and features for the variant being expanded.
#[derive(Default)]
struct Oracle {
    on: BTreeSet<Cfg>,
    asked: BTreeSet<Cfg>,
}

impl<'a> Explorer<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let mut explorer = Self {
            analysis,
            logic: Logic::default(),
            sources: Vec::new(),
            options: analysis.subjects.iter().map(|subject| subject.options.clone()).collect(),
            variables: BTreeSet::new(),
            rules: Conditions::new(),
            first_pass: (0..analysis.subjects.len())
                .filter(|&subject| {
                    analysis.subjects[subject].document.pass_requirements().first_pass
                })
                .collect(),
            cache: Cache::default(),
            relocation: None,
            oracle: Arc::default(),
        };
        for (feature, implied) in &analysis.features {
            let cause = explorer.logic.feature(feature);
            for effect in implied {
                let effect = explorer.logic.feature(effect);
                explorer.logic.imply(State::on(cause), State::on(effect));
            }
        }
        for rule in &analysis.feature_rules {
            explorer.rules.extend(explorer.logic.conditions(rule));
        }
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
        explorer.variables = explorer
            .sources
            .iter()
            .flat_map(|source| &source.documents)
            .flat_map(|document| names::assigned(document))
            .collect();
        explorer.read_branches();
        if analysis.infer_features {
            explorer.declare_missing_features();
            explorer.read_branches();
        }
        explorer
    }

    pub fn relocating(self, relocation: Option<&'a dyn Relocate>) -> Self {
        Self { relocation, ..self }
    }

    fn read_branches(&mut self) {
        self.sources.clear();
        for (subject, options) in self.analysis.subjects.iter().zip(&self.options) {
            let cache = &self.cache;
            let logic = &mut self.logic;
            let variables = &self.variables;
            let mut reader = BranchReader {
                options,
                cache,
                logic,
                variables,
                source: SourceBranches::default(),
                visits: 0,
            };
            reader.document(&subject.document, Default::default(), 0);
            for cfgs in self.analysis.entries.get(&subject.name).into_iter().flatten() {
                reader.entry(cfgs, &subject.document);
            }
            reader.source.accepted.extend_from_slice(&self.rules);
            self.sources.push(reader.source);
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

    /// Expands a subject. Atoms that it asks for are added to those that it is known to depend on.
    pub fn expand(
        &mut self,
        position: usize,
        assignment: &Assignment,
        line_map: bool,
    ) -> Expansion {
        let oracle = || self.oracle.lock().unwrap_or_else(PoisonError::into_inner);
        let on =
            assignment.iter().zip(&self.logic.atoms).filter(|(state, _)| **state == Some(true));
        *oracle() = Oracle { on: on.map(|(_, cfg)| cfg.clone()).collect(), asked: BTreeSet::new() };
        self.options[position].line_map(line_map);
        let subjects = &self.analysis.subjects;
        let subject = &subjects[position];
        let mut globals = Globals::default();
        let mut exclusions = Vec::new();
        let mut failed = None;
        for &other in self.first_pass.iter().filter(|&&other| subjects[other].tree == subject.tree)
        {
            let job = Job::new(&self.options[other], &self.cache);
            let passes = Passes {
                document: &subjects[other].document,
                output: &subjects[other].output,
                job,
            };
            let result = passes.first(&mut globals);
            if other == position {
                exclusions = result.exclusions;
                failed = Some(result.expansion).filter(|first| first.error().is_some());
            }
        }
        // What pass 1 asks matters only to a file that mentions a global.
        let source = &self.sources[position];
        let mut names = source.documents.iter().flat_map(|document| &document.names.all);
        if !source.has_unseen_includes && !names.any(|name| self.variables.contains(&name.key)) {
            oracle().asked.clear();
        }
        let job = Job {
            traces_branches: true,
            relocation: self.relocation,
            ..Job::new(&self.options[position], &self.cache)
        };
        let passes = Passes { document: &subject.document, output: &subject.output, job };
        let exclusions = Exclusions { nodes: &exclusions, globals: &globals };
        let mut expansion = failed.unwrap_or_else(|| passes.second(exclusions, &globals).expansion);
        let side = if expansion.switched_off { NO_FILE } else { WHOLE_FILE };
        expansion.trace.insert(BranchKey::new(&subject.document, side));
        let asked = std::mem::take(&mut oracle().asked);
        for cfg in &asked {
            self.sources[position].atoms.insert(self.logic.atom(cfg));
        }
        expansion
    }

    /// Calls `visit` with each variant of a subject that agrees with `start`, until it says to stop.
    ///
    /// Tells whether those were all variants, rather than all pairs and one for each branch.
    pub fn each_variant(
        &mut self,
        position: usize,
        start: &Assignment,
        visit: &mut dyn FnMut(&mut Self, &Assignment, Expansion) -> bool,
    ) -> bool {
        // Expanding may show that the file asks for more atoms. Then all is tried again with those.
        loop {
            let known = self.sources[position].atoms.len();
            let start = self.logic.with(start, []).unwrap_or_default();
            let free: Vec<Atom> = self.sources[position]
                .atoms
                .iter()
                .copied()
                .filter(|&atom| start[atom].is_none())
                .collect();
            let exhaustive = free.len() <= self.analysis.bound.min(20);
            let assignments = if exhaustive {
                combinations::all(&self.logic, &start, &free)
            } else {
                self.sample(position, &start, &free)
            };
            for assignment in &assignments {
                if self.logic.solve(assignment, &self.rules).found().is_none() {
                    continue;
                }
                let expansion = self.expand(position, assignment, false);
                if !visit(self, assignment, expansion) {
                    return exhaustive;
                }
            }
            if self.sources[position].atoms.len() == known {
                return exhaustive;
            }
        }
    }

    /// Variants that reach each branch, and that set each pair of `free` in each way.
    fn sample(&self, position: usize, start: &Assignment, free: &[Atom]) -> Vec<Assignment> {
        let source = &self.sources[position];
        let accept =
            |assignment: &Assignment| self.logic.solve(assignment, &source.accepted).found();
        let mut sample = vec![start.clone()];
        for way in source.branches.values().flat_map(|branch| &branch.ways) {
            sample.extend(self.logic.solve(start, &[&way[..], &source.accepted].concat()).found());
        }
        sample.extend(combinations::pairs(&self.logic, start, free, &accept));
        let mut seen = BTreeSet::new();
        sample.retain(|assignment| {
            seen.insert(Vec::from_iter(assignment.iter().map(|state| *state == Some(true))))
        });
        sample
    }

    /// A feature set in words.
    pub fn describe(&self, assignment: &Assignment) -> String {
        let mut features = Vec::new();
        let mut cfgs = String::new();
        for atom in self.logic.generators(assignment) {
            match self.logic.feature_name(atom) {
                Some(feature) => features.push(feature),
                None => cfgs += &format!(" and `cfg({})`", self.logic.atoms[atom]),
            }
        }
        features.sort_unstable();
        if features.is_empty() {
            format!("no features{cfgs}")
        } else {
            format!("features `{}`{cfgs}", features.join(","))
        }
    }
}
