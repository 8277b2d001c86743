//! One successful run of rustc: its features, and the files and macros that it read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use cargo_metadata::{Artifact, PackageId};

use crate::compile::WorkspaceCopy;
use crate::variants::resolved;

pub(super) struct CompiledCrate {
    pub package: PackageId,
    pub features: BTreeSet<String>,
    /// Whether `cfg(test)` held.
    pub is_test: bool,
    /// `None` if rustc's dep-info file was not found. The crate may then have read anything.
    inputs: Option<Inputs>,
}

#[derive(Default)]
struct Inputs {
    /// Resolved paths. A file of the copy has the path of its original.
    files: BTreeSet<PathBuf>,
    variables: BTreeSet<String>,
}

impl CompiledCrate {
    pub fn new(artifact: &Artifact, copy: &WorkspaceCopy) -> Self {
        Self {
            package: artifact.package_id.clone(),
            features: artifact.features.iter().cloned().collect(),
            is_test: artifact.profile.test,
            inputs: dep_info(artifact).map(|text| Inputs::parse(&text, copy)),
        }
    }

    pub fn certainly_read(&self, path: &Path) -> bool {
        self.inputs.is_some() && self.has_read(path)
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.inputs.as_ref().is_none_or(|inputs| inputs.files.contains(path))
    }

    /// `name` is the output's path from `OUT_DIR`.
    pub fn has_read_output(&self, name: &Path) -> bool {
        let ending = Path::new("out").join(name);
        self.inputs.as_ref().is_none_or(|own| own.files.iter().any(|file| file.ends_with(&ending)))
    }

    pub fn has_run_macro(&self, usage_variable: &str) -> bool {
        self.inputs.as_ref().is_none_or(|inputs| inputs.variables.contains(usage_variable))
    }
}

/// Under `cargo check`, rustc's `NAME.d` lies beside `libNAME.rmeta`. A build script has a folder
/// to itself, in which Cargo names a link to the program.
fn dep_info(artifact: &Artifact) -> Option<String> {
    let file = artifact.filenames.first()?;
    let path = if artifact.target.is_custom_build() {
        let mut paths = file.parent()?.read_dir().ok()?.flatten().map(|entry| entry.path());
        paths.find(|path| path.extension().is_some_and(|extension| extension == "d"))?
    } else {
        let stem = file.file_stem()?;
        file.with_file_name(format!("{}.d", stem.strip_prefix("lib").unwrap_or(stem))).into()
    };
    std::fs::read_to_string(path).ok()
}

impl Inputs {
    fn parse(dep_info: &str, copy: &WorkspaceCopy) -> Self {
        let mut inputs = Self::default();
        for line in dep_info.lines() {
            if let Some(variable) = line.strip_prefix("# env-dep:") {
                inputs.variables.insert(variable.to_owned());
            } else if let Some(name) = line.strip_suffix(':') {
                let path = copy.root().join(name.replace("\\ ", " "));
                inputs.files.insert(copy.original(&path).unwrap_or_else(|| resolved(&path)));
            }
        }
        inputs
    }
}
