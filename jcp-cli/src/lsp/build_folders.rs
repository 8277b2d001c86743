//! Finds what earlier builds have left, without running Cargo: in an untrusted project, even
//! `cargo metadata` may start any program.

use std::path::{Path, PathBuf};

use jcp_core::__private::cargo::Manifest;
use jcp_core::Cfg;
use walkdir::WalkDir;

/// Enough for `TRIPLE/PROFILE/build/PACKAGE-HASH/output`.
const MAX_OUTPUT_DEPTH: usize = 5;

fn cargo_home() -> Option<PathBuf> {
    let default = || Some(std::env::home_dir()?.join(".cargo"));
    std::env::var_os("CARGO_HOME").map(PathBuf::from).or_else(default)
}

/// Cargo's configuration files for a package in the folder `root`.
pub(super) fn configuration_files(root: &Path) -> Vec<PathBuf> {
    let folders = root.ancestors().map(|folder| folder.join(".cargo")).chain(cargo_home());
    let files = folders.flat_map(|folder| [folder.join("config.toml"), folder.join("config")]);
    files.filter(|file| file.is_file()).collect()
}

/// Every folder that the environment, Cargo's configuration or its default names for builds.
pub(super) fn build_folders(manifest: &Manifest) -> Vec<PathBuf> {
    let root = manifest.path.parent().unwrap_or(Path::new(""));
    let workspace = manifest.workspace_folder();
    let mut folders = Vec::from_iter(root.ancestors().map(|folder| folder.join("target")));

    for name in ["CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"] {
        if let Ok(setting) = std::env::var(name) {
            folders.extend(expand_templates(&setting, &workspace, &workspace));
        }
    }
    for file in configuration_files(root) {
        let text = std::fs::read_to_string(&file).unwrap_or_default();
        let Ok(document) = text.parse::<toml_edit::DocumentMut>() else { continue };
        // A relative path starts at the folder that holds `.cargo`.
        let base = file.ancestors().nth(2).unwrap_or(root);
        for key in ["target-dir", "build-dir"] {
            if let Some(setting) = document.get("build").and_then(|build| build.get(key)?.as_str())
            {
                folders.extend(expand_templates(setting, base, &workspace));
            }
        }
    }
    folders
}

/// The folders that a setting can stand for.
fn expand_templates(setting: &str, base: &Path, workspace: &Path) -> Vec<PathBuf> {
    let setting = setting
        .replace("{workspace-root}", &workspace.to_string_lossy())
        .replace("{cargo-cache-home}", &cargo_home().unwrap_or_default().to_string_lossy());
    let Some((before, after)) = setting.split_once("{workspace-path-hash}") else {
        return vec![base.join(setting)];
    };

    // Only Cargo knows the hash, but it always takes two levels of folders.
    let hashed = WalkDir::new(base.join(before)).min_depth(2).max_depth(2).into_iter().flatten();
    hashed.map(|entry| entry.path().join(after.trim_start_matches(['/', '\\']))).collect()
}

/// The cfgs that the last run of a package's build script has declared or set. `None` if it has
/// never run.
pub(super) fn printed_cfgs(folders: &[PathBuf], package: &str) -> Option<Vec<(Cfg, bool)>> {
    let is_own_output = |path: &PathBuf| {
        let folder = path.parent().and_then(|folder| folder.file_name()?.to_str());
        path.ends_with("output")
            && folder.and_then(|name| name.rsplit_once('-')).is_some_and(|(own, _)| own == package)
    };
    let entries = folders.iter().flat_map(|folder| {
        WalkDir::new(folder).max_depth(MAX_OUTPUT_DEPTH).into_iter().filter_entry(|entry| {
            !matches!(
                entry.file_name().to_str(),
                Some("deps" | "incremental" | ".fingerprint" | "doc")
            )
        })
    });
    let outputs = entries.flatten().map(walkdir::DirEntry::into_path).filter(is_own_output);
    let newest =
        outputs.max_by_key(|path| path.metadata().and_then(|file| file.modified()).ok())?;

    let mut declared = Vec::new();
    let mut set = Vec::new();
    for line in std::fs::read_to_string(newest).ok()?.lines() {
        let instruction = line.strip_prefix("cargo:").unwrap_or_default().trim_start_matches(':');
        if let Some(cfg) = instruction.strip_prefix("rustc-cfg=") {
            set.push((Cfg::parse(cfg), true));
        } else if let Some(list) = instruction.strip_prefix("rustc-check-cfg=cfg(") {
            let names = list.split(['(', ')', ',', ' ']).take_while(|word| *word != "values");
            declared.extend(
                names.filter(|name| !name.is_empty()).map(|name| (Cfg::new(name, None), false)),
            );
        }
    }
    Some([declared, set].concat())
}
