//! Makes members stand without their workspace. Where inheriting is more than copying a value, the
//! result is taken from `cargo metadata`.

use std::path::{Path, PathBuf};

use cargo_metadata::{Dependency, Edition, Package};
use jcp_core::__private::files::relative_path;
use toml_edit::{Array, DocumentMut, InlineTable, Item, Table, value};

use super::dependencies::{self, DependencyTable};
use crate::eject::files::{Content, Files, slashed, tidy};
use crate::eject::layout::{Layout, root_of};

fn inherits(item: &Item) -> bool {
    item.get("workspace").and_then(Item::as_bool) == Some(true)
}

/// Writes what `package` inherits from the manifest `root` into its own `manifest`.
pub(super) fn write_in(
    manifest: &mut DocumentMut,
    root: &DocumentMut,
    package: &Package,
    layout: &Layout<'_>,
    files: &mut Files,
) {
    let workspace = root.get("workspace").cloned().unwrap_or_default();
    let shared = |table: &str, key: &str| workspace.get(table).and_then(|table| table.get(key));

    for DependencyTable { kind, platform, entries } in dependencies::tables(manifest) {
        for (name, entry) in entries.iter_mut().filter(|(_, entry)| inherits(entry)) {
            let is_same = |resolved: &&Dependency| {
                let own_platform = resolved.target.as_ref().map(ToString::to_string);
                let without_spaces =
                    |text: &Option<String>| text.as_ref().map(|text| text.replace(' ', ""));
                resolved.rename.as_ref().unwrap_or(&resolved.name) == name.get()
                    && resolved.kind == kind
                    && without_spaces(&own_platform) == without_spaces(&platform)
            };
            if let Some(inherited) = shared("dependencies", name.get())
                && let Some(resolved) = package.dependencies.iter().find(is_same)
            {
                *entry = merged_dependency(entry, inherited, resolved);
            }
        }
    }
    if manifest.get("lints").is_some_and(inherits) {
        manifest["lints"] = detached(workspace.get("lints").cloned().unwrap_or_default());
    }

    let Some(keys) = manifest.get_mut("package").and_then(Item::as_table_like_mut) else { return };
    keys.remove("workspace");
    if root_of(package) != layout.workspace_root() {
        // Only the root's counted.
        keys.remove("resolver");
    }
    for (key, item) in keys.iter_mut() {
        let file = match key.get() {
            "readme" => package.readme(),
            "license-file" => package.license_file(),
            _ => None,
        };
        if let Some(file) = file {
            let name = name_in_package(&tidy(file.as_ref()), package, files);
            if item.as_str().map(Path::new) != Some(&name) && !item.is_bool() {
                *item = value(slashed(&name));
            }
        } else if inherits(item) {
            *item = shared("package", key.get()).cloned().unwrap_or(value(false));
        }
    }
}

/// As in `cargo package`, a file from outside comes along unless the package has one of that name.
fn name_in_package(file: &Path, package: &Package, files: &mut Files) -> PathBuf {
    if let Ok(inside) = file.strip_prefix(root_of(package)) {
        return inside.to_owned();
    }
    let name = PathBuf::from(file.file_name().unwrap_or_default());
    if file.is_file() {
        files.entry(name.clone()).or_insert(Content::Copy(file.to_owned()));
    }
    name
}

fn merged_dependency(own: &Item, inherited: &Item, resolved: &Dependency) -> Item {
    let mut entry = InlineTable::new();
    if let Some(version) = inherited.as_str() {
        entry.insert("version", version.into());
    }
    for table in [inherited, own].into_iter().filter_map(Item::as_table_like) {
        for (key, item) in table.iter() {
            entry.extend(item.as_value().map(|new| (key, new.clone())));
        }
    }
    for key in ["workspace", "default-features", "default_features", "features"] {
        entry.remove(key);
    }

    if let Some(path) = &resolved.path {
        entry.insert("path", path.as_str().into());
    }
    if !resolved.uses_default_features {
        entry.insert("default-features", false.into());
    }
    if !resolved.features.is_empty() {
        entry.insert("features", Array::from_iter(&resolved.features).into());
    }
    entry.fmt();
    value(entry)
}

/// A table from another manifest, without the position that it had there.
fn detached(mut item: Item) -> Item {
    if let Some(table) = item.as_table_mut() {
        table.set_position(None);
        table.iter_mut().for_each(|(_, inner)| *inner = detached(std::mem::take(inner)));
    }
    item
}

/// Gives `manifest` what only the root of a workspace can say, from the `original` root.
pub(super) fn make_root(manifest: &mut DocumentMut, original: &DocumentMut, layout: &Layout<'_>) {
    let mut workspace = Table::new();
    if manifest.get("package").and_then(|package| package.get("resolver")).is_none() {
        workspace["resolver"] = resolver(original, layout);
    }
    if layout.packages.len() > 1 {
        let folders = layout.packages.iter().map(|own| relative_path(&layout.base, root_of(own)));
        let members = folders.map(|folder| slashed(&folder)).filter(|folder| !folder.is_empty());
        workspace["members"] = value(Array::from_iter(members));
    }
    if layout.base == layout.workspace_root()
        && let Some(exclude) = original.get("workspace").and_then(|own| own.get("exclude"))
    {
        workspace["exclude"] = exclude.clone();
    }
    if let Some(old) = manifest.get("workspace").and_then(Item::as_table) {
        workspace.set_position(old.position());
        *workspace.decor_mut() = old.decor().clone();
    }
    manifest["workspace"] = workspace.into();

    if layout.packages.iter().any(|package| root_of(package) == layout.workspace_root()) {
        return;
    }
    let mut original = original.clone();
    for path in dependencies::paths(&mut original) {
        let absolute = layout.workspace_root().join(path.as_str().unwrap_or_default());
        dependencies::set_path(path, &absolute);
    }
    // Cargo ignored these tables in the member's own manifest.
    for key in ["profile", "patch", "replace"] {
        manifest.remove(key);
        if let Some(item) = original.get(key) {
            manifest[key] = detached(item.clone());
        }
    }
}

/// The resolver of the original workspace. It decides which features the dependencies get.
fn resolver(original: &DocumentMut, layout: &Layout<'_>) -> Item {
    let written =
        ["workspace", "package"].iter().find_map(|table| original.get(table)?.get("resolver"));
    let mut packages = layout.metadata.packages.iter();
    let root = packages.find(|package| root_of(package) == layout.workspace_root());
    written.cloned().unwrap_or_else(|| match root.map(|package| package.edition) {
        None | Some(Edition::E2015 | Edition::E2018) => value("1"),
        // Resolver 3 gives the same features as 2, but only a recent Cargo accepts it.
        Some(_) if layout.packages.iter().any(|own| own.edition < Edition::E2024) => value("2"),
        Some(_) => value("3"),
    })
}
