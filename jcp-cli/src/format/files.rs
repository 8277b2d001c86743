//! Chooses the packages and files to format as `cargo fmt` does, and adds the conditioned sources.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use jcp_core::Options;

use super::Rustfmt;
use crate::report::{Outcome, Reporter};
use crate::variants::{Uses, resolved};
use crate::workspace::{Member, Workspace};

/// How one file is to be formatted.
pub(super) struct File {
    pub options: Options,
    pub rustfmt: Rustfmt,
    /// A conditioned file need not parse as it stands. Any other must.
    pub is_conditioned: bool,
    /// Set if rustfmt has already said that it would change nothing.
    pub is_formatted: bool,
}

impl File {
    /// A file in no module tree, with the settings of its package if it has one.
    pub fn alone(member: Option<&Member<'_>>, arguments: &[OsString]) -> Self {
        Self {
            options: member.map(|own| own.manifest.settings.options.clone()).unwrap_or_default(),
            rustfmt: Rustfmt::new(member.map(|own| own.package.edition), arguments),
            is_conditioned: true,
            is_formatted: false,
        }
    }
}

/// The members that `cargo fmt` takes. Unlike other commands, it ignores `default-members`, and
/// takes the whole workspace in its root folder.
pub(super) fn selected_members<'a>(workspace: &'a Workspace<'_>) -> Outcome<Vec<Member<'a>>> {
    let flags = workspace.flags;
    if flags.workspace || !flags.package.is_empty() {
        return workspace.members();
    }

    let folder = resolved(&std::env::current_dir().unwrap_or_default());
    if flags.manifest_path.is_none()
        && folder == resolved(workspace.metadata.workspace_root.as_ref())
    {
        let packages = workspace.metadata.workspace_packages().into_iter();
        return packages.map(|package| Member::new(workspace, package)).collect();
    }
    match workspace.member_containing(flags.manifest_path.as_ref().unwrap_or(&folder))? {
        Some(member) => Ok(vec![member]),
        None => workspace.members(),
    }
}

/// The manifests of the path dependencies outside the workspace, which `cargo fmt --all` takes too.
pub(super) fn outside_manifests(workspace: &Workspace<'_>) -> Vec<PathBuf> {
    let packages = &workspace.metadata.packages;
    let dependencies = packages.iter().flat_map(|package| &package.dependencies);
    let manifests = dependencies.filter_map(|own| Some(own.path.as_ref()?.join("Cargo.toml")));
    manifests
        .filter(|path| path.exists() && packages.iter().all(|own| own.manifest_path != *path))
        .map(PathBuf::from)
        .collect()
}

/// The files of a package by their resolved paths, since one file may be reached in several ways.
/// The errors in its module trees go to `reporter`, if there is one.
pub(super) fn files_of(
    member: &Member<'_>,
    uses: &Uses,
    arguments: &[OsString],
    mut reporter: Option<&mut Reporter>,
) -> BTreeMap<PathBuf, File> {
    let mut files = BTreeMap::new();
    for target in &member.package.targets {
        let root = target.src_path.as_std_path();
        let rustfmt = Rustfmt::new(Some(target.edition), arguments).configured_for(root);
        let modules = rustfmt.module_tree(root).unwrap_or_else(|error| {
            reporter.iter_mut().for_each(|reporter| reporter.message(&error));
            BTreeMap::new()
        });

        for (path, is_formatted) in modules {
            let path = resolved(&path);
            let mut file =
                File { rustfmt: rustfmt.clone(), is_formatted, ..File::alone(Some(member), &[]) };
            match uses.whole_files.get(&path).or(uses.item_files.get(&path)) {
                Some(options) => file.options = options.clone(),
                None => file.is_conditioned = false,
            }
            files.entry(path).or_insert(file);
        }
    }

    let code = uses.whole_files.iter().filter(|(path, _)| !uses.embedded_files.contains(*path));
    for (path, options) in code {
        let alone = || File { options: options.clone(), ..File::alone(Some(member), arguments) };
        files.entry(path.clone()).or_insert_with(alone);
    }
    files
}
