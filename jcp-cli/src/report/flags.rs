//! The flags that say how messages are shown. Every command takes them.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

#[derive(Args, Default)]
#[command(next_help_heading = "Messages")]
pub(crate) struct ReportFlags {
    /// Show only errors
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Also list each file that is processed
    #[arg(short, long, global = true)]
    pub verbose: bool,
    /// When to use colour; auto respects NO_COLOR and pipes
    #[arg(long, global = true, value_name = "WHEN", value_enum, default_value_t)]
    pub color: clap::ColorChoice,
    /// How to print messages; json gives one object per line, on standard output if that is free
    #[arg(long, global = true, value_name = "FORMAT", value_enum, default_value_t)]
    pub message_format: Format,
    /// Show how long each phase and the slowest files took
    #[arg(long, global = true)]
    pub timings: bool,
    /// Also append all messages, as with --verbose, to this file
    #[arg(long, global = true, value_name = "FILE")]
    pub log_file: Option<PathBuf>,
}

/// The flag of the commands that expand files.
#[derive(Args, Clone, Default)]
pub(crate) struct WarningFlag {
    /// Fail, and write nothing, if there is a warning
    #[arg(long, help_heading = "Messages")]
    pub deny_warnings: bool,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub(crate) enum Format {
    #[default]
    Human,
    Json,
}
