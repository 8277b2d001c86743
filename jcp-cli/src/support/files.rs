//! Small jobs on files that several commands share.

use std::io::{Read, Write};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use jcp_core::__private::files::real_path;
use jcp_core::{Diagnostic, Kind, Result};

/// The path relative to the working folder if it lies below, and otherwise unchanged.
pub(crate) fn relative_to_cwd(path: &Path) -> PathBuf {
    let relative = std::env::current_dir().ok().and_then(|cwd| path.strip_prefix(cwd).ok());
    relative.unwrap_or(path).to_owned()
}

/// Reads a file, a named pipe or, for `-`, standard input.
pub(crate) fn read_stream(source: &Path) -> Result<Vec<u8>> {
    /// Ends an endless stream. The engine then refuses what is over its own limit.
    const AT_MOST: u64 = 1 << 30;
    let mut bytes = Vec::new();
    let read = match source.to_str() {
        Some("-") => std::io::stdin().take(AT_MOST).read_to_end(&mut bytes),
        _ => {
            std::fs::File::open(source).and_then(|file| file.take(AT_MOST).read_to_end(&mut bytes))
        }
    };
    read.map_err(|error| Diagnostic::io("read", source, &error))?;
    Ok(bytes)
}

pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| Diagnostic::io("read", path, &error))
}

/// Whether two paths lead to one existing file.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    same_file::is_same_file(a, b).unwrap_or(false)
}

/// Refuses an output file that is one of `inputs`.
pub(crate) fn check_not_input<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    if output.is_file()
        && inputs.into_iter().any(|input| input.is_file() && is_same_file(input, output))
    {
        let message =
            format!("the output `{}` would overwrite one of the run's inputs", output.display());
        return Err(Diagnostic::new(Kind::Output, message)
            .with_hint("choose another name; to change files in place, use `jcp switch`"));
    }
    Ok(())
}

/// Replaces the content of a source atomically. It keeps its permissions, and a link stays a link.
pub(crate) fn rewrite_file(path: &Path, content: &[u8]) -> Result<()> {
    let real = real_path(path).map_err(|error| Diagnostic::io("write", path, &error))?;
    let mut fill = |file: &mut std::fs::File| {
        file.set_permissions(real.metadata()?.permissions())?;
        file.write_all(content)
    };
    jcp_core::replace_file(&real, &mut fill).map(drop)
}

/// A unified diff, or nothing if the texts are equal.
pub(crate) fn diff(old_name: &str, old: &str, new_name: &str, new: &str) -> String {
    let mut config = similar::TextDiff::configure();
    // After this time, the diff is still right but may not be the shortest.
    config.timeout(std::time::Duration::from_secs(2));
    // `patch` and git take only `/`.
    let [old_name, new_name] = [old_name, new_name].map(|name| name.replace(MAIN_SEPARATOR, "/"));
    config.diff_lines(old, new).unified_diff().header(&old_name, &new_name).to_string()
}

#[cfg(unix)]
pub(crate) fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o100 != 0)
}

#[cfg(not(unix))]
pub(crate) fn is_executable(_: &Path) -> bool {
    false
}

/// Lets everyone execute the file who may read it.
#[cfg(unix)]
pub(crate) fn make_executable(file: &std::fs::File) -> std::io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let mode = file.metadata()?.permissions().mode();
    file.set_permissions(std::fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))
}

#[cfg(not(unix))]
pub(crate) fn make_executable(_: &std::fs::File) -> std::io::Result<()> {
    Ok(())
}
