//! The checks that keep a run from overwriting its inputs, clearing the wrong folder, or writing
//! outside the target.

use std::collections::BTreeSet;
use std::fs::Metadata;
use std::path::{Component, Path, PathBuf};

use super::{Target, names};
use crate::support::identity::Identity;
use crate::support::map::Map;
use crate::support::paths;
use crate::{Diagnostic, Kind, Result};

/// Refuses to clear a folder that holds one of `inputs`, the working folder or the home folder.
pub(crate) fn check_clearing(folder: &Path, inputs: &mut dyn Iterator<Item = &Path>) -> Result<()> {
    let real = paths::resolve(folder);
    let refuse = |what: &str| {
        Err(Diagnostic::new(
            Kind::Output,
            format!("refusing to clear `{}`: it holds {what}", folder.display()),
        )
        .with_hint("choose an output folder that holds nothing else"))
    };

    let mut folders = Map::default();
    for input in inputs {
        // A path such as `..` is not inside the folder that it is written after.
        let parent = if input.file_name().is_some() { paths::folder_of(input) } else { input };
        let inside =
            folders.insert(parent, ()).is_none() && paths::resolve(parent).starts_with(&real);
        let may_be_link = || !input.symlink_metadata().is_ok_and(|metadata| metadata.is_file());
        if inside || may_be_link() && paths::resolve(input).starts_with(&real) {
            return refuse(&format!("the input `{}`", input.display()));
        }
    }

    if paths::resolve(Path::new(".")).starts_with(&real) {
        return refuse("the working folder");
    }
    if std::env::home_dir().is_some_and(|home| paths::resolve(&home).starts_with(&real)) {
        return refuse("the home folder");
    }
    Ok(())
}

/// A real path, with links resolved.
#[derive(Clone)]
pub(super) struct RealPath {
    pub path: PathBuf,
    pub exists: bool,
}

/// The real path of `folder`, or `None` if a file stands in its way.
fn look_up_folder(folder: &Path) -> Option<RealPath> {
    let path = paths::resolve(folder);
    let exists = path.is_dir();
    let is_blocked =
        !exists && path.ancestors().find(|part| part.exists()).is_some_and(|part| !part.is_dir());
    (!is_blocked).then_some(RealPath { path, exists })
}

/// Resolves the real destination of each output, and refuses those that must not be written.
pub(super) struct Guard<'a> {
    target: &'a Target,
    real_target: PathBuf,
    /// The real path of each output folder seen so far.
    folders: Map<RealPath>,
    inputs: &'a BTreeSet<PathBuf>,
    /// The identities of `inputs`, computed on first use.
    input_identities: Option<Map<()>>,
    /// Set once [`check_clearing`] has passed.
    pub target_holds_no_input: bool,
}

pub(super) fn refusal(path: &Path, source: &Path, problem: &str, hint: &str) -> Diagnostic {
    let template = format!("the output {{}} of `{}` {problem}", source.display());
    Diagnostic::quoting(Kind::Output, &template, &path.to_string_lossy()).with_hint(hint)
}

const ESCAPE_HINT: &str = "keep outputs inside it, or pass `--allow-escape` on the command line";

impl<'a> Guard<'a> {
    pub fn new(target: &'a Target, inputs: &'a BTreeSet<PathBuf>) -> Self {
        let real_target = paths::resolve(&target.folder);
        Self {
            target,
            real_target,
            folders: Map::default(),
            inputs,
            input_identities: None,
            target_holds_no_input: false,
        }
    }

    /// The checks on an output's name that do not touch the disk.
    pub fn check_name(&self, path: &Path, source: &Path) -> Result<()> {
        if path.file_name().is_none() {
            let hint = "check `//#outname` and the `rename` setting";
            return Err(refusal(path, source, "has no file name", hint));
        }
        if !self.target.dry_run
            && let Some(problem) =
                names::invalid_name(path).or(names::too_deep(&self.real_target, path))
        {
            let hint = "choose another name, with `//#outname` or the `rename` setting";
            return Err(refusal(path, source, problem, hint));
        }
        if !self.target.allow_escape && !paths::stays_inside(path) {
            return Err(refusal(path, source, "would leave the output folder", ESCAPE_HINT));
        }
        Ok(())
    }

    /// The destination of the output `path`, assuming that it passes through no link.
    pub fn lexical_destination(&self, path: &Path) -> PathBuf {
        let destination = self.real_target.join(path);
        if paths::stays_inside(path) { destination } else { paths::tidy(&destination) }
    }

    pub fn is_in_target(&self, destination: &Path) -> bool {
        destination.starts_with(&self.real_target)
    }

    /// The real path of an output folder, or `None` if a file blocks it.
    fn real_folder(&mut self, folder: &Path) -> Option<RealPath> {
        if let Some(known) = self.folders.get(folder) {
            return Some(known.clone());
        }
        let real = match self.below_missing_folder(folder) {
            Some(path) => RealPath { path, exists: false },
            None => look_up_folder(&self.real_target.join(folder))?,
        };
        self.folders.insert(folder, real.clone());
        Some(real)
    }

    /// The real path of `folder`, if it is inside one that is known to be missing. Nothing exists
    /// there, so the disk need not be asked.
    fn below_missing_folder(&self, folder: &Path) -> Option<PathBuf> {
        let (outer, real) =
            folder.ancestors().find_map(|outer| Some((outer, self.folders.get(outer)?)))?;
        let rest = folder.strip_prefix(outer).ok()?;
        let has_only_names = rest.components().all(|part| matches!(part, Component::Normal(_)));
        (!real.exists && has_only_names).then(|| real.path.join(rest))
    }

    /// The real destination of the output `path`, or an error if it must not be written.
    pub fn destination(&mut self, path: &Path, source: &Path) -> Result<RealPath> {
        let folder = self.real_folder(paths::folder_of(path)).ok_or_else(|| {
            refusal(
                path,
                source,
                "needs a folder where a file is",
                "remove that file, or choose another name",
            )
        })?;

        let mut destination = folder.path.join(path.file_name().unwrap_or_default());
        let mut existing = if folder.exists { destination.symlink_metadata().ok() } else { None };
        if existing.as_ref().is_some_and(Metadata::is_symlink) {
            destination = paths::resolve(&destination);
            existing = destination.metadata().ok();
        }
        if !self.target.allow_escape && !self.is_in_target(&destination) {
            return Err(refusal(
                path,
                source,
                "would leave the output folder through a symbolic link",
                ESCAPE_HINT,
            ));
        }

        let Some(existing) = existing else {
            return Ok(RealPath { path: destination, exists: false });
        };
        if !existing.is_file() {
            return Err(refusal(
                path,
                source,
                "would replace a folder or device",
                "remove it, or choose another name",
            ));
        }
        if self.is_input(&destination, &existing) {
            let hint = "choose an output folder apart from the sources; to change files in place, use `jcp switch`";
            return Err(refusal(path, source, "would overwrite one of the run's inputs", hint));
        }
        Ok(RealPath { path: destination, exists: true })
    }

    fn is_input(&mut self, path: &Path, metadata: &Metadata) -> bool {
        if self.target_holds_no_input && self.is_in_target(path) {
            return false;
        }
        let inputs = self.inputs;
        let identities = self.input_identities.get_or_insert_with(|| {
            let mut identities = Map::default();
            for identity in inputs.iter().filter_map(|input| Identity::of(input)) {
                identities.insert(identity.0, ());
            }
            identities
        });
        identities.contains(Identity::with(path, metadata).0)
    }
}
