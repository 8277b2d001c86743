//! `cargo jcp fmt`: finds the files to format, and writes or checks them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cargo_metadata::Edition;
use jcp_core::__private::real_path;
use jcp_core::{Diagnostic, Kind, Location, Options, Severity};

use crate::arguments::cargo::Fmt;
use crate::format::{FormatError, Rustfmt, Source};
use crate::report::{Failure, Outcome, Reporter, check_failed, printable_path};
use crate::support::files::{diff, read_stream, relative_to_cwd, rewrite_file};
use crate::workspace::{Member, Workspace};

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// The flags that may be passed to rustfmt. `--config` also covers `--config-path`.
const RUSTFMT_FLAGS: [&str; 3] = ["--config", "--edition", "--style-edition"];

/// How one file is to be formatted.
#[derive(Clone)]
struct File {
    options: Options,
    /// `None` outside any package.
    edition: Option<Edition>,
    /// A conditioned file need not parse as it stands. Any other must.
    is_conditioned: bool,
}

impl File {
    /// A file that may be conditioned, with the settings of its package if it has one.
    fn in_package(member: Option<&Member<'_>>) -> Self {
        Self {
            options: member.map(|own| own.manifest.settings.options.clone()).unwrap_or_default(),
            edition: member.map(|own| own.package.edition),
            is_conditioned: true,
        }
    }
}

pub(crate) fn run(arguments: &Fmt, reporter: &mut Reporter) -> Outcome {
    let arguments = &check_rustfmt_arguments(arguments)?;
    let mut flags = arguments.packages.clone();
    flags.workspace |= arguments.all;
    let workspace = Workspace::load(&flags);
    let mut formatter = Formatter { arguments, reporter, changed: 0 };

    if arguments.stdin || arguments.files == [Path::new("-")] {
        // An editor may hand over a file that is in no package.
        let workspace = workspace.ok();
        let member = workspace.as_ref().map(|found| found.member_containing(Path::new(".")));
        return formatter.format_stdin(&File::in_package(member.transpose()?.flatten().as_ref()));
    }

    let workspace = workspace?;

    if arguments.files.is_empty() {
        for member in workspace.members()? {
            formatter.format_package(member)?;
        }
    }
    for path in &arguments.files {
        let member = workspace.member_containing(path)?;
        formatter.format_file(path, &File::in_package(member.as_ref()))?;
    }

    if arguments.check && formatter.changed > 0 {
        return Err(
            check_failed(format!("formatting would change {} files", formatter.changed)).into()
        );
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
        let is_allowed = RUSTFMT_FLAGS.iter().any(|flag| argument.starts_with(flag));
        if argument.starts_with('-') && !is_allowed {
            return Err(Failure::usage(
                format!("`{argument}` cannot be passed to rustfmt"),
                "pass only --config, --config-path, --edition or --style-edition",
            ));
        }
    }
    Ok(arguments)
}

impl Member<'_> {
    /// rustfmt for this package's edition.
    pub fn rustfmt(&self) -> Rustfmt {
        Rustfmt::new(Some(self.package.edition), &[])
    }
}

struct Formatter<'a> {
    arguments: &'a Fmt,
    reporter: &'a mut Reporter,
    /// How many files have been changed, or would be.
    changed: usize,
}

impl Formatter<'_> {
    fn format_package(&mut self, member: Member<'_>) -> Outcome {
        // The keys are real paths, since one file may be reached in several ways.
        let mut files = BTreeMap::new();
        let real = |path: PathBuf| real_path(&path).unwrap_or(path);
        let plain = File { is_conditioned: false, ..File::in_package(Some(&member)) };
        for target in &member.package.targets {
            let rustfmt = Rustfmt::new(Some(target.edition), &self.arguments.rustfmt);
            match rustfmt.unformatted_modules(target.src_path.as_std_path()) {
                Ok(paths) => {
                    files.extend(paths.into_iter().map(|path| (real(path), plain.clone())))
                }
                Err(error) => self.reporter.messages([&error]),
            }
        }

        // The package's own files are formatted even if its build script does not compile.
        match member.analyse(&Default::default(), self.reporter) {
            Ok(package) => {
                self.reporter.messages(package.analysis.unparsed());
                for (path, options) in package.analysis.rust_sources()? {
                    files.insert(real(path), File { options, is_conditioned: true, ..plain });
                }
            }
            Err(Failure::Error(error)) => self.reporter.messages([&error]),
            Err(other) => return Err(other),
        }

        for (path, file) in &files {
            self.format_file(&relative_to_cwd(path), file)?;
        }
        Ok(())
    }

    fn format_file(&mut self, path: &Path, file: &File) -> jcp_core::Result<()> {
        let old = read_stream(path)?;
        let new = match self.format(path, &old, file) {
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

    /// What cannot be formatted is printed as it came, so that an editor loses no text.
    fn format_stdin(&mut self, file: &File) -> Outcome {
        self.reporter.reserve_stdout();
        let old = read_stream(Path::new("-"))?;
        let only_checks = self.arguments.check;
        match self.format(Path::new("<stdin>"), &old, file) {
            Ok(new) if only_checks && new.as_bytes() != old => {
                self.reporter.print(diff(
                    "<stdin>",
                    &String::from_utf8_lossy(&old),
                    "<stdin>",
                    &new,
                ));
                return Err(Failure::Status(1));
            }
            Ok(_) if only_checks => {}
            Ok(new) => _ = self.reporter.print(new),
            Err(FormatError::Unparsable(error) | FormatError::Failed(error)) => {
                if !only_checks {
                    self.reporter.print(&old);
                }
                return Err(error.into());
            }
        }
        Ok(())
    }

    /// Formats the bytes of a file, and reports the items that are left as they are.
    fn format(&mut self, path: &Path, bytes: &[u8], file: &File) -> Result<String, FormatError> {
        let whole = str::from_utf8(bytes).map_err(|_| {
            let message =
                format!("`{}` is not formatted, since rustfmt reads only UTF-8", path.display());
            let error = Diagnostic::new(Kind::Encoding, message).with_hint("save it as UTF-8");
            FormatError::Unparsable(error)
        })?;
        let text = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole);
        let rustfmt = Rustfmt::new(file.edition, &self.arguments.rustfmt);
        let formatted = Source { path, text, options: &file.options }.format(&rustfmt)?;

        let note = "left as it is, to protect its markers; `cargo jcp lint` says how to write them";
        for span in formatted.protected {
            let note = Diagnostic::new(Kind::Syntax, note).with_severity(Severity::Note);
            self.reporter.message(&note.with_location(Location::new(path, text, span.range())));
        }
        Ok([&whole[..whole.len() - text.len()], &formatted.text].concat())
    }
}
