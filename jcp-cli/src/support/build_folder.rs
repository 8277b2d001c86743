//! The layout of Cargo's build folder, for the few questions that its JSON messages do not answer.
//!
//! | | Before Cargo 1.100 | Since |
//! |---|---|---|
//! | `OUT_DIR` | `PROFILE/build/PACKAGE-HASH/out` | `PROFILE/build/PACKAGE/HASH/out` |
//! | What the script printed | `output`, beside it | `run/stdout`, beside it |

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// Whether Cargo builds a profile in `folder`, as it does in `target/debug`.
pub(crate) fn is_profile_folder(folder: &Path) -> bool {
    folder.join(".fingerprint").is_dir() || folder.join(".cargo-build-lock").is_file()
}

/// The folders `PROFILE` and `TRIPLE/PROFILE` in a build folder. Some tools, such as rust-analyzer
/// and cargo-llvm-cov, build one level further down.
pub(crate) fn profile_folders(build_folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut entries = WalkDir::new(build_folder).max_depth(3).into_iter();
    while let Some(entry) = entries.next() {
        if let Some(folder) = entry.ok().filter(|entry| entry.file_type().is_dir())
            && is_profile_folder(folder.path())
        {
            found.push(folder.into_path());
            entries.skip_current_dir();
        }
    }
    found
}

/// One run of a package's build script.
pub(crate) struct ScriptFolder {
    pub package: String,
    pub out_dir: PathBuf,
}

impl ScriptFolder {
    /// The file that holds what the script has printed.
    pub fn printed(&self) -> Option<PathBuf> {
        let files = ["output", "run/stdout"].map(|name| self.out_dir.with_file_name(name));
        files.into_iter().find(|file| file.is_file())
    }
}

fn subfolders(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// The runs of all build scripts in a build folder.
pub(crate) fn script_folders(build_folder: &Path) -> Vec<ScriptFolder> {
    let mut found = Vec::new();
    for profile in profile_folders(build_folder) {
        for folder in subfolders(&profile.join("build")) {
            let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
            if folder.join("out").is_dir() {
                let package = name.rsplit_once('-').map_or("", |(package, _hash)| package);
                found.push(ScriptFolder { package: package.into(), out_dir: folder.join("out") });
                continue;
            }
            for unit in subfolders(&folder).filter(|unit| unit.join("run").is_dir()) {
                found.push(ScriptFolder { package: name.clone(), out_dir: unit.join("out") });
            }
        }
    }
    found
}

/// The paths from a profile's folder that the end of `name` may be. Each has a folder with a hash,
/// so that it fits only one output.
pub(crate) fn possible_output_paths(name: &Path) -> Vec<PathBuf> {
    let parts = Vec::from_iter(name.iter());
    let mut paths = Vec::new();
    for (at, &part) in parts.iter().enumerate() {
        if part == "jcp-macros" || part == "build" {
            paths.push(PathBuf::from_iter(&parts[at..]));
        } else if parts[at + 1..].iter().take(2).any(|&later| later == "out") {
            paths.push(Path::new("build").join(PathBuf::from_iter(&parts[at..])));
        }
    }
    paths
}
