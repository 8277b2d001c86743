//! Which members of the workspace are converted.

use std::ffi::OsString;
use std::path::Path;

use cargo_metadata::{DependencyKind, Metadata, Package};
use jcp_core::Result;

use super::files::Content;
use super::layout::root_of;
use crate::support::toolchain::{cannot_run, cargo};

/// The members that Cargo selects for `flags`, such as `--workspace --exclude 'secret-*'`. `None` if
/// it rejects the flags.
///
/// `cargo tree` prints the selection. It runs on empty packages with the same names and versions,
/// because in the real workspace it would download dependencies and write Cargo.lock.
pub(super) fn selected_by_cargo<'a>(
    metadata: &'a Metadata,
    flags: &[OsString],
    folder: &Path,
) -> Result<Option<Vec<&'a Package>>> {
    let write = |name: &str, text: String| Content::New(text.into()).write_to(&folder.join(name));
    let mut members = metadata.workspace_packages();
    for Package { name, version, .. } in &members {
        let manifest =
            format!("[package]\nname = '{name}'\nversion = '{version}'\nedition = '2021'");
        write(&format!("members/{name}/Cargo.toml"), manifest)?;
        write(&format!("members/{name}/src/lib.rs"), String::new())?;
    }
    let defaults = metadata.workspace_default_packages().into_iter();
    let defaults = Vec::from_iter(defaults.map(|package| format!("'members/{}'", package.name)));
    let defaults = defaults.join(", ");
    write(
        "Cargo.toml",
        format!("[workspace]\nmembers = ['members/*']\ndefault-members = [{defaults}]"),
    )?;

    let mut command = cargo();
    command.args(["tree", "--offline", "--depth=0", "--prefix=none", "--color=never"]);
    command.arg("--manifest-path").arg(folder.join("Cargo.toml")).args(flags);
    let output = command.output().map_err(cannot_run)?;

    let printed = String::from_utf8_lossy(&output.stdout);
    let names = Vec::from_iter(printed.lines().filter_map(|line| line.split(' ').next()));
    members.retain(|package| names.contains(&package.name.as_str()));
    Ok(output.status.success().then_some(members))
}

/// Adds the members that `selected` depend on and that depend on one of `selected` in turn. Left
/// out, such a member would bring the original into the build beside its copy.
pub(super) fn add_members_between<'a>(metadata: &'a Metadata, selected: &mut Vec<&'a Package>) {
    let members = metadata.workspace_packages();
    loop {
        let leads_back = |member: &&Package| {
            let mut needed = dependencies(member, &members, false).into_iter();
            !selected.contains(member) && needed.any(|other| selected.contains(&other))
        };
        let mut needed = selected.iter().flat_map(|own| dependencies(own, &members, true));
        match needed.find(leads_back) {
            Some(member) => selected.push(member),
            None => return,
        }
    }
}

/// The members that `package` depends on, directly or not. Only its own dev-dependencies can count.
fn dependencies<'a>(
    package: &Package,
    members: &[&'a Package],
    with_dev: bool,
) -> Vec<&'a Package> {
    let mut found = Vec::new();
    let mut queue = Vec::from_iter(&package.dependencies);
    queue.retain(|dependency| with_dev || dependency.kind != DependencyKind::Development);
    while let Some(dependency) = queue.pop() {
        let folder = dependency.path.as_ref().map(|path| path.as_std_path());
        if let Some(&member) = members.iter().find(|member| Some(root_of(member)) == folder)
            && !found.contains(&member)
        {
            found.push(member);
            let own = member.dependencies.iter();
            queue.extend(own.filter(|dependency| dependency.kind != DependencyKind::Development));
        }
    }
    found
}
