//! Runs the builds of one package, and shows each distinct error once.

use std::collections::{BTreeMap, BTreeSet};

use super::compiler::{BuildError, Compiler};
use super::dep_info::DepInfo;
use super::{Build, Plan, flags};
use crate::arguments::cargo::{Matrix, MatrixRun};
use crate::compile::{self, Invocation};
use crate::report::{Failure, Outcome, Reporter};
use crate::support::words::count;

/// How many more builds of a package may be spent to find smaller feature sets for its errors.
const MAX_TRIALS: usize = 48;

pub(super) struct Runner<'a> {
    pub arguments: &'a Matrix,
    pub command: MatrixRun,
    /// The number of builds of all packages.
    pub total: usize,
    /// The result of each build so far, as a line of the table.
    pub rows: Vec<String>,
    pub has_failed: bool,
}

/// The errors of each feature set that has been compiled.
type Results = BTreeMap<Vec<String>, Vec<BuildError>>;

impl Runner<'_> {
    /// Runs every build, even after one has failed.
    pub fn run(
        &mut self,
        plan: &Plan<'_>,
        builds: &[Build<'_>],
        reporter: &mut Reporter,
    ) -> Outcome<DepInfo> {
        let name = self.command.name();
        let shared = Invocation::parse(name, &self.arguments.arguments);
        let mut compiler =
            Compiler::new(&plan.member, self.command, &shared, plan.analysis.builds_tests)?;

        let mut results = Results::new();
        for build in builds {
            let number = self.rows.len() + 1;
            reporter.status(&format!("[{number}/{}] cargo {name} {}", self.total, build.label()));
            let errors = compiler.compile(build.features)?;
            let mut passed = errors.is_empty();
            if passed && self.command == MatrixRun::Test || shared.has_format("json") {
                passed &= self.pass_through(build, reporter)?;
            }
            self.rows.push(format!(
                "{:<8}{}\n",
                if passed { "ok" } else { "FAILED" },
                build.label()
            ));
            self.has_failed |= !passed;
            results.insert(build.features.to_vec(), errors);
        }

        if self.arguments.only.is_none() {
            shrink(plan, &mut results, &mut compiler, reporter)?;
        }
        for (features, errors) in by_smallest_set(plan, &results) {
            errors.iter().for_each(|error| eprint!("{}", error.rendered));
            let them = if errors.len() == 1 { "it" } else { "them" };
            let command = self.repeating(plan, features, errors[0].is_isolated);
            let errors = count(errors.len(), "error");
            reporter.status(&format!("{errors} above; to repeat {them}: {command}\n"));
        }
        Ok(compiler.dep_info)
    }

    /// Runs the tests of a build, or lets Cargo print its JSON. Returns true if that succeeds.
    fn pass_through(&self, build: &Build<'_>, reporter: &mut Reporter) -> Outcome<bool> {
        let selection = build.member.build_arguments(build.features);
        let name = self.command.name();
        let mut invocation =
            Invocation::parse(name, &[&selection[..], &self.arguments.arguments].concat());
        invocation.tracks_macros = true;
        match compile::pass_through(name, &invocation, &mut |_| {}, reporter) {
            Err(Failure::Status(_)) => Ok(false),
            other => other.map(|()| true),
        }
    }

    /// The command that gives the errors of one feature set.
    fn repeating(&self, plan: &Plan<'_>, features: &[String], is_isolated: bool) -> String {
        let name = self.command.name();
        let packages = &self.arguments.packages;
        let mut words = vec![if is_isolated {
            // Cargo alone would bring the dev-dependencies back.
            let package = &plan.member.package.name;
            format!("cargo jcp matrix {name} -p {package} --only={}", features.join(","))
        } else {
            let jcp = if plan.analysis.is_empty() { "" } else { " jcp" };
            format!("cargo{jcp} {name} {}", flags(&plan.member, features))
        }];
        words.extend(packages.target.iter().map(|target| format!("--target {target}")));
        let manifest = packages.manifest_path.iter().map(|path| path.as_os_str());
        words.extend(manifest.map(|path| format!("--manifest-path {}", quoted(path))));
        if is_isolated && !self.arguments.arguments.is_empty() {
            words.push("--".to_owned());
        }
        words.extend(self.arguments.arguments.iter().map(|word| quoted(word)));
        words.join(" ")
    }
}

/// A word as a shell needs it.
fn quoted(word: &std::ffi::OsStr) -> String {
    let word = word.to_string_lossy();
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "-_=,./:@+".contains(c));
    if is_plain { word.into_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// Each distinct error, under the smallest feature set that has it.
fn by_smallest_set<'r>(
    plan: &Plan<'_>,
    results: &'r Results,
) -> Vec<(&'r [String], Vec<&'r BuildError>)> {
    let mut results = Vec::from_iter(results);
    results.sort_by_cached_key(|(features, _)| plan.enabled_by(features).len());
    let mut seen = BTreeSet::new();
    let mut groups = Vec::new();
    for (features, errors) in results {
        let new = Vec::from_iter(errors.iter().filter(|error| seen.insert(&error.key)));
        if !new.is_empty() {
            groups.push((&features[..], new));
        }
    }
    groups
}

/// Takes one feature after another from the set of each error, as long as the error stays.
fn shrink(
    plan: &Plan<'_>,
    results: &mut Results,
    compiler: &mut Compiler<'_>,
    reporter: &mut Reporter,
) -> Outcome {
    // An error that only a trial has may be that of a set which the package forbids.
    let known = BTreeSet::from_iter(results.values().flatten().map(|error| error.key.clone()));
    // A feature that an error needs in one set, it needs in the subsets too.
    let mut needed = BTreeSet::new();
    for _ in 0..MAX_TRIALS {
        let mut untried = by_smallest_set(plan, results).into_iter().flat_map(|(set, errors)| {
            let smaller = plan.next_smaller_sets(set).into_iter();
            smaller.map(move |(dropped, rest)| ((errors[0].key.clone(), dropped), rest))
        });
        let Some((question, features)) = untried
            .find(|(question, set)| !needed.contains(question) && !results.contains_key(set))
        else {
            return Ok(());
        };

        reporter.status(&format!("looking for a smaller set: {}", flags(&plan.member, &features)));
        let mut errors = compiler.compile(&features)?;
        if errors.iter().any(|error| error.rendered.contains("compile_error!")) {
            errors.retain(|error| error.rendered.contains("compile_error!"));
        }
        errors.retain(|error| known.contains(&error.key));
        results.insert(features, errors);
        needed.insert(question);
    }
    reporter.status(&format!("gave up after {MAX_TRIALS} builds; smaller sets may fail too"));
    Ok(())
}
