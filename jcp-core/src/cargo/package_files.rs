//! Lists the files that belong to a package.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// The files below the package's folder `root`, in path order, without build folders and nested
/// packages. `is_excluded` leaves out further files and whole folders.
///
/// Links are followed. Link loops and unreadable folders are skipped, since rustc could not read a
/// source there either.
pub fn package_files(root: &Path, is_excluded: &dyn Fn(&Path) -> bool) -> Vec<PathBuf> {
    let mut files = Vec::new();
    let mut entries =
        WalkDir::new(root).min_depth(1).follow_links(true).sort_by_file_name().into_iter();
    while let Some(entry) = entries.next() {
        let Ok(entry) = entry else { continue };
        let path = entry.path();
        if entry.file_type().is_file() && !is_excluded(path) {
            files.push(entry.into_path());
        } else if entry.file_type().is_dir() && (is_excluded(path) || is_package_or_cache(path)) {
            entries.skip_current_dir();
        }
    }
    files
}

/// The `.rs` files of the package at `root`, without hidden ones and npm's downloads.
pub fn package_rust_files(root: &Path) -> Vec<PathBuf> {
    package_files(root, &|path| {
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        name.starts_with(b".")
            || name == b"node_modules" && path.with_file_name("package.json").exists()
            || !name.ends_with(b".rs") && !path.is_dir()
    })
}

/// Cargo puts a `CACHEDIR.TAG` only into a target folder that it creates itself. In any other, the
/// compiler's details and each profile's lock file give it away.
fn is_package_or_cache(folder: &Path) -> bool {
    let signs = ["Cargo.toml", "CACHEDIR.TAG", ".rustc_info.json", ".cargo-lock"];
    signs.iter().any(|name| folder.join(name).exists())
}
