//! Finds the files to switch, from path patterns as JEnable reads them.

use std::path::{Path, PathBuf};

use crate::select::pattern::{Filter, Patterns};
use crate::select::walk::{Found, is_tool_file, is_tool_folder, walk};

use crate::support::identity::Identity;
use crate::support::paths;
use crate::syntax::file_type::{FileSwitch, switched_name};
use crate::{Diagnostic, Result, Selection};

const EXTENSIONS: [&str; 4] = ["java", "javx", "rs", "rsx"];

/// The files that one path pattern names, in path order.
///
/// `*` matches within a name and `**` any folders. A last name without a dot matches `.java`,
/// `.javx`, `.rs` and `.rsx` files, and a folder stands for all of those below it. Wildcards skip
/// names that end in `~`, version-control folders, build caches and the folder `skip`.
///
/// The include and exclude patterns of `selection` start where the wildcards do.
pub fn find(pattern: &Path, selection: &Selection, skip: Option<&Path>) -> Result<Vec<PathBuf>> {
    if pattern.is_file() {
        return Ok(vec![pattern.to_owned()]);
    }

    // The walk starts at the components before the first wildcard.
    let has_wildcard = |name: &std::ffi::OsStr| {
        name.as_encoded_bytes().iter().any(|byte| matches!(byte, b'*' | b'?'))
    };
    let pattern = if pattern.is_dir() {
        pattern.join("**")
    } else {
        paths::from_source(&paths::to_text(pattern))
    };
    let root: PathBuf =
        pattern.components().take_while(|part| !has_wildcard(part.as_os_str())).collect();
    if root == pattern {
        return named(&pattern);
    }

    let mut rest = paths::to_text(pattern.strip_prefix(&root).unwrap_or(&pattern));
    if rest.ends_with("**") {
        rest += "/*";
    }
    let by_extension = !rest.rsplit('/').next().is_some_and(|last| last.contains('.'));
    let patterns = Patterns::new(std::slice::from_ref(&rest))?;
    let matches = |name: &Path| match by_extension {
        true => {
            switched_name(name, FileSwitch::On).is_some()
                && patterns.matches(&name.with_extension(""))
        }
        false => patterns.matches(name),
    };

    let start = paths::or_current(&root);
    let skip = skip.and_then(Identity::of);
    let depth = if rest.contains("**") { usize::MAX } else { rest.split('/').count() };
    let enters = |folder: &Path, _: &Path| {
        !(is_tool_folder(folder) || skip.is_some() && Identity::of(folder) == skip)
    };
    let filter = Filter::new(selection)?;

    let mut found = Vec::new();
    let mut unreadable = None;
    walk(start, depth, &enters, &mut |path, name, entry| match entry {
        // A broken link is reported when it is switched.
        Found::File | Found::LinkedFile | Found::BrokenLink(_) => {
            let is_tool_file = is_tool_file(name.file_name().unwrap_or_default());
            if !is_tool_file && matches(name) && filter.selects(name) {
                found.push(root.join(name));
            }
        }
        Found::UnreadableFolder(error) => unreadable = Some(Diagnostic::io("read", path, &error)),
        Found::NotRegular | Found::LinkLoop => {}
    });
    if let Some(error) = unreadable {
        return Err(error);
    }
    found.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    Ok(found)
}

/// The files that a path without wildcards names, under either state of a file token.
fn named(path: &Path) -> Result<Vec<PathBuf>> {
    let mut found = vec![path.to_owned()];
    match path.extension() {
        None => found.extend(EXTENSIONS.map(|extension| path.with_extension(extension))),
        Some(_) => found.extend(
            [FileSwitch::On, FileSwitch::Off]
                .into_iter()
                .filter_map(|state| switched_name(path, state))
                .filter(|other| other != path),
        ),
    }
    found.retain(|path| path.is_file());
    if found.is_empty() {
        let cause = path
            .metadata()
            .err()
            .unwrap_or_else(|| std::io::Error::other("it is not a regular file"));
        return Err(Diagnostic::io("read", path, &cause));
    }
    Ok(found)
}
