//! What rustc has really read, from the list of inputs that it leaves beside each crate.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use jcp_core::__private::{Compilation, real_path};
use serde_json::Value;

use crate::support::files::is_same_file;

/// Takes in the JSON messages of one run of Cargo.
#[derive(Default)]
pub(crate) struct DepInfo {
    /// These two go by the id of a package.
    out_dirs: HashMap<String, Vec<PathBuf>>,
    compilations: HashMap<String, Vec<Compilation>>,
}

impl DepInfo {
    pub fn note(&mut self, message: &Value) {
        let Some(package) = message["package_id"].as_str() else { return };
        let out_dirs = self.out_dirs.entry(package.to_owned()).or_default();
        out_dirs.extend(message["out_dir"].as_str().and_then(|path| real_path(path).ok()));
        // Only a package on this machine can have been selected.
        if message["reason"] != "compiler-artifact" || !package.starts_with("path+") {
            return;
        }
        let strings =
            |key: &str| message[key].as_array().into_iter().flatten().filter_map(Value::as_str);
        let Some(inputs) = strings("filenames").find_map(|file| inputs_of(Path::new(file))) else {
            return;
        };
        self.compilations.entry(package.to_owned()).or_default().push(Compilation {
            features: strings("features").map(str::to_owned).collect(),
            is_test: message["profile"]["test"] == true,
            read: names(&inputs, out_dirs),
        });
    }

    pub fn of(&self, package: &cargo_metadata::Package) -> &[Compilation] {
        self.compilations.get(&package.id.repr).map_or(&[], Vec::as_slice)
    }
}

/// rustc's list for a file that Cargo has built.
fn inputs_of(artifact: &Path) -> Option<String> {
    let beside = |file: &Path| {
        let stem = file.file_stem()?.to_str()?;
        let stems = [stem, stem.strip_prefix("lib").unwrap_or(stem)];
        let mut lists = stems.iter().filter_map(|stem| {
            std::fs::read_to_string(file.with_file_name(format!("{stem}.d"))).ok()
        });
        // Cargo's own list, beside a link to the file, has no line for each input.
        lists.find(|list| list.lines().any(|line| line.ends_with(':')))
    };
    let original = || {
        let folder = artifact.parent()?;
        let entries =
            [folder.join("deps"), folder.to_owned()].into_iter().flat_map(std::fs::read_dir);
        let files = entries.flatten().flatten().map(|entry| entry.path());
        files.filter(|file| is_same_file(file, artifact)).find_map(|file| beside(&file))
    };
    beside(artifact).or_else(original)
}

/// The outputs by their paths from `OUT_DIR`, and the variables that stand for macros.
fn names(inputs: &str, out_dirs: &[PathBuf]) -> BTreeSet<String> {
    let name = |line: &str| {
        if let Some(variable) = line.strip_prefix("# env-dep:") {
            return Some(variable.to_owned());
        }
        let file = real_path(line.strip_suffix(':')?.replace("\\ ", " ")).ok()?;
        let output = out_dirs.iter().find_map(|out_dir| file.strip_prefix(out_dir).ok())?;
        Some(output.to_string_lossy().replace('\\', "/"))
    };
    inputs.lines().filter_map(name).collect()
}
