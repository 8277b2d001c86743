//! The `jcp` and `cargo jcp` programs. To preprocess from Rust code, use `jcp-core`.

mod arguments;
mod classic;
mod commands;
mod compile;
mod eject;
mod expand;
mod export;
mod fix;
mod format;
mod lint;
mod lsp;
mod matrix;
mod remap;
mod report;
mod support;
mod switch;
mod workspace;

use std::ffi::OsString;
use std::process::ExitCode;

use crate::arguments::cargo::{CargoCommand, CargoJcp};
use crate::arguments::jcp::{Command, Jcp};
use crate::commands::manual;
use crate::report::Reporter;

/// Runs `jcp` with the arguments after the program's name.
pub fn jcp(arguments: Vec<OsString>) -> ExitCode {
    keep_freed_memory();
    if classic::is_meant(&arguments) {
        return classic::run(&arguments);
    }
    let Jcp { command, report } = arguments::parse("jcp", arguments);
    Reporter::run(&report, |reporter| match &command {
        Command::Expand(arguments) => expand::run(arguments, reporter),
        Command::Switch(arguments) => switch::run(arguments, reporter),
        Command::Export(arguments) => export::run(arguments, reporter),
        Command::Lint(arguments) => lint::run(arguments, reporter),
        Command::Lsp(_) => lsp::run(),
        Command::Manual(wanted) => manual::print::<Jcp>(wanted, reporter),
    })
}

/// Runs `cargo jcp` with the arguments after the program's name.
pub fn cargo_jcp(mut arguments: Vec<OsString>) -> ExitCode {
    // Cargo passes the subcommand's own name first.
    if arguments.first().is_some_and(|first| first == "jcp") {
        arguments.remove(0);
    }
    if let [command, rest @ ..] = &arguments[..]
        && let Some(command) = command.to_str().filter(|name| {
            compile::COMMANDS.contains(name) || matches!(*name, "package" | "publish")
        })
    {
        return Reporter::run(&Default::default(), |reporter| match command {
            "package" | "publish" => eject::command::run_on_copy(command, rest, reporter),
            _ => compile::run(command, rest, reporter),
        });
    }
    let CargoJcp { command, report } = arguments::parse("cargo jcp", arguments);
    Reporter::run(&report, |reporter| match &command {
        CargoCommand::Compile(command) => {
            let (name, arguments) = command.parts();
            compile::run(name, arguments, reporter)
        }
        CargoCommand::Expand(arguments) => expand::package::run(arguments, reporter),
        CargoCommand::Fmt(arguments) => format::command::run(arguments, reporter),
        CargoCommand::Lint(arguments) => lint::package::run(arguments, reporter),
        CargoCommand::Matrix(arguments) => matrix::run(arguments, reporter),
        CargoCommand::Remap(arguments) => remap::run(arguments, reporter),
        CargoCommand::Eject(arguments) => eject::command::run(arguments, reporter),
        CargoCommand::Package(passed) => {
            eject::command::run_on_copy("package", &passed.arguments, reporter)
        }
        CargoCommand::Publish(passed) => {
            eject::command::run_on_copy("publish", &passed.arguments, reporter)
        }
        CargoCommand::Switch(arguments) => switch::package::run(arguments, reporter),
        CargoCommand::Manual(wanted) => manual::print::<CargoJcp>(wanted, reporter),
    })
}

/// glibc gives freed memory back to the system beyond twice the largest block that it has seen
/// freed. Without this block, which is never touched, a tree of large files spends half its time
/// faulting the same pages in again.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}
