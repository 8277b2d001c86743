//! Finds what earlier builds have left, without running Cargo: in an untrusted project, even
//! `cargo metadata` may start any program.

use std::path::{Path, PathBuf};

use jcp_core::__private::cargo::Manifest;
use jcp_core::Cfg;
use walkdir::WalkDir;

use crate::support::build_folder::script_folders;
use crate::support::cargo_config::{cargo_home, configuration_files};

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
    let scripts = folders.iter().flat_map(|folder| script_folders(folder));
    let outputs =
        scripts.filter(|script| script.package == package).filter_map(|own| own.printed());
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
