//! Normalises, resolves and relates paths, and converts them to and from text.

use std::ffi::OsStr;
use std::io;
use std::path::{Component, Path, PathBuf};

use crate::support::decode::raw;

/// Resolves `.` and `..` lexically, without looking at the disk. A leading `..` stays.
pub fn tidy(path: &Path) -> PathBuf {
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
pub fn stays_inside(path: &Path) -> bool {
    matches!(path.components().next(), Some(Component::Normal(_)))
}

/// The absolute path of a file or folder, with links resolved.
///
/// On Windows, `canonicalize` returns `\\?\C:\…`. That form allows no `/` or `..`, compares unequal
/// to what Cargo and editors write, and is refused by other programs, so the prefix is taken off.
pub fn real_path(path: impl AsRef<Path>) -> io::Result<PathBuf> {
    let real = path.as_ref().canonicalize()?;
    if cfg!(windows)
        && let Some(plain) = real.to_str().and_then(without_verbatim_prefix)
        // Only the verbatim form can name a file such as `nul` or `a.`.
        && std::path::absolute(&plain).is_ok_and(|read| read.as_os_str() == plain.as_str())
    {
        return Ok(plain.into());
    }
    Ok(real)
}

fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    match rest.strip_prefix(r"UNC\") {
        Some(share) => Some(format!(r"\\{share}")),
        None => (rest.get(1..3) == Some(r":\")).then(|| rest.to_owned()),
    }
}

/// The absolute path with links resolved, as far as it exists.
pub fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(or_current(path)).unwrap_or_else(|_| path.to_owned());
    // `exists` is one system call, where `real_path` makes one for each part of the path.
    for existing in absolute.ancestors().filter(|ancestor| ancestor.exists()) {
        if let (Ok(real), Ok(rest)) = (real_path(existing), absolute.strip_prefix(existing)) {
            return tidy(&real.join(rest));
        }
    }
    tidy(&absolute)
}

/// `path` without `.` and `..`. Where `..` leaves a link, only the real path names the same file.
pub fn normalise(path: &Path) -> PathBuf {
    let tidied = tidy(path);
    if !path.components().any(|part| part == Component::ParentDir) {
        return tidied;
    }
    match real_path(path) {
        Ok(real) if real_path(&tidied).ok().as_ref() != Some(&real) => real,
        _ => tidied,
    }
}

/// The folder of a file; empty for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// `.` for the empty path, which the file system does not accept.
pub fn or_current(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

/// The relative path from the folder `from` to `to`. Both must be absolute and tidy. If `to` is on
/// another drive, it is returned as it is.
pub fn relative(from: &Path, to: &Path) -> PathBuf {
    let mut upwards = PathBuf::new();
    for ancestor in from.ancestors() {
        if let Ok(rest) = to.strip_prefix(ancestor) {
            return upwards.join(rest);
        }
        upwards.push("..");
    }
    to.to_owned()
}

/// The path with `/` between its parts. Bytes that are not UTF-8 survive [`from_text`].
pub fn to_text(path: &Path) -> String {
    let text = match path.to_str() {
        Some(text) => text.to_owned(),
        None => raw::escape(path.as_os_str().as_encoded_bytes()),
    };
    // In a verbatim path, `/` is no separator.
    if cfg!(windows) && !text.starts_with(r"\\?\") { text.replace('\\', "/") } else { text }
}

pub fn from_text(text: &str) -> PathBuf {
    #[cfg(unix)]
    if raw::find(text).is_some() {
        use std::os::unix::ffi::OsStringExt;
        return std::ffi::OsString::from_vec(raw::restore(text)).into();
    }
    text.into()
}

/// A path written in a source, where `\` separates folders on every system.
pub fn from_source(text: &str) -> PathBuf {
    from_text(&text.replace('\\', "/"))
}

/// Starts the name of the hidden folder in which a run's outputs wait.
pub const STAGING_PREFIX: &str = ".jcp-staging-";

pub fn is_staging(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(STAGING_PREFIX.as_bytes())
}

/// The relative path from the folder `from` to `to`, computed lexically. If `from` is empty, it is
/// `to`, tidied.
pub fn relative_path(from: &Path, to: &Path) -> PathBuf {
    tidy(&relative(&tidy(from), &tidy(to)))
}

#[cfg(test)]
mod tests {
    use super::without_verbatim_prefix;

    #[test]
    fn only_drives_and_shares_have_a_plain_form() {
        assert_eq!(without_verbatim_prefix(r"\\?\C:\a").unwrap(), r"C:\a");
        assert_eq!(without_verbatim_prefix(r"\\?\UNC\host\share").unwrap(), r"\\host\share");
        assert_eq!(without_verbatim_prefix(r"\\?\Volume{1}\a"), None);
    }
}
