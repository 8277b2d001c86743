//! The command line of `jcp`.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use super::manual::{self, Manual};
use crate::arguments::jcp::{Expand, Export, Lint, Lsp, Switch};
use crate::report::{ReportFlags, Reporter};
use crate::{classic, expand, export, lint, lsp, switch};

const AFTER_HELP: &str = "\
Examples:
  jcp expand conditioned -o out -e tls -d tracing -D size=64
  jcp switch -e tls -d tracing 'src/**/*'
  jcp --i:src --o:out --p:debug=true

A token is a name that is on or off, which markers such as `//#if tls` test.
In a Cargo package, use `cargo jcp`, which takes the tokens from the features.
Without a subcommand, jcp takes java-comment-preprocessor's flags: see `jcp /H`.
Exit status: 0 for success, 1 for an error in the input, 2 for a wrong command line.";

/// A source preprocessor whose directives live in comments
#[derive(Parser)]
#[command(name = "jcp", version, after_help = AFTER_HELP)]
struct Jcp {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    report: ReportFlags,
}

#[derive(Subcommand)]
enum Command {
    /// Preprocess a folder, a file or standard input
    #[command(after_help = "\
Examples:
  jcp expand conditioned -o out -e tls -d tracing
  jcp expand query.sql -e postgres -D limit=20
  jcp expand - --stdin-name lib.rs --target host < lib.rs")]
    Expand(Expand),
    /// Comment blocks such as `//#tls{` in or out, in the files themselves
    #[command(after_help = "\
Examples:
  jcp switch -e tls -d tracing src
  jcp switch --check -d debug 'src/**/*.rs,shaders/*.wgsl'")]
    Switch(Switch),
    /// Write sources without their markers to a folder or an archive, for handing out
    #[command(after_help = "\
Examples:
  jcp export src -d solutions -o handout.zip
  jcp export --settings editions.toml -o 'dist/app-{variant}.tar.gz'")]
    Export(Export),
    /// Check each file with every choice of tokens, without compiling
    #[command(after_help = "\
The tokens of -e and -d are all tried both on and off. If there are none, every name in a \
condition that nothing defines is treated as a token.

Examples:
  jcp lint src
  jcp lint --settings editions.toml --deny-warnings")]
    Lint(Lint),
    /// Run the language server, which gives an editor errors and completion in markers
    Lsp(Lsp),
    #[command(flatten)]
    Manual(Manual),
}

pub(crate) fn run(arguments: Vec<OsString>) -> ExitCode {
    if is_classic(&arguments) {
        return classic::run(&arguments);
    }

    let Jcp { command, report } = super::parse("jcp", arguments);
    Reporter::run(&report, |reporter| match &command {
        Command::Expand(arguments) => expand::run(arguments, reporter),
        Command::Switch(arguments) => switch::run(arguments, reporter),
        Command::Export(arguments) => export::run(arguments, reporter),
        Command::Lint(arguments) => lint::run(arguments, reporter),
        Command::Lsp(_) => lsp::run(),
        Command::Manual(wanted) => manual::print::<Jcp>(wanted, reporter),
    })
}

/// Whether the arguments are java-comment-preprocessor's flags, rather than a subcommand or a
/// request for jcp's own help.
fn is_classic(arguments: &[OsString]) -> bool {
    let Some(first) = arguments.first().map(|first| first.to_string_lossy()) else { return false };
    let is_subcommand = |argument: &OsString| Jcp::command().find_subcommand(argument).is_some();
    // `jcp -v expand …` has a flag before its subcommand.
    first.starts_with(['/', '-', '@'])
        && !matches!(&*first, "-h" | "--help" | "--version")
        && arguments != ["-V"]
        && !arguments.iter().any(|argument| {
            !argument.to_string_lossy().starts_with(['/', '-', '@']) && is_subcommand(argument)
        })
}
