//! The command line of java-comment-preprocessor (JCP), which jcp takes when there is no
//! subcommand.

mod flags;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use jcp_core::__private::settings::FrontEnd;
use jcp_core::{
    Diagnostic, Dialect, Kind, Leftovers, Location, Result, Setting, Settings, Source, Target,
    Warning,
};

use crate::report::{Failure, Level, Outcome, Reporter};

pub(crate) fn run(arguments: &[OsString]) -> ExitCode {
    Reporter::run(&Default::default(), |reporter| Job::new().run(arguments, reporter))
}

/// What the flags have asked for so far.
struct Job {
    settings: Settings,
    target: Target,
    /// The names that `/P:` has set, in lower case.
    defined: BTreeSet<String>,
    verbose: bool,
    help: bool,
}

impl Job {
    /// JCP's defaults.
    fn new() -> Self {
        let mut settings = Settings::default();
        settings
            .options
            .front_end(FrontEnd::ClassicCommandLine)
            .set(Setting::Dialect(Dialect::Classic));
        settings.sources.push(Source::new("."));
        settings.selection.extensions = Some(flags::split_list("java,txt,htm,html"));
        settings.selection.excluded_extensions = flags::split_list("xml");
        settings.selection.default_excludes = false;
        let mut target = Target::new("../preprocessed");
        target.leftovers = Leftovers::Keep;
        target.skip_unchanged = false;
        Self { settings, target, defined: BTreeSet::new(), verbose: false, help: false }
    }

    fn run(mut self, arguments: &[OsString], reporter: &mut Reporter) -> Outcome {
        for argument in arguments {
            self.apply_argument(argument).map_err(Failure::Usage)?;
        }
        for file in self.settings.settings_files.clone() {
            self.read_settings_file(&file)?;
        }
        if self.help {
            reporter.print(flags::help());
            return Ok(());
        }

        if self.verbose {
            reporter.level = Level::Verbose;
        }
        for source in self.settings.sources.iter_mut().filter(|source| !source.path.exists()) {
            source.optional = true;
            let message =
                format!("the source folder `{}` is missing, and is skipped", source.path.display());
            reporter.message(
                &Diagnostic::new(Kind::Settings, message)
                    .with_hint("check the path after `/I:`")
                    .into_warning(Warning::SkippedFile),
            );
        }
        jcp_core::run(&self.settings, &self.target, reporter);
        Ok(())
    }

    /// Applies a flag, or notes a settings file: `@FILE`, or `@@EXPR` for a computed name.
    fn apply_argument(&mut self, argument: &OsString) -> Result<()> {
        // In JCP's arguments, `$` stands for a quote.
        let Some(argument) = argument.to_str().map(|text| text.replace('$', "\"")) else {
            return Err(Diagnostic::new(
                Kind::Settings,
                format!("the argument `{}` is not UTF-8", argument.display()),
            )
            .with_hint("change into that folder first, or use `jcp expand --dialect classic`"));
        };
        let file: PathBuf = match argument.strip_prefix('@') {
            None => return self.apply_flag(&argument),
            Some(name) => match name.strip_prefix('@') {
                Some(expression) => self.evaluate(expression, "@@")?.to_text()?.into(),
                None => name.trim_matches('"').into(),
            },
        };
        self.settings.settings_files.push(file);
        Ok(())
    }

    fn evaluate(&self, expression: &str, origin: &str) -> Result<jcp_core::Value> {
        jcp_core::evaluate(expression.trim(), origin, Path::new(""), &self.settings.options)
    }

    /// Sets a global from `name=EXPR`, and gives the name in lower case.
    fn assign(&mut self, assignment: &str) -> Result<String> {
        let Some((name, expression)) =
            assignment.split_once('=').filter(|(name, _)| !name.trim().is_empty())
        else {
            return Err(Diagnostic::new(Kind::Settings, "expected `name=EXPR`").with_hint(
                "write a string as `name=\"text\"`, or in an argument as `name=$text$`",
            ));
        };
        let name = name.trim().to_lowercase();
        let value = self.evaluate(expression, "/P:")?;
        self.settings.options.set(Setting::Define(name.clone(), value));
        Ok(name)
    }

    /// Each line of the file is a flag, a `name=EXPR` or a `#` comment.
    fn read_settings_file(&mut self, path: &Path) -> Result<()> {
        let text = jcp_core::read_text(path)?;
        let mut start = 0;
        for line in text.split(['\n', '\r']) {
            let read = match line.trim() {
                flag if flag.starts_with(['/', '-']) => self.apply_flag(flag),
                comment if comment.is_empty() || comment.starts_with('#') => Ok(()),
                file if file.starts_with('@') => {
                    Err(Diagnostic::new(Kind::Settings, "a settings file cannot name another")
                        .with_hint("name both on the command line"))
                }
                assignment => self.assign(assignment).map(drop),
            };
            read.map_err(|error| {
                error.with_location(Location::new(path, &text, start..start + line.len()))
            })?;
            start += line.len() + 1;
        }
        Ok(())
    }
}
