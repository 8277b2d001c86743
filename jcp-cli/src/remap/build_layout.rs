//! Where a build has its packages and outputs now. Its records may tell of another place.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use cargo_metadata::{Message, Metadata, PackageId};
use jcp_core::__private::real_path;

use super::CargoMessage;

#[derive(Default)]
pub(super) struct BuildLayout {
    /// By the id of each package.
    roots: HashMap<PackageId, PathBuf>,
    /// The package root for each real `OUT_DIR`.
    owners: HashMap<PathBuf, PathBuf>,
    /// The package that Cargo has spoken of last.
    current: Option<PathBuf>,
    /// Folders such as `target/debug`.
    profiles: BTreeSet<PathBuf>,
}

impl BuildLayout {
    /// What lies in the build folder of a workspace, for when Cargo is not running.
    pub fn of_workspace(metadata: &Metadata) -> Self {
        let mut build = Self::default();
        let folder = crate::support::toolchain::build_folder(metadata);

        let entries = walkdir::WalkDir::new(folder).max_depth(2).into_iter().flatten();
        build.profiles.extend(
            entries.map(walkdir::DirEntry::into_path).filter(|path| is_profile_folder(path)),
        );
        let scripts =
            build.profiles.iter().flat_map(|profile| std::fs::read_dir(profile.join("build")));
        for script in scripts.flatten().flatten() {
            let name = script.file_name().to_string_lossy().into_owned();
            let name = name.rsplit_once('-').map_or("", |(package, _hash)| package);
            if let Some(package) = metadata.packages.iter().find(|package| package.name == name)
                && let Some(root) = package.manifest_path.parent()
                && let Ok(out_dir) = real_path(script.path().join("out"))
            {
                build.owners.insert(out_dir, root.into());
            }
        }
        build
    }

    /// Takes in one of Cargo's JSON messages.
    pub fn learn(&mut self, message: &CargoMessage) {
        if let Some(root) = message.package_root() {
            self.current = Some(root.to_owned());
        }
        match &message.typed {
            Some(Message::CompilerArtifact(artifact)) => {
                self.roots
                    .extend(self.current.clone().map(|root| (artifact.package_id.clone(), root)));
                let mut folders =
                    artifact.filenames.iter().take(1).flat_map(|file| file.ancestors());
                self.profiles.extend(
                    folders.find(|folder| is_profile_folder(folder.as_ref())).map(PathBuf::from),
                );
            }
            Some(Message::CompilerMessage(compiler)) => {
                self.roots
                    .extend(self.current.clone().map(|root| (compiler.package_id.clone(), root)));
            }
            Some(Message::BuildScriptExecuted(script)) => {
                if let Ok(out_dir) = real_path(&script.out_dir)
                    && let Some(root) = self.roots.get(&script.package_id)
                {
                    self.owners.insert(out_dir, root.clone());
                }
            }
            _ => {}
        }
    }

    /// The root of the package whose maps lie in `folder`, and say that it is at `recorded`.
    pub fn package_root(&self, folder: &Path, recorded: &Path) -> PathBuf {
        let is_known = self.roots.values().any(|root| root == recorded);
        let moved_to = if is_known { None } else { self.current.as_ref() };
        self.owners.get(folder).or(moved_to).map_or(recorded, PathBuf::as_path).to_owned()
    }

    /// The output whose path ends as `name` does, which may have been remapped or moved.
    pub fn find(&self, name: &Path) -> Option<PathBuf> {
        let parts = Vec::from_iter(name.iter());
        let starts =
            (0..parts.len()).filter(|&at| parts[at] == "build" || parts[at] == "jcp-macros");
        let endings = starts.map(|start| PathBuf::from_iter(&parts[start..]));
        let mut candidates = endings
            .flat_map(|ending| self.profiles.iter().map(move |profile| profile.join(&ending)));
        candidates.find(|path| path.is_file())
    }
}

/// Whether Cargo builds a profile in `folder`, as it does in `target/debug`.
fn is_profile_folder(folder: &Path) -> bool {
    folder.join(".fingerprint").is_dir()
}
