//! Edits the manifests of a copy. Comments and the order of keys stay.

mod check;
mod dependencies;
mod inherited;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jcp_core::{Diagnostic, Kind, Result};
use toml_edit::{Array, DocumentMut, Item, value};

pub(super) use self::check::check_same_meaning;
use super::files::{Content, Files, slashed};
use super::layout::{Layout, Shape, root_of};
use super::package::PlainPackage;
use crate::workspace::Member;

pub(super) const MANIFEST: &str = "Cargo.toml";

fn parse(content: &Content, path: &Path) -> Result<DocumentMut> {
    String::from_utf8_lossy(&content.bytes()?).parse().map_err(|error| {
        Diagnostic::new(Kind::Data, format!("cannot read `{}`: {error}", path.display()))
    })
}

fn read(path: &Path) -> Result<DocumentMut> {
    parse(&Content::Copy(path.to_owned()), path)
}

fn content_of(manifest: &DocumentMut) -> Content {
    Content::New(manifest.to_string().into())
}

/// Takes jcp out of a package's own manifest.
pub(super) fn convert(
    member: &Member<'_>,
    layout: &Layout<'_>,
    plain: &mut PlainPackage,
) -> Result<()> {
    let mut manifest = read(member.package.manifest_path.as_ref())?;
    dependencies::remove_jcp(&mut manifest, member.package);
    if layout.shape == Shape::Extracted {
        let root = read(&layout.workspace_root().join(MANIFEST))?;
        inherited::write_in(&mut manifest, &root, member.package, layout, &mut plain.files);
    }

    if let Some(package) = manifest.get_mut("package").and_then(Item::as_table_like_mut) {
        if let Some(metadata) = package.get_mut("metadata").and_then(Item::as_table_like_mut)
            && metadata.remove("jcp").is_some()
            && metadata.is_empty()
        {
            package.remove("metadata");
        }
        if !plain.has_script && package.get("build").is_some_and(|key| key.as_bool() != Some(false))
        {
            package.remove("build");
        }

        // A release checks the list of files with Cargo instead.
        if layout.shape != Shape::Release {
            let new = plain.files.keys().filter(|name| !member.root().join(name).exists());
            if let Some(include) = package.get_mut("include").and_then(Item::as_array_mut) {
                include.extend(new.map(|name| pattern_for(name)));
            } else if let Some(exclude) = package.get_mut("exclude").and_then(Item::as_array_mut) {
                let used =
                    plain.generated.iter().filter(|file| file.is_used).map(|file| &file.name);
                let excluded = Vec::from_iter(used.filter(|name| may_match(exclude, name)));
                exclude.extend(excluded.iter().map(|name| format!("!{}", pattern_for(name))));
            }
        }
    }
    plain.files.insert(MANIFEST.into(), content_of(&manifest));
    Ok(())
}

/// Gives the copy a root manifest if it needs a new one, and makes all path dependencies work from
/// the copy.
pub(super) fn adapt_to_layout(layout: &Layout<'_>, files: &mut Files) -> Result<()> {
    let root =
        if layout.shape == Shape::Extracted { &layout.base } else { layout.workspace_root() };
    let mut folders = BTreeSet::from_iter(layout.members().into_iter().map(root_of));
    folders.insert(root);

    for folder in folders {
        let path = folder.join(MANIFEST);
        let name = layout.in_copy(&path);
        let old = files.get(&name).map(|content| parse(content, &path)).transpose()?;
        let mut manifest = old.clone().unwrap_or_default();

        if folder == root && layout.shape == Shape::Extracted {
            let original = read(&layout.workspace_root().join(MANIFEST))?;
            inherited::make_root(&mut manifest, &original, layout);
        }
        // A member that is not converted may still inherit jcp.
        if folder == root && layout.packages.len() == layout.members().len() {
            dependencies::remove_jcp_from_root(&mut manifest);
        }
        dependencies::point_paths(
            &mut manifest,
            folder,
            &|other| has_package(layout, files, other),
            layout,
        );

        if old.is_none_or(|old| old.to_string() != manifest.to_string()) {
            files.insert(name, content_of(&manifest));
        }
    }
    Ok(())
}

/// Returns true if the copy holds a working copy of the package in the original's `folder`.
fn has_package(layout: &Layout<'_>, files: &Files, folder: &Path) -> bool {
    if layout.members().iter().any(|member| root_of(member) == folder) {
        return true;
    }

    // The manifest of any other package is not edited, so its own paths must stay inside the copy.
    let is_copied = |folder: &Path| files.contains_key(&layout.in_copy(&folder.join(MANIFEST)));
    layout.shape != Shape::Extracted
        && is_copied(folder)
        && read(&folder.join(MANIFEST)).is_ok_and(|mut manifest| {
            let mut paths = dependencies::paths(&mut manifest).into_iter();
            paths.all(|path| path.as_str().is_some_and(|path| is_copied(&folder.join(path))))
        })
}

/// Makes the manifest at `path` package these files and no others.
pub(super) fn include_only(path: &Path, files: &BTreeSet<PathBuf>) -> Result<()> {
    let mut manifest = read(path)?;
    if let Some(package) = manifest.get_mut("package").and_then(Item::as_table_like_mut) {
        package.remove("exclude");
        package
            .insert("include", value(Array::from_iter(files.iter().map(|name| pattern_for(name)))));
    }
    content_of(&manifest).write_to(path)
}

/// A pattern in the syntax of .gitignore that matches only this file.
fn pattern_for(name: &Path) -> String {
    let mut pattern = String::from("/");
    for character in slashed(name).chars() {
        if "\\*?[]{}".contains(character) {
            pattern.push('\\');
        }
        pattern.push(character);
    }
    pattern
}

/// Returns false only if none of `patterns` can match the file, or a folder around it.
fn may_match(patterns: &Array, name: &Path) -> bool {
    patterns.iter().filter_map(|pattern| pattern.as_str()).any(|pattern| {
        let glob = globset::Glob::new(&format!("**/{}", pattern.trim_matches('/')));
        let Ok(matcher) = glob.map(|glob| glob.compile_matcher()) else { return true };
        name.ancestors().any(|path| matcher.is_match(path))
    })
}
