//! `cargo jcp matrix`: lists or runs a few builds that together compile every branch.

mod dep_info;
mod plan;

use std::ffi::OsString;

use jcp_core::analyse::{self, Obstacle, Uncovered};
use serde_json::json;

pub(crate) use self::dep_info::DepInfo;
pub(crate) use self::plan::Plan;
use crate::arguments::cargo::{Matrix, MatrixRun};
use crate::compile::{self, Invocation};
use crate::report::{Failure, Outcome, Reporter, json};
use crate::support::files::relative_to_cwd;
use crate::support::words::count;
use crate::workspace::{Member, Workspace, only_with_sources};

/// Cargo's flags that add tests, or targets that are built with the tests.
const TEST_TARGET_FLAGS: [&str; 7] =
    ["--all-targets", "--tests", "--test", "--benches", "--bench", "--examples", "--example"];

/// One package with one feature set.
struct Build<'a> {
    member: &'a Member<'a>,
    features: &'a [String],
    /// The named variants that it compiles.
    variants: &'a [String],
}

impl Build<'_> {
    /// Cargo's flags, followed by the names of the variants.
    fn label(&self) -> String {
        match self.variants {
            [] => self.flags(),
            [name] => format!("{} (variant `{name}`)", self.flags()),
            names => format!("{} (variants `{}`)", self.flags(), names.join("`, `")),
        }
    }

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
    reporter.reserve_stdout();
    let workspace = Workspace::load(&arguments.packages)?;
    let plans = plan_packages(&workspace, arguments, reporter)?;
    let mut builds = Vec::new();
    for Plan { member, matrix, .. } in &plans {
        let sets = matrix.sets.iter().zip(&matrix.variants);
        builds.extend(sets.map(|(features, variants)| Build { member, features, variants }));
    }

    let Some(command) = arguments.run else {
        let planned = Vec::from_iter(plans.iter().map(|plan| &plan.matrix));
        if arguments.json || reporter.is_json() {
            reporter.print(format!("{:#}\n", plan_as_json(&builds, &planned)));
        } else {
            reporter.print(String::from_iter(builds.iter().map(|build| build.flags() + "\n")));
            // Standard output holds only flags, since scripts pass its lines to Cargo.
            for (number, build) in (1..).zip(&builds) {
                if let [name] = build.variants {
                    reporter.status(&format!("build {number} has only the variant `{name}`"));
                }
            }
            let verb = if builds.len() == 1 { "takes" } else { "take" };
            let summary = format!("{} {verb}", count(builds.len(), "build"));
            report_coverage(&planned, &summary, "no feature set reaches", reporter);
        }
        return Ok(());
    };

    // After a run, a branch counts only if rustc has really read it.
    let mut dep_info = DepInfo::default();
    dep_info.workspace_root = workspace.metadata.workspace_root.clone().into();
    let outcome = run_builds(command, &builds, &arguments.arguments, &mut dep_info, reporter);
    let mut compiled = Vec::new();
    for plan in &plans {
        let compilations = dep_info.compilations(plan.member.package);
        compiled.push(plan.analysis.compiled(&|cfg| plan.holds(cfg), compilations)?);
    }
    for path in compiled.iter().flat_map(|matrix| &matrix.unread) {
        reporter.status(&format!(
            "{}: none of its branches was compiled, because rustc never read its output. \
             If only a build script or the running program reads it, `cargo jcp lint` checks its variants",
            relative_to_cwd(path).display()
        ));
    }
    if plans.iter().any(|plan| dep_info.compilations(plan.member.package).is_empty()) {
        reporter.status("a branch counts only in a build that succeeds");
    }
    let summary = format!("{} compiled", count(builds.len(), "build"));
    report_coverage(&Vec::from_iter(&compiled), &summary, "no build has compiled", reporter);
    outcome
}

fn plan_packages<'a>(
    workspace: &'a Workspace<'a>,
    arguments: &Matrix,
    reporter: &mut Reporter,
) -> Outcome<Vec<Plan<'a>>> {
    let shared = Invocation::parse("check", &arguments.arguments);
    let builds_tests =
        matches!(arguments.run, None | Some(MatrixRun::Test)) || shared.has(&TEST_TARGET_FLAGS);

    let mut plans = Vec::new();
    for mut package in only_with_sources(workspace.analyse_members(&Default::default(), reporter)?)?
    {
        package.analysis.pairs = arguments.pairs;
        package.analysis.builds_tests = builds_tests;
        let plan = Plan::new(package, &shared, reporter)?;
        reporter.messages(&plan.matrix.diagnostics);
        plans.push(plan);
    }
    Ok(plans)
}

/// Prints a line for each uncovered branch, and then the totals. `summary` starts the line of
/// totals. `unreached` starts the line of a branch for which no reason is known.
fn report_coverage(
    matrices: &[&analyse::Matrix],
    summary: &str,
    unreached: &str,
    reporter: &mut Reporter,
) {
    let uncovered = Vec::from_iter(matrices.iter().flat_map(|matrix| &matrix.uncovered));
    for branch in &uncovered {
        let mut location = relative_location(branch).to_string();
        location.extend(branch.variant.iter().map(|name| format!(": in the variant `{name}`")));
        let subject =
            if branch.is_off_side { "the off side of this condition" } else { "this branch" };
        reporter.status(&match branch.needs.as_deref() {
            None if branch.obstacle == Some(Obstacle::CompileError) => {
                format!("{location}: a `compile_error!` forbids every feature set for {subject}")
            }
            None if branch.obstacle == Some(Obstacle::Undecided) => format!(
                "{location}: no build was found for {subject}: its file has errors, or too many variants"
            ),
            Some("cfg(test)") => {
                format!("{location}: only tests compile {subject}; add `-- --all-targets`")
            }
            Some(needs) if branch.is_off_side => {
                format!("{location}: the off side needs another target: {needs}")
            }
            Some(needs) => format!("{location}: needs another target: {needs}"),
            None => format!("{location}: {unreached} {subject}"),
        });
    }

    let covered: usize = matrices.iter().map(|matrix| matrix.covered).sum();
    let total = count(covered + uncovered.len(), "branch");
    reporter.status(&format!("{summary} {covered} of {total}"));
}

fn relative_location(branch: &Uncovered) -> jcp_core::Location {
    let mut location = branch.location.clone();
    location.path = relative_to_cwd(&location.path);
    location
}

/// `include` is the key that GitHub Actions expects in a matrix.
fn plan_as_json(builds: &[Build<'_>], matrices: &[&analyse::Matrix]) -> serde_json::Value {
    let build = |build: &Build<'_>| {
        json!({
            "package": build.member.package.name.as_str(),
            "features": build.features,
            "flags": build.flags(),
            "variants": build.variants,
        })
    };
    let branch = |branch: &Uncovered| {
        json!({
            "location": json::location(&relative_location(branch)),
            "needs": branch.needs,
            "off_side": branch.is_off_side,
            "variant": branch.variant,
        })
    };
    let uncovered = matrices.iter().flat_map(|matrix| &matrix.uncovered);
    json!({
        "include": Vec::from_iter(builds.iter().map(build)),
        "uncovered": Vec::from_iter(uncovered.map(branch)),
    })
}

/// Runs every build, even after one has failed, and prints a table of the results.
fn run_builds(
    command: MatrixRun,
    builds: &[Build<'_>],
    shared_arguments: &[OsString],
    dep_info: &mut DepInfo,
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
        reporter.status(&format!("cargo {command} {}", build.label()));
        let arguments = [&build.member.build_arguments(build.features), shared_arguments].concat();
        let mut invocation = Invocation::parse(command, &arguments);
        invocation.tracks_macros = true;
        let passed = match compile::pass_through(
            command,
            &invocation,
            &mut |message| dep_info.learn(message),
            reporter,
        ) {
            Err(Failure::Status(_)) => false,
            other => other.map(|()| true)?,
        };
        table += &format!("{:<8}{}\n", if passed { "ok" } else { "FAILED" }, build.label());
        failed |= !passed;
    }

    reporter.print(table);
    if failed { Err(Failure::Status(1)) } else { Ok(()) }
}
