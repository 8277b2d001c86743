//! Detects output names that the file system cannot hold, so that they are refused before anything
//! is written.

use std::ffi::OsStr;
use std::path::{Component, Path};

/// In bytes on Unix, and in UTF-16 units on Windows.
const MAX_NAME_LENGTH: usize = 255;

/// The system's `PATH_MAX`, without the final NUL.
const MAX_PATH_LENGTH: usize = if cfg!(windows) {
    32_767
} else if cfg!(any(target_os = "linux", target_os = "android")) {
    4095
} else {
    1023
};

/// Why this system cannot have a file at `path`, if it cannot.
pub(super) fn invalid_name(path: &Path) -> Option<&'static str> {
    let bytes = path.as_os_str().as_encoded_bytes();
    if !cfg!(windows) && bytes.len() <= MAX_NAME_LENGTH && !bytes.contains(&0) {
        return None;
    }
    path.components().find_map(|part| match part {
        Component::Normal(name) if cfg!(windows) => invalid_on_windows(&name.to_string_lossy()),
        Component::Normal(name) => invalid_on_unix(name),
        _ => None,
    })
}

/// The problem to report if `path` joined to `folder` is longer than this system allows.
pub(super) fn too_deep(folder: &Path, path: &Path) -> Option<&'static str> {
    let length = folder.as_os_str().len() + 1 + path.as_os_str().len();
    (length > MAX_PATH_LENGTH).then_some("has a path that is too long")
}

fn invalid_on_unix(name: &OsStr) -> Option<&'static str> {
    if name.as_encoded_bytes().contains(&0) {
        return Some("has a character that no name may hold");
    }
    (name.len() > MAX_NAME_LENGTH).then_some("has a name that is too long")
}

/// From Microsoft's "Naming Files, Paths, and Namespaces".
fn invalid_on_windows(name: &str) -> Option<&'static str> {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_port =
        port.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number));
    if is_port || matches!(stem.as_str(), "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$") {
        Some("is the name of a device on Windows")
    } else if name.contains(|c| c < ' ' || "<>:\"|?*".contains(c)) || name.ends_with(['.', ' ']) {
        Some("has a character that Windows does not allow there")
    } else {
        (name.encode_utf16().count() > MAX_NAME_LENGTH).then_some("has a name that is too long")
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn windows_refuses_devices_and_reserved_characters() {
        for name in ["nul", "NUL.tar.gz", "com1", "aux .c", "a:b", "a.", "a ", "a?"] {
            assert!(super::invalid_on_windows(name).is_some(), "{name}");
        }
        for name in ["null", "com10", "com", "a.nul", ".a"] {
            assert!(super::invalid_on_windows(name).is_none(), "{name}");
        }
    }
}
