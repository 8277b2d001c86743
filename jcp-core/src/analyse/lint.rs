//! Checks every variant of every file, without compiling.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hasher};
use std::ops::Range;

use super::analysis::Analysis;
use super::blocking;
use super::branches::{Branch, Side};
use super::explorer::Explorer;
use super::logic::{Assignment, Formulas, State};
use super::rule_lints::{self, EditedCode};
use crate::evaluate::trace::{BranchKey, RuleTrace};
use crate::support::words::count;
use crate::syntax::FileType;
use crate::{Diagnostic, Expansion, Kind, Output, Result, Severity, Warning};

/// A Rust parser: gives the first syntax error in a text, as its bytes and a message.
pub type SyntaxCheck<'a> = dyn Fn(&str) -> Option<(Range<usize>, String)> + Sync + 'a;

/// Code with a longer unfinished run of tokens is not handed to the parser, which recurses.
const LONGEST_RUN: usize = 4000;

/// What [`Analysis::lint`] found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Lint {
    /// The errors, warnings and notes, file by file.
    pub diagnostics: Vec<Diagnostic>,
    /// How many files were checked.
    pub files: usize,
    /// How many variants of them were expanded, summed over all files and items.
    pub variants: usize,
    /// The most variants that one file or item has.
    pub most_variants: usize,
}

type EditedCodeCheck = fn(&EditedCode) -> Vec<Diagnostic>;

/// What the command line's own checks have found.
#[derive(Default)]
pub struct OtherChecks {
    /// Their warnings, of which the sources may accept some.
    pub warnings: Vec<Diagnostic>,
    /// The warnings that no check has looked for.
    pub unchecked: Vec<Warning>,
    /// Whether rustc has checked all blocking code for futures.
    pub has_checked_types: bool,
    /// Whether the sources are all that the settings apply to.
    pub is_whole_package: bool,
    /// The checks of rules that need a Rust parser.
    pub check_edited_code: Option<EditedCodeCheck>,
}

impl Lint {
    /// Adds a finding, unless its location already has one of its kind.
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
    let location = |finding: &Diagnostic| {
        finding.location().map(|at| (crate::support::paths::tidy(&at.path), at.line, at.column))
    };
    (a.kind(), a.severity(), a.warning()) == (b.kind(), b.severity(), b.warning())
        && location(a) == location(b)
        && (a.location().is_some() || a.message() == b.message())
}

/// What is known of a branch, from all the files that lead to it.
struct Reach {
    branch: Branch,
    /// Whether its conditions can hold for some values of the variables.
    is_possible: bool,
    /// Whether it was taken, or the search was not complete enough to say that it never is.
    may_be_taken: bool,
}

/// What the variants of all files did.
#[derive(Default)]
struct Findings {
    branches: BTreeMap<BranchKey, Reach>,
    rules: BTreeMap<BranchKey, RuleTrace>,
    /// For the FROM of each rule in the settings, whether it has matched.
    rules_from_settings: BTreeMap<String, bool>,
    /// The warnings that the sources or settings have accepted.
    accepted: Vec<Diagnostic>,
}

impl Analysis {
    /// How many files hold the sources, including those that fail to parse. One file may hold many
    /// attributes, and may be expanded for many calls and variants.
    fn file_count(&self) -> usize {
        let parsed = self.subjects.iter().map(|subject| &subject.document.path);
        let errors = self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        let unparsed = errors.filter_map(|error| Some(&error.location()?.path));
        BTreeSet::from_iter(parsed.chain(unparsed).map(|path| crate::support::paths::tidy(path)))
            .len()
    }

    /// Reports unknown names, variants that fail or are no valid Rust, dead branches and rules that match nothing.
    pub fn lint(&self, syntax: &SyntaxCheck<'_>) -> Result<Lint> {
        let unchecked = vec![
            Warning::RustfmtMarker,
            Warning::UnknownCfgValue,
            Warning::NameCollision,
            Warning::RulePrecedence,
            Warning::IncludedMacro,
        ];
        self.lint_with(syntax, OtherChecks { unchecked, ..OtherChecks::default() })
    }

    /// As [`Self::lint`], with the results of the checks that need other programs.
    #[doc(hidden)]
    pub fn lint_with(&self, syntax: &SyntaxCheck<'_>, other: OtherChecks) -> Result<Lint> {
        self.with_explorer(None, |explorer| {
            let mut lint = Lint {
                diagnostics: self.diagnostics.clone(),
                files: self.file_count(),
                ..Lint::default()
            };
            let mut findings = Findings::default();
            // Each named variant of a file or item is a subject of its own.
            let mut variants_by_source = BTreeMap::<_, usize>::new();
            for index in 0..self.subjects.len() {
                let earlier_variants = lint.variants;
                let subject = SubjectLint {
                    index,
                    syntax,
                    lint: &mut lint,
                    findings: &mut findings,
                    taken: BTreeSet::new(),
                    parsed: BTreeSet::new(),
                    checked_sections: BTreeSet::new(),
                    check_edited_code: other.check_edited_code,
                    has_failed: false,
                };
                subject.run(explorer);
                let source = &self.subjects[index].document;
                let own = variants_by_source.entry((&source.path, source.offset())).or_default();
                *own += lint.variants - earlier_variants;
                lint.most_variants = lint.most_variants.max(*own);
                for document in &explorer.sources[index].documents {
                    for warning in &document.lint_warnings {
                        lint.add(document.locate(warning.clone()));
                    }
                }
            }
            report_dead_branches(&findings.branches, &mut lint);
            report_unused_rules(findings.rules, &mut lint);
            if other.is_whole_package && !lint.diagnostics.iter().any(Diagnostic::is_error) {
                report_unused_settings(&findings.rules_from_settings, &mut lint);
            }
            lint.diagnostics.extend(other.warnings);

            let mut accepted = findings.accepted;
            accepted.extend(lint.diagnostics.extract_if(.., |found| explorer.accepts(found)));
            let mut unchecked = other.unchecked;
            // Only a build relocates its outputs.
            unchecked.extend([Warning::InnerAttribute, Warning::DroppedDocs, Warning::UnusedAllow]);
            if !other.has_checked_types {
                unchecked.extend([Warning::StoredFuture, Warning::UnconvertedFuture]);
            }
            // An error hides the warnings after it.
            if !lint.diagnostics.iter().any(Diagnostic::is_error) {
                lint.diagnostics.extend(explorer.unused_allows(&accepted, &unchecked));
            }
            lint
        })
    }
}

fn report_unused_rules(rules: BTreeMap<BranchKey, RuleTrace>, lint: &mut Lint) {
    for RuleTrace { location, .. } in rules.into_values().filter(|rule| !rule.had_effect) {
        let unused = if location.excerpt[location.highlight.clone()].starts_with("restore") {
            Diagnostic::new(Kind::Unreachable, "this `//#restore` ends no rule in any variant")
                .with_hint("write the same pattern as in the `//#replace` that it should end")
        } else if location.excerpt[location.highlight.clone()].starts_with("keep") {
            Diagnostic::new(Kind::Unreachable, "this `//#keep` suspends no rule in any variant")
                .with_hint("write the same pattern as in the rule; it reaches only the next item, statement, field or arm")
        } else {
            Diagnostic::new(Kind::Unreachable, "this rule matches nothing in any variant")
                .with_hint("a rule starts at its line and ends with its loop or file, even an included file; \
                            it matches whole Rust tokens outside literals and plain comments")
        };
        lint.add(unused.into_warning(Warning::UnusedRule).with_location(location));
    }
}

fn report_unused_settings(rules: &BTreeMap<String, bool>, lint: &mut Lint) {
    for (from, _) in rules.iter().filter(|(_, had_effect)| !**had_effect) {
        let message = format!("the rule for `{from}` in Cargo.toml matches nothing in the package");
        let warning = Diagnostic::new(Kind::Unreachable, message)
            .with_hint("correct its spelling, or remove it");
        lint.add(warning.into_warning(Warning::UnusedRule));
    }
}

fn report_dead_branches(reach: &BTreeMap<BranchKey, Reach>, lint: &mut Lint) {
    let mut reported: Vec<&Branch> = Vec::new();
    for Reach { branch, is_possible, may_be_taken } in reach.values() {
        // What lies inside a dead branch is not reported again.
        if (*is_possible && *may_be_taken) || reported.iter().any(|outer| branch.is_inside(outer)) {
            continue;
        }
        let dead = Diagnostic::new(Kind::Unreachable, "no feature set reaches this branch")
            .with_location(branch.location.clone());
        lint.add(if *is_possible {
            let hint = "it depends on variables, data or fixed tokens; \
                with their present values it is never taken";
            dead.into_warning(Warning::DeadBranch).with_hint(hint)
        } else if branch.is_disabled {
            dead.into_warning(Warning::DeadBranch).with_hint("its condition is a constant")
        } else {
            dead.with_hint(
                "its conditions contradict each other, a feature's implications or an `//#error`",
            )
        });
        reported.push(branch);
    }
}

/// The checks of one subject.
struct SubjectLint<'a> {
    index: usize,
    syntax: &'a SyntaxCheck<'a>,
    lint: &'a mut Lint,
    findings: &'a mut Findings,
    /// The branches that some variant has taken.
    taken: BTreeSet<BranchKey>,
    /// The hashes of the outputs that have been parsed. Many variants give the same text.
    parsed: BTreeSet<u64>,
    /// The same for the sections that rules have edited.
    checked_sections: BTreeSet<u64>,
    check_edited_code: Option<EditedCodeCheck>,
    /// Whether a variant has ended with an error, which hides the branches after it.
    has_failed: bool,
}

impl SubjectLint<'_> {
    fn check(&mut self, explorer: &mut Explorer<'_>, variant: &Assignment, expansion: Expansion) {
        self.lint.variants += 1;
        self.taken.append(&mut explorer.trace.branches);
        for (key, mut rule) in std::mem::take(&mut explorer.trace.rules) {
            rule.had_effect |= self.findings.rules.get(&key).is_some_and(|known| known.had_effect);
            self.findings.rules.insert(key, rule);
        }

        self.check_rules(explorer);
        for warning in &expansion.accepted {
            if !self.findings.accepted.contains(warning) {
                self.findings.accepted.push(warning.clone());
            }
        }
        let is_warning = |found: &&Diagnostic| !found.is_error() && found.kind() != Kind::Directive;
        for warning in
            expansion.advice.iter().chain(expansion.diagnostics.iter().filter(is_warning))
        {
            self.lint.add(warning.clone());
        }
        self.has_failed |= expansion.error().is_some_and(|error| error.kind() != Kind::Directive);

        let mut hasher = DefaultHasher::new();
        expansion.outputs.iter().for_each(|output| hasher.write(&output.bytes));
        let is_new = expansion.error().is_some() || self.parsed.insert(hasher.finish());
        if is_new && explorer.variant_error(self.index, &expansion, self.syntax).is_some() {
            explorer.report_error(self.index, variant, self.syntax, self.lint);
        }
    }

    /// Checks what the rules have done in the last expansion.
    fn check_rules(&mut self, explorer: &Explorer<'_>) {
        for rule in explorer.trace.rewritings.iter().flat_map(|rules| &rules.all) {
            if rule.directive.is_setting && !rule.from.is_empty() {
                *self.findings.rules_from_settings.entry(rule.from.clone()).or_default() |=
                    rule.had_effect.get();
            }
        }

        let subject = &explorer.analysis.subjects[self.index];
        explorer.each_edited_section(&mut |code, edits| {
            let edited = rule_lints::edited_code(code, edits);
            let mut hasher = DefaultHasher::new();
            hasher.write(edited.text.as_bytes());
            if !self.checked_sections.insert(hasher.finish()) {
                return;
            }

            let mut warnings = blocking::docs::warnings(code, edits);
            warnings.append(&mut rule_lints::names_in_attribute_strings(code, edits));
            if let Some(check) = self.check_edited_code
                && !edited.written.is_empty()
                && super::parser_depth::longest_run(&edited.text) <= LONGEST_RUN
            {
                warnings.append(&mut check(&edited));
            }
            warnings.into_iter().for_each(|warning| self.lint.add(subject.name_variant(warning)));
        });
    }

    /// Checks a variant for each path condition of each branch. Returns false if there are too many.
    fn check_branches(&mut self, explorer: &mut Explorer<'_>) -> bool {
        let subject = &explorer.analysis.subjects[self.index];
        let message = format!(
            "`{}` depends on {}, more than `--bound {}`: all pairs of them were checked, not all combinations",
            subject.document.path.display(),
            count(explorer.sources[self.index].atoms.len(), "condition"),
            explorer.analysis.bound
        );
        let rules = explorer.rules;
        let is_complete =
            explorer.each_case(self.index, rules, &mut |explorer, variant, expansion, _| {
                self.check(explorer, variant, expansion)
            });
        self.lint.add(Diagnostic::new(Kind::Limit, message).with_severity(Severity::Note));
        is_complete
    }

    fn run(mut self, explorer: &mut Explorer<'_>) {
        let unknown_names = explorer.unknown_names(self.index);
        let empty_ranges = super::suspicious_markers::empty_ranges(&explorer.sources[self.index]);
        let subject = &explorer.analysis.subjects[self.index];
        for finding in unknown_names
            .into_iter()
            .map(|finding| subject.name_variant(finding))
            .chain(empty_ranges)
        {
            self.lint.add(finding);
        }

        let is_exhaustive = explorer
            .each_combination(self.index, &mut |explorer, variant, expansion| {
                self.check(explorer, variant, expansion)
            });
        let is_complete = is_exhaustive || self.check_branches(explorer);

        let logic = &explorer.logic;
        let accepted = explorer.accepted(self.index);
        let is_possible =
            |path: &Formulas| logic.is_possible(logic.and(accepted, logic.can_hold(path)));
        for (key, branch) in &explorer.sources[self.index].branches {
            if branch.side == Side::Text {
                let reach = self.findings.branches.entry(key.clone()).or_insert_with(|| Reach {
                    branch: branch.clone(),
                    is_possible: false,
                    may_be_taken: false,
                });
                reach.is_possible |= branch.paths.iter().any(is_possible);
                reach.may_be_taken |= self.taken.contains(key) || self.has_failed || !is_complete;
                reach.may_be_taken |= explorer.analysis.subjects[self.index].is_also_plain;
            }
        }
    }
}

impl Explorer<'_> {
    /// The error of a variant. It is no error if the file itself rejects the variant.
    fn variant_error(
        &self,
        index: usize,
        expansion: &Expansion,
        syntax: &SyntaxCheck<'_>,
    ) -> Option<Diagnostic> {
        let subject = &self.analysis.subjects[index];
        match expansion.error() {
            Some(error) if error.kind() == Kind::Directive => None,
            Some(error)
                if subject.lacks_closures
                    && matches!(error.kind(), Kind::Extension | Kind::UnknownName)
                    && !error.message().starts_with("unknown token") =>
            {
                Some(error.clone().into_warning(Warning::Unchecked).with_hint(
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
                    .find_map(|output| syntax_error(output, syntax))
            }
        }
    }

    fn located_error(
        &mut self,
        index: usize,
        assignment: &Assignment,
        syntax: &SyntaxCheck<'_>,
    ) -> Option<Diagnostic> {
        let expansion = self.expand(index, assignment, true);
        self.variant_error(index, &expansion, syntax)
    }

    /// Reports the error of a variant, after turning off every feature that the error does not need.
    fn report_error(
        &mut self,
        index: usize,
        variant: &Assignment,
        syntax: &SyntaxCheck<'_>,
        lint: &mut Lint,
    ) {
        let Some(mut error) = self.located_error(index, variant, syntax) else { return };
        if lint.has(&error) {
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
                && let Some(still) = self.located_error(index, &smaller, syntax)
                && is_same(&still, &error)
            {
                variant = smaller;
                error = still;
            } else {
                needed.push(atom);
            }
        }
        let error = self.analysis.subjects[index].name_variant(error);
        lint.add(error.with_note(format!("this happens with {}", self.logic.describe(&variant))));
    }
}

fn syntax_error(output: &Output, syntax: &SyntaxCheck<'_>) -> Option<Diagnostic> {
    match output.check_brackets() {
        Err(error) => Some(error),
        Ok(_) if super::parser_depth::longest_run(output.text().ok()?) > LONGEST_RUN => {
            let message = format!(
                "`{}` nests or chains more than {LONGEST_RUN} tokens, and is not parsed",
                output.path.display()
            );
            let hint = "lint does not check its syntax, so compile this variant to check it";
            Some(
                Diagnostic::new(Kind::Limit, message)
                    .with_hint(hint)
                    .into_warning(Warning::Unchecked),
            )
        }
        Ok(_) => {
            let (range, message) = syntax(output.text().ok()?)?;
            let error = Diagnostic::new(Kind::Syntax, format!("this is not valid Rust: {message}"))
                .with_hint("`cargo jcp expand` shows the variant");
            Some(output.locate(error, range))
        }
    }
}
