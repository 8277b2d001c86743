//! The arguments of the subcommands of `jcp`.

use std::path::PathBuf;

use clap::Args;

use super::shared::{BoundFlag, JobFlags, SwitchFlags};
use crate::report::WarningFlag;

#[derive(Args)]
pub(crate) struct Expand {
    /// The output folder or, for one source file, the output file. If the name holds {variant},
    /// each variant of --settings gets its own [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Expand only these variants of the settings file
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "settings")]
    pub variant: Vec<String>,
    /// Remove all other files from the output folder
    #[arg(long)]
    pub clean: bool,
    /// Write nothing, and list the outputs
    #[arg(long)]
    pub dry_run: bool,
    /// Write nothing; print a diff, and fail if an output is stale
    #[arg(long, conflicts_with = "dry_run")]
    pub check: bool,
    /// Allow //#outdir and --rename to write outside the output folder
    #[arg(long)]
    pub allow_escape: bool,
    /// The file name that standard input (SRC `-`) stands for, which decides its file type and
    /// where includes start
    #[arg(long, value_name = "NAME", default_value = "<stdin>")]
    pub stdin_name: PathBuf,
    #[command(flatten)]
    pub job: JobFlags,
    #[command(flatten)]
    pub warnings: WarningFlag,
}

#[derive(Args)]
pub(crate) struct Switch {
    /// Files, folders or patterns with * and **, separated by commas [default: filter standard
    /// input]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: SwitchFlags,
}

#[derive(Args)]
pub(crate) struct Export {
    /// The output folder, or a .zip, .tar, .tar.gz or .tgz file. If the name holds {variant}, each
    /// variant of --settings gets its own
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Export only these variants of the settings file
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "settings")]
    pub variant: Vec<String>,
    /// Write nothing; print a diff, and fail if an output is stale
    #[arg(long)]
    pub check: bool,
    /// Remove all other files from the output folder
    #[arg(long)]
    pub clean: bool,
    #[command(flatten)]
    pub job: JobFlags,
    #[command(flatten)]
    pub warnings: WarningFlag,
}

#[derive(Args)]
pub(crate) struct Lint {
    #[command(flatten)]
    pub bound: BoundFlag,
    #[command(flatten)]
    pub job: JobFlags,
    #[command(flatten)]
    pub warnings: WarningFlag,
}

#[derive(Args)]
pub(crate) struct Lsp {
    /// Ignored; some editors always pass it
    #[arg(long)]
    pub stdio: bool,
}
