//! `cargo jcp matrix`

mod dep_info;

use jcp_core::__private::TargetCfgs;
use jcp_core::Cfg;
use jcp_core::analyse::{self, Analysis, Uncovered};
use serde_json::json;

pub(crate) use self::dep_info::DepInfo;
use crate::arguments::cargo::{Matrix, MatrixRun};
use crate::compile::{self, Invocation};
use crate::report::{Failure, Outcome, Reporter, json};
use crate::support::toolchain::relative_to_cwd;
use crate::workspace::{Member, PackageAnalysis};
use crate::workspace::{Workspace, only_with_sources};

/// The builds for one package.
pub(crate) struct Plan<'a> {
    pub member: Member<'a>,
    pub analysis: Analysis,
    pub matrix: analyse::Matrix,
    cfgs: TargetCfgs,
}

impl<'a> Plan<'a> {
    /// `like` holds the further arguments of each build.
    pub fn new(
        package: PackageAnalysis<'a>,
        like: &Invocation,
        reporter: &mut Reporter,
    ) -> Outcome<Self> {
        let PackageAnalysis { member, mut analysis, script_cfgs, .. } = package;
        analysis.features = member.feature_implications_on_target();
        analysis.entries = member.entry_conditions();
        let profile = like.only(&["-r", "--release", "--profile"]);
        let mut cfgs = member.query_cfgs(&Default::default(), &profile, reporter)?;
        script_cfgs.iter().for_each(|(cfg, holds)| _ = cfgs.set(cfg.clone(), *holds));
        let mut plan = Self { member, analysis, matrix: Default::default(), cfgs };
        plan.matrix = plan.analysis.matrix(&|cfg| plan.holds(cfg))?;
        Ok(plan)
    }

    /// To the compiler, a cfg that nothing sets is false.
    pub fn holds(&self, cfg: &Cfg) -> bool {
        self.cfgs.holds(cfg).unwrap_or(false)
    }
}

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
    let packages = only_with_sources(workspace.analyse_members(&Default::default(), reporter)?)?;
    let like = Invocation::parse("check", &arguments.arguments);
    let builds_tests = arguments.run.is_none_or(|command| command == MatrixRun::Test)
        || like.has(&[
            "--all-targets",
            "--tests",
            "--test",
            "--benches",
            "--bench",
            "--examples",
            "--example",
        ]);
    let mut plans = Vec::new();
    for mut package in packages {
        package.analysis.pairs = arguments.pairs;
        package.analysis.builds_tests = builds_tests;
        let plan = Plan::new(package, &like, reporter)?;
        plan.matrix
            .diagnostics
            .iter()
            .for_each(|message| reporter.message_relative_to_cwd(message));
        plans.push(plan);
    }
    let mut builds = Vec::new();
    for Plan { member, matrix, .. } in &plans {
        builds.extend(
            matrix.sets.iter().map(|features| Build { member, features: features.clone() }),
        );
    }
    let Some(command) = arguments.run else {
        let matrices = Vec::from_iter(plans.iter().map(|plan| &plan.matrix));
        if wants_json {
            reporter.print(format!("{:#}\n", plan_as_json(&builds, &matrices)));
        } else {
            builds.iter().for_each(|build| _ = reporter.print(build.flags() + "\n"));
            sum_up(
                &matrices,
                &format!("{} builds take", builds.len()),
                "no feature set reaches",
                reporter,
            );
        }
        return Ok(());
    };
    let mut evidence = DepInfo::default();
    let outcome = run_all(command, &builds, &arguments.arguments, &mut evidence, reporter);
    let mut matrices = Vec::new();
    for plan in &plans {
        matrices.push(
            plan.analysis
                .compiled(&|cfg| plan.holds(cfg), evidence.compilations(plan.member.package))?,
        );
    }
    sum_up(
        &Vec::from_iter(&matrices),
        &format!("{} builds compiled", builds.len()),
        "no build has compiled",
        reporter,
    );
    outcome
}

/// Names each branch that is left, after the words `lack`, and counts the others after `claim`.
fn sum_up(matrices: &[&analyse::Matrix], claim: &str, lack: &str, reporter: &mut Reporter) {
    let uncovered = Vec::from_iter(matrices.iter().flat_map(|matrix| &matrix.uncovered));
    for branch in &uncovered {
        let location = short_location(branch);
        let subject =
            if branch.is_off_side { "the off side of this condition" } else { "this branch" };
        reporter.status(&match branch.needs.as_deref() {
            Some("cfg(test)") => {
                format!("{location}: only tests compile {subject}; add `-- --all-targets`")
            }
            Some(needs) if branch.is_off_side => {
                format!("{location}: the off side needs another target: {needs}")
            }
            Some(needs) => format!("{location}: needs another target: {needs}"),
            None => format!("{location}: {lack} {subject}"),
        });
    }
    let covered: usize = matrices.iter().map(|matrix| matrix.covered).sum();
    reporter.status(&format!("{claim} {covered} of {} branches", covered + uncovered.len()));
}

fn short_location(branch: &Uncovered) -> jcp_core::Location {
    let mut location = branch.location.clone();
    location.path = relative_to_cwd(&location.path);
    location
}

fn plan_as_json(builds: &[Build<'_>], matrices: &[&analyse::Matrix]) -> serde_json::Value {
    let build = |build: &Build<'_>| {
        json!({
            "package": build.member.package.name.as_str(),
            "features": build.features,
            "flags": build.flags(),
        })
    };
    let branch = |branch: &Uncovered| {
        json!({
            "location": json::location(&short_location(branch)),
            "needs": branch.needs,
            "off_side": branch.is_off_side,
        })
    };
    let uncovered = matrices.iter().flat_map(|matrix| &matrix.uncovered);
    json!({
        "include": Vec::from_iter(builds.iter().map(build)),
        "uncovered": Vec::from_iter(uncovered.map(branch)),
    })
}

fn run_all(
    command: MatrixRun,
    builds: &[Build<'_>],
    more: &[std::ffi::OsString],
    evidence: &mut DepInfo,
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
        let arguments = [&build.member.build_arguments(&mut build.features.iter()), more].concat();
        let mut invocation = Invocation::parse(command, &arguments);
        invocation.tracks_macros = true;
        let passed = match compile::pass_through(
            command,
            &invocation,
            &mut |message| evidence.learn(message),
            reporter,
        ) {
            Err(Failure::Status(_)) => false,
            other => other.map(|()| true)?,
        };
        table += &format!("{:<8}{}\n", if passed { "ok" } else { "FAILED" }, build.flags());
        failed |= !passed;
    }
    reporter.print(table);
    if failed { Err(Failure::Status(1)) } else { Ok(()) }
}
