//! Events from a run, for progress bars and logs.

use std::path::Path;
use std::time::Duration;

use super::Report;
use crate::Diagnostic;

/// Receives the events of a [run](super::run), in path order and on the caller's thread.
pub trait Listener {
    /// Called for each event.
    fn event(&mut self, event: &Event<'_>);
}

impl<F: FnMut(&Event<'_>)> Listener for F {
    fn event(&mut self, event: &Event<'_>) {
        self(event);
    }
}

/// Something that happened in a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The files are selected.
    #[non_exhaustive]
    Started {
        /// How many `File` events follow.
        files: usize,
    },
    /// A source has been read for the first time. All of these come before the first `File` event.
    #[non_exhaustive]
    Read {
        /// The source.
        source: &'a Path,
    },
    /// A source is done.
    #[non_exhaustive]
    File {
        /// The source.
        source: &'a Path,
        /// What was done with it.
        action: Action,
        /// How long that took.
        elapsed: Duration,
    },
    /// A note, warning or error.
    Message(&'a Diagnostic),
    /// A warning that must never fail a build, even one that denies warnings.
    Advice(&'a Diagnostic),
    /// The run is over.
    Finished(&'a Report),
}

/// What was done with a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// It was expanded.
    Processed,
    /// It was copied as it is.
    Copied,
    /// A file token or `//#excludeif` left it out.
    SwitchedOff,
    /// It has an error.
    Failed,
}

impl Action {
    /// A word for logs: `processed`, `copied`, `switched-off` or `failed`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Processed => "processed",
            Self::Copied => "copied",
            Self::SwitchedOff => "switched-off",
            Self::Failed => "failed",
        }
    }
}

/// A listener that ignores everything. The report has the messages too.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Listener for Silent {
    fn event(&mut self, _: &Event<'_>) {}
}

/// Forwards events to the `log` crate, under the target `jcp`.
#[cfg(feature = "log")]
#[derive(Clone, Copy, Debug, Default)]
pub struct LogListener;

#[cfg(feature = "log")]
impl Listener for LogListener {
    fn event(&mut self, event: &Event<'_>) {
        use crate::Severity;
        match event {
            Event::Started { files } => {
                log::debug!(target: "jcp", "selected {}", crate::support::words::count(*files, "file"))
            }
            Event::Read { source } => log::trace!(target: "jcp", "read {}", source.display()),
            Event::File { source, action, .. } => {
                log::debug!(target: "jcp", "{} {}", action.name(), source.display())
            }
            Event::Message(message) | Event::Advice(message) => {
                let level = match message.severity() {
                    Severity::Note => log::Level::Info,
                    Severity::Error => log::Level::Error,
                    Severity::Warning => log::Level::Warn,
                };
                log::log!(target: "jcp", level, "{}", message.body());
            }
            Event::Finished(report) => log::info!(target: "jcp", "{}", report.summary()),
        }
    }
}
