//! Standard error: colour and the progress bar.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};

use indicatif::ProgressBar;

/// A shorter run shows no bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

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

impl Progress {
    fn new(files: usize) -> Self {
        Self { started: Instant::now(), total: files as u64, done: 0, bar: None }
    }

    /// Counts a file. A run reads the files twice, and the bar fills once for each read.
    fn advance(&mut self, elapsed: Duration) {
        self.done = self.done % self.total.max(1) + 1;
        if elapsed > PROGRESS_DELAY {
            self.bar.get_or_insert_with(|| ProgressBar::new(self.total)).set_position(self.done);
        }
    }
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

    /// Writes a line above the progress bar, without its colours if they are unwanted.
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

    pub fn start_progress(&mut self, files: usize) {
        if std::io::stderr().is_terminal() {
            self.progress = Some(Progress::new(files));
        }
    }

    pub fn advance(&mut self) {
        if let Some(progress) = &mut self.progress {
            progress.advance(progress.started.elapsed());
        }
    }

    pub fn end_progress(&mut self) {
        if let Some(Progress { bar: Some(bar), .. }) = self.progress.take() {
            bar.finish_and_clear();
        }
    }
}

/// A path that can neither steer the terminal nor pose as two lines.
pub(crate) fn printable_path(path: &Path) -> String {
    let printable =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    path.to_string_lossy().chars().map(printable).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bar_waits_then_fills_once_for_each_read_and_goes_at_the_end() {
        let mut progress = Progress::new(3);
        progress.advance(PROGRESS_DELAY);
        assert!(progress.bar.is_none());
        let positions = [(); 5].map(|()| {
            progress.advance(PROGRESS_DELAY * 2);
            progress.bar.as_ref().unwrap().position()
        });
        assert_eq!(positions, [2, 3, 1, 2, 3]);

        let bar = progress.bar.clone().unwrap();
        assert_eq!(bar.length(), Some(3));
        let mut terminal = Terminal { colour: ColorChoice::Never, progress: Some(progress) };
        terminal.end_progress();
        assert!(bar.is_finished() && terminal.progress.is_none());
    }
}
