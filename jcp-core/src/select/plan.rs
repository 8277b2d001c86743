//! Builds the [`Plan`] of a run: the selected files, each with its output names and options.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::pattern::{Filter, Patterns, PerPattern};
use super::walk::{Found, is_tool_file, is_tool_folder, walk};
use crate::support::identity::Identity;
use crate::support::paths;
use crate::support::threads::Workers;
use crate::syntax::file_type::{FileSwitch, extension, switched_name};
use crate::{Diagnostic, Kind, Options, Result, Settings, Source, Warning};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Handling {
    /// Processed, unless it turns out to be binary.
    Detect,
    Process,
    Copy,
}

/// How a file came to be considered.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Discovery {
    /// It is a source itself, so patterns and extensions do not filter it.
    Named,
    InFolder,
}

/// One selected source file.
pub struct SelectedFile {
    pub path: PathBuf,
    /// Paths relative to the target root. There is at least one.
    pub outputs: Vec<PathBuf>,
    pub(super) handling: Handling,
    pub options: Arc<Options>,
}

/// The selected files in path order.
#[derive(Default)]
pub struct Plan {
    pub files: Vec<SelectedFile>,
    /// The selected files in folders that are symbolic links.
    pub links: Vec<PathBuf>,
    pub left_out: usize,
    pub diagnostics: Vec<Diagnostic>,
    /// See [`Report::advice`](crate::Report::advice).
    pub advice: Vec<Diagnostic>,
}

struct Planner<'a> {
    settings: &'a Settings,
    filter: Filter,
    /// The positions of the include patterns that have matched no file yet.
    unmatched: Vec<usize>,
    copy: Patterns,
    per_pattern: PerPattern<'a>,
    plan: Plan,
}

impl Plan {
    /// Selects files. The folder `target` is never entered.
    pub fn new(settings: &Settings, target: Option<&Path>) -> Result<Self> {
        let selection = &settings.selection;
        let mut planner = Planner {
            settings,
            filter: Filter::new(selection)?,
            unmatched: (0..selection.include.len()).collect(),
            copy: Patterns::new(&selection.copy)?,
            per_pattern: PerPattern::new(settings)?,
            plan: Self::default(),
        };

        let excluded_folders = Patterns::for_whole_folders(&selection.exclude)?;
        let target = target.and_then(Identity::of);
        let enters = |folder: &Path, name: &Path| {
            !(selection.default_excludes && is_tool_folder(folder)
                || paths::is_staging(name.file_name().unwrap_or_default())
                || excluded_folders.matches(name)
                || target.is_some() && Identity::of(folder) == target)
        };
        for source in &settings.sources {
            planner.add_source(source, &enters)?;
        }

        // Patterns apply to the files in folders only.
        if settings.sources.iter().any(|source| paths::or_current(&source.path).is_dir()) {
            for &position in &planner.unmatched {
                planner.plan.advice.push(matches_nothing(&selection.include[position]));
            }
        }
        planner.plan.advice.retain(|warning| !settings.options.accepts(warning));
        Ok(planner.plan)
    }

    /// Workers whose stacks fit the limits of every file.
    pub fn workers(&self, settings: &Settings) -> Workers {
        let stack = self.files.iter().map(|file| file.options.limits.stack_size()).max();
        Workers::new(settings.threads, stack.unwrap_or(settings.options.limits.stack_size()))
    }
}

impl Settings {
    /// The selected sources in path order, without those that are only copied.
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        let files = Plan::new(self, None)?.files.into_iter();
        Ok(files.filter(|file| file.handling != Handling::Copy).map(|file| file.path).collect())
    }
}

impl Planner<'_> {
    fn add_source(&mut self, source: &Source, enters: &dyn Fn(&Path, &Path) -> bool) -> Result<()> {
        let root = paths::or_current(&source.path);
        match root.metadata() {
            Ok(metadata) if metadata.is_dir() => self.add_folder(root, enters),
            Ok(_) => self.add_file(
                root,
                Path::new(root.file_name().unwrap_or_default()),
                Discovery::Named,
            ),
            Err(error) if source.optional && error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => {
                let note = "a path in Cargo.toml, build.rs or a settings file starts at that file's folder";
                return Err(Diagnostic::io("read the source", root, &error)
                    .with_note(note)
                    .with_hint("check the path, or mark the source as optional"));
            }
        }
        Ok(())
    }

    fn add_folder(&mut self, root: &Path, enters: &dyn Fn(&Path, &Path) -> bool) {
        let first = self.plan.files.len();
        walk(root, usize::MAX, enters, &mut |path, name, found| match found {
            Found::File => self.add_file(path, name, Discovery::InFolder),
            Found::LinkedFile => {
                let selected = self.plan.files.len();
                self.add_file(path, name, Discovery::InFolder);
                self.plan.links.extend(self.plan.files.get(selected).map(|file| file.path.clone()));
            }
            Found::NotRegular => self.warn("{} is not a regular file, and is skipped", path),
            Found::LinkLoop => self.warn("{} is a symbolic link loop, and is skipped", path),
            Found::BrokenLink(_) if !self.selects(name) => {}
            Found::UnreadableFolder(_) if !self.filter.may_select_below(name) => {}
            Found::BrokenLink(error) | Found::UnreadableFolder(error) => {
                self.plan.diagnostics.push(Diagnostic::io("read", path, &error));
            }
        });
        crate::support::sort::sort_by(&mut self.plan.files[first..], |a, b| {
            a.path.as_os_str().cmp(b.path.as_os_str())
        });
    }

    fn warn(&mut self, template: &str, path: &Path) {
        let warning = Diagnostic::quoting(Kind::Io, template, &path.to_string_lossy());
        let warning = warning.into_warning(Warning::SkippedFile);
        if !self.settings.options.accepts(&warning) {
            self.plan.diagnostics.push(warning);
        }
    }

    fn selects(&self, name: &Path) -> bool {
        let selection = &self.settings.selection;
        !(selection.default_excludes && is_tool_file(name.file_name().unwrap_or_default()))
            && self.filter.selects(name)
            && !has_extension(name, &selection.excluded_extensions)
    }

    fn add_file(&mut self, path: &Path, name: &Path, discovery: Discovery) {
        let name = self.name_when_on(path, name);
        if !self.unmatched.is_empty() {
            let matching = self.filter.include.matching(&name);
            self.unmatched.retain(|position| !matching.contains(position));
        }

        let mut outputs = Vec::new();
        if discovery == Discovery::Named || self.selects(&name) {
            for output in self.settings.mapper.map(&paths::to_text(&name)) {
                outputs.push(paths::from_text(&output));
            }
        }
        if outputs.is_empty() {
            self.plan.left_out += 1;
            return;
        }

        let options = self.per_pattern.options_for(&name);
        let has_listed_extension =
            match (&self.settings.selection.extensions, options.dialect_rules().extensions) {
                _ if discovery == Discovery::Named => None,
                (Some(extensions), _) => Some(has_extension(&name, extensions)),
                (None, Some(defaults)) => Some(defaults.contains(&extension(&name).as_str())),
                (None, None) => None,
            };
        let handling = match has_listed_extension {
            _ if self.copy.matches(&name) => Handling::Copy,
            Some(true) => Handling::Process,
            Some(false) => Handling::Copy,
            None => Handling::Detect,
        };
        self.plan.files.push(SelectedFile { path: path.to_owned(), outputs, handling, options });
    }

    /// The name of a file before `jcp switch` renamed it to turn it off. Results must not depend on
    /// the last switch.
    fn name_when_on(&self, path: &Path, name: &Path) -> PathBuf {
        // Only `.rsx` and `.javx` files can be off, so most files are not read here.
        let may_be_off = matches!(name.as_os_str().as_encoded_bytes().last(), Some(b'x' | b'X'));
        if may_be_off
            && let Some(renamed) = switched_name(name, FileSwitch::On)
            && crate::parse::marker::has_file_token(path, &self.settings.options)
        {
            return renamed;
        }
        name.to_owned()
    }
}

fn matches_nothing(pattern: &str) -> Diagnostic {
    Diagnostic::new(Kind::Settings, format!("the include pattern `{pattern}` matches no file"))
        .with_hint("a pattern starts inside the source folder, and only `**/` reaches subfolders")
        .into_warning(Warning::UnusedPattern)
}

fn has_extension(name: &Path, extensions: &[String]) -> bool {
    !extensions.is_empty() && {
        let found = extension(name);
        extensions.iter().any(|has_listed_extension| {
            has_listed_extension.trim_start_matches('.').eq_ignore_ascii_case(&found)
        })
    }
}
