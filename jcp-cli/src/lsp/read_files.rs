//! Finds the files that jcp reads in a project. In any other file, a line such as `//#include` is
//! only a comment.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jcp_core::__private::files::real_path;

/// The real paths of `sources`, and of the files that they include by a literal path, at any depth.
pub(super) fn with_includes(mut sources: Vec<PathBuf>) -> BTreeSet<PathBuf> {
    let mut found = BTreeSet::new();
    while let Some(source) = sources.pop() {
        let Ok(path) = real_path(&source) else { continue };
        if !found.insert(path.clone()) {
            continue;
        }

        let folder = source.parent().unwrap_or(Path::new(""));
        for line in jcp_core::read_text(&path).unwrap_or_default().lines() {
            let literal = line.split_once("#include").and_then(|(_, rest)| rest.split('"').nth(1));
            sources.extend(literal.map(|name| folder.join(name.replace('\\', "/"))));
        }
    }
    found
}
