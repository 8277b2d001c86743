//! Where a build has its packages and outputs now. Its records may tell of another place.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use cargo_metadata::Metadata;
use jcp_core::__private::real_path;
use serde_json::Value;

#[derive(Default)]
pub(super) struct BuildLayout {
    /// By the id of each package.
    roots: HashMap<String, PathBuf>,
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
        let is_profile = |path: &PathBuf| path.join(".fingerprint").is_dir();
        let entries = walkdir::WalkDir::new(folder).max_depth(2).into_iter().flatten();
        build.profiles.extend(entries.map(walkdir::DirEntry::into_path).filter(is_profile));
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
    pub fn learn(&mut self, message: &Value) {
        let Some(package) = message["package_id"].as_str() else { return };
        if let Some(root) =
            message["manifest_path"].as_str().and_then(|path| Path::new(path).parent())
        {
            self.roots.insert(package.to_owned(), root.to_owned());
            self.current = Some(root.to_owned());
        }
        if let Some(Ok(out_dir)) = message["out_dir"].as_str().map(real_path)
            && let Some(root) = self.roots.get(package)
        {
            self.owners.insert(out_dir, root.clone());
        }
        if let Some(file) = message["filenames"][0].as_str() {
            let profile =
                Path::new(file).ancestors().find(|folder| folder.join(".fingerprint").is_dir());
            self.profiles.extend(profile.map(Path::to_owned));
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
