//! Runs the user's rustfmt.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use cargo_metadata::Edition;
use jcp_core::__private::LineIndex;
use jcp_core::{Diagnostic, Kind, Location};

pub(crate) struct Rustfmt {
    edition: Edition,
    arguments: Vec<OsString>,
}

/// Why there is no formatted text.
pub(crate) enum FormatError {
    /// The text does not parse with all its branches present.
    Unparsable(Diagnostic),
    /// rustfmt is missing, or its configuration is wrong.
    Failed(Diagnostic),
}

impl Rustfmt {
    /// Files outside any package have no `edition`, and get the latest.
    pub fn new(edition: Option<Edition>, arguments: &[OsString]) -> Self {
        Self { edition: edition.unwrap_or(Edition::E2024), arguments: arguments.to_vec() }
    }

    /// Runs rustfmt in `folder`, with `input` as its standard input.
    fn run(&self, folder: &Path, arguments: &[&Path], input: &str) -> Result<Output, Diagnostic> {
        let program = std::env::var_os("RUSTFMT").unwrap_or_else(|| "rustfmt".into());
        let cannot_run = |error| {
            Diagnostic::io("run", Path::new(&program), &error)
                .with_hint("install it: `rustup component add rustfmt`")
        };

        let mut command = Command::new(&program);
        command.arg("--color=never").args(&self.arguments).args(arguments);
        let is_edition = |argument: &OsString| argument.to_string_lossy().starts_with("--edition");
        if !self.arguments.iter().any(is_edition) {
            command.args(["--edition", self.edition.as_str()]);
        }
        // For standard input, rustfmt.toml is searched from the working folder.
        if folder.is_dir() {
            command.current_dir(folder);
        }

        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().map_err(cannot_run)?;
        // rustfmt reads all before it writes. If it stops early, its status says why.
        if let Some(mut stdin) = child.stdin.take() {
            let _ = stdin.write_all(input.as_bytes());
        }
        child.wait_with_output().map_err(cannot_run)
    }

    /// Formats `text`, which is the content of `path`. Other modules are not followed.
    pub fn format(&self, path: &Path, text: &str) -> Result<String, FormatError> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let output = self.run(folder, &[], text).map_err(FormatError::Failed)?;
        if !output.status.success() {
            let stderr = String::from_utf8_lossy(&output.stderr);
            return Err(match syntax_error(&stderr, path, text) {
                Some(error) => FormatError::Unparsable(error),
                None => FormatError::Failed(failure(&stderr)),
            });
        }
        match String::from_utf8(output.stdout) {
            // There is no output for a file that rustfmt is told to skip.
            Ok(formatted) if formatted.is_empty() => Ok(text.to_owned()),
            Ok(formatted)
                if is_crlf(text) && !is_crlf(&formatted) && self.keeps_line_ends(folder) =>
            {
                Ok(formatted.replace('\n', "\r\n"))
            }
            Ok(formatted) => Ok(formatted),
            Err(_) => Err(FormatError::Failed(failure("its output is not UTF-8"))),
        }
    }

    /// `newline_style = "Auto"` promises the file's own line ends, but rustfmt 1.9 writes LF.
    fn keeps_line_ends(&self, folder: &Path) -> bool {
        let output = self.run(folder, &["--print-config", "current", "."].map(Path::new), "");
        output.is_ok_and(|output| {
            String::from_utf8_lossy(&output.stdout).contains("newline_style = \"Auto\"")
        })
    }

    /// The files in the module tree of `root` that rustfmt would change.
    pub fn unformatted_modules(&self, root: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
        let output = self.run(Path::new(""), &["--check".as_ref(), "-l".as_ref(), root], "")?;
        let stderr = String::from_utf8_lossy(&output.stderr);
        let files =
            Vec::from_iter(String::from_utf8_lossy(&output.stdout).lines().map(PathBuf::from));
        let has_error =
            files.is_empty() || stderr.lines().any(|line| line.to_lowercase().starts_with("error"));
        if !output.status.success() && has_error {
            return Err(failure(&stderr));
        }
        Ok(files)
    }
}

fn is_crlf(text: &str) -> bool {
    text.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'))
}

fn failure(stderr: &str) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, format!("rustfmt failed: {}", stderr.trim()))
}

/// Reads rustfmt's first error, if it has the form `error: …`, then ` --> <stdin>:LINE:COLUMN`.
fn syntax_error(stderr: &str, path: &Path, text: &str) -> Option<Diagnostic> {
    let (before, after) = stderr.split_once("--> <stdin>:")?;
    let (_, cause) = before.lines().find(|line| line.starts_with("error"))?.split_once(": ")?;
    let (line, column) = after.lines().next()?.split_once(':')?;
    let at = LineIndex::of_rust(text)
        .offset(text, line.parse().ok()?, column.parse().ok()?)
        .unwrap_or(text.len());

    let message =
        format!("this file is not formatted, since it does not parse as it stands: {cause}");
    Some(Diagnostic::new(Kind::Syntax, message).with_location(Location::new(
        path,
        text,
        at..at + 1,
    )))
}
