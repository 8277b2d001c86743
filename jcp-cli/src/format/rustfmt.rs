//! Runs the user's rustfmt.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use cargo_metadata::Edition;
use jcp_core::__private::text::LineIndex;
use jcp_core::{Diagnostic, Kind, Location};

/// rustfmt sometimes changes its own output. It gets this many more runs to settle.
pub(super) const MAX_REPEATS: usize = 3;

#[derive(Clone)]
pub(crate) struct Rustfmt {
    edition: Edition,
    arguments: Vec<OsString>,
    /// The file from which rustfmt.toml is searched, if not from each formatted file.
    pub(super) crate_root: Option<PathBuf>,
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
        let edition = edition.unwrap_or(Edition::E2024);
        Self { edition, arguments: with_absolute_config_path(arguments), crate_root: None }
    }

    /// `cargo fmt` formats a whole module tree with the configuration of its root file.
    pub fn configured_for(self, crate_root: &Path) -> Self {
        Self { crate_root: Some(crate_root.to_owned()), ..self }
    }

    /// rustfmt gives up on code that it cannot fit into its width, and then normalises nothing.
    pub(super) fn without_width_limit(&self) -> Self {
        let mut unlimited = self.clone();
        unlimited.arguments.push("--config=max_width=100000".into());
        unlimited
    }

    /// The same rustfmt, with these boolean options off.
    pub(super) fn without_options(&self, options: &[&str]) -> Self {
        let mut changed = self.clone();
        changed
            .arguments
            .extend(options.iter().map(|name| format!("--config={name}=false").into()));
        changed
    }

    /// Runs rustfmt in `folder`, with `input` as its standard input.
    pub(super) fn run(
        &self,
        folder: &Path,
        arguments: &[&Path],
        input: &str,
    ) -> Result<Output, Diagnostic> {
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
        let folder = self.crate_root.as_deref().unwrap_or(path).parent().unwrap_or(Path::new(""));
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

    /// Formats `text` until `cargo fmt --check` would accept it.
    pub(super) fn format_until_stable(
        &self,
        path: &Path,
        text: &str,
    ) -> Result<String, FormatError> {
        let mut stable = text.to_owned();
        for _ in 0..=MAX_REPEATS {
            let formatted = self.format(path, &stable)?;
            if formatted == stable {
                break;
            }
            stable = formatted;
        }
        Ok(stable)
    }

    /// `newline_style = "Auto"` promises the file's own line ends, but rustfmt 1.9 writes LF.
    fn keeps_line_ends(&self, folder: &Path) -> bool {
        // rustfmt takes the path for a file, and searches from the folder that holds it.
        let output =
            self.run(folder, &["--print-config", "current", "./any.rs"].map(Path::new), "");
        output.is_ok_and(|output| {
            String::from_utf8_lossy(&output.stdout).contains("newline_style = \"Auto\"")
        })
    }

    /// The files in the module tree of `root` that rustfmt does not skip, and whether each is
    /// formatted already.
    pub(super) fn module_tree(&self, root: &Path) -> Result<BTreeMap<PathBuf, bool>, Diagnostic> {
        let [check, list, verbose] = ["--check", "--files-with-diff", "--verbose"].map(Path::new);
        let output = self.run(Path::new(""), &[check, list, verbose, root], "")?;

        let mut files = BTreeMap::new();
        for line in String::from_utf8_lossy(&output.stdout).lines() {
            let unformatted = line.strip_prefix("Incorrect newline style in ").unwrap_or(line);
            if let Some(path) = line.strip_prefix("Formatting ") {
                files.insert(PathBuf::from(path), true);
            } else if let Some(is_formatted) = files.get_mut(Path::new(unformatted)) {
                *is_formatted = false;
            }
        }

        // A failing status may only mean that some file is not formatted.
        let stderr = String::from_utf8_lossy(&output.stderr);
        let has_error = files.values().all(|is_formatted| *is_formatted)
            || stderr.lines().any(|line| line.to_lowercase().starts_with("error"));
        if !output.status.success() && has_error {
            return Err(failure(&stderr));
        }
        Ok(files)
    }
}

/// rustfmt is run in other folders, where a relative `--config-path` would mean another file.
fn with_absolute_config_path(arguments: &[OsString]) -> Vec<OsString> {
    const FLAG: &str = "--config-path";
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into()).into();

    let mut converted = Vec::<OsString>::new();
    for argument in arguments {
        let attached =
            argument.to_str().and_then(|text| text.strip_prefix(FLAG)?.strip_prefix('='));
        match attached {
            Some(path) => converted.extend([FLAG.into(), absolute(path.as_ref())]),
            None if converted.last().is_some_and(|last| last == FLAG) => {
                converted.push(absolute(argument.as_ref()))
            }
            None => converted.push(argument.clone()),
        }
    }
    converted
}

fn is_crlf(text: &str) -> bool {
    text.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'))
}

fn failure(stderr: &str) -> Diagnostic {
    Diagnostic::new(
        Kind::Syntax,
        format!("rustfmt failed: {}", stderr.trim().trim_start_matches("error: ")),
    )
    .with_hint("check rustfmt.toml, and any arguments after `--`")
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
    let hint = "rustfmt reads all branches at once: put whole statements or items in each branch";
    Some(Diagnostic::new(Kind::Syntax, message).with_hint(hint).with_location(Location::new(
        path,
        text,
        at..at + 1,
    )))
}
