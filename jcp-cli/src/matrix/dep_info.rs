//! What rustc has really read, from the dep-info (`.d`) file that it leaves beside each crate.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use cargo_metadata::{Artifact, Message, Package, PackageId};
use jcp_core::__private::analysis::Compilation;
use jcp_core::__private::files::real_path;

use crate::support::files::is_same_file;

/// The inputs of every crate that some runs of Cargo have compiled.
#[derive(Default)]
pub(crate) struct DepInfo {
    /// The folder in which Cargo runs rustc.
    pub workspace_root: PathBuf,
    out_dirs: HashMap<PackageId, Vec<PathBuf>>,
    compilations: HashMap<PackageId, Vec<Compilation>>,
}

impl DepInfo {
    pub fn learn(&mut self, message: &Message) {
        match message {
            Message::BuildScriptExecuted(script) => {
                let out_dirs = self.out_dirs.entry(script.package_id.clone()).or_default();
                out_dirs.extend(real_path(&script.out_dir));
            }
            // Only a package on this machine can have been selected.
            Message::CompilerArtifact(artifact)
                if artifact.package_id.repr.starts_with("path+") =>
            {
                self.add_artifact(artifact)
            }
            _ => {}
        }
    }

    fn add_artifact(&mut self, artifact: &Artifact) {
        let Some(dep_info) =
            artifact.filenames.iter().find_map(|file| read_dep_info(file.as_ref()))
        else {
            return;
        };
        let out_dirs = self.out_dirs.entry(artifact.package_id.clone()).or_default();
        self.compilations.entry(artifact.package_id.clone()).or_default().push(Compilation {
            features: artifact.features.iter().cloned().collect(),
            is_test: artifact.profile.test,
            read: input_names(&dep_info, &self.workspace_root, out_dirs),
        });
    }

    pub fn compilations(&self, package: &Package) -> &[Compilation] {
        self.compilations.get(&package.id).map_or(&[], Vec::as_slice)
    }
}

/// The text of rustc's dep-info file for a file that Cargo has built.
fn read_dep_info(artifact: &Path) -> Option<String> {
    let beside = |file: &Path| {
        let stem = file.file_stem()?.to_str()?;
        let stems = [stem, stem.strip_prefix("lib").unwrap_or(stem)];
        let mut texts = stems.iter().filter_map(|stem| {
            std::fs::read_to_string(file.with_file_name(format!("{stem}.d"))).ok()
        });
        // Cargo writes `.d` files of its own, which lack rustc's `INPUT:` lines.
        texts.find(|text| text.lines().any(|line| line.ends_with(':')))
    };

    // Cargo may name a hard link to the file that rustc wrote.
    let beside_original = || {
        let folder = artifact.parent()?;
        let entries =
            [folder.join("deps"), folder.to_owned()].into_iter().flat_map(std::fs::read_dir);
        let files = entries.flatten().flatten().map(|entry| entry.path());
        files.filter(|file| is_same_file(file, artifact)).find_map(|file| beside(&file))
    };
    beside(artifact).or_else(beside_original)
}

/// The files and environment variables that rustc read. An output is named by its path from
/// `OUT_DIR`. Each call of a jcp macro reads a variable of its own, to show up here.
fn input_names(dep_info: &str, root: &Path, out_dirs: &[PathBuf]) -> BTreeSet<String> {
    let name = |line: &str| {
        if let Some(variable) = line.strip_prefix("# env-dep:") {
            return Some(variable.to_owned());
        }
        let file = real_path(root.join(line.strip_suffix(':')?.replace("\\ ", " "))).ok()?;
        let output = out_dirs.iter().find_map(|out_dir| file.strip_prefix(out_dir).ok());
        Some(output.unwrap_or(&file).to_string_lossy().replace('\\', "/"))
    };
    dep_info.lines().filter_map(name).collect()
}
