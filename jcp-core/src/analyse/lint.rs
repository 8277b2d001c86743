//! Checks every variant of every file, without compiling.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hasher};
use std::ops::Range;

use super::Analysis;
use super::branches::{Branch, Side};
use super::explorer::Explorer;
use super::logic::{Assignment, Solution, State};
use crate::evaluate::{BranchKey, RuleTrace};
use crate::syntax::FileType;
use crate::{Diagnostic, Expansion, Kind, Output, Result, Severity};

/// A Rust parser: gives the first syntax error in a text, as its bytes and a message.
pub type SyntaxCheck<'a> = dyn Fn(&str) -> Option<(Range<usize>, String)> + Sync + 'a;

/// Code with a longer unfinished run of tokens is not handed to the parser, which recurses.
const LONGEST_RUN: usize = 4000;

/// What [`Analysis::lint`] found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Lint {
    /// The faults, warnings and notes, file by file.
    pub diagnostics: Vec<Diagnostic>,
    /// How many files were checked.
    pub files: usize,
    /// How many variants of them were expanded.
    pub variants: usize,
}

impl Lint {
    /// Adds a finding, unless its place already has one of its kind.
    fn add(&mut self, finding: Diagnostic) {
        if !self.has(&finding) {
            self.diagnostics.push(finding);
        }
    }

    fn has(&self, finding: &Diagnostic) -> bool {
        self.diagnostics.iter().any(|known| is_same(known, finding))
    }
}

fn is_same(a: &Diagnostic, b: &Diagnostic) -> bool {
    let place = |finding: &Diagnostic| {
        finding.location().map(|at| (crate::support::paths::tidy(&at.path), at.line, at.column))
    };
    (a.kind(), a.severity()) == (b.kind(), b.severity())
        && place(a) == place(b)
        && (a.location().is_some() || a.message() == b.message())
}

/// What is known of a branch, from all the files that lead to it.
struct Reach {
    branch: Branch,
    possible: bool,
    /// Whether it was taken, or the search was not complete enough to say that it never is.
    excused: bool,
}

/// What the variants of all files did.
#[derive(Default)]
struct Coverage {
    branches: BTreeMap<BranchKey, Reach>,
    rules: BTreeMap<BranchKey, RuleTrace>,
}

impl Analysis {
    /// Reports unknown names, variants that fail or are no valid Rust, dead branches and idle rules.
    pub fn lint(&self, syntax: &SyntaxCheck<'_>) -> Result<Lint> {
        self.with_explorer(|mut explorer| {
            let mut lint = Lint {
                diagnostics: self.diagnostics.clone(),
                files: self.subjects.len(),
                variants: 0,
            };
            let mut coverage = Coverage::default();
            for position in 0..self.subjects.len() {
                explorer.lint_subject(position, syntax, &mut lint, &mut coverage);
            }
            report_dead_branches(&coverage.branches, &mut lint);
            report_idle_rules(coverage.rules, &mut lint);
            lint
        })
    }
}

fn report_idle_rules(rules: BTreeMap<BranchKey, RuleTrace>, lint: &mut Lint) {
    for RuleTrace { location, .. } in rules.into_values().filter(|rule| !rule.had_effect) {
        let idle = if location.excerpt[location.highlight.clone()].starts_with("restore") {
            Diagnostic::new(Kind::Unreachable, "this ends no rule in any variant")
                .with_hint("write the pattern as its `//#replace` has it")
        } else {
            Diagnostic::new(Kind::Unreachable, "this rule matches nothing in any variant")
                .with_hint("a rule starts at its line and ends with its loop or file, even an included file; \
                            it matches whole Rust tokens outside literals and plain comments")
        };
        lint.add(idle.with_severity(Severity::Warning).with_location(location));
    }
}

fn report_dead_branches(reach: &BTreeMap<BranchKey, Reach>, lint: &mut Lint) {
    let mut reported: Vec<&Branch> = Vec::new();
    for Reach { branch, possible, excused } in reach.values() {
        // What lies inside a dead branch is not reported again.
        if (*possible && *excused) || reported.iter().any(|outer| branch.is_inside(outer)) {
            continue;
        }
        let dead = Diagnostic::new(Kind::Unreachable, "no feature set reaches this branch")
            .with_location(branch.location.clone());
        lint.add(if *possible {
            let hint = "it depends on variables, data or fixed tokens; \
                with their present values it is never taken";
            dead.with_severity(Severity::Warning).with_hint(hint)
        } else if branch.deliberate {
            dead.with_severity(Severity::Warning).with_hint("its condition is a constant")
        } else {
            dead.with_hint(
                "its conditions contradict each other, a feature's implications or an `//#error`",
            )
        });
        reported.push(branch);
    }
}

impl Explorer<'_> {
    fn lint_subject(
        &mut self,
        position: usize,
        syntax: &SyntaxCheck<'_>,
        lint: &mut Lint,
        coverage: &mut Coverage,
    ) {
        self.unknown_names(position).into_iter().for_each(|finding| lint.add(finding));
        super::suspicious_markers::empty_ranges(&self.sources[position])
            .into_iter()
            .for_each(|finding| lint.add(finding));
        let mut taken = BTreeSet::new();
        let mut parsed = BTreeSet::new();
        let mut failed = false;
        let exhaustive = self.each_variant(
            position,
            &self.logic.undecided(),
            &mut |explorer, assignment, mut expansion| {
                lint.variants += 1;
                taken.append(&mut expansion.trace);
                for (key, mut rule) in std::mem::take(&mut expansion.rules) {
                    rule.had_effect |=
                        coverage.rules.get(&key).is_some_and(|known| known.had_effect);
                    coverage.rules.insert(key, rule);
                }
                std::mem::take(&mut expansion.advice)
                    .into_iter()
                    .for_each(|advice| lint.add(advice));
                failed |= expansion.error().is_some_and(|error| error.kind() != Kind::Directive);
                for warning in expansion
                    .diagnostics
                    .iter()
                    .filter(|found| !found.is_error() && found.kind() != Kind::Directive)
                {
                    lint.add(warning.clone());
                }
                let mut hasher = DefaultHasher::new();
                expansion.outputs.iter().for_each(|output| hasher.write(&output.bytes));
                // Many variants give the same text, which is parsed once.
                let is_new = expansion.error().is_some() || parsed.insert(hasher.finish());
                if is_new && explorer.fault(position, &expansion, syntax).is_some() {
                    explorer.report_fault(position, assignment, syntax, lint);
                }
                true
            },
        );
        let source = &self.sources[position];
        if !exhaustive {
            let path = self.analysis.subjects[position].document.path.display();
            let count = source.atoms.len();
            let bound = self.analysis.bound;
            let message = format!(
                "`{path}` depends on {count} features and cfgs, more than the bound of {bound}: all pairs of them were checked, not all combinations"
            );
            lint.add(Diagnostic::new(Kind::Limit, message).with_severity(Severity::Note));
        }
        for (key, branch) in source.branches.iter().filter(|(_, branch)| branch.side == Side::Text)
        {
            let solve = |way: &Vec<_>| {
                self.logic.solve(&self.logic.undecided(), &[&way[..], &source.accepted].concat())
            };
            let possible =
                branch.ways.iter().any(|way| !matches!(solve(way), Solution::Impossible));
            let known = coverage.branches.entry(key.clone()).or_insert_with(|| Reach {
                branch: branch.clone(),
                possible: false,
                excused: false,
            });
            known.possible |= possible;
            known.excused |= taken.contains(key) || failed || !exhaustive;
        }
    }

    /// What is wrong with a variant. One that the file itself rejects is not faulty.
    fn fault(
        &self,
        position: usize,
        expansion: &Expansion,
        syntax: &SyntaxCheck<'_>,
    ) -> Option<Diagnostic> {
        let subject = &self.analysis.subjects[position];
        match expansion.error() {
            Some(error) if error.kind() == Kind::Directive => None,
            Some(error)
                if subject.lacks_closures
                    && matches!(error.kind(), Kind::Extension | Kind::UnknownName)
                    && !error.message().starts_with("unknown token") =>
            {
                Some(error.clone().with_severity(Severity::Warning).with_hint(
                    "this may need a closure from build.rs, so the variant is not checked",
                ))
            }
            Some(error) => Some(error.clone()),
            None => {
                let is_rust = |output: &&Output| {
                    subject.is_rust
                        && FileType::of_or(&output.path, FileType::Rust) == FileType::Rust
                };
                expansion
                    .outputs
                    .iter()
                    .filter(is_rust)
                    .find_map(|output| syntax_fault(output, syntax))
            }
        }
    }

    fn located_fault(
        &mut self,
        position: usize,
        assignment: &Assignment,
        syntax: &SyntaxCheck<'_>,
    ) -> Option<Diagnostic> {
        let expansion = self.expand(position, assignment, true);
        self.fault(position, &expansion, syntax)
    }

    /// Reports the fault of a variant, after turning off every feature that the fault does not need.
    fn report_fault(
        &mut self,
        position: usize,
        variant: &Assignment,
        syntax: &SyntaxCheck<'_>,
        lint: &mut Lint,
    ) {
        let Some(mut fault) = self.located_fault(position, variant, syntax) else { return };
        if lint.has(&fault) {
            return;
        }
        let mut variant = variant.clone();
        let mut needed = Vec::new();
        while let Some(atom) =
            self.logic.generators(&variant).into_iter().find(|atom| !needed.contains(atom))
        {
            let others =
                (0..variant.len()).filter(|&other| other != atom && variant[other] == Some(true));
            let states = others.map(State::on).chain([State::off(atom)]);
            if let Some(smaller) = self.logic.with(&self.logic.undecided(), states)
                && let Some(still) = self.located_fault(position, &smaller, syntax)
                && is_same(&still, &fault)
            {
                variant = smaller;
                fault = still;
            } else {
                needed.push(atom);
            }
        }
        lint.add(fault.with_note(format!("this happens with {}", self.describe(&variant))));
    }
}

fn syntax_fault(output: &Output, syntax: &SyntaxCheck<'_>) -> Option<Diagnostic> {
    match output.check_brackets() {
        Err(error) => Some(error),
        Ok(_) if super::parser_depth::longest_run(output.text().ok()?) > LONGEST_RUN => {
            let message = format!(
                "`{}` nests or chains more than {LONGEST_RUN} tokens, and is not parsed",
                output.path.display()
            );
            Some(Diagnostic::new(Kind::Limit, message).with_severity(Severity::Warning))
        }
        Ok(_) => {
            let (range, message) = syntax(output.text().ok()?)?;
            let error = Diagnostic::new(Kind::Syntax, format!("this is not valid Rust: {message}"))
                .with_hint("`cargo jcp expand` shows the variant");
            Some(output.locate(error, range))
        }
    }
}
