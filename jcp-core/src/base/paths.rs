//! Path arithmetic.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use crate::base::decode::raw;

/// Resolves `.` and `..` by spelling alone. A leading `..` stays.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match (component, tidy.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(tidy.pop()),
            _ => tidy.push(component),
        }
    }
    tidy
}

/// Whether a tidy path stays below the folder that it is joined to.
pub(crate) fn stays_inside(path: &Path) -> bool {
    matches!(path.components().next(), Some(Component::Normal(_)))
}

/// The absolute path with links resolved, as far as it exists.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(or_current(path)).unwrap_or_else(|_| path.to_owned());
    for existing in absolute.ancestors() {
        if let (Ok(real), Ok(rest)) = (existing.canonicalize(), absolute.strip_prefix(existing)) {
            return tidy(&real.join(rest));
        }
    }
    absolute
}

/// The folder of a file; empty for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// `.` for the empty path, which the file system does not take.
pub(crate) fn or_current(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

/// The way from the folder `from` to `to`. Both are absolute and tidy.
pub(crate) fn relative(from: &Path, to: &Path) -> PathBuf {
    let mut way = PathBuf::new();
    for ancestor in from.ancestors() {
        if let Ok(rest) = to.strip_prefix(ancestor) {
            return way.join(rest);
        }
        way.push("..");
    }
    to.to_owned()
}

/// The path with `/` between its parts. Bytes that are not UTF-8 survive [`from_text`].
pub(crate) fn to_text(path: &Path) -> String {
    let text = match path.to_str() {
        Some(text) => text.to_owned(),
        None => raw::escape(path.as_os_str().as_encoded_bytes()),
    };
    if cfg!(windows) { text.replace('\\', "/") } else { text }
}

pub(crate) fn from_text(text: &str) -> PathBuf {
    #[cfg(unix)]
    if raw::find(text).is_some() {
        use std::os::unix::ffi::OsStringExt;
        return std::ffi::OsString::from_vec(raw::restore(text)).into();
    }
    text.into()
}

/// A path written in a source, where `\` separates folders on every system.
pub(crate) fn from_source(text: &str) -> PathBuf {
    from_text(&text.replace('\\', "/"))
}

/// Starts the name of the hidden folder in which a run's outputs wait.
pub(crate) const STAGING_PREFIX: &str = ".jcp-staging-";

pub(crate) fn is_staging(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(STAGING_PREFIX.as_bytes())
}

/// The way from the folder `from` to `to`, by spelling alone. From the empty path it is `to`, tidied.
pub fn relative_path(from: &Path, to: &Path) -> PathBuf {
    tidy(&relative(&tidy(from), &tidy(to)))
}
