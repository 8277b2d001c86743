//! The command line of `cargo jcp`.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};
use jcp_core::Severity;

use super::help::{self, Group};
use super::manual::{self, Manual};
use crate::arguments::cargo::{Eject, Expand, Fmt, Generate, Lint, Matrix, Remap, Switch};
use crate::compile::{self, Invocation};
use crate::report::{Outcome, ReportFlags, Reporter};
use crate::workspace::Workspace;
use crate::{eject, expand, fix, format, generate, lint, matrix, remap, switch};

const GROUPS: [Group; 5] = [
    ("Build and run", &["check", "build", "clippy", "test", "bench", "run", "doc"]),
    ("Inspect the variants", &["expand", "lint", "matrix", "remap"]),
    ("Edit the sources", &["fmt", "fix", "generate", "switch"]),
    ("Publish without jcp", &["eject", "package", "publish"]),
    ("Set up the shell", &["completions", "man"]),
];

const AFTER_HELP: &str = "\
Examples:
  cargo jcp check --features tls    Compile, and see errors at the lines that you wrote
  cargo jcp expand src/lib.rs       See the code that the compiler gets
  cargo jcp lint                    Find mistakes in the variants that you did not build
  cargo jcp matrix test             Run the tests with enough feature sets to reach every branch

A variant is what a source expands to for one choice of features.
A command that Cargo also has takes Cargo's options in place of those above, except for `fmt`.
Run `cargo jcp COMMAND --help` for more on one command.";

fn help_template() -> String {
    help::grouped_template(&Command::augment_subcommands(clap::Command::new("cargo-jcp")), &GROUPS)
}

/// Build, check, format and publish a package whose sources have jcp's markers
#[derive(Parser)]
#[command(name = "cargo-jcp", bin_name = "cargo jcp", version)]
#[command(help_template = help_template(), after_help = AFTER_HELP)]
struct CargoJcp {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    report: ReportFlags,
}

#[derive(Subcommand)]
enum Command {
    /// Run `cargo build`, and show errors at the lines that you wrote
    Build(Passed),
    /// Run `cargo check`, and show errors at the lines that you wrote
    Check(Passed),
    /// Run `cargo clippy`, and show lints at the lines that you wrote
    Clippy(Passed),
    /// Run `cargo test`, and show errors and panics at the lines that you wrote
    Test(Passed),
    /// Run `cargo bench`, and show errors and panics at the lines that you wrote
    Bench(Passed),
    /// Run `cargo run`, and show errors and panics at the lines that you wrote
    Run(Passed),
    /// Run `cargo doc`, and show rustdoc's warnings at the lines that you wrote
    Doc(Passed),
    /// Apply the compiler's fixes to your sources, where they suit every variant
    Fix(Passed),
    /// Print the code that the compiler gets from your sources
    #[command(after_help = "\
Examples:
  cargo jcp expand                                Every source, with the default features
  cargo jcp expand src/lib.rs --features tls      One file, with a feature on
  cargo jcp expand --diff --features tls          What the feature changes")]
    Expand(Expand),
    /// Format the package with rustfmt, without changing what any variant means
    #[command(after_help = "\
Examples:
  cargo jcp fmt
  cargo jcp fmt --check --workspace
  cargo jcp fmt -- --config max_width=80")]
    Fmt(Fmt),
    /// Check the markers and the syntax of every variant, without compiling
    #[command(after_help = "\
Every feature is tried both on and off. The feature flags only say how the build script is run.

Examples:
  cargo jcp lint
  cargo jcp lint --workspace --deny-warnings")]
    Lint(Lint),
    /// List or run a few feature sets that together compile every branch
    #[command(after_help = "\
Examples:
  cargo jcp matrix                          Print Cargo's flags for each feature set
  cargo jcp matrix test                     Run the tests with each feature set
  cargo jcp matrix check --each-condition   Find a missing or wrong #[cfg], in any crate
  cargo jcp matrix clippy -- --all-targets")]
    Matrix(Matrix),
    /// Make a log or an lcov file name your sources instead of the generated files
    #[command(after_help = "\
Examples:
  cargo jcp remap crash.log
  cargo llvm-cov --lcov | cargo jcp remap > lcov.info")]
    Remap(Remap),
    /// Write variants of your sources as ordinary files, for you to commit
    #[command(after_help = "\
Each [[package.metadata.jcp.generate]] table in Cargo.toml names a source with `from`, and its \
copy with `to`.

Examples:
  cargo jcp generate
  cargo jcp generate --check    In CI, fail if a committed file is stale")]
    Generate(Generate),
    /// Write a copy of the package in plain Rust, with #[cfg] in place of jcp
    #[command(after_help = "\
Examples:
  cargo jcp eject -o ../plain
  cargo jcp eject -o ../plain -D env.PORT=80")]
    Eject(Eject),
    /// Run `cargo package` on a copy of the package that does not need jcp
    Package(Passed),
    /// Run `cargo publish` on a copy of the package that does not need jcp
    Publish(Passed),
    /// Comment token blocks in or out in your files, to match the features
    #[command(after_help = "\
A token block runs from `//#tls{` to `//#tls}`, where `tls` is a feature.

Examples:
  cargo jcp switch --features tls
  cargo jcp switch --check")]
    // `-p` is Cargo's here, but `-m` had its meaning before Cargo had one.
    #[command(mut_arg("manifest_path", |flag| flag.short(None)))]
    #[command(mut_arg("keep_times", |flag| flag.short(None)))]
    Switch(Switch),
    #[command(flatten)]
    Manual(Manual),
}

#[derive(Args)]
struct Passed {
    /// Cargo's own arguments
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

/// The subcommands that stand in for Cargo's own, and take its arguments.
const WRAPPED: [&str; 10] =
    ["build", "check", "clippy", "test", "bench", "run", "doc", "fix", "package", "publish"];

pub(crate) fn run(mut arguments: Vec<OsString>) -> ExitCode {
    if let Some(outcome) = compile::rustc_wrapper::run_if_wrapper(&arguments) {
        return Reporter::run(&Default::default(), |_| outcome);
    }

    // Cargo passes the subcommand's own name first.
    if arguments.first().is_some_and(|first| first == "jcp") {
        arguments.remove(0);
    }

    // clap would list our own options for these commands, and they take Cargo's instead.
    if let [first, command] = &arguments[..]
        && first == "help"
        && WRAPPED.iter().any(|name| command == name)
    {
        arguments = vec![command.clone(), "--help".into()];
    }

    // clap would take `--`, `-q` and `--help` for itself, and Cargo must get them.
    if let [first, rest @ ..] = &arguments[..]
        && let Some(command) = WRAPPED.into_iter().find(|name| first == name)
    {
        return Reporter::run(&Default::default(), |reporter| wrap_cargo(command, rest, reporter));
    }

    let CargoJcp { command, report } = super::parse("cargo jcp", arguments);
    Reporter::run(&report, |reporter| match &command {
        Command::Build(passed) => wrap_cargo("build", &passed.arguments, reporter),
        Command::Check(passed) => wrap_cargo("check", &passed.arguments, reporter),
        Command::Clippy(passed) => wrap_cargo("clippy", &passed.arguments, reporter),
        Command::Test(passed) => wrap_cargo("test", &passed.arguments, reporter),
        Command::Bench(passed) => wrap_cargo("bench", &passed.arguments, reporter),
        Command::Run(passed) => wrap_cargo("run", &passed.arguments, reporter),
        Command::Doc(passed) => wrap_cargo("doc", &passed.arguments, reporter),
        Command::Fix(passed) => wrap_cargo("fix", &passed.arguments, reporter),
        Command::Package(passed) => wrap_cargo("package", &passed.arguments, reporter),
        Command::Publish(passed) => wrap_cargo("publish", &passed.arguments, reporter),

        Command::Expand(arguments) => expand::package::run(arguments, reporter),
        Command::Fmt(arguments) => format::command::run(arguments, reporter),
        Command::Lint(arguments) => lint_with_generated_files(arguments, reporter),
        Command::Matrix(arguments) => {
            generate::warn_of_stale_files(&arguments.packages, reporter);
            matrix::run(arguments, reporter)
        }
        Command::Remap(arguments) => remap::run(arguments, reporter),
        Command::Generate(arguments) => generate::run(arguments, reporter),
        Command::Eject(arguments) => eject::command::run(arguments, reporter),
        Command::Switch(arguments) => switch::package::run(arguments, reporter),
        Command::Manual(wanted) => manual::print::<CargoJcp>(wanted, reporter),
    })
}

fn lint_with_generated_files(arguments: &Lint, reporter: &mut Reporter) -> Outcome {
    lint::package::run(arguments, reporter)?;
    // Nothing can be generated from a source that has errors.
    if !reporter.failed() {
        let workspace = Workspace::load(&arguments.packages)?;
        let bound = arguments.bound.bound.into();
        generate::report_stale_files(
            &workspace,
            &workspace.members()?,
            bound,
            Severity::Warning,
            reporter,
        );
    }
    Ok(())
}

fn print_help(command: &str, reporter: &mut Reporter) -> Outcome {
    let program = CargoJcp::command();
    help::print_with_cargos(program.find_subcommand(command).unwrap_or(&program), reporter)
}

/// Runs one of the [`WRAPPED`] commands.
fn wrap_cargo(command: &str, arguments: &[OsString], reporter: &mut Reporter) -> Outcome {
    let invocation = Invocation::parse(command, arguments);

    match command {
        "package" | "publish" => eject::release::run(command, arguments, reporter),
        _ if invocation.has(&["-h", "--help"]) => print_help(command, reporter),
        "fix" => fix::run("check", &invocation, reporter),
        "clippy" if invocation.has(&["--fix"]) => fix::run("clippy", &invocation, reporter),
        _ => {
            generate::warn_of_stale_files(&invocation.packages(), reporter);
            compile::run(command, &invocation, reporter)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_is_in_one_group_of_the_help() {
        let program = CargoJcp::command();
        let mut commands = Vec::from_iter(program.get_subcommands().map(clap::Command::get_name));
        let mut grouped = GROUPS.map(|(_, names)| names).concat();
        commands.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(commands, grouped);
    }
}
