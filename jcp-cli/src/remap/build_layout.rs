//! Where a build has its packages and outputs now. A project may have been moved since the build
//! wrote its line maps, and `--remap-path-prefix` changes the paths that rustc prints.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use cargo_metadata::{Message, Metadata, PackageId};
use jcp_core::__private::files::real_path;

use super::CargoMessage;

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

        let entries = walkdir::WalkDir::new(folder).max_depth(2).into_iter().flatten();
        build.profile_folders.extend(
            entries.map(walkdir::DirEntry::into_path).filter(|path| is_profile_folder(path)),
        );

        let scripts = build
            .profile_folders
            .iter()
            .flat_map(|profile| std::fs::read_dir(profile.join("build")));
        for script in scripts.flatten().flatten() {
            let name = script.file_name().to_string_lossy().into_owned();
            let name = name.rsplit_once('-').map_or("", |(package, _hash)| package);
            if let Some(package) = metadata.packages.iter().find(|package| package.name == name)
                && let Some(root) = package.manifest_path.parent()
                && let Ok(out_dir) = real_path(script.path().join("out"))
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

    /// Finds the output that rustc calls `name`, by the end of its path. That end must start at a
    /// folder whose name has a hash, or at a parent of one, so that it fits only one output.
    pub fn find_output(&self, name: &Path) -> Option<PathBuf> {
        let parts = Vec::from_iter(name.iter());
        let mut endings = Vec::new();
        for (at, &part) in parts.iter().enumerate() {
            if part == "jcp-macros" || part == "build" {
                endings.push(PathBuf::from_iter(&parts[at..]));
            } else if parts.get(at + 1).is_some_and(|&next| next == "out") {
                endings.push(Path::new("build").join(PathBuf::from_iter(&parts[at..])));
            }
        }

        let mut candidates = endings.iter().flat_map(|ending| {
            self.profile_folders.iter().map(move |profile| profile.join(ending))
        });
        candidates.find(|path| path.is_file())
    }
}

/// Whether Cargo builds a profile in `folder`, as it does in `target/debug`.
fn is_profile_folder(folder: &Path) -> bool {
    folder.join(".fingerprint").is_dir()
}
