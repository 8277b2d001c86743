//! `cargo jcp fix` and `cargo jcp clippy --fix`
//!
//! Cargo's own command would edit the outputs. This takes the compiler's suggestions, moves them
//! to the sources, and keeps those that every variant agrees to and compiles with.

mod edits;
mod trial;
mod vetting;

use std::collections::BTreeMap;
use std::ffi::OsString;

use jcp_core::{Diagnostic, Kind, Severity};

use self::edits::{Fix, Sources};
use self::trial::Trial;
use self::vetting::Vetting;
use crate::compile::{Invocation, pass_through};
use crate::matrix::Plan;
use crate::report::{Failure, Outcome, Reporter};
use crate::support::files::relative_to_cwd;
use crate::support::toolchain::{cannot_run, cargo};
use crate::workspace::Workspace;

const VERSION_CONTROL: [&str; 3] = ["--allow-dirty", "--allow-staged", "--allow-no-vcs"];
/// The flags that each variant is built with too.
const SHARED: [&str; 8] =
    ["-r", "--release", "--profile", "--target-dir", "--config", "-Z", "-j", "--jobs"];
/// One fix may bring another to light. Cargo also stops after four rounds.
const ROUNDS: usize = 4;

struct Fixer<'a> {
    /// `check` or `clippy`.
    command: &'a str,
    invocation: Invocation,
    workspace: Workspace<'a>,
    allows_errors: bool,
}

#[derive(Default)]
struct Round {
    applied: Vec<Fix>,
    withheld: Vec<Diagnostic>,
}

pub(crate) fn run(command: &str, typed: &Invocation, reporter: &mut Reporter) -> Outcome {
    if typed.has(&["--edition", "--edition-idioms"]) {
        return Err(Failure::usage(
            "`cargo jcp fix` does not move a package to another edition",
            "name the lints instead: `cargo jcp clippy --fix -- -A clippy::all --force-warn rust-2024-compatibility`",
        ));
    }
    check_version_control(typed)?;
    let mut invocation = typed.without(&VERSION_CONTROL).without(&["--fix", "--broken-code"]);
    // As in the trials, so that the last build is fresh.
    invocation.tracks_macros = true;
    if !invocation.selects_targets() {
        invocation.add("--all-targets");
    }
    let packages = invocation.packages();
    let fixer = Fixer {
        command,
        invocation,
        workspace: Workspace::load(&packages)?,
        allows_errors: typed.has(&["--broken-code"]),
    };
    let mut counts = BTreeMap::<_, usize>::new();
    let mut round = Round::default();
    for _ in 0..ROUNDS {
        round = fixer.round(reporter)?;
        round
            .applied
            .iter()
            .for_each(|fix| *counts.entry(relative_to_cwd(&fix.path)).or_default() += 1);
        if round.applied.is_empty() {
            break;
        }
    }
    let outcome = pass_through(command, &fixer.invocation, &mut |_| {}, reporter);
    reporter.messages(&round.withheld);
    for (path, count) in counts {
        let fixes = if count == 1 { "fix" } else { "fixes" };
        reporter.status(&format!("fixed {} ({count} {fixes})", path.display()));
    }
    outcome
}

/// Cargo looks at version control before it looks for targets, and no target has this name.
fn check_version_control(typed: &Invocation) -> Outcome {
    let mut probe = cargo();
    probe.args(["fix", "--bin", "no such target"]);
    probe.args(typed.only(&VERSION_CONTROL)).args(typed.only(&[
        "--manifest-path",
        "--offline",
        "--locked",
        "--frozen",
    ]));
    let said = String::from_utf8_lossy(&probe.output().map_err(cannot_run)?.stderr).into_owned();
    if VERSION_CONTROL.iter().any(|flag| said.contains(flag)) {
        eprint!("{said}");
        return Err(Failure::Status(101));
    }
    Ok(())
}

impl Fixer<'_> {
    fn trial(&self, arguments: &[OsString]) -> Outcome<Trial> {
        Trial::run(self.command, arguments, &self.workspace.metadata)
    }

    fn round(&self, reporter: &mut Reporter) -> Outcome<Round> {
        let own = self.invocation.without(&["--message-format"]).words();
        let first = self.trial(&own)?;
        if first.fixes.is_empty() || first.is_broken && !self.allows_errors {
            return Ok(Round::default());
        }
        let mut like = Invocation::parse(self.command, &self.invocation.only(&SHARED));
        like.add("--all-targets");
        like.trailing = self.invocation.trailing.clone();
        let mut packages = self.workspace.analyse_members(&Default::default(), reporter)?;
        packages.retain(|package| !package.analysis.is_empty());
        let mut plans = Vec::new();
        let mut trials = vec![first];
        for mut package in packages {
            package.analysis.pairs = true;
            package.analysis.builds_tests = true;
            let plan = Plan::new(package, &like, reporter)?;
            for features in &plan.matrix.sets {
                trials.push(
                    self.trial(&[plan.member.build_arguments(features), like.words()].concat())?,
                );
            }
            plans.push(plan);
        }
        let mut sources = Sources::read(&trials[0].fixes)?;
        let vetting = Vetting::new(&plans, &trials)?;
        let mut round = Round::default();
        let mut candidates = Vec::<Fix>::new();
        for fix in &trials[0].fixes {
            if let Some(reason) = vetting.objection(fix, &sources) {
                round.withheld.push(withheld(fix, &reason, &sources));
            } else if !candidates.iter().any(|other| other.overlaps(fix)) {
                candidates.push(fix.clone());
            }
        }
        let tried = self.keep_sound(&candidates, &trials, &mut sources, &mut round);
        // Also after a failure, the files hold only the fixes that have passed.
        sources.write(&round.applied)?;
        tried.map(|()| round)
    }

    /// Applies all `candidates` or, if that breaks a build, what is sound in each half of them.
    fn keep_sound(
        &self,
        candidates: &[Fix],
        before: &[Trial],
        sources: &mut Sources,
        round: &mut Round,
    ) -> Outcome {
        if candidates.is_empty() {
            return Ok(());
        }
        sources.write(&[&round.applied[..], candidates].concat())?;
        for earlier in before.iter().filter(|trial| !trial.is_broken) {
            if !self.trial(&earlier.arguments)?.is_broken {
                continue;
            }
            if let [fix] = candidates {
                round.withheld.push(withheld(
                    fix,
                    &format!("it breaks the build {}", earlier.description()),
                    sources,
                ));
                return Ok(());
            }
            let (first, second) = candidates.split_at(candidates.len() / 2);
            self.keep_sound(first, before, sources, round)?;
            return self.keep_sound(second, before, sources, round);
        }
        round.applied.extend_from_slice(candidates);
        Ok(())
    }
}

fn withheld(fix: &Fix, reason: &str, sources: &Sources) -> Diagnostic {
    Diagnostic::new(Kind::Output, format!("the fix for \"{}\" is not applied: {reason}", fix.title))
        .with_severity(Severity::Note)
        .with_location(sources.location(fix))
}
