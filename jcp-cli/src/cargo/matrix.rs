//! `cargo jcp matrix`

use std::ffi::OsString;

use jcp_core::analyse::Uncovered;
use serde_json::json;

use super::member::{Analysable, Member};
use super::workspace::{Workspace, with_sources};
use super::{compile, from_here};
use crate::arguments::cargo::{Matrix, MatrixRun};
use crate::report::{Failure, Outcome, Reporter, json};

/// One build of the plan.
struct Build<'a> {
    member: &'a Member<'a>,
    features: Vec<String>,
}

impl Build<'_> {
    /// Cargo's flags, as a person would type them.
    fn flags(&self) -> String {
        let flags = format!("-p {} --no-default-features", self.member.package.name);
        if self.features.is_empty() {
            flags
        } else {
            format!("{flags} --features {}", self.features.join(","))
        }
    }
}

pub(crate) fn run(arguments: &Matrix, reporter: &mut Reporter) -> Outcome {
    let wants_json = arguments.run.is_none() && (arguments.json || reporter.is_json());
    reporter.reserve_stdout();
    let workspace = Workspace::load(&arguments.packages)?;
    let packages = with_sources(workspace.analysable(&Default::default(), reporter)?)?;
    let mut builds = Vec::new();
    let mut uncovered = Vec::new();
    let mut covered = 0;
    for Analysable { member, analysis, own_cfgs, .. } in &packages {
        let mut cfgs = member.target_cfgs()?;
        own_cfgs.iter().for_each(|(cfg, holds)| _ = cfgs.set(cfg.clone(), *holds));
        let plan = analysis.matrix(&|cfg| cfgs.holds(cfg).unwrap_or(false))?;
        plan.diagnostics.iter().for_each(|message| reporter.message_from_here(message));
        builds.extend(plan.sets.into_iter().map(|features| Build { member, features }));
        uncovered.extend(plan.uncovered);
        covered += plan.covered;
    }
    for branch in &mut uncovered {
        branch.location.path = from_here(&branch.location.path);
    }
    if wants_json {
        reporter.print(format!("{:#}\n", plan_as_json(&builds, &uncovered)));
        return Ok(());
    }
    let outcome = match arguments.run {
        Some(command) => run_all(command, &builds, &arguments.arguments, reporter),
        None => {
            builds.iter().for_each(|build| _ = reporter.print(build.flags() + "\n"));
            Ok(())
        }
    };
    for Uncovered { location, needs, .. } in &uncovered {
        reporter.status(&match needs {
            Some(needs) => format!("{location}: needs another target: {needs}"),
            None => format!("{location}: no feature set reaches this branch"),
        });
    }
    reporter.status(&format!(
        "{} builds take {covered} of {} branches",
        builds.len(),
        covered + uncovered.len()
    ));
    outcome
}

fn plan_as_json(builds: &[Build<'_>], uncovered: &[Uncovered]) -> serde_json::Value {
    let build = |build: &Build<'_>| json!({"package": build.member.package.name.as_str(), "features": build.features, "flags": build.flags()});
    let branch = |branch: &Uncovered| json!({"location": json::location(&branch.location), "needs": branch.needs});
    json!({"include": Vec::from_iter(builds.iter().map(build)), "uncovered": Vec::from_iter(uncovered.iter().map(branch))})
}

fn run_all(
    command: MatrixRun,
    builds: &[Build<'_>],
    more: &[OsString],
    reporter: &mut Reporter,
) -> Outcome {
    let command = match command {
        MatrixRun::Check => "check",
        MatrixRun::Clippy => "clippy",
        MatrixRun::Test => "test",
    };
    let mut table = format!("result  cargo {command}\n");
    let mut failed = false;
    for build in builds {
        reporter.status(&format!("cargo {command} {}", build.flags()));
        let arguments = [&build.member.arguments(&mut build.features.iter()), more].concat();
        let passed = match compile::pass_through(command, &arguments, reporter) {
            Err(Failure::Status(_)) => false,
            other => other.map(|()| true)?,
        };
        table += &format!("{:<8}{}\n", if passed { "ok" } else { "FAILED" }, build.flags());
        failed |= !passed;
    }
    reporter.print(table);
    if failed { Err(Failure::Status(1)) } else { Ok(()) }
}
