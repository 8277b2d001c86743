//! Standard error: colour and the progress bar.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::{AnsiColor, Style};
use indicatif::ProgressBar;
use jcp_core::{Diagnostic, Severity};

/// A shorter run shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Terminal {
    colour: ColorChoice,
    progress: Option<Progress>,
}

struct Progress {
    started: Instant,
    total: u64,
    done: u64,
    bar: Option<ProgressBar>,
}

impl Terminal {
    pub fn new(colour: clap::ColorChoice) -> Self {
        let colour = match colour {
            clap::ColorChoice::Auto => ColorChoice::Auto,
            clap::ColorChoice::Always => ColorChoice::Always,
            clap::ColorChoice::Never => ColorChoice::Never,
        };
        Self { colour, progress: None }
    }

    pub fn line(&self, text: &str) {
        // If standard error is closed, nobody is left to tell.
        let write = || {
            _ = AutoStream::new(std::io::stderr(), self.colour)
                .write_all([text, "\n"].concat().as_bytes())
        };
        match &self.progress {
            Some(Progress { bar: Some(bar), .. }) => bar.suspend(write),
            _ => write(),
        }
    }

    pub fn expect(&mut self, files: usize) {
        let progress =
            Progress { started: Instant::now(), total: files as u64, done: 0, bar: None };
        self.progress = std::io::stderr().is_terminal().then_some(progress);
    }

    /// Counts a file. The bar fills once for each of the two reads.
    pub fn advance(&mut self) {
        let Some(progress) = &mut self.progress else { return };
        progress.done = progress.done % progress.total.max(1) + 1;
        if progress.started.elapsed() > PATIENCE {
            progress
                .bar
                .get_or_insert_with(|| ProgressBar::new(progress.total))
                .set_position(progress.done);
        }
    }

    pub fn end_progress(&mut self) {
        if let Some(Progress { bar: Some(bar), .. }) = self.progress.take() {
            bar.finish_and_clear();
        }
    }
}

/// The message with rustc's colours.
pub(super) fn styled(message: &Diagnostic) -> String {
    let (bold, body, severity) = (Style::new().bold(), message.body(), message.severity());
    let colour = match severity {
        Severity::Error => AnsiColor::BrightRed,
        Severity::Warning => AnsiColor::Yellow,
        _ => AnsiColor::BrightGreen,
    };
    let (colour, mut lines) = (colour.on_default().bold(), body.split('\n'));
    let mut text =
        format!("{colour}{severity}{colour:#}{bold}: {}{bold:#}", lines.next().unwrap_or_default());
    for line in lines {
        let before_carets = line.trim_end_matches('^');
        text += &match before_carets.trim() {
            "|" => format!("\n{before_carets}{colour}{}{colour:#}", &line[before_carets.len()..]),
            _ => format!("\n{line}"),
        };
    }
    text
}

/// A path that can neither steer the terminal nor pose as two lines.
pub(crate) fn shown(path: &Path) -> String {
    let printable =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    path.to_string_lossy().chars().map(printable).collect()
}
