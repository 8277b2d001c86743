//! Asks git which files belong to a package, and gives a copy a repository of its own.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use jcp_core::__private::files::real_path;

/// Runs git in `folder`, and returns what it prints. `None` if it fails or is not installed.
fn git(folder: &Path, arguments: &[&str]) -> Option<String> {
    let mut command = Command::new("git");
    // In a hook, these would point every command at the user's repository.
    for variable in ["GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"] {
        command.env_remove(variable);
    }
    let output = command.args(arguments).current_dir(folder).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The files below `folder` that git tracks or does not ignore. A submodule is one entry. `None`
/// if there is no repository, or if it ignores the folder's manifest.
pub(super) fn listed_files(folder: &Path) -> Option<BTreeSet<PathBuf>> {
    let printed = git(folder, &["ls-files", "-z", "--cached", "--others", "--exclude-standard"])?;
    let files = BTreeSet::from_iter(printed.split_terminator('\0').map(PathBuf::from));
    files.contains(Path::new("Cargo.toml")).then_some(files)
}

/// Returns true if `path` is one of `files`, is a folder around one, or lies inside one.
pub(super) fn overlaps(files: &BTreeSet<PathBuf>, path: &Path) -> bool {
    let next = files.range(path.to_owned()..).next();
    next.is_some_and(|file| file.starts_with(path))
        || path.ancestors().any(|folder| files.contains(folder))
}

/// The root of the repository that tracks the manifest in `folder`. Cargo heeds only such a one.
pub(super) fn repository_of(folder: &Path) -> Option<PathBuf> {
    git(folder, &["ls-files", "--error-unmatch", "Cargo.toml"])?;
    let below_root = git(folder, &["rev-parse", "--show-prefix"])?;
    let depth = Path::new(below_root.trim_end_matches('\n')).components().count();
    let root = folder.ancestors().nth(depth)?;
    real_path(root).is_ok_and(|root| root.join(".git").exists()).then(|| root.to_owned())
}

/// Makes the empty `folder` a repository at the same commit as `original`, without any files.
pub(super) fn clone_without_files(original: &Path, folder: &Path) -> Option<()> {
    git(folder, &["clone", "--quiet", "--shared", "--no-checkout", original.to_str()?, "."])
        .map(drop)
}

/// Tracks all files in the repository at `folder`.
pub(super) fn add_all(folder: &Path) -> Option<()> {
    git(folder, &["add", "--force", "--all"]).map(drop)
}
