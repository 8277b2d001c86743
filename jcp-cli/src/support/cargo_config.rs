//! Reads Cargo's configuration, which stable Cargo has no command to print.

use std::path::{Path, PathBuf};

use toml_edit::DocumentMut;

use super::toolchain::cargo;

/// Cargo has `build.warnings` since 1.97.
const FIRST_MINOR_WITH_WARNINGS: u32 = 97;
/// Cargo refuses files that include each other, and this keeps jcp from following them for ever.
const MAX_INCLUDE_DEPTH: usize = 8;

pub(crate) fn cargo_home() -> Option<PathBuf> {
    let default = || Some(std::env::home_dir()?.join(".cargo"));
    std::env::var_os("CARGO_HOME").map(PathBuf::from).or_else(default)
}

/// Cargo's configuration files for a command in the folder `root`, the strongest first.
pub(crate) fn configuration_files(root: &Path) -> Vec<PathBuf> {
    let folders = root.ancestors().map(|folder| folder.join(".cargo")).chain(cargo_home());
    let files = folders.flat_map(|folder| [folder.join("config"), folder.join("config.toml")]);
    files.filter(|file| file.is_file()).collect()
}

/// The setting `build.warnings`. Cargo applies it only where it renders the messages itself.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WarningLevel {
    Allow,
    Warn,
    Deny,
}

impl WarningLevel {
    /// The level in the current folder. `overrides` are the values of `--config`.
    pub fn configured(overrides: &[String]) -> Self {
        let of_override = |text: &String| {
            level_in_file(Path::new(text), 0).or_else(|| level_in(&text.parse().ok()?))
        };
        let files = configuration_files(&std::env::current_dir().unwrap_or_default());
        let level = (overrides.iter().rev().find_map(of_override))
            .or_else(|| std::env::var("CARGO_BUILD_WARNINGS").ok())
            .or_else(|| files.iter().find_map(|file| level_in_file(file, 0)));
        match level.as_deref() {
            Some("allow") if cargo_has_warning_level() => Self::Allow,
            Some("deny") if cargo_has_warning_level() => Self::Deny,
            _ => Self::Warn,
        }
    }
}

fn level_in(document: &DocumentMut) -> Option<String> {
    Some(document.get("build")?.get("warnings")?.as_str()?.to_owned())
}

/// A file wins over those that it includes, and a later one of these over an earlier one.
fn level_in_file(file: &Path, depth: usize) -> Option<String> {
    let document: DocumentMut = std::fs::read_to_string(file).ok()?.parse().ok()?;
    level_in(&document).or_else(|| {
        if depth >= MAX_INCLUDE_DEPTH {
            return None;
        }
        let list = document.get("include")?;
        let entries = Vec::from_iter((0..).map_while(|position| list.get(position)));
        entries.iter().rev().find_map(|entry| {
            let path = entry.get("path").unwrap_or(entry).as_str()?;
            level_in_file(&file.parent()?.join(path), depth + 1)
        })
    })
}

fn cargo_has_warning_level() -> bool {
    let version = cargo().arg("-V").output().map(|output| output.stdout).unwrap_or_default();
    let minor = String::from_utf8_lossy(&version).split('.').nth(1).map(str::parse::<u32>);
    minor.is_some_and(|minor| minor.is_ok_and(|minor| minor >= FIRST_MINOR_WITH_WARNINGS))
}
