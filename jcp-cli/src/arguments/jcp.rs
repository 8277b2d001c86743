//! The subcommands of `jcp`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::shared::{BoundFlag, JobFlags, Manual, ReportFlags, SwitchFlags};

const AFTER_HELP: &str = "\
Examples:
  jcp expand conditioned -o out -e tls -d tracing -D size=64
  jcp switch -e tls -d tracing 'src/**/*'
  jcp --i:src --o:out --p:debug=true

Without a subcommand, jcp takes java-comment-preprocessor's flags: see `jcp /H`.
Exit status: 0 done, 1 faulty input, 2 wrong usage.";

/// A source preprocessor whose directives live in comments
#[derive(Parser)]
#[command(name = "jcp", version, after_help = AFTER_HELP)]
pub(crate) struct Jcp {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub report: ReportFlags,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Preprocess a tree, a file or standard input
    #[command(after_help = "\
Examples:
  jcp expand conditioned -o out -e tls -d tracing
  jcp expand query.sql -e postgres -D limit=20
  jcp expand - --stdin-name lib.rs --target host < lib.rs")]
    Expand(Expand),
    /// Comment token blocks in or out, in place and reversibly
    #[command(after_help = "\
Examples:
  jcp switch -e tls -d tracing src
  jcp switch --check -d debug 'src/**/*.rs,shaders/*.wgsl'")]
    Switch(Switch),
    /// Write one variant as clean sources, to a folder or an archive
    #[command(after_help = "\
Examples:
  jcp export src -d solutions -o handout.zip
  jcp export --settings editions.toml -o 'dist/app-{variant}.tar.gz'")]
    Export(Export),
    /// Check every variant of every file, without compiling
    #[command(after_help = "\
The tokens of -e and -d are all tried both on and off. If there are none, every name in a \
condition that nothing defines is taken for a token.")]
    Lint(Lint),
    /// Serve an editor, with the Language Server Protocol on standard input and output
    Lsp(Lsp),
    #[command(flatten)]
    Manual(Manual),
}

#[derive(Args)]
pub(crate) struct Expand {
    /// The target folder or, for one file, the output file [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Remove everything else from the target folder
    #[arg(long)]
    pub clean: bool,
    /// Write nothing, and list the outputs
    #[arg(long)]
    pub dry_run: bool,
    /// Write nothing; print a diff, and fail if an output is stale
    #[arg(long, conflicts_with = "dry_run")]
    pub check: bool,
    /// Let outputs leave the target folder
    #[arg(long)]
    pub allow_escape: bool,
    /// The name of the source `-`, which gives its file type and the start of include paths
    #[arg(long, value_name = "NAME", default_value = "<stdin>")]
    pub stdin_name: PathBuf,
    #[command(flatten)]
    pub job: JobFlags,
}

#[derive(Args)]
pub(crate) struct Switch {
    /// Files, folders or patterns with * and **, separated by commas [default: filter standard input]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: SwitchFlags,
}

#[derive(Args)]
pub(crate) struct Export {
    /// A folder, or a .zip, .tar, .tar.gz or .tgz file. With {variant} in it, one for each variant
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Export only these variants of the settings file
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "settings")]
    pub variant: Vec<String>,
    /// Write nothing; print a diff, and fail if an output is stale
    #[arg(long)]
    pub check: bool,
    /// Remove everything else from the target folder
    #[arg(long)]
    pub clean: bool,
    #[command(flatten)]
    pub job: JobFlags,
}

#[derive(Args)]
pub(crate) struct Lint {
    #[command(flatten)]
    pub bound: BoundFlag,
    #[command(flatten)]
    pub job: JobFlags,
}

#[derive(Args)]
pub(crate) struct Lsp {
    /// Ignored; some editors always pass it
    #[arg(long)]
    pub stdio: bool,
}
