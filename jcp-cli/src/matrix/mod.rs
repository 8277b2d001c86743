//! `cargo jcp matrix`: lists or runs a few builds that together compile every branch.

mod compiler;
mod dep_info;
mod plan;
mod report;
mod run;

use std::collections::BTreeSet;
use std::path::Path;

use jcp_core::analyse;

use self::dep_info::DepInfo;
pub(crate) use self::plan::{Coverage, Plan};
use self::run::Runner;
use crate::arguments::cargo::{FeatureFlags, Matrix, MatrixRun, Partition};
use crate::compile::Invocation;
use crate::report::{Failure, Outcome, Reporter};
use crate::support::files::relative_to_cwd;
use crate::workspace::{Member, Workspace, check_features, file_entry};

pub(crate) const PROFILE_FLAGS: [&str; 3] = ["-r", "--release", "--profile"];

/// The user's flags that a build gets even if it has other targets than they asked for.
pub(crate) const SHARED_FLAGS: [&str; 13] = [
    "-r",
    "--release",
    "--profile",
    "--target",
    "--target-dir",
    "--config",
    "-Z",
    "-j",
    "--jobs",
    "--offline",
    "--locked",
    "--frozen",
    "--ignore-rust-version",
];

/// Cargo's flags that add tests, or targets that are built with the tests.
const TEST_TARGET_FLAGS: [&str; 7] =
    ["--all-targets", "--tests", "--test", "--benches", "--bench", "--examples", "--example"];

/// One package with one feature set.
#[derive(Clone, Copy)]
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

    fn flags(&self) -> String {
        flags(self.member, self.features)
    }
}

/// Cargo's flags for a feature set, as a person would type them.
fn flags(member: &Member<'_>, features: &[String]) -> String {
    let flags = format!("-p {} --no-default-features", member.package.name);
    if features.is_empty() { flags } else { format!("{flags} --features {}", features.join(",")) }
}

pub(crate) fn run(arguments: &Matrix, reporter: &mut Reporter) -> Outcome {
    reporter.reserve_stdout();
    let workspace = Workspace::load(&arguments.packages)?;
    let plans = plan_packages(&workspace, arguments, reporter)?;
    let mut builds = Vec::from_iter(plans.iter().flat_map(ordered_builds));
    let planned = Vec::from_iter(plans.iter().map(|plan| &plan.matrix));
    let verb = if builds.len() == 1 { "takes" } else { "take" };
    let totals = report::totals(&builds, &planned, verb);
    if let Some(Partition { number, count }) = arguments.partition {
        // Neighbours share the most dependencies, so each job takes a run of them.
        let all = builds.len();
        builds = builds.drain((number - 1) * all / count..number * all / count).collect();
    }

    match arguments.run {
        _ if arguments.json || arguments.run.is_none() && reporter.is_json() => {
            reporter.print(format!("{:#}\n", report::as_json(&builds, &planned)));
        }
        None => {
            reporter.print(String::from_iter(builds.iter().map(|build| build.flags() + "\n")));
            // Standard output holds only flags, since scripts pass its lines to Cargo.
            for (number, build) in (1..).zip(&builds) {
                if let [name] = build.variants {
                    reporter.status(&format!("build {number} has only the variant `{name}`"));
                }
            }
            report::uncovered(&planned, "no feature set reaches", reporter);
            let whole = if arguments.partition.is_some() { "in all parts, " } else { "" };
            reporter.status(&format!("{whole}{totals}"));
        }
        Some(command) => return run_builds(command, arguments, &plans, &builds, reporter),
    }
    Ok(())
}

fn plan_packages<'a>(
    workspace: &'a Workspace<'a>,
    arguments: &Matrix,
    reporter: &mut Reporter,
) -> Outcome<Vec<Plan<'a>>> {
    let shared = Invocation::parse("check", &arguments.arguments);
    let builds_tests =
        matches!(arguments.run, None | Some(MatrixRun::Test)) || shared.has(&TEST_TARGET_FLAGS);
    let named = |lists: &[String]| FeatureFlags { features: lists.to_vec(), ..Default::default() };
    let excluded = named(&arguments.exclude_features);
    let only = named(arguments.only.as_slice());
    check_features(&excluded, &workspace.members()?)?;
    check_features(&only, &workspace.members()?)?;
    let coverage = Coverage {
        has_plain_cfgs: true,
        excluded_features: &Vec::from_iter(excluded.names().map(str::to_owned)),
        is_listing: arguments.run.is_none(),
    };

    let mut plans = Vec::new();
    for mut package in workspace.analyse_members(&Default::default(), reporter)? {
        package.analysis.pairs = arguments.pairs;
        package.analysis.each_condition = arguments.each_condition;
        package.analysis.builds_tests = builds_tests;
        let profile = shared.only(&PROFILE_FLAGS);
        let cfgs = package.member.query_cfgs(&Default::default(), &profile, reporter)?;
        let mut plan = Plan::new(package, cfgs, &coverage)?;
        reporter.messages(&plan.matrix.diagnostics);
        if arguments.only.is_some() {
            plan.matrix.sets = vec![only.names().map(str::to_owned).collect()];
            plan.matrix.variants = vec![Vec::new()];
        }
        if plan.matrix.sets.is_empty() {
            return Err(Failure::usage(
                format!("`{}` allows no feature set for this target", plan.member.package.name),
                "look at its `compile_error!`s, its groups of features and the excluded features",
            ));
        }
        plans.push(plan);
    }
    Ok(plans)
}

/// The builds of a package. Those that ask the same of its dependencies are neighbours.
fn ordered_builds<'a>(plan: &'a Plan<'a>) -> Vec<Build<'a>> {
    let Plan { member, matrix, .. } = plan;
    let sets = matrix.sets.iter().zip(&matrix.variants);
    let mut builds =
        Vec::from_iter(sets.map(|(features, variants)| Build { member, features, variants }));
    builds.sort_by_cached_key(|build| {
        let enabled = plan.enabled_by(build.features);
        BTreeSet::from_iter(enabled.iter().flat_map(|name| member.dependency_entries(name)))
    });
    builds
}

fn run_builds(
    command: MatrixRun,
    arguments: &Matrix,
    plans: &[Plan<'_>],
    builds: &[Build<'_>],
    reporter: &mut Reporter,
) -> Outcome {
    let mut runner =
        Runner { arguments, command, total: builds.len(), rows: Vec::new(), has_failed: false };
    let mut dep_infos = Vec::new();
    for plan in plans {
        let is_own = |build: &&Build<'_>| build.member.package.id == plan.member.package.id;
        let own = Vec::from_iter(builds.iter().filter(is_own).copied());
        dep_infos.push(runner.run(plan, &own, reporter)?);
    }
    reporter.print(format!("result  cargo {}\n{}", command.name(), runner.rows.concat()));

    // What a part of the plan leaves out is not worth a line.
    let is_whole = arguments.partition.is_none() && arguments.only.is_none();
    let mut compiled = Vec::new();
    for (plan, dep_info) in plans.iter().zip(&dep_infos) {
        let holds = |cfg: &_| !dep_info.script_cfgs.contains(cfg) && plan.holds(cfg);
        let matrix = plan.analysis.compiled(&holds, &dep_info.compilations)?;
        if is_whole {
            report_files(plan, &matrix, dep_info, reporter)?;
        }
        compiled.push(matrix);
    }
    let compiled = Vec::from_iter(&compiled);
    if is_whole {
        report::uncovered(&compiled, "no build has compiled", reporter);
    }
    if runner.has_failed {
        reporter.status("a branch counts only in a build that succeeds");
    }
    reporter.status(&report::totals(builds, &compiled, "compiled"));
    if runner.has_failed { Err(Failure::Status(1)) } else { Ok(()) }
}

/// Names the files that only one of the plan and rustc has read.
fn report_files(
    plan: &Plan<'_>,
    compiled: &analyse::Matrix,
    dep_info: &DepInfo,
    reporter: &mut Reporter,
) -> Outcome {
    for path in &compiled.unread {
        reporter.status(&format!(
            "{}: none of its branches was compiled, because rustc never read its output. \
             If only a build script or the running program reads it, `cargo jcp lint` checks its variants",
            relative_to_cwd(path).display()
        ));
    }

    let sources = plan.analysis.rust_sources()?;
    let sources = BTreeSet::from_iter(sources.keys().map(|path| file_entry(path)));
    let root = file_entry(plan.member.root());
    for name in BTreeSet::from_iter(dep_info.compilations.iter().flat_map(|own| &own.read)) {
        let is_known = plan.analysis.entries.contains_key(name) || sources.contains(name);
        if !is_known
            && name.starts_with(&root)
            && name.ends_with(".rs")
            && jcp_core::read_text(Path::new(name)).is_ok_and(|text| text.contains("[cfg"))
        {
            let path = relative_to_cwd(Path::new(name));
            let reason = "its `#[cfg]`s are not covered, since jcp finds no `mod` line for it";
            reporter.status(&format!("{}: {reason}", path.display()));
        }
    }
    Ok(())
}
