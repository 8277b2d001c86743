//! Edits the dependencies in a manifest.

use std::path::Path;

use cargo_metadata::{DependencyKind, Package};
use jcp_core::__private::files::relative_path;
use toml_edit::{DocumentMut, Item, TableLike, Value};

use crate::eject::files::{slashed, tidy};
use crate::eject::layout::Layout;

/// The crates that a copy no longer depends on.
pub(super) const JCP_CRATES: [&str; 2] = ["jcp-build", "jcp-macros"];

/// The tables of dependencies. Editions before 2024 also allow the spellings with `_`.
const TABLES: [(&str, DependencyKind); 5] = [
    ("dependencies", DependencyKind::Normal),
    ("build-dependencies", DependencyKind::Build),
    ("build_dependencies", DependencyKind::Build),
    ("dev-dependencies", DependencyKind::Development),
    ("dev_dependencies", DependencyKind::Development),
];

/// One table such as `[target.'cfg(unix)'.dev-dependencies]`.
pub(super) struct DependencyTable<'a> {
    pub kind: DependencyKind,
    pub platform: Option<String>,
    pub entries: &'a mut dyn TableLike,
}

/// The tables directly inside `item`, with their keys.
fn subtables(item: &mut Item) -> Vec<(String, &mut dyn TableLike)> {
    let entries = item.as_table_like_mut().into_iter().flat_map(|table| table.iter_mut());
    entries
        .filter_map(|(key, item)| Some((key.get().to_owned(), item.as_table_like_mut()?)))
        .collect()
}

/// The dependency tables of a package.
pub(super) fn tables(manifest: &mut DocumentMut) -> Vec<DependencyTable<'_>> {
    let mut candidates = Vec::new();
    for (key, item) in manifest.iter_mut() {
        if key.get() != "target" {
            candidates.push((None, key, item));
            continue;
        }
        for (platform, table) in subtables(item) {
            candidates
                .extend(table.iter_mut().map(|(key, item)| (Some(platform.clone()), key, item)));
        }
    }

    let tables = candidates.into_iter().filter_map(|(platform, key, item)| {
        let &(_, kind) = TABLES.iter().find(|(name, _)| *name == key.get())?;
        Some(DependencyTable { kind, platform, entries: item.as_table_like_mut()? })
    });
    tables.collect()
}

/// The `path` of each dependency, patch and replacement.
pub(super) fn paths(manifest: &mut DocumentMut) -> Vec<&mut Value> {
    let is_dependencies = |key: &str| TABLES.iter().any(|(name, _)| *name == key);
    let mut tables = Vec::<&mut dyn TableLike>::new();
    for (key, item) in manifest.iter_mut() {
        match key.get() {
            "patch" => tables.extend(subtables(item).into_iter().map(|(_, table)| table)),
            "workspace" => {
                let own = subtables(item).into_iter().filter(|(key, _)| is_dependencies(key));
                tables.extend(own.map(|(_, table)| table));
            }
            "target" => {
                let own = subtables(item).into_iter().flat_map(|(_, platform)| platform.iter_mut());
                let own = own.filter(|(key, _)| is_dependencies(key.get()));
                tables.extend(own.filter_map(|(_, table)| table.as_table_like_mut()));
            }
            key if key == "replace" || is_dependencies(key) => {
                tables.extend(item.as_table_like_mut())
            }
            _ => {}
        }
    }

    let entries = tables.into_iter().flat_map(|table| table.iter_mut());
    entries
        .filter_map(|(_, entry)| entry.as_table_like_mut()?.get_mut("path")?.as_value_mut())
        .collect()
}

/// Replaces a string, and keeps the comment after it.
pub(super) fn set_path(value: &mut Value, path: &Path) {
    let decor = value.decor().clone();
    *value = if path == Path::new("") { ".".into() } else { slashed(path).into() };
    *value.decor_mut() = decor;
}

/// Points each `path` in the manifest from the original's `folder` at the copy of that package or,
/// if `is_copied` denies that there is one, at the original.
pub(super) fn point_paths(
    manifest: &mut DocumentMut,
    folder: &Path,
    is_copied: &dyn Fn(&Path) -> bool,
    layout: &Layout<'_>,
) {
    for value in paths(manifest) {
        let Some(written) = value.as_str().map(Path::new) else { continue };
        let package = tidy(&folder.join(written));
        let path = if is_copied(&package) {
            relative_path(&layout.in_copy(folder), &layout.in_copy(&package))
        } else {
            package
        };
        if path != tidy(written) {
            set_path(value, &path);
        }
    }
}

/// Removes jcp from a package's dependencies, and from the features that name it.
pub(super) fn remove_jcp(manifest: &mut DocumentMut, package: &Package) {
    let own = package.dependencies.iter().filter(|own| JCP_CRATES.contains(&own.name.as_str()));
    let names = Vec::from_iter(own.map(|own| own.rename.as_ref().unwrap_or(&own.name).as_str()));

    let remove_from = |scope: &mut dyn TableLike| {
        for (key, _) in TABLES {
            remove_entries(scope, key, &|name, _| names.contains(&name));
        }
    };
    remove_from(manifest.as_table_mut());
    for (_, platform) in manifest.get_mut("target").map(subtables).unwrap_or_default() {
        remove_from(platform);
    }

    let names_jcp = |entry: &str| {
        let name = entry.trim_start_matches("dep:").split(['/', '?']).next();
        name.is_some_and(|name| names.contains(&name))
    };
    let features = manifest.get_mut("features").and_then(Item::as_table_like_mut);
    for (_, entries) in features.into_iter().flat_map(|features| features.iter_mut()) {
        if let Some(entries) = entries.as_array_mut() {
            entries.retain(|entry| !entry.as_str().is_some_and(names_jcp));
        }
    }
}

/// Removes jcp from the tables that only the root of a workspace has.
pub(super) fn remove_jcp_from_root(manifest: &mut DocumentMut) {
    let is_jcp = |name: &str, entry: &Item| {
        JCP_CRATES.contains(&entry.get("package").and_then(Item::as_str).unwrap_or(name))
    };
    if let Some(workspace) = manifest.get_mut("workspace").and_then(Item::as_table_like_mut) {
        remove_entries(workspace, "dependencies", &is_jcp);
    }
    if let Some(patches) = manifest.get_mut("patch").and_then(Item::as_table_like_mut) {
        for source in Vec::from_iter(patches.iter().map(|(source, _)| source.to_owned())) {
            remove_entries(patches, &source, &is_jcp);
        }
    }
    for (_, profile) in manifest.get_mut("profile").map(subtables).unwrap_or_default() {
        remove_entries(profile, "package", &|name, entry| {
            is_jcp(name, entry) || name == "jcp-core"
        });
    }
}

/// Removes entries from the table `key` of `parent`, and the table itself if they were its last.
fn remove_entries(parent: &mut dyn TableLike, key: &str, is_removed: &dyn Fn(&str, &Item) -> bool) {
    let Some(table) = parent.get_mut(key).and_then(Item::as_table_like_mut) else { return };
    let removed = table.iter().filter(|(name, entry)| is_removed(name, entry));
    let names = Vec::from_iter(removed.map(|(name, _)| name.to_owned()));
    for name in &names {
        table.remove(name);
    }
    if !names.is_empty() && table.is_empty() {
        parent.remove(key);
    }
}
