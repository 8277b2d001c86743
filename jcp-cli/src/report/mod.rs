//! Everything that the programs print, and the exit status that follows from it.

mod flags;
pub(crate) mod json;
mod render;
mod terminal;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use jcp_core::{Diagnostic, Event, Kind, Listener, Options, Report, Settings, Severity};
use serde_json::{Value, json};

use self::flags::Format;
pub(crate) use self::flags::{ReportFlags, WarningFlag};
use self::terminal::Terminal;
pub(crate) use self::terminal::printable_path;
use crate::support::words::count;

/// How many files `--timings` lists.
const SLOWEST_FILES: usize = 5;

/// Why a command ended early.
pub(crate) enum Failure {
    /// The command line is wrong. The exit status is 2.
    Usage(Diagnostic),
    /// The input is wrong, or the work failed. The exit status is 1.
    Error(Diagnostic),
    /// The cause has been printed, by this program or by one that it ran.
    Status(u8),
}

impl Failure {
    pub fn usage(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::Usage(Diagnostic::new(Kind::Settings, message).with_hint(hint))
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

/// The error of a `--check` that has found something to change.
pub(crate) fn check_failed(message: String) -> Diagnostic {
    Diagnostic::new(Kind::Output, message).with_hint("run the same command without `--check`")
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

/// How much the user wants to see. Each line has the lowest level at which it is shown.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Level {
    Quiet,
    Normal,
    Verbose,
}

#[derive(PartialEq)]
enum Stdout {
    /// JSON messages go there.
    Free,
    /// The command's result goes there, so JSON messages go to standard error.
    Reserved,
    /// The reader has gone, or a write has failed.
    Closed,
}

/// Sends results to standard output, and messages to standard error and the log file.
pub(crate) struct Reporter {
    pub level: Level,
    format: Format,
    terminal: Terminal,
    stdout: Stdout,
    log: Option<LogFile>,
    /// The time of each file, if `--timings` wants it.
    file_times: Option<Vec<(Duration, PathBuf)>>,
    denies_warnings: bool,
    /// The settings of the job or package that the command works on, whose `allow` applies.
    settings: Options,
    /// How many errors have been reported.
    errors: usize,
}

struct LogFile {
    path: PathBuf,
    file: File,
}

impl Reporter {
    /// Runs a command, reports its failure, and gives the exit status.
    pub fn run(flags: &ReportFlags, command: impl FnOnce(&mut Self) -> Outcome) -> ExitCode {
        let mut reporter = Self {
            level: match flags {
                ReportFlags { verbose: true, .. } => Level::Verbose,
                ReportFlags { quiet: true, .. } => Level::Quiet,
                _ => Level::Normal,
            },
            format: flags.message_format,
            terminal: Terminal::new(flags.color),
            stdout: Stdout::Free,
            log: None,
            file_times: flags.timings.then(Vec::new),
            denies_warnings: false,
            settings: Options::new(),
            errors: 0,
        };

        let opened = flags.log_file.as_deref().map_or(Ok(()), |path| reporter.open_log(path));
        let (error, status) = match opened.and_then(|()| command(&mut reporter)) {
            Ok(()) => return u8::from(reporter.failed()).into(),
            Err(Failure::Status(status)) => return status.into(),
            Err(Failure::Error(error)) => (error, 1),
            Err(Failure::Usage(error)) => (error, 2),
        };
        reporter.message(&error);
        status.into()
    }

    fn open_log(&mut self, path: &Path) -> Outcome {
        let file = File::options().create(true).append(true).open(path);
        let file = file.map_err(|error| Diagnostic::io("write", path, &error))?;
        self.log = Some(LogFile { path: path.to_owned(), file });
        Ok(())
    }

    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }

    /// Obeys `--deny-warnings`: each later warning is reported as an error.
    pub fn deny_warnings(&mut self, flag: &WarningFlag) {
        self.denies_warnings = flag.deny_warnings;
    }

    /// From now on, hides the warnings that `settings` accept.
    pub fn use_settings(&mut self, settings: &Settings) {
        self.settings = settings.options.clone();
    }

    /// Whether an error has been reported.
    pub fn failed(&self) -> bool {
        self.errors > 0
    }

    /// How many errors have been reported, including the warnings that `--deny-warnings` denies.
    pub fn errors(&self) -> usize {
        self.errors
    }

    /// Says that a result will go to standard output.
    pub fn reserve_stdout(&mut self) {
        if self.stdout == Stdout::Free {
            self.stdout = Stdout::Reserved;
        }
    }

    /// Writes a result to standard output, and tells whether anyone still reads it.
    pub fn print(&mut self, result: impl AsRef<[u8]>) -> bool {
        let mut stdout = io::stdout();
        if self.stdout != Stdout::Closed
            && let Err(error) = stdout.write_all(result.as_ref()).and_then(|()| stdout.flush())
        {
            self.stdout = Stdout::Closed;
            if error.kind() != io::ErrorKind::BrokenPipe {
                self.message(&Diagnostic::io("write", Path::new("standard output"), &error));
            }
        }
        self.stdout != Stdout::Closed
    }

    /// Reports a diagnostic. An error makes the command fail, but does not stop it.
    pub fn message(&mut self, message: &Diagnostic) {
        if self.settings.accepts(message) {
            return;
        }
        if self.denies_warnings && message.severity() == Severity::Warning {
            let error = message.clone().with_severity(Severity::Error);
            return self.message(&error.with_note("`--deny-warnings` makes this warning an error"));
        }

        self.errors += usize::from(message.is_error());
        let level = if message.is_error() { Level::Quiet } else { Level::Normal };
        self.emit(level, &render::styled(message), || json::message(message));
    }

    /// Reports diagnostics whose paths may be absolute. Those below the working folder are
    /// shortened.
    pub fn messages<'d>(&mut self, diagnostics: impl IntoIterator<Item = &'d Diagnostic>) {
        for diagnostic in diagnostics {
            let cwd = std::env::current_dir().unwrap_or_default();
            self.message(&diagnostic.clone().relative_to(&cwd));
        }
    }

    /// A line of progress or a summary.
    pub fn status(&mut self, text: &str) {
        self.emit(Level::Normal, text, || json!({"reason": "status", "message": text}));
    }

    /// Prints `text` to standard output or, with `--message-format json`, the `event` instead.
    pub fn result(&mut self, level: Level, text: &str, event: impl FnOnce() -> Value) {
        if self.is_json() {
            return self.emit(level, text, event);
        }
        self.append_to_log(text);
        if level <= self.level {
            self.print([text, "\n"].concat());
        }
    }

    /// Shows and logs `text` or, with `--message-format json`, the `event`.
    fn emit(&mut self, level: Level, text: &str, event: impl FnOnce() -> Value) {
        if !self.is_json() {
            self.append_to_log(text);
            if level <= self.level {
                self.terminal.line(text);
            }
            return;
        }

        // JSON has the verbose events even without `--verbose`.
        let line = event().to_string();
        self.append_to_log(&line);
        if self.level == Level::Quiet && level != Level::Quiet {
            return;
        }
        match self.stdout {
            Stdout::Free => _ = self.print(line + "\n"),
            Stdout::Reserved | Stdout::Closed => self.terminal.line(&line),
        }
    }

    fn append_to_log(&mut self, text: &str) {
        // The log is taken out, so that its own error is not logged again.
        if let Some(mut log) = self.log.take() {
            match writeln!(log.file, "{}", anstream::adapter::strip_str(text)) {
                Ok(()) => self.log = Some(log),
                Err(error) => self.message(&Diagnostic::io("write", &log.path, &error)),
            }
        }
    }

    /// The report's summary, in which a denied warning counts as the error that it was shown as.
    fn summary(&self, report: &Report) -> String {
        if !self.denies_warnings {
            return report.summary();
        }

        let mut shown = report.clone();
        shown.diagnostics.append(&mut shown.advice);
        for message in &mut shown.diagnostics {
            if message.severity() == Severity::Warning {
                *message = message.clone().with_severity(Severity::Error);
            }
        }
        shown.summary()
    }

    fn report_totals(&mut self, report: &Report) {
        self.terminal.end_progress();
        let level = if self.stdout == Stdout::Free { Level::Normal } else { Level::Verbose };
        self.emit(level, &self.summary(report), || json::finished(report));

        let Some(mut files) = self.file_times.as_mut().map(std::mem::take) else { return };
        files.sort_by(|a, b| b.cmp(a));
        let phases = report.timings.iter().map(|(phase, time)| ((*phase).to_owned(), *time));
        let slowest =
            files.iter().take(SLOWEST_FILES).map(|(time, file)| (printable_path(file), *time));
        for (name, time) in phases.chain(slowest) {
            let seconds = time.as_secs_f64();
            let event = || json!({"reason": "timing", "name": name, "seconds": seconds});
            self.emit(Level::Quiet, &format!("{:>10.2} ms  {name}", seconds * 1e3), event);
        }
    }
}

impl Listener for Reporter {
    fn event(&mut self, event: &Event<'_>) {
        match *event {
            Event::Started { files, .. } => {
                if self.level == Level::Normal && !self.is_json() {
                    self.terminal.start_progress(files);
                }
                let event = || json!({"reason": "started", "files": files});
                self.emit(Level::Verbose, &format!("selected {}", count(files, "file")), event);
            }
            Event::Read { .. } => self.terminal.advance(),
            Event::File { source, action, elapsed, .. } => {
                self.terminal.advance();
                if let Some(file_times) = &mut self.file_times {
                    file_times.push((elapsed, source.to_owned()));
                }
                if self.level == Level::Verbose || self.is_json() || self.log.is_some() {
                    let text = format!("{} {}", action.name(), printable_path(source));
                    self.emit(Level::Verbose, &text, || json::file(source, action.name()));
                }
            }
            Event::Message(message) | Event::Advice(message) => self.message(message),
            Event::Finished(report) => self.report_totals(report),
            _ => {}
        }
    }
}
