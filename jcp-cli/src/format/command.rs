//! `cargo jcp fmt`: finds the files to format, and writes or checks them.

use std::collections::BTreeMap;

use std::path::{Path, PathBuf};

use jcp_core::__private::real_path;
use jcp_core::{Diagnostic, Kind, Location, Options, Result, Severity};

use crate::arguments::cargo::Fmt;
use crate::format::{FormatError, Rustfmt, Source};
use crate::report::{Failure, Outcome, Reporter, printable_path};
use crate::support::files::relative_to_cwd;
use crate::support::files::{diff, read_stream, rewrite_file};
use crate::workspace::Member;
use crate::workspace::Workspace;

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// How one file is to be formatted.
#[derive(Clone)]
struct File {
    options: Options,
    /// A conditioned file need not parse as it stands. Any other must.
    is_conditioned: bool,
}

pub(crate) fn run(arguments: &Fmt, reporter: &mut Reporter) -> Outcome {
    let arguments = &check_rustfmt_arguments(arguments)?;
    let mut flags = arguments.packages.clone();
    flags.workspace |= arguments.all;
    let workspace = Workspace::load(&flags);

    if arguments.stdin || arguments.files == [Path::new("-")] {
        // An editor may hand over a file that is in no package.
        let workspace = workspace.ok();
        let member = workspace
            .as_ref()
            .map(|workspace| workspace.member_containing(Path::new(".")))
            .transpose()?;
        return format_stdin(member.flatten().as_ref(), arguments, reporter);
    }

    let workspace = workspace?;
    let mut formatter = Formatter { arguments, reporter, changed: 0 };
    if arguments.files.is_empty() {
        for member in workspace.members()? {
            formatter.format_package(member)?;
        }
    }
    for path in &arguments.files {
        let member = workspace.member_containing(path)?;
        let options = member.as_ref().map(|member| member.manifest.settings.options.clone());
        let file = File { options: options.unwrap_or_default(), is_conditioned: true };
        formatter.format_file(path, &file, &rustfmt(member.as_ref(), arguments))?;
    }

    if arguments.check && formatter.changed > 0 {
        let error = Diagnostic::new(
            Kind::Output,
            format!("formatting would change {} files", formatter.changed),
        );
        return Err(error.with_hint("run the same command without `--check`").into());
    }
    Ok(())
}

/// Takes `-- --check` as `--check`, as `cargo fmt` does. rustfmt's other modes are refused, since
/// they make it print something else than the formatted text.
fn check_rustfmt_arguments(typed: &Fmt) -> Outcome<Fmt> {
    let mut arguments = typed.clone();
    arguments.check |=
        arguments.rustfmt.extract_if(.., |argument| argument == "--check").count() > 0;
    for argument in arguments.rustfmt.iter().map(|argument| argument.to_string_lossy()) {
        let is_allowed = ["--config", "--edition", "--style-edition"]
            .iter()
            .any(|flag| argument.starts_with(flag));
        if argument.starts_with('-') && !is_allowed {
            return Err(Failure::usage(
                format!("`{argument}` cannot be passed to rustfmt"),
                "pass only --config, --config-path, --edition or --style-edition",
            ));
        }
    }
    Ok(arguments)
}

fn rustfmt(member: Option<&Member<'_>>, arguments: &Fmt) -> Rustfmt {
    Rustfmt {
        arguments: arguments.rustfmt.clone(),
        ..member.map_or(Rustfmt::for_latest_edition(), Member::rustfmt)
    }
}

impl Member<'_> {
    /// rustfmt for this package's edition.
    pub fn rustfmt(&self) -> Rustfmt {
        Rustfmt { edition: self.package.edition.as_str().to_owned(), arguments: Vec::new() }
    }
}

/// Formats standard input. What cannot be formatted is printed as it came, so that no text is lost.
fn format_stdin(member: Option<&Member<'_>>, arguments: &Fmt, reporter: &mut Reporter) -> Outcome {
    reporter.reserve_stdout();
    let path = Path::new("<stdin>");
    let bytes = read_stream(Path::new("-"))?;
    let options = member.map(|member| member.manifest.settings.options.clone()).unwrap_or_default();
    let result = format(path, &bytes, &options, &rustfmt(member, arguments), reporter);
    match result {
        Ok(new) if arguments.check && new.as_bytes() != bytes => {
            reporter.print(diff("<stdin>", &String::from_utf8_lossy(&bytes), "<stdin>", &new));
            return Err(Failure::Status(1));
        }
        Ok(_) if arguments.check => {}
        Ok(new) => _ = reporter.print(new),
        Err(FormatError::Unparsable(error) | FormatError::Failed(error)) => {
            if !arguments.check {
                reporter.print(&bytes);
            }
            return Err(error.into());
        }
    }
    Ok(())
}

/// Formats the bytes of a file, and reports the items that are left as they are.
fn format(
    path: &Path,
    bytes: &[u8],
    options: &Options,
    rustfmt: &Rustfmt,
    reporter: &mut Reporter,
) -> std::result::Result<String, FormatError> {
    let whole = str::from_utf8(bytes).map_err(|_| {
        let message =
            format!("`{}` is not formatted, since rustfmt reads only UTF-8", path.display());
        FormatError::Unparsable(
            Diagnostic::new(Kind::Encoding, message).with_hint("save it as UTF-8"),
        )
    })?;
    let text = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole);
    let formatted = Source { path, text, options }.format(rustfmt)?;
    for span in formatted.protected {
        let note = Diagnostic::new(
            Kind::Syntax,
            "left as it is, to protect its markers; `cargo jcp lint` says how to write them",
        );
        let location = Location::new(path, text, span.range());
        reporter.message(&note.with_severity(Severity::Note).with_location(location));
    }
    Ok([&whole[..whole.len() - text.len()], &formatted.text].concat())
}

struct Formatter<'a> {
    arguments: &'a Fmt,
    reporter: &'a mut Reporter,
    /// How many files have been changed, or would be.
    changed: usize,
}

impl Formatter<'_> {
    fn format_package(&mut self, member: Member<'_>) -> Outcome {
        let rustfmt = rustfmt(Some(&member), self.arguments);

        // The keys are real paths, since one file may be reached in several ways.
        let mut files = BTreeMap::new();
        let real = |path: PathBuf| real_path(&path).unwrap_or(path);
        let plain =
            File { options: member.manifest.settings.options.clone(), is_conditioned: false };
        for target in &member.package.targets {
            let for_target = Rustfmt {
                edition: target.edition.as_str().to_owned(),
                arguments: rustfmt.arguments.clone(),
            };
            match for_target.unformatted_modules(target.src_path.as_std_path()) {
                Ok(paths) => {
                    files.extend(paths.into_iter().map(|path| (real(path), plain.clone())))
                }
                Err(error) => self.reporter.message_relative_to_cwd(&error),
            }
        }

        // The package's own files are formatted even if its build script does not compile.
        match member.analyse(&Default::default(), self.reporter) {
            Ok(package) => {
                for error in package.analysis.unparsed().iter() {
                    self.reporter.message_relative_to_cwd(error);
                }
                for (path, options) in package.analysis.rust_sources()? {
                    files.insert(real(path), File { options, is_conditioned: true });
                }
            }
            Err(Failure::Error(error)) => self.reporter.message_relative_to_cwd(&error),
            Err(other) => return Err(other),
        }

        for (path, file) in &files {
            self.format_file(&relative_to_cwd(path), file, &rustfmt)?;
        }
        Ok(())
    }

    fn format_file(&mut self, path: &Path, file: &File, rustfmt: &Rustfmt) -> Result<()> {
        let old = read_stream(path)?;
        let new = match format(path, &old, &file.options, rustfmt, self.reporter) {
            Ok(new) if new.as_bytes() == old => return Ok(()),
            Ok(new) => new,
            Err(FormatError::Unparsable(problem)) => {
                let severity =
                    if file.is_conditioned { Severity::Warning } else { Severity::Error };
                self.reporter.message(&problem.with_severity(severity));
                return Ok(());
            }
            Err(FormatError::Failed(error)) => return Err(error),
        };

        self.changed += 1;
        if self.arguments.check {
            let name = printable_path(path);
            self.reporter.print(diff(&name, &String::from_utf8_lossy(&old), &name, &new));
            return Ok(());
        }
        rewrite_file(path, new.as_bytes())
    }
}
