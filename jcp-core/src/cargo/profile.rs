//! Finds the `panic` strategy of the profile being built, which Cargo does not tell a build script.

use std::path::{Path, PathBuf};

use crate::value::toml::parse_document;

use super::Manifest;
use crate::Inputs;

/// Cargo refuses a cycle of `inherits`, but a file that it does not read may hold one.
const MAX_INHERITANCE: usize = 16;

/// The profile's `panic`, as far as files and environment variables set it. Whatever is read is
/// added to `inputs`.
///
/// Cargo's command line may set it too, which cannot be seen from here.
pub fn declared_panic(manifest: &Manifest, out_dir: &Path, inputs: &mut Inputs) -> Option<String> {
    let files = settings_files(manifest, out_dir);
    inputs.files.extend(files.iter().cloned());
    let mut setting = |profile: &str, key: &str| {
        let variable = format!("CARGO_PROFILE_{profile}_{key}").to_uppercase().replace('-', "_");
        let from_environment = std::env::var(&variable).ok();
        inputs.variables.insert(variable);
        from_environment.or_else(|| files.iter().find_map(|file| read(file, profile, key)))
    };

    // `OUT_DIR` is below `PROFILE/build`.
    let build = out_dir.ancestors().find(|folder| folder.ends_with("build"))?;
    let folder = build.parent()?.file_name()?.to_str()?;
    let mut profile = if folder == "debug" { "dev" } else { folder }.to_owned();
    for _ in 0..MAX_INHERITANCE {
        if let Some(panic) = setting(&profile, "panic") {
            return Some(panic);
        }
        profile = setting(&profile, "inherits")?;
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
    let above = roots.iter().flat_map(|root| root.ancestors());
    let folders = above.map(|folder| folder.join(".cargo")).chain(cargo_home);
    let mut files = Vec::from_iter(folders.map(|folder| folder.join("config.toml")));
    files.extend(roots.iter().map(|root| root.join("Cargo.toml")));
    files.retain(|file| file.is_file());
    files
}

fn read(file: &Path, profile: &str, key: &str) -> Option<String> {
    let text = crate::read_text(file).ok()?;
    let value = parse_document(&text).ok()?.get(&["profile", profile, key])?.to_value();
    value.as_str().ok().map(str::to_owned)
}
