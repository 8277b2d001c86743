//! Lets rustc check that blocking code has no future left: `cargo jcp lint --types`.
//!
//! Tokens cannot show whether `mutex.lock()` is still async. So a temporary copy of the workspace is
//! compiled, whose sources assert of each such value that it is no future.

mod assertion;
mod build;

use std::collections::BTreeSet;
use std::process::Command;

use jcp_core::__private::analysis::RemovedAwait;
use jcp_core::analyse::Analysis;
use jcp_core::{Diagnostic, Kind, Severity};

use self::assertion::{Assertion, Subject};
use self::build::{Build, first_error, package_arguments};
use crate::arguments::cargo::FeatureFlags;
use crate::compile::WorkspaceCopy;
use crate::report::{Outcome, Reporter};
use crate::support::toolchain::cannot_run;
use crate::support::words::count;
use crate::workspace::Member;

/// What the check has found in one package.
#[derive(Default)]
pub(crate) struct TypeCheck {
    /// The sources may still accept some of them.
    pub warnings: Vec<Diagnostic>,
    /// A note that says why some code was not checked, if that is so.
    pub incomplete: Option<Diagnostic>,
}

/// Checks the blocking code of `analysis`, and reports what the sources do not accept.
pub(crate) fn verify(member: &Member<'_>, analysis: &Analysis, reporter: &mut Reporter) -> Outcome {
    let TypeCheck { mut warnings, incomplete } = check(member, analysis, &FeatureFlags::default())?;
    analysis.drop_accepted(&mut warnings)?;
    reporter.messages(warnings.iter().chain(&incomplete));
    Ok(())
}

/// [Verifies](verify) all conditioned sources of each member that has any.
pub(crate) fn verify_members(members: Vec<Member<'_>>, reporter: &mut Reporter) -> Outcome {
    for member in members {
        let mut package = member.analyse(&FeatureFlags::default(), reporter)?;
        package.add_generated()?;
        verify(&package.member, &package.analysis, reporter)?;
    }
    Ok(())
}

/// Compiles with `features`, and then with other feature sets until all blocking code is reached.
pub(crate) fn check(
    member: &Member<'_>,
    analysis: &Analysis,
    features: &FeatureFlags,
) -> Outcome<TypeCheck> {
    let awaits = analysis.removed_awaits()?;
    if awaits.is_empty() {
        return Ok(TypeCheck::default());
    }
    let mut checker = Checker {
        member,
        copy: WorkspaceCopy::new(&member.workspace.metadata)?,
        assertions: assertion::all(&awaits),
        found: Build::default(),
    };
    checker.write_sources()?;

    let only =
        |feature: &str| vec!["--no-default-features".to_owned(), format!("--features={feature}")];
    for features in [flags_for(features), vec!["--all-features".to_owned()], only("")] {
        if !checker.is_finished() && (features.is_empty() || !member.package.features.is_empty()) {
            checker.build(&features)?;
        }
    }
    // Features that exclude each other are reached only one by one.
    for feature in member.package.features.keys().filter(|feature| *feature != "default") {
        if !checker.unreached(&checker.found.reached_blocking).is_empty() {
            checker.build(&only(feature))?;
        }
    }

    let mut warnings = Vec::from_iter(
        checker.found.failed.iter().map(|&number| checker.assertions[number].warning()),
    );
    warnings.dedup();
    Ok(TypeCheck { warnings, incomplete: checker.incomplete_note(&awaits) })
}

fn flags_for(features: &FeatureFlags) -> Vec<String> {
    let mut flags =
        Vec::from_iter(features.features.iter().map(|list| format!("--features={list}")));
    flags.extend(features.all_features.then(|| "--all-features".to_owned()));
    flags.extend(features.no_default_features.then(|| "--no-default-features".to_owned()));
    flags
}

struct Checker<'a> {
    member: &'a Member<'a>,
    copy: WorkspaceCopy,
    assertions: Vec<Assertion<'a>>,
    /// What all builds so far have shown.
    found: Build,
}

impl Checker<'_> {
    /// Writes the sources with the assertions that have not failed yet, and generates from them.
    fn write_sources(&mut self) -> Outcome {
        let settled = BTreeSet::from_iter(self.found.failed.union(&self.found.undecided).copied());
        for (path, text) in assertion::sources_with(&self.assertions, &settled)? {
            // A source outside the workspace is only linked, and must never be written.
            if self.copy.original(&self.copy.path_of(&path)).is_some() {
                self.copy.write(&path, &text)?;
            }
        }
        if self.member.manifest.settings.generate.is_empty() {
            return Ok(());
        }

        let mut generate = Command::new(std::env::current_exe().map_err(cannot_run)?);
        generate.args(["jcp", "generate", "--force", "--no-verify", "--color=never"]);
        let output = generate
            .args(package_arguments(self.member, &self.copy))
            .output()
            .map_err(cannot_run)?;
        if !output.status.success() {
            self.found.other_error.get_or_insert_with(|| first_error(&output.stderr));
        }
        Ok(())
    }

    /// Builds until no further assertion fails. One that does keeps Cargo from compiling the crates
    /// that depend on its own.
    fn build(&mut self, features: &[String]) -> Outcome {
        loop {
            let mut build = Build::run(self.member, &self.copy, features)?;
            let known = self.found.failed.len() + self.found.undecided.len();
            self.found
                .failed
                .extend(build.failed.iter().filter(|&&number| number < self.assertions.len()));
            self.found.undecided.append(&mut build.undecided);
            if self.found.failed.len() + self.found.undecided.len() > known {
                self.write_sources()?;
                continue;
            }

            let reaches_more = !build.reached_blocking.is_subset(&self.found.reached_blocking)
                || !build.reached_async.is_subset(&self.found.reached_async);
            if reaches_more || self.found.reached_blocking.is_empty() && features.is_empty() {
                self.found.other_error = self.found.other_error.take().or(build.other_error);
            }
            self.found.reached_blocking.append(&mut build.reached_blocking);
            self.found.reached_async.append(&mut build.reached_async);
            return Ok(());
        }
    }

    /// The operands whose numbers are not among `reached`.
    fn unreached(&self, reached: &BTreeSet<usize>) -> Vec<&RemovedAwait> {
        let numbered = self.assertions.iter().enumerate();
        let operands =
            numbered.filter(|(_, assertion)| matches!(assertion.subject, Subject::Operand(_)));
        operands
            .filter(|(number, _)| !reached.contains(number))
            .map(|(_, assertion)| assertion.removed)
            .collect()
    }

    fn is_finished(&self) -> bool {
        self.unreached(&self.found.reached_blocking).is_empty()
            && self.unreached(&self.found.reached_async).is_empty()
    }

    fn incomplete_note(&self, awaits: &[RemovedAwait]) -> Option<Diagnostic> {
        let unreached = self.unreached(&self.found.reached_blocking);
        let unwrapped =
            Vec::from_iter(awaits.iter().filter(|removed| removed.expression.is_none()));
        let reason = match (&self.found.other_error, unreached.first(), unwrapped.first()) {
            (Some(error), ..) => format!("a build fails with \"{error}\""),
            (None, Some(first), _) => {
                format!(
                    "no build compiles the blocking form of {}, such as that at {}",
                    count(unreached.len(), "`.await`"),
                    shown(first)
                )
            }
            (None, None, Some(first)) => {
                format!(
                    "a rule or a substitution overlaps the operand of {}, such as that at {}",
                    count(unwrapped.len(), "`.await`"),
                    shown(first)
                )
            }
            (None, None, None) => return None,
        };
        let message = format!(
            "the check of types is incomplete for `{}`: {reason}",
            self.member.package.name
        );
        Some(Diagnostic::new(Kind::Output, message).with_severity(Severity::Note))
    }
}

fn shown(removed: &RemovedAwait) -> String {
    let path = crate::support::files::relative_to_cwd(&removed.location.path);
    format!("{}:{}", path.display(), removed.location.line)
}
