//! `cargo jcp fmt`: formats each file, and writes or checks it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::cargo::package_rust_files;
use jcp_core::__private::macros::SourceFile;
use jcp_core::{Diagnostic, Kind, Warning};

use super::files::{File, files_of, outside_manifests, selected_members};
use super::{FormatError, MarkedText, Readers, Rustfmt};
use crate::arguments::cargo::{Fmt, PackageFlags};
use crate::report::{Failure, Outcome, Reporter, check_failed, printable_path};
use crate::support::files::{diff, read_stream, relative_to_cwd, rewrite_file};
use crate::support::words::count;
use crate::variants::{BYTE_ORDER_MARK, EditedFiles, Uses, resolved};
use crate::workspace::{Member, Workspace};

/// The flags that may be passed to rustfmt. `--config` also covers `--config-path`.
const RUSTFMT_FLAGS: [&str; 3] = ["--config", "--edition", "--style-edition"];

const STDIN: &str = "<stdin>";

pub(crate) fn run(arguments: &Fmt, reporter: &mut Reporter) -> Outcome {
    let arguments = &check_rustfmt_arguments(arguments)?;
    let mut flags = arguments.packages.clone();
    flags.workspace |= arguments.all;
    let mut formatter = Formatter { arguments, reporter, visited: BTreeSet::new(), changed: 0 };

    if arguments.stdin || arguments.files == [Path::new("-")] {
        // An editor may hand over a file that is in no package.
        let workspace = Workspace::load(&flags).ok();
        let member = workspace.as_ref().map(|found| found.member_containing(Path::new(".")));
        return formatter.format_stdin(member.transpose()?.flatten().as_ref());
    }

    if arguments.files.is_empty() {
        formatter.format_workspace(&flags)?;
    } else {
        formatter.format_named_files(&Workspace::load(&flags)?)?;
    }
    if arguments.check && formatter.changed > 0 {
        let message = format!("formatting would change {}", count(formatter.changed, "file"));
        return Err(check_failed(message).into());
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
    /// The manifests of the packages that have been formatted.
    visited: BTreeSet<PathBuf>,
    /// How many files have been changed, or would be.
    changed: usize,
}

impl Formatter<'_> {
    fn format_workspace(&mut self, flags: &PackageFlags) -> Outcome {
        let workspace = Workspace::load(flags)?;
        for member in selected_members(&workspace)? {
            self.reporter.use_settings(&member.manifest.settings);
            if self.visited.insert(resolved(member.package.manifest_path.as_ref())) {
                let uses = self.uses_of(&member)?;
                let files = files_of(&member, &uses, &self.arguments.rustfmt, Some(self.reporter));
                self.format_files(&files, &uses)?;
            }
        }

        for manifest in outside_manifests(&workspace) {
            if self.arguments.all && !self.visited.contains(&resolved(&manifest)) {
                self.format_workspace(&PackageFlags {
                    manifest_path: Some(manifest),
                    ..flags.clone()
                })?;
            }
        }
        Ok(())
    }

    /// A named file is formatted as it would be together with its package.
    fn format_named_files(&mut self, workspace: &Workspace<'_>) -> Outcome {
        let mut by_package = BTreeMap::<_, Vec<PathBuf>>::new();
        for path in &self.arguments.files {
            let root = workspace.member_containing(path)?.map(|member| member.root());
            by_package.entry(root).or_default().push(resolved(path));
        }

        let flags = &self.arguments.rustfmt;
        for paths in by_package.values() {
            let member = workspace.member_containing(&paths[0])?;
            let uses =
                member.as_ref().map(|own| self.uses_of(own)).transpose()?.unwrap_or_default();
            let files = member.as_ref().map(|member| files_of(member, &uses, flags, None));

            let mut files = files.unwrap_or_default();
            files.retain(|path, _| paths.contains(path));
            for path in paths {
                files.entry(path.clone()).or_insert_with(|| File::alone(member.as_ref(), flags));
            }
            self.format_files(&files, &uses)?;
        }
        Ok(())
    }

    /// The package's own files are formatted even if its build script does not compile.
    fn uses_of(&mut self, member: &Member<'_>) -> Outcome<Uses> {
        match Uses::of(member, self.reporter) {
            Ok(uses) => {
                self.reporter.messages(&uses.errors);
                Ok(uses)
            }
            Err(Failure::Error(error)) => {
                self.reporter.message(&error);
                Ok(Uses::default())
            }
            Err(other) => Err(other),
        }
    }

    fn format_files(&mut self, files: &BTreeMap<PathBuf, File>, uses: &Uses) -> Outcome {
        let readers = Readers::new(uses, EditedFiles::default());
        for (path, file) in files.iter().filter(|(_, file)| !file.is_formatted) {
            self.format_file(&relative_to_cwd(path), file, &readers)?;
        }
        Ok(())
    }

    fn format_file(&mut self, path: &Path, file: &File, readers: &Readers<'_>) -> Outcome {
        let old = read_stream(path)?;
        let new = match self.format(path, &old, file, readers) {
            Ok(new) if new.as_bytes() == old => return Ok(()),
            Ok(new) => new,
            Err(FormatError::Unparsable(problem)) => {
                let is_error = !file.is_conditioned;
                self.reporter.message(&if is_error {
                    problem
                } else {
                    problem.into_warning(Warning::SkippedFile)
                });
                return Ok(());
            }
            Err(FormatError::Failed(error)) => return Err(error.into()),
        };

        self.changed += 1;
        if self.arguments.check {
            let name = printable_path(path);
            self.reporter.print(diff(&name, &String::from_utf8_lossy(&old), &name, &new));
            return Ok(());
        }
        Ok(rewrite_file(path, new.as_bytes())?)
    }

    /// What cannot be formatted is printed as it came, so that an editor loses no text.
    fn format_stdin(&mut self, member: Option<&Member<'_>>) -> Outcome {
        self.reporter.reserve_stdout();
        let old = read_stream(Path::new("-"))?;
        let only_checks = self.arguments.check;

        match self.format_unnamed(&old, member) {
            Ok(new) if only_checks && new.as_bytes() != old => {
                self.reporter.print(diff(STDIN, &String::from_utf8_lossy(&old), STDIN, &new));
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

    /// Formats a text without knowing its file. Any file of the package may include it.
    fn format_unnamed(
        &mut self,
        bytes: &[u8],
        member: Option<&Member<'_>>,
    ) -> Result<String, FormatError> {
        let path = Path::new(STDIN);
        let text = String::from_utf8_lossy(bytes).into_owned();
        let source = SourceFile::new(path, &text);
        let uses = Uses::of_text(&source, member).map_err(FormatError::Failed)?;

        let mut readers = Readers::new(&uses, EditedFiles([(path.to_owned(), text)].into()));
        if source.sites.is_empty() {
            let files = member.into_iter().flat_map(|member| package_rust_files(member.root()));
            let texts = files.filter_map(|file| jcp_core::read_text(&file).ok());
            readers.possible_includers.extend(texts.filter(|text| text.contains("#include")));
        }
        self.format(path, bytes, &File::alone(member, &self.arguments.rustfmt), &readers)
    }

    /// Formats the bytes of a file, and reports the items that are left as they are.
    fn format(
        &mut self,
        path: &Path,
        bytes: &[u8],
        file: &File,
        readers: &Readers<'_>,
    ) -> Result<String, FormatError> {
        let whole = str::from_utf8(bytes).map_err(|_| {
            let message =
                format!("`{}` is not formatted, since rustfmt reads only UTF-8", path.display());
            let error = Diagnostic::new(Kind::Encoding, message).with_hint("save it as UTF-8");
            FormatError::Unparsable(error)
        })?;
        let text = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole);
        let formatted =
            MarkedText { path, text, options: &file.options }.format(&file.rustfmt, readers)?;

        self.reporter.messages(&formatted.notes);
        Ok([&whole[..whole.len() - text.len()], &formatted.text].concat())
    }
}
