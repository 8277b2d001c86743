//! Walks a source folder, for expansion and for switching.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

use walkdir::{DirEntry, WalkDir};

/// The system's error for a link that leads back to itself. Its `io::ErrorKind` is not stable.
const TOO_MANY_LINKS: i32 = if cfg!(windows) {
    1921
} else if cfg!(any(target_os = "linux", target_os = "android")) {
    40
} else {
    62
};

/// What the walk found at a path.
pub enum Found {
    File,
    /// A symbolic link to a file.
    LinkedFile,
    /// A device, socket or pipe.
    NotRegular,
    /// A symbolic link to itself, or to a folder that the walk is inside.
    LinkLoop,
    BrokenLink(io::Error),
    UnreadableFolder(io::Error),
}

/// Calls `visit` with everything below `root` that is not a folder, following symbolic links.
///
/// Both closures get the whole path, then the path from `root`. `enters` is asked for each folder.
pub fn walk(
    root: &Path,
    max_depth: usize,
    enters: &dyn Fn(&Path, &Path) -> bool,
    visit: &mut dyn FnMut(&Path, &Path, Found),
) {
    let is_wanted = |entry: &DirEntry| {
        let path = entry.path();
        !entry.file_type().is_dir() || enters(path, path.strip_prefix(root).unwrap_or(path))
    };
    let entries = WalkDir::new(root).min_depth(1).max_depth(max_depth).follow_links(true);

    for entry in entries.into_iter().filter_entry(is_wanted) {
        let (path, found) = match entry {
            Ok(entry) if entry.file_type().is_dir() => continue,
            Ok(entry) if entry.file_type().is_file() => {
                let found = if entry.path_is_symlink() { Found::LinkedFile } else { Found::File };
                (entry.into_path(), found)
            }
            Ok(entry) => (entry.into_path(), Found::NotRegular),
            Err(error) => {
                let path = error.path().unwrap_or(root).to_owned();
                // walkdir reports a link that it cannot follow before it asks the filter.
                if error.depth() > 0 && !enters(&path, path.strip_prefix(root).unwrap_or(&path)) {
                    continue;
                }
                let is_folder = error.depth() == 0 || path.is_dir();
                match error.into_io_error() {
                    None => (path, Found::LinkLoop),
                    Some(cause) if cause.raw_os_error() == Some(TOO_MANY_LINKS) => {
                        (path, Found::LinkLoop)
                    }
                    Some(cause) if is_folder => (path, Found::UnreadableFolder(cause)),
                    Some(cause) => (path, Found::BrokenLink(cause)),
                }
            }
        };
        visit(&path, path.strip_prefix(root).unwrap_or(&path), found);
    }
}

/// Whether a folder belongs to version control or an editor, or is a cache such as Cargo's `target`.
pub fn is_tool_folder(folder: &Path) -> bool {
    is_tool_file(folder.file_name().unwrap_or_default()) || folder.join("CACHEDIR.TAG").exists()
}

/// Whether a file or folder belongs to version control or an editor.
pub fn is_tool_file(name: &OsStr) -> bool {
    matches!(
        name.as_encoded_bytes(),
        [.., b'~']
            | [b'#', .., b'#']
            | [b'%', .., b'%']
            | [b'.', b'#' | b'_', ..]
            | [b'.', .., b'.', b's', b'w', b'o' | b'p']
            | b".DS_Store"
            | b"Thumbs.db"
            | b".git"
            | b".gitattributes"
            | b".gitignore"
            | b".gitmodules"
            | b".hg"
            | b".hgignore"
            | b".hgsub"
            | b".hgsubstate"
            | b".hgtags"
            | b".jj"
            | b".svn"
            | b".bzr"
            | b".bzrignore"
            | b"CVS"
            | b".cvsignore"
            | b"SCCS"
            | b"vssver.scc"
    )
}
