//! Walks the sources and decides what happens to each file.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::pattern::{Filter, Patterns, PerPattern};
use crate::support::identity::Identity;
use crate::support::paths;
use crate::support::threads::Workers;
use crate::syntax::file_type::{extension, switched_name};
use crate::{Diagnostic, Kind, Options, Result, Settings, Severity, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Handling {
    /// Processed, unless it turns out to be binary.
    Detect,
    Process,
    Copy,
}

/// One selected source file.
pub struct Planned {
    pub path: PathBuf,
    /// Paths from the target root; never empty.
    pub outputs: Vec<PathBuf>,
    pub(super) handling: Handling,
    pub options: Arc<Options>,
}

/// The selected files in path order.
#[derive(Default)]
pub struct Plan {
    pub files: Vec<Planned>,
    pub left_out: usize,
    pub diagnostics: Vec<Diagnostic>,
}

/// A file or folder in a source.
struct Entry {
    path: PathBuf,
    /// From the source.
    name: PathBuf,
}

impl Entry {
    /// Whether this is one of the folders that the walk has come through.
    fn leads_back(&self) -> bool {
        let own = Identity::of(&self.path);
        let depth = self.name.components().count();
        self.path.ancestors().skip(1).take(depth).any(|folder| Identity::of(folder) == own)
    }
}

struct Planner<'a> {
    settings: &'a Settings,
    filter: Filter,
    excluded_folders: Patterns,
    copy: Patterns,
    per_pattern: PerPattern<'a>,
    target: Option<Identity>,
    plan: Plan,
}

impl Plan {
    /// Selects files. The folder `target` is never entered.
    pub fn new(settings: &Settings, target: Option<&Path>) -> Result<Self> {
        let selection = &settings.selection;
        let mut planner = Planner {
            settings,
            filter: Filter::new(selection)?,
            excluded_folders: Patterns::for_whole_folders(&selection.exclude)?,
            copy: Patterns::new(&selection.copy)?,
            per_pattern: PerPattern::new(settings)?,
            target: target.and_then(Identity::of),
            plan: Self::default(),
        };
        for source in &settings.sources {
            planner.add_source(source)?;
        }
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
    fn add_source(&mut self, source: &Source) -> Result<()> {
        let root = paths::or_current(&source.path);
        match root.metadata() {
            Ok(metadata) if metadata.is_dir() => self.walk(root),
            Ok(_) => self.add_file(root, Path::new(root.file_name().unwrap_or_default()), true),
            Err(error) if source.optional && error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => {
                return Err(Diagnostic::io("read the source", root, &error)
                    .with_hint("check the path, or mark the source as optional"));
            }
        }
        Ok(())
    }

    /// Follows links. With walkdir as a dependency of this crate, Cargo would start on jcp-engine
    /// later, which makes every cold build a tenth longer.
    fn walk(&mut self, root: &Path) {
        let first = self.plan.files.len();
        let mut folders = vec![Entry { path: root.to_owned(), name: PathBuf::new() }];
        while let Some(folder) = folders.pop() {
            if let Err(error) = self.add_folder(&folder, &mut folders) {
                self.plan.diagnostics.push(Diagnostic::io("read", &folder.path, &error));
            }
        }
        self.plan.files[first..]
            .sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
    }

    /// Adds the files of one folder, and leaves its own `folders` for later.
    fn add_folder(&mut self, folder: &Entry, folders: &mut Vec<Entry>) -> io::Result<()> {
        for found in folder.path.read_dir()? {
            let found = found?;
            let entry = Entry { path: found.path(), name: folder.name.join(found.file_name()) };
            let Entry { path, name } = &entry;
            let own_type = found.file_type()?;
            let is_link = own_type.is_symlink();
            let file_type = if is_link {
                path.metadata().map(|target| target.file_type())
            } else {
                Ok(own_type)
            };
            match file_type {
                Ok(kind) if kind.is_file() => self.add_file(path, name, false),
                Ok(kind) if !kind.is_dir() => {
                    self.warn("{} is not a regular file, and is skipped", path)
                }
                _ if !self.enters(path, name) => {}
                Ok(_) if is_link && entry.leads_back() => {
                    self.warn("{} is a symbolic link loop, and is skipped", path)
                }
                Ok(_) => folders.push(entry),
                Err(_) if !self.selects(name) => {}
                Err(error) => self.plan.diagnostics.push(Diagnostic::io("read", path, &error)),
            }
        }
        Ok(())
    }

    fn warn(&mut self, template: &str, path: &Path) {
        let warning = Diagnostic::quoting(Kind::Io, template, &path.to_string_lossy());
        self.plan.diagnostics.push(warning.with_severity(Severity::Warning));
    }

    fn enters(&self, folder: &Path, name: &Path) -> bool {
        let file_name = name.file_name().unwrap_or_default();
        let leftover = || is_leftover(file_name) || folder.join("CACHEDIR.TAG").exists();
        !(self.settings.selection.default_excludes && leftover()
            || paths::is_staging(file_name)
            || self.excluded_folders.matches(name)
            || self.target.is_some() && Identity::of(folder) == self.target)
    }

    fn selects(&self, name: &Path) -> bool {
        let selection = &self.settings.selection;
        !(selection.default_excludes && is_leftover(name.file_name().unwrap_or_default()))
            && self.filter.selects(name)
            && !has_extension(name, &selection.excluded_extensions)
    }

    fn add_file(&mut self, path: &Path, name: &Path, named_itself: bool) {
        let name = self.name_when_on(path, name);
        let mut outputs = Vec::new();
        if named_itself || self.selects(&name) {
            for output in self.settings.mapper.map(&paths::to_text(&name)) {
                outputs.push(paths::from_text(&output));
            }
        }
        if outputs.is_empty() {
            self.plan.left_out += 1;
            return;
        }
        let options = self.per_pattern.options_for(&name);
        let listed = match (&self.settings.selection.extensions, options.rules().extensions) {
            _ if named_itself => None,
            (Some(extensions), _) => Some(has_extension(&name, extensions)),
            (None, Some(defaults)) => Some(defaults.contains(&extension(&name).as_str())),
            (None, None) => None,
        };
        let handling = match listed {
            _ if self.copy.matches(&name) => Handling::Copy,
            Some(true) => Handling::Process,
            Some(false) => Handling::Copy,
            None => Handling::Detect,
        };
        self.plan.files.push(Planned { path: path.to_owned(), outputs, handling, options });
    }

    /// Undoes a file token's renaming, so that results do not depend on the last switch.
    fn name_when_on(&self, path: &Path, name: &Path) -> PathBuf {
        let may_be_off = matches!(name.as_os_str().as_encoded_bytes().last(), Some(b'x' | b'X'));
        if may_be_off
            && let Some(renamed) = switched_name(name, true)
            && crate::parse::marker::has_file_token(path, &self.settings.options)
        {
            return renamed;
        }
        name.to_owned()
    }
}

fn has_extension(name: &Path, extensions: &[String]) -> bool {
    !extensions.is_empty() && {
        let found = extension(name);
        extensions.iter().any(|listed| listed.trim_start_matches('.').eq_ignore_ascii_case(&found))
    }
}

/// Whether a file or folder belongs to version control or an editor.
pub fn is_leftover(name: &OsStr) -> bool {
    matches!(
        name.as_encoded_bytes(),
        [.., b'~']
            | [b'#', .., b'#']
            | [b'%', .., b'%']
            | [b'.', b'#' | b'_', ..]
            | [b'.', .., b'.', b's', b'w', b'o' | b'p']
            | b".DS_Store"
            | b"Thumbs.db"
            | b".git"
            | b".gitattributes"
            | b".gitignore"
            | b".gitmodules"
            | b".hg"
            | b".hgignore"
            | b".hgsub"
            | b".hgsubstate"
            | b".hgtags"
            | b".jj"
            | b".svn"
            | b".bzr"
            | b".bzrignore"
            | b"CVS"
            | b".cvsignore"
            | b"SCCS"
            | b"vssver.scc"
    )
}
