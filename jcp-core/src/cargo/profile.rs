//! Reads settings of the profile being built that Cargo does not tell a build script: `panic`, and
//! before Cargo 1.93 `debug-assertions`.

use std::path::{Path, PathBuf};

use crate::value::toml::parse_document;

use super::Manifest;
use crate::{Inputs, Value};

/// Cargo refuses a cycle of `inherits`, but a file that it does not read may hold one.
const MAX_INHERITANCE: usize = 16;

/// The profile's `panic`, as far as files and environment variables set it. Whatever is read is
/// added to `inputs`.
///
/// Cargo's command line may set it too, which cannot be seen from here.
pub fn declared_panic(manifest: &Manifest, out_dir: &Path, inputs: &mut Inputs) -> Option<String> {
    declared(manifest, out_dir, &["panic"], inputs)
}

/// The `debug-assertions` of the package `name`, as far as files and environment variables set it.
///
/// Nothing needs to be watched, since Cargo runs the script again when this setting changes.
pub fn declared_debug_assertions(manifest: &Manifest, out_dir: &Path, name: &str) -> Option<bool> {
    let read = |keys: &[&str]| declared(manifest, out_dir, keys, &mut Inputs::default());
    let value =
        read(&["package", name, "debug-assertions"]).or_else(|| read(&["debug-assertions"]));
    value.map(|value| value == "true")
}

/// The value under `keys` in the profile, or in one that it inherits from.
fn declared(
    manifest: &Manifest,
    out_dir: &Path,
    keys: &[&str],
    inputs: &mut Inputs,
) -> Option<String> {
    let files = settings_files(manifest, out_dir);
    inputs.files.extend(files.iter().cloned());
    let mut setting = |profile: &str, keys: &[&str]| {
        let path = [&["profile", profile], keys].concat();
        let variable = format!("CARGO_{}", path.join("_")).to_uppercase().replace('-', "_");
        let from_environment = std::env::var(&variable).ok();
        inputs.variables.insert(variable);
        from_environment.or_else(|| files.iter().find_map(|file| read(file, &path)))
    };

    // `OUT_DIR` is below `PROFILE/build`.
    let build = out_dir.ancestors().find(|folder| folder.ends_with("build"))?;
    let folder = build.parent()?.file_name()?.to_str()?;
    let mut profile = if folder == "debug" { "dev" } else { folder }.to_owned();
    for _ in 0..MAX_INHERITANCE {
        if let Some(value) = setting(&profile, keys) {
            return Some(value);
        }
        profile = setting(&profile, &["inherits"])?;
    }
    None
}

/// The files that may define profiles, from highest precedence to lowest.
fn settings_files(manifest: &Manifest, out_dir: &Path) -> Vec<PathBuf> {
    let cargo_home = std::env::var_os("CARGO_HOME").map(PathBuf::from);
    let own = manifest.workspace_folder();
    let mut roots = Vec::new();
    // The profiles of a downloaded package do not count.
    if !cargo_home.as_ref().is_some_and(|home| own.starts_with(home)) {
        roots.push(own.as_path());
    }
    roots.extend(out_dir.ancestors().find(|folder| folder.join("Cargo.toml").is_file()));
    let mut files = Vec::new();
    for root in &roots {
        for folder in root.ancestors() {
            files.push(folder.join(".cargo").join("config.toml"));
        }
    }
    if let Some(home) = cargo_home {
        files.push(home.join("config.toml"));
    }
    for root in &roots {
        files.push(root.join("Cargo.toml"));
    }
    files.retain(|file| file.is_file());
    files
}

fn read(file: &Path, keys: &[&str]) -> Option<String> {
    let text = crate::read_text(file).ok()?;
    match parse_document(&text).ok()?.get(keys)?.to_value() {
        Value::Bool(value) => Some(value.to_string()),
        value => value.as_str().ok().map(str::to_owned),
    }
}
