//! The command line of `cargo jcp`.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use super::manual::{self, Manual};
use crate::arguments::cargo::{Eject, Expand, Fmt, Generate, Lint, Matrix, Remap, Switch};
use crate::compile::{self, Invocation};
use crate::report::{Outcome, ReportFlags, Reporter};
use crate::{eject, expand, fix, format, generate, lint, matrix, remap, switch};

/// Cargo for preprocessed sources: messages at the line you wrote, and every variant checked
#[derive(Parser)]
#[command(name = "cargo-jcp", bin_name = "cargo jcp", version)]
struct CargoJcp {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    report: ReportFlags,
}

#[derive(Subcommand)]
enum Command {
    /// `cargo build`, with messages that point at the sources
    Build(Passed),
    /// `cargo check`, likewise
    Check(Passed),
    /// `cargo clippy`, likewise
    Clippy(Passed),
    /// `cargo test`, with panics that point there too
    Test(Passed),
    /// `cargo bench`, likewise
    Bench(Passed),
    /// `cargo run`, likewise
    Run(Passed),
    /// Apply to the sources those of the compiler's fixes that every variant asks for
    Fix(Passed),
    /// Print what the compiler sees
    Expand(Expand),
    /// Format the package and its conditioned sources, without changing any variant
    Fmt(Fmt),
    /// Check every variant of every file, without compiling
    #[command(
        after_help = "All features are varied. The feature flags only say how the build script is run."
    )]
    Lint(Lint),
    /// List few feature sets that together compile every branch, or run them
    Matrix(Matrix),
    /// Rewrite the places of outputs in any text or lcov file to those of their sources
    Remap(Remap),
    /// Write the files that [[package.metadata.jcp.generate]] lists, for you to commit
    Generate(Generate),
    /// Write a copy of the package in plain Rust, with #[cfg] and without jcp
    Eject(Eject),
    /// `cargo package`, on such a copy
    Package(Passed),
    /// `cargo publish`, on such a copy
    Publish(Passed),
    /// Comment token blocks in or out in place, to match the features
    // `-p` is Cargo's here.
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
const WRAPPED: [&str; 9] =
    ["build", "check", "clippy", "test", "bench", "run", "fix", "package", "publish"];

pub(crate) fn run(mut arguments: Vec<OsString>) -> ExitCode {
    if let Some(outcome) = fix::run_if_wrapper(&arguments) {
        return Reporter::run(&Default::default(), |_| outcome);
    }

    // Cargo passes the subcommand's own name first.
    if arguments.first().is_some_and(|first| first == "jcp") {
        arguments.remove(0);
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
        Command::Fix(passed) => wrap_cargo("fix", &passed.arguments, reporter),
        Command::Package(passed) => wrap_cargo("package", &passed.arguments, reporter),
        Command::Publish(passed) => wrap_cargo("publish", &passed.arguments, reporter),

        Command::Expand(arguments) => expand::package::run(arguments, reporter),
        Command::Fmt(arguments) => format::command::run(arguments, reporter),
        Command::Lint(arguments) => lint::package::run(arguments, reporter),
        Command::Matrix(arguments) => matrix::run(arguments, reporter),
        Command::Remap(arguments) => remap::run(arguments, reporter),
        Command::Generate(arguments) => generate::run(arguments, reporter),
        Command::Eject(arguments) => eject::command::run(arguments, reporter),
        Command::Switch(arguments) => switch::package::run(arguments, reporter),
        Command::Manual(wanted) => manual::print::<CargoJcp>(wanted, reporter),
    })
}

/// Runs one of the [`WRAPPED`] commands.
fn wrap_cargo(command: &str, arguments: &[OsString], reporter: &mut Reporter) -> Outcome {
    let invocation = Invocation::parse(command, arguments);
    let wants_help = invocation.has(&["-h", "--help"]);
    match command {
        "package" | "publish" => eject::release::run(command, arguments, reporter),
        "fix" if !wants_help => fix::run("check", &invocation, reporter),
        "clippy" if invocation.has(&["--fix"]) && !wants_help => {
            fix::run("clippy", &invocation, reporter)
        }
        _ => compile::run(command, &invocation, reporter),
    }
}
