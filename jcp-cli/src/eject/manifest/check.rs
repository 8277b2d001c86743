//! Has Cargo read the manifests of a copy, and compares what it finds with the original.

use std::path::Path;

use cargo_metadata::{MetadataCommand, Package};
use jcp_core::{Diagnostic, Kind, Result};
use serde_json::{Map, Value, json};

use super::dependencies::JCP_CRATES;
use crate::eject::layout::Layout;

/// These keys of `cargo metadata` hold paths, or lose their parts about jcp.
const DIFFERING_KEYS: [&str; 6] =
    ["id", "manifest_path", "readme", "license_file", "metadata", "features"];

/// `manifest` is the root manifest of the copy.
pub(in crate::eject) fn check_same_meaning(layout: &Layout<'_>, manifest: &Path) -> Result<()> {
    let refusal = |message: String| {
        Diagnostic::new(Kind::Output, message).with_hint(
            "keep all files of a package in its own folder, or select the whole workspace",
        )
    };
    let metadata = MetadataCommand::new().manifest_path(manifest).no_deps().exec();
    let metadata = metadata.map_err(|error| refusal(format!("Cargo rejects the copy: {error}")))?;

    for original in &layout.packages {
        let copy = metadata.packages.iter().find(|copy| copy.name == original.name);
        let copy = copy.map(meaning).unwrap_or_default();
        let mut keys = meaning(original).into_iter();
        if let Some((key, _)) = keys.find(|(key, value)| copy.get(key) != Some(value)) {
            let name = &original.name;
            return Err(refusal(format!("Cargo finds other `{key}` in the copy of `{name}`")));
        }
    }
    Ok(())
}

/// What `cargo metadata` says of a package, as far as it must be the same in the copy.
fn meaning(package: &Package) -> Map<String, Value> {
    let mut package = package.clone();
    package.dependencies.retain(|dependency| !JCP_CRATES.contains(&dependency.name.as_str()));
    package.dependencies.iter_mut().for_each(|dependency| dependency.path = None);
    package.targets.retain(|target| !target.is_custom_build());
    package.targets.iter_mut().for_each(|target| target.src_path.clear());

    let mut keys = json!(package).as_object().cloned().unwrap_or_default();
    keys.retain(|key, _| !DIFFERING_KEYS.contains(&key.as_str()));
    keys
}
