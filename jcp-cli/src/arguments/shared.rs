//! The groups of flags that several commands take.

use std::path::PathBuf;

use clap::Args;

#[derive(Args, Default)]
#[command(next_help_heading = "Tokens")]
pub(crate) struct TokenFlags {
    /// Tokens that are on, separated by commas
    #[arg(short, long, value_name = "TOKENS", value_delimiter = ',')]
    pub enable: Vec<String>,
    /// Tokens that are off, separated by commas
    #[arg(short, long, value_name = "TOKENS", value_delimiter = ',')]
    pub disable: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Selection")]
pub(crate) struct PatternFlags {
    /// Take only files that match this pattern, such as **/*.rs; it starts at the source folder
    #[arg(long, value_name = "PATTERN")]
    pub include: Vec<String>,
    /// Leave out files that match this pattern, such as tests/
    #[arg(long, value_name = "PATTERN")]
    pub exclude: Vec<String>,
}

/// What to process and how.
#[derive(Args)]
pub(crate) struct JobFlags {
    /// Source folders or files [default: those of --settings]
    #[arg(value_name = "SRC", required_unless_present = "settings", help_heading = "Arguments")]
    pub sources: Vec<PathBuf>,
    #[command(flatten)]
    pub tokens: TokenFlags,
    /// Set a variable; without a value it is true
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,
    /// Evaluate cfg(…) as rustc does for this target, or for `host`
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// Set a cfg, such as unix or target_os=linux
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub cfg: Vec<String>,
    #[command(flatten)]
    pub patterns: PatternFlags,
    /// Copy files that match this pattern without processing them
    #[arg(long, value_name = "PATTERN")]
    pub copy: Vec<String>,
    /// Also take files such as .git and editors' backups, which are left out by default
    #[arg(long)]
    pub no_default_excludes: bool,
    /// Rename outputs, as in glob:*.in:*. MAPPER is flatten, merge:TO, or TYPE:FROM:TO with the
    /// type glob, regexp, package or unpackage. Several apply in order
    #[arg(long, value_name = "MAPPER")]
    pub rename: Vec<String>,
    /// Read settings from this TOML file, or from [package.metadata.jcp] of this Cargo.toml
    #[arg(long, value_name = "FILE", help_heading = "Processing")]
    pub settings: Option<PathBuf>,
    /// What happens to comments [default: keep]
    #[arg(long, value_name = "MODE", value_parser = ["keep", "keep-docs", "remove", "remove-jcp"], help_heading = "Processing")]
    pub comments: Option<String>,
    /// The dialect of the markers; classic is that of java-comment-preprocessor [default: native]
    #[arg(long, value_parser = ["native", "classic"], help_heading = "Processing")]
    pub dialect: Option<String>,
    /// The encoding of sources that have no byte-order mark, such as Cp1251
    #[arg(long, value_name = "NAME", help_heading = "Processing")]
    pub encoding: Option<String>,
    /// Start each output with a comment that names its source
    #[arg(long, help_heading = "Processing")]
    pub header: bool,
    /// Set any key of a settings file, such as keep-lines=false or max-rounds=50000000
    #[arg(long, value_name = "KEY=VALUE", help_heading = "Processing")]
    pub set: Vec<String>,
    /// Use at most this many threads [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = "Processing")]
    pub jobs: Option<std::num::NonZeroUsize>,
}

/// How files are switched in place.
#[derive(Args)]
pub(crate) struct SwitchFlags {
    /// Change nothing; print a diff, and fail if a file would change
    #[arg(long)]
    pub check: bool,
    /// Copy the original of each changed file under this folder
    #[arg(short, long, value_name = "DIR")]
    pub backup: Option<PathBuf>,
    /// Keep the original of each changed file as NAME~
    #[arg(short, long)]
    pub tilde: bool,
    /// Keep modification times
    #[arg(short = 'p', long)]
    pub keep_times: bool,
    /// List the files that change; -v lists all
    #[arg(short = 'm', long)]
    pub list_modified: bool,
    /// Set encoding, whitespace or a limit, such as whitespace=true
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    #[command(flatten)]
    pub tokens: TokenFlags,
    #[command(flatten)]
    pub patterns: PatternFlags,
}

#[derive(Args)]
pub(crate) struct BoundFlag {
    /// Try every combination of conditions in a file with at most N of them, and all pairs in
    /// other files
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u8).range(..=20))]
    pub bound: u8,
}
