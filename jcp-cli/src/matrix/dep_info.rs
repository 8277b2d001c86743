//! What rustc has really read, from the dep-info (`.d`) file that it leaves beside each crate.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use cargo_metadata::{Artifact, Message, PackageId};
use jcp_core::__private::analysis::Compilation;
use jcp_core::__private::files::real_path;
use jcp_core::Cfg;
use walkdir::WalkDir;

use crate::support::files::is_same_file;
use crate::support::toolchain::build_folder;
use crate::workspace::Member;

/// The inputs of every crate of one package that some runs of Cargo have compiled.
#[derive(Default)]
pub(super) struct DepInfo {
    pub compilations: Vec<Compilation>,
    /// The cfgs that the build script has set in any of the runs.
    pub script_cfgs: BTreeSet<Cfg>,
    /// Those of the run that is being read.
    current_cfgs: BTreeSet<Cfg>,
    /// The package's id in that run. A copy of the workspace gives it another.
    id: Option<PackageId>,
    /// The folder in which Cargo runs rustc.
    workspace_root: PathBuf,
    build_folder: PathBuf,
    out_dirs: Vec<PathBuf>,
}

impl DepInfo {
    pub fn new(member: &Member<'_>) -> Self {
        let metadata = &member.workspace.metadata;
        Self {
            workspace_root: metadata.workspace_root.clone().into(),
            build_folder: build_folder(metadata).to_owned(),
            ..Self::default()
        }
    }

    /// `is_own` tells the package by its manifest.
    pub fn learn(&mut self, message: &Message, is_own: &dyn Fn(&Path) -> bool) {
        match message {
            Message::BuildScriptExecuted(script)
                if Some(&script.package_id) == self.id.as_ref() =>
            {
                self.out_dirs.extend(real_path(&script.out_dir));
                self.current_cfgs = script.cfgs.iter().map(|cfg| Cfg::parse(cfg)).collect();
                self.script_cfgs.extend(self.current_cfgs.clone());
            }
            Message::CompilerArtifact(artifact) if is_own(artifact.manifest_path.as_ref()) => {
                self.id = Some(artifact.package_id.clone());
                self.add_artifact(artifact)
            }
            _ => {}
        }
    }

    fn add_artifact(&mut self, artifact: &Artifact) {
        if artifact.target.is_custom_build() {
            self.current_cfgs.clear();
        }
        let files = || artifact.filenames.iter().map(|file| file.as_std_path());
        let beside_original = |file| self.dep_info_of_original(file, &artifact.target.name);
        let dep_info = files().find_map(dep_info_beside);
        let Some(dep_info) = dep_info.or_else(|| files().find_map(beside_original)) else { return };
        self.compilations.push(Compilation {
            features: artifact.features.iter().cloned().collect(),
            is_test: artifact.profile.test,
            script_cfgs: self.current_cfgs.clone(),
            read: input_names(&dep_info, &self.workspace_root, &self.out_dirs),
        });
    }

    /// Cargo may name a hard link to the file that rustc wrote, or a copy of it. Where that file
    /// lies depends on Cargo's version and configuration.
    fn dep_info_of_original(&self, artifact: &Path, target: &str) -> Option<String> {
        let crate_name = target.replace('-', "_");
        let length = |file: &Path| file.metadata().ok().map(|metadata| metadata.len());
        let is_original = |file: &Path| {
            is_same_file(file, artifact)
                || length(file) == length(artifact)
                    && std::fs::read(file).ok() == std::fs::read(artifact).ok()
        };

        let folder = artifact.parent()?;
        let folders = [folder, &folder.join("deps"), &self.build_folder].map(WalkDir::new);
        let depths = [1, 1, usize::MAX];
        let entries = folders.into_iter().zip(depths).flat_map(|(folder, depth)| {
            folder.max_depth(depth).into_iter().filter_entry(|own| own.file_name() != "incremental")
        });
        entries
            .flatten()
            .filter(|entry| entry.file_name().to_string_lossy().contains(&crate_name))
            .filter(|entry| is_original(entry.path()))
            .find_map(|entry| dep_info_beside(entry.path()))
    }
}

/// The text of rustc's dep-info file for a file that rustc has written.
fn dep_info_beside(file: &Path) -> Option<String> {
    let stem = file.file_stem()?.to_str()?;
    let stems = [stem, stem.strip_prefix("lib").unwrap_or(stem)];
    let mut texts = stems
        .iter()
        .filter_map(|stem| std::fs::read_to_string(file.with_file_name(format!("{stem}.d"))).ok());
    // Cargo writes `.d` files of its own, which lack rustc's `INPUT:` lines.
    texts.find(|text| text.lines().any(|line| line.ends_with(':')))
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
