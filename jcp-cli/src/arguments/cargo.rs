//! The arguments of the subcommands of `cargo jcp`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::shared::{BoundFlag, SwitchFlags};
use crate::report::WarningFlag;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Packages")]
pub(crate) struct PackageFlags {
    /// Work on this package of the workspace; * and ? are wildcards
    #[arg(short, long, value_name = "SPEC")]
    pub package: Vec<String>,
    /// Work on all packages of the workspace
    #[arg(long)]
    pub workspace: bool,
    /// The Cargo.toml to start from
    #[arg(short, long, value_name = "PATH")]
    pub manifest_path: Option<PathBuf>,
    /// Evaluate cfg(…) for this target [default: the host]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// Run Cargo without access to the network
    #[arg(long)]
    pub offline: bool,
    /// Fail if Cargo would have to change Cargo.lock
    #[arg(long)]
    pub locked: bool,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Features")]
pub(crate) struct FeatureFlags {
    /// Features to turn on, separated by commas or spaces
    #[arg(short = 'F', long)]
    pub features: Vec<String>,
    /// Turn on all features
    #[arg(long)]
    pub all_features: bool,
    /// Leave the default features off
    #[arg(long)]
    pub no_default_features: bool,
}

#[derive(Args)]
pub(crate) struct Expand {
    /// The source file to expand [default: all, each under a heading]
    pub file: Option<PathBuf>,
    /// Print a diff from the code with these features to the code with those of --features
    #[arg(long, value_name = "FEATURES", num_args = 0..=1, default_missing_value = "")]
    pub diff: Option<String>,
    /// Show only the code that is made for these named variants or families
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub variant: Vec<String>,
    #[command(flatten)]
    pub warnings: WarningFlag,
    #[command(flatten)]
    pub features: FeatureFlags,
    #[command(flatten)]
    pub packages: PackageFlags,
}

#[derive(Args, Clone)]
pub(crate) struct Fmt {
    /// Format only these files; - reads standard input [default: the whole package]
    pub files: Vec<PathBuf>,
    /// Change nothing; print a diff, and fail if a file would change
    #[arg(long)]
    pub check: bool,
    /// Format standard input to standard output, for an editor
    #[arg(long, conflicts_with = "files")]
    pub stdin: bool,
    /// The same as --workspace, as in `cargo fmt`
    #[arg(long)]
    pub all: bool,
    /// Further arguments for rustfmt, such as --config max_width=80
    #[arg(last = true)]
    pub rustfmt: Vec<OsString>,
    #[command(flatten)]
    pub packages: PackageFlags,
}

#[derive(Args)]
pub(crate) struct Lint {
    /// Also let rustc check that blocking code has no future left
    #[arg(long)]
    pub types: bool,
    #[command(flatten)]
    pub warnings: WarningFlag,
    #[command(flatten)]
    pub bound: BoundFlag,
    #[command(flatten)]
    pub features: FeatureFlags,
    #[command(flatten)]
    pub packages: PackageFlags,
}

#[derive(Args)]
pub(crate) struct Matrix {
    /// Run this Cargo command for each feature set, and show a table of results
    #[arg(value_enum)]
    pub run: Option<MatrixRun>,
    /// Further arguments for each run of Cargo
    #[arg(last = true, requires = "run")]
    pub arguments: Vec<OsString>,
    /// Also build every smallest feature set that makes some condition true
    #[arg(long)]
    pub each_condition: bool,
    /// Also build every on/off combination of each two conditions in a file
    #[arg(long)]
    pub pairs: bool,
    /// Never turn on these features, separated by commas or spaces
    #[arg(long, value_name = "FEATURES")]
    pub exclude_features: Vec<String>,
    /// Split the builds into N parts, and take only part M
    #[arg(long, value_name = "M/N")]
    pub partition: Option<Partition>,
    /// Run only this feature set, to repeat an error
    #[arg(long, value_name = "FEATURES", requires = "run", conflicts_with = "json")]
    pub only: Option<String>,
    /// Run nothing; print the plan as one JSON object, for a CI matrix
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub packages: PackageFlags,
}

/// One of several parts, counted from 1.
#[derive(Clone, Copy)]
pub(crate) struct Partition {
    pub number: usize,
    pub count: usize,
}

impl std::str::FromStr for Partition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(m, n)| (m.parse::<u16>(), n.parse::<u16>())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => {
                Ok(Self { number: number.into(), count: count.into() })
            }
            _ => Err("write it as in 2/3, with a first number from 1 to the second"),
        }
    }
}

#[derive(Args)]
pub(crate) struct Remap {
    /// The text or lcov file [default: standard input]
    pub file: Option<PathBuf>,
    /// The generated file that a shader compiler's locations such as 0:3: are about
    #[arg(long, value_name = "PATH")]
    pub shader: Option<PathBuf>,
    /// The Cargo.toml to start from
    #[arg(short, long, value_name = "PATH")]
    pub manifest_path: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum MatrixRun {
    Check,
    Clippy,
    Test,
}

impl MatrixRun {
    pub fn name(self) -> &'static str {
        match self {
            Self::Check => "check",
            Self::Clippy => "clippy",
            Self::Test => "test",
        }
    }
}

#[derive(Args)]
pub(crate) struct Generate {
    /// Write nothing; print a diff, and fail if a generated file is stale
    #[arg(long)]
    pub check: bool,
    /// Also replace files that lack the header of a generated file
    #[arg(long, conflicts_with = "check")]
    pub force: bool,
    /// Do not let rustc check changed blocking code for futures
    #[arg(long, conflicts_with = "check")]
    pub no_verify: bool,
    #[command(flatten)]
    pub warnings: WarningFlag,
    #[command(flatten)]
    pub bound: BoundFlag,
    #[command(flatten)]
    pub packages: PackageFlags,
}

#[derive(Args)]
pub(crate) struct Eject {
    /// Where to write the copy: a new or empty folder, or one that holds an earlier copy
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Do not compile the copy to check it, nor blocking code to look for futures
    #[arg(long)]
    pub no_verify: bool,
    #[command(flatten)]
    pub fixed: FixedValues,
    #[command(flatten)]
    pub warnings: WarningFlag,
    #[command(flatten)]
    pub packages: PackageFlags,
}

/// Fixed values for the variables that have no `#[cfg]` form.
#[derive(Args)]
pub(crate) struct FixedValues {
    /// Give a variable a fixed value, such as env.PORT=80 or cargo.profile=release
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,
    /// Treat an environment variable as unset, such as env.PORT
    #[arg(long, value_name = "NAME")]
    pub unset: Vec<String>,
    #[command(flatten)]
    pub bound: BoundFlag,
}

#[derive(Args)]
pub(crate) struct Switch {
    /// Files, folders or patterns [default: the conditioned sources and src/]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: SwitchFlags,
    #[command(flatten)]
    pub features: FeatureFlags,
    #[command(flatten)]
    pub packages: PackageFlags,
}
