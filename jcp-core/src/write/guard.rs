//! The checks that keep a run from destroying anything.

use std::collections::BTreeSet;
use std::fs::Metadata;
use std::path::{Path, PathBuf};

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
        .with_hint("choose a target folder that holds only outputs"))
    };
    let mut folders = Map::default();
    for input in inputs {
        // A path such as `..` is not inside the folder that it is written after.
        let parent = if input.file_name().is_some() { paths::folder_of(input) } else { input };
        let inside =
            folders.insert(parent, ()).is_none() && paths::resolve(parent).starts_with(&real);
        let may_lead_elsewhere =
            || !input.symlink_metadata().is_ok_and(|metadata| metadata.is_file());
        if inside || may_lead_elsewhere() && paths::resolve(input).starts_with(&real) {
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
pub(super) struct Place {
    pub path: PathBuf,
    pub exists: bool,
}

/// Decides where outputs really land, and whether they may.
pub(super) struct Guard<'a> {
    target: &'a Target,
    real_target: PathBuf,
    /// The real place of each folder met so far.
    folders: Map<Place>,
    inputs: &'a BTreeSet<PathBuf>,
    input_identities: Option<Map<()>>,
}

pub(super) fn refusal(path: &Path, source: &Path, problem: &str, hint: &str) -> Diagnostic {
    let template = format!("the output {{}} of `{}` {problem}", source.display());
    Diagnostic::quoting(Kind::Output, &template, &path.to_string_lossy()).with_hint(hint)
}

const ESCAPE_HINT: &str = "keep outputs inside it, or pass `--allow-escape` on the command line";

impl<'a> Guard<'a> {
    pub fn new(target: &'a Target, inputs: &'a BTreeSet<PathBuf>) -> Self {
        let real_target = paths::resolve(&target.folder);
        Self { target, real_target, folders: Map::default(), inputs, input_identities: None }
    }

    /// The checks that need no look at the disk.
    pub fn check_spelling(&self, path: &Path, source: &Path) -> Result<()> {
        if path.file_name().is_none() {
            let hint = "check `//#outname` and the mappers";
            return Err(refusal(path, source, "has no file name", hint));
        }
        if !self.target.dry_run
            && let Some(problem) = names::unfit(path).or(names::too_deep(&self.real_target, path))
        {
            let hint = "choose another name, with `//#outname` or a mapper";
            return Err(refusal(path, source, problem, hint));
        }
        if !self.target.allow_escape && !paths::stays_inside(path) {
            return Err(refusal(path, source, "would leave the target folder", ESCAPE_HINT));
        }
        Ok(())
    }

    /// The place of the output `path` if no link is on its way.
    pub fn spelt_place(&self, path: &Path) -> PathBuf {
        let place = self.real_target.join(path);
        if paths::stays_inside(path) { place } else { paths::tidy(&place) }
    }

    pub fn is_in_target(&self, place: &Path) -> bool {
        place.starts_with(&self.real_target)
    }

    /// `None` if a file is in the way.
    fn real_folder(&mut self, folder: &Path) -> Option<Place> {
        if let Some(known) = self.folders.get(folder) {
            return Some(known.clone());
        }
        let path = paths::resolve(&self.real_target.join(folder));
        let place = Place { exists: path.is_dir(), path };
        if !place.exists
            && let Some(nearest) = place.path.ancestors().find(|part| part.exists())
            && !nearest.is_dir()
        {
            return None;
        }
        self.folders.insert(folder, place.clone());
        Some(place)
    }

    /// The real place of the output `path`.
    pub fn place(&mut self, path: &Path, source: &Path) -> Result<Place> {
        let folder = self.real_folder(paths::folder_of(path)).ok_or_else(|| {
            refusal(
                path,
                source,
                "needs a folder where a file is",
                "remove that, or choose another name",
            )
        })?;
        let mut place = folder.path.join(path.file_name().unwrap_or_default());
        let mut existing = if folder.exists { place.symlink_metadata().ok() } else { None };
        if existing.as_ref().is_some_and(Metadata::is_symlink) {
            place = paths::resolve(&place);
            existing = place.metadata().ok();
        }
        if !self.target.allow_escape && !self.is_in_target(&place) {
            return Err(refusal(
                path,
                source,
                "would leave the target folder through a symbolic link",
                ESCAPE_HINT,
            ));
        }
        let Some(existing) = existing else { return Ok(Place { path: place, exists: false }) };
        if !existing.is_file() {
            return Err(refusal(
                path,
                source,
                "would replace a folder or device",
                "remove it, or choose another name",
            ));
        }
        let inputs = self.inputs;
        let identities = self.input_identities.get_or_insert_with(|| {
            let mut identities = Map::default();
            for identity in inputs.iter().filter_map(|input| Identity::of(input)) {
                identities.insert(identity.0, ());
            }
            identities
        });
        if identities.contains(Identity::with(&place, &existing).0) {
            let hint = "choose a target apart from the sources; to change files in place, use `jcp switch`";
            return Err(refusal(path, source, "would overwrite one of the run's inputs", hint));
        }
        Ok(Place { path: place, exists: true })
    }
}
