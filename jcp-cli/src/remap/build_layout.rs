//! Where a build has its packages and outputs now. A project may have been moved since the build
//! wrote its line maps, and `--remap-path-prefix` changes the paths that rustc prints.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use cargo_metadata::{Message, Metadata, PackageId};
use jcp_core::__private::files::real_path;

use super::CargoMessage;
use crate::support::build_folder::{
    is_profile_folder, possible_output_paths, profile_folders, script_folders,
};

#[derive(Default)]
pub(super) struct BuildLayout {
    /// Each package's folder.
    package_roots: HashMap<PackageId, PathBuf>,
    /// For the real path of each `OUT_DIR`, the folder of its package.
    out_dir_owners: HashMap<PathBuf, PathBuf>,
    /// The folder of the package that Cargo's last message was about.
    pub current_package: Option<PathBuf>,
    /// Folders such as `target/debug`.
    profile_folders: BTreeSet<PathBuf>,
}

impl BuildLayout {
    /// Reads the layout from a workspace's build folder, for when Cargo is not running.
    pub fn of_workspace(metadata: &Metadata) -> Self {
        let mut build = Self::default();
        let folder = crate::support::toolchain::build_folder(metadata);

        build.profile_folders.extend(profile_folders(folder));
        for script in script_folders(folder) {
            let mut packages = metadata.packages.iter();
            if let Some(package) = packages.find(|package| package.name == script.package)
                && let Some(root) = package.manifest_path.parent()
                && let Ok(out_dir) = real_path(script.out_dir)
            {
                build.out_dir_owners.insert(out_dir, root.into());
            }
        }
        build
    }

    /// Notes the folders that one of Cargo's messages names.
    pub fn learn(&mut self, message: &CargoMessage) {
        if let Some(root) = message.package_root() {
            self.current_package = Some(root.to_owned());
        }

        match &message.typed {
            Some(Message::CompilerArtifact(artifact)) => {
                self.package_roots.extend(
                    self.current_package.clone().map(|root| (artifact.package_id.clone(), root)),
                );
                let mut folders =
                    artifact.filenames.iter().take(1).flat_map(|file| file.ancestors());
                if let Some(folder) = folders.find(|folder| is_profile_folder(folder.as_ref())) {
                    self.add_profile_folder(folder.as_ref());
                }
            }
            Some(Message::CompilerMessage(compiler)) => {
                self.package_roots.extend(
                    self.current_package.clone().map(|root| (compiler.package_id.clone(), root)),
                );
            }
            Some(Message::BuildScriptExecuted(script)) => {
                if let Ok(out_dir) = real_path(&script.out_dir)
                    && let Some(root) = self.package_roots.get(&script.package_id)
                {
                    self.out_dir_owners.insert(out_dir, root.clone());
                }
            }
            _ => {}
        }
    }

    /// Also adds the folders of the same profile for other targets, such as `target/TRIPLE/debug`.
    /// A crate that fails may be the first there, and then no artifact names its folder.
    fn add_profile_folder(&mut self, folder: &Path) {
        if !self.profile_folders.insert(folder.to_owned()) {
            return;
        }
        let (Some(parent), Some(profile)) = (folder.parent(), folder.file_name()) else { return };
        let targets = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let folders = targets.map(|target| target.path().join(profile));
        self.profile_folders.extend(folders.filter(|folder| is_profile_folder(folder)));
    }

    /// The present folder of a package. Its line maps are in `folder`, and say that it is at
    /// `recorded`.
    pub fn package_root(&self, folder: &Path, recorded: &Path) -> PathBuf {
        let is_known = self.package_roots.values().any(|root| root == recorded);
        let moved_to = if is_known { None } else { self.current_package.as_ref() };
        self.out_dir_owners.get(folder).or(moved_to).map_or(recorded, PathBuf::as_path).to_owned()
    }

    /// Finds the output that rustc calls `name`, by the end of its path.
    pub fn find_output(&self, name: &Path) -> Option<PathBuf> {
        let endings = possible_output_paths(name);
        let mut candidates = endings.iter().flat_map(|ending| {
            self.profile_folders.iter().map(move |profile| profile.join(ending))
        });
        candidates.find(|path| path.is_file())
    }
}
