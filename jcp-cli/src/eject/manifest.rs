//! Takes jcp out of Cargo.toml, and makes it stand without the original's workspace.

use std::path::{Path, PathBuf};

use jcp_core::__private::relative_path;
use jcp_core::{Diagnostic, Kind, Result};
use toml_edit::{Array, DocumentMut, Item, Table, TableLike, Value, value};

use super::{Content, Files};
use crate::workspace::Member;

const OWN_CRATES: [&str; 2] = ["jcp-build", "jcp-macros"];
const DEPENDENCY_KINDS: [&str; 3] = ["dependencies", "build-dependencies", "dev-dependencies"];

/// Which packages are copied together.
pub(crate) struct Layout<'a> {
    pub workspace_root: &'a Path,
    /// The folders of the originals. Several keep their places in a new workspace.
    pub packages: Vec<&'a Path>,
}

fn read(path: &Path) -> Result<DocumentMut> {
    let parsed = jcp_core::read_text(path)?.parse();
    parsed.map_err(|error| {
        Diagnostic::new(Kind::Data, format!("cannot read `{}`: {error}", path.display()))
    })
}

fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

fn inherits(item: &Item) -> bool {
    item.get("workspace").and_then(Item::as_bool) == Some(true)
}

/// The manifest at the root of several copies, if none of them is there.
pub(crate) fn workspace_manifest(layout: &Layout<'_>) -> Result<Vec<u8>> {
    let mut manifest = DocumentMut::new();
    make_root(&mut manifest, &read(&layout.workspace_root.join("Cargo.toml"))?, layout);
    Ok(manifest.to_string().into())
}

pub(super) fn eject(
    member: &Member<'_>,
    layout: &Layout<'_>,
    keeps_script: bool,
    files: &mut Files,
) -> Result<()> {
    let root = member.root();
    let mut manifest = read(&root.join("Cargo.toml"))?;
    let original_root = read(&layout.workspace_root.join("Cargo.toml"))?;
    let workspace = original_root.get("workspace").cloned().unwrap_or_default();
    let removed = eject_dependencies(&mut manifest, &workspace, root, layout);
    for (_, entries) in manifest
        .get_mut("features")
        .and_then(Item::as_table_like_mut)
        .into_iter()
        .flat_map(|features| features.iter_mut())
    {
        let is_removed = |entry: &str| {
            removed
                .iter()
                .any(|name| entry.trim_start_matches("dep:").split(['/', '?']).next() == Some(name))
        };
        entries
            .as_array_mut()
            .into_iter()
            .for_each(|entries| entries.retain(|entry| !entry.as_str().is_some_and(is_removed)));
    }
    if manifest.get("lints").is_some_and(inherits) {
        manifest["lints"] = unplaced(workspace.get("lints").cloned().unwrap_or_default());
    }
    if let Some(package) = manifest.get_mut("package").and_then(Item::as_table_like_mut) {
        eject_package(package, &workspace, root, layout, files);
        if !keeps_script && package.get("build").is_some_and(Item::is_str) {
            package.remove("build");
        }
    }
    let is_root = layout.packages.len() == 1 || root == layout.workspace_root;
    if is_root && !workspace.is_none() {
        make_root(&mut manifest, &original_root, layout);
    }
    files.insert("Cargo.toml".into(), Content::New(manifest.to_string().into()));
    Ok(())
}

/// A table from another file, which must not keep its place in that.
fn unplaced(mut item: Item) -> Item {
    if let Some(table) = item.as_table_mut() {
        table.set_position(None);
        table.iter_mut().for_each(|(_, inner)| *inner = unplaced(std::mem::take(inner)));
    }
    item
}

/// Gives `manifest` what only the root of a workspace can say.
fn make_root(manifest: &mut DocumentMut, original: &DocumentMut, layout: &Layout<'_>) {
    let mut workspace = Table::new();
    if let Some(resolver) =
        original.get("workspace").and_then(|workspace| workspace.get("resolver"))
    {
        workspace["resolver"] = resolver.clone();
    }
    if layout.packages.len() > 1 {
        let members = layout
            .packages
            .iter()
            .map(|package| slashed(&relative_path(layout.workspace_root, package)));
        workspace["members"] = value(Array::from_iter(members.filter(|member| !member.is_empty())));
    }
    if let Some(old) = manifest.get("workspace").and_then(Item::as_table) {
        workspace.set_position(old.position());
        *workspace.decor_mut() = old.decor().clone();
    }
    manifest["workspace"] = workspace.into();
    for key in ["profile", "patch"] {
        if let Some(item) = original.get(key)
            && !manifest.contains_key(key)
        {
            manifest[key] = unplaced(item.clone());
        }
    }
    for (_, source) in manifest
        .get_mut("patch")
        .and_then(Item::as_table_like_mut)
        .into_iter()
        .flat_map(|patches| patches.iter_mut())
    {
        if let Some(patches) = source.as_table_like_mut() {
            OWN_CRATES.iter().for_each(|name| _ = patches.remove(name));
            patches.iter_mut().for_each(|(_, patch)| {
                point_path(patch, layout.workspace_root, layout.workspace_root, layout)
            });
        }
    }
}

fn eject_package(
    package: &mut dyn TableLike,
    workspace: &Item,
    root: &Path,
    layout: &Layout<'_>,
    files: &mut Files,
) {
    package.remove("workspace");
    if let Some(metadata) = package.get_mut("metadata").and_then(Item::as_table_like_mut)
        && metadata.remove("jcp").is_some()
        && metadata.is_empty()
    {
        package.remove("metadata");
    }
    for (key, item) in package.iter_mut() {
        let mut base = root;
        if inherits(item)
            && let Some(inherited) =
                workspace.get("package").and_then(|package| package.get(key.get()))
        {
            *item = inherited.clone();
            base = layout.workspace_root;
        }
        // A file outside the package comes along, as it does when Cargo packages it.
        if matches!(key.get(), "readme" | "license-file")
            && let Some(path) = item.as_str().map(|path| base.join(path))
            && (base != root || relative_path(root, &path).starts_with(".."))
        {
            let name = PathBuf::from(path.file_name().unwrap_or_default());
            *item = value(slashed(&name));
            files.insert(name, Content::Copy(path));
        }
    }
    if let Some(include) = package.get_mut("include").and_then(Item::as_array_mut) {
        let new = files.keys().filter(|name| !root.join(name).exists());
        include.extend(new.map(|name| format!("/{}", slashed(name))));
    }
}

/// Gives the names of the dependencies that have gone.
fn eject_dependencies(
    manifest: &mut DocumentMut,
    workspace: &Item,
    root: &Path,
    layout: &Layout<'_>,
) -> Vec<String> {
    let mut removed = Vec::new();
    let mut in_scope = |scope: &mut dyn TableLike| {
        for kind in DEPENDENCY_KINDS {
            let Some(table) = scope.get_mut(kind).and_then(Item::as_table_like_mut) else {
                continue;
            };
            let before = removed.len();
            for (name, entry) in table.iter_mut() {
                let inherited = workspace.get("dependencies").and_then(|all| all.get(name.get()));
                match inherited {
                    Some(inherited) if inherits(entry) => {
                        *entry = with_inherited(entry, inherited);
                        point_path(entry, layout.workspace_root, root, layout);
                    }
                    _ => point_path(entry, root, root, layout),
                }
                if OWN_CRATES
                    .contains(&entry.get("package").and_then(Item::as_str).unwrap_or(name.get()))
                {
                    removed.push(name.get().to_owned());
                }
            }
            removed[before..].iter().for_each(|name| _ = table.remove(name));
            if removed.len() > before && table.is_empty() {
                scope.remove(kind);
            }
        }
    };
    in_scope(manifest.as_table_mut());
    for (_, target) in manifest
        .get_mut("target")
        .and_then(Item::as_table_like_mut)
        .into_iter()
        .flat_map(|targets| targets.iter_mut())
    {
        target.as_table_like_mut().into_iter().for_each(&mut in_scope);
    }
    removed
}

/// The workspace's entry, with the member's own keys and further features.
fn with_inherited(own: &Item, inherited: &Item) -> Item {
    let mut entry = toml_edit::InlineTable::new();
    if let Some(version) = inherited.as_str() {
        entry.insert("version", version.into());
    }
    for (key, item) in
        [inherited, own].into_iter().filter_map(Item::as_table_like).flat_map(|table| table.iter())
    {
        match (entry.get_mut(key), item.as_value()) {
            (Some(Value::Array(features)), Some(Value::Array(more))) => {
                features.extend(more.iter().cloned())
            }
            (_, Some(new)) if key != "workspace" => _ = entry.insert(key, new.clone()),
            _ => {}
        }
    }
    entry.fmt();
    value(entry)
}

/// Points a `path` that starts at `base` at the copy of that package or, without one, at the original.
fn point_path(entry: &mut Item, base: &Path, from: &Path, layout: &Layout<'_>) {
    let Some(path) = entry
        .as_table_like_mut()
        .and_then(|entry| entry.get_mut("path"))
        .and_then(Item::as_value_mut)
    else {
        return;
    };
    let Some(package) = path.as_str().map(|path| relative_path(Path::new(""), &base.join(path)))
    else {
        return;
    };
    let is_copied = layout.packages.contains(&package.as_path());
    let decor = path.decor().clone();
    *path = slashed(&if is_copied { relative_path(from, &package).join("") } else { package })
        .trim_end_matches('/')
        .into();
    *path.decor_mut() = decor;
}
