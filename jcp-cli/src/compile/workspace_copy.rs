//! A temporary copy of the workspace, in which fixes and assertions are tried.
//!
//! The copy has the workspace's whole absolute path below a temporary folder. The folders above it
//! hold links to their real neighbours, so that `../` leads to the same files as before.

use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::process::Command;

use cargo_metadata::{Metadata, Package};
use jcp_core::{Diagnostic, Result};
use tempfile::TempDir;
use walkdir::WalkDir;

use crate::support::toolchain::build_folder;
use crate::variants::resolved;

/// Larger files are linked instead of copied, unless they are Rust.
const MAX_COPIED_SIZE: u64 = 4 << 20;

/// Any value will do that no real profile has. See [`WorkspaceCopy::cargo_arguments`].
const DISTINCT_CODEGEN_UNITS: u32 = 251;

pub(crate) struct WorkspaceCopy {
    _folder: TempDir,
    /// The resolved path of the temporary folder.
    base: PathBuf,
    /// The copy of the workspace's root.
    root: PathBuf,
    /// The folders that have been copied: the root, and the members outside it.
    originals: Vec<PathBuf>,
    /// The arguments that every Cargo command in the copy needs. They make the copy share the
    /// compiled dependencies of the real workspace, but never the members' artifacts, which Cargo
    /// would later take for fresh. Cargo hashes a package's profile into the names of its
    /// artifacts, so a setting that `cargo check` ignores keeps them apart.
    pub cargo_arguments: Vec<OsString>,
}

impl WorkspaceCopy {
    pub fn new(metadata: &Metadata) -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("jcp-copy-").tempdir();
        let folder =
            folder.map_err(|error| Diagnostic::io("write", &std::env::temp_dir(), &error))?;
        let mut copy = Self {
            base: resolved(folder.path()),
            _folder: folder,
            root: PathBuf::new(),
            originals: vec![resolved(metadata.workspace_root.as_ref())],
            cargo_arguments: Vec::new(),
        };
        copy.root = copy.path_of(&copy.originals[0]);

        for package in &metadata.packages {
            let folder = resolved(package.manifest_path.with_file_name("").as_ref());
            if !copy.originals.iter().any(|known| folder.starts_with(known)) {
                copy.originals.push(folder);
            }
            let spec = override_spec(metadata, package);
            for profile in ["dev", "release"] {
                let table = format!("profile.{profile}.package.'{spec}'");
                let setting = format!("--config={table}.codegen-units={DISTINCT_CODEGEN_UNITS}");
                copy.cargo_arguments.push(setting.into());
            }
        }

        let skipped = [metadata.target_directory.as_ref(), build_folder(metadata), &copy.base];
        for folder in &copy.originals {
            copy.copy_folder(folder, &skipped.map(resolved))?;
        }
        for folder in copy.originals.iter().flat_map(|folder| folder.ancestors().skip(1)) {
            copy.link_missing_entries(folder);
        }
        Ok(copy)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The copy of the file at a resolved path.
    pub fn path_of(&self, original: &Path) -> PathBuf {
        let names = original.components().filter(|part| matches!(part, Component::Normal(_)));
        self.base.join(PathBuf::from_iter(names))
    }

    /// The resolved path of the file that `copy` was copied from. `None` for any other file, also
    /// for a link that leads out of the copy.
    pub fn original(&self, copy: &Path) -> Option<PathBuf> {
        let copy = resolved(copy);
        let in_folder =
            |folder: &PathBuf| Some(folder.join(copy.strip_prefix(self.path_of(folder)).ok()?));
        self.originals.iter().find_map(in_folder)
    }

    fn copy_folder(&self, folder: &Path, skipped: &[PathBuf]) -> Result<()> {
        let mut entries = WalkDir::new(folder).into_iter();
        while let Some(entry) = entries.next() {
            // rustc cannot read what is unreadable either.
            let Ok(entry) = entry else { continue };
            let from = entry.path();
            let to = self.path_of(from);

            if entry.file_type().is_dir() {
                let is_bulk = skipped.iter().any(|other| other == from)
                    || from.join("CACHEDIR.TAG").exists()
                    || matches!(entry.file_name().to_str(), Some(".git" | "node_modules"));
                if is_bulk && entry.depth() > 0 {
                    entries.skip_current_dir();
                    let _ = link(from, &to);
                } else {
                    fs::create_dir_all(&to)
                        .map_err(|error| Diagnostic::io("write", &to, &error))?;
                }
            } else if let Err(error) = copy_file(&entry, &to)
                && error.kind() != io::ErrorKind::PermissionDenied
            {
                return Err(Diagnostic::io("copy", from, &error));
            }
        }
        Ok(())
    }

    /// Where the system allows no links, a workspace that needs its neighbours fails to build in
    /// the copy, and no fix is applied.
    fn link_missing_entries(&self, folder: &Path) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let _ = link(&entry.path(), &self.path_of(&entry.path()));
        }
    }

    /// Makes a Cargo command in the copy share the compiled dependencies of the real workspace.
    pub fn share_dependencies(&self, cargo: &mut Command, metadata: &Metadata) {
        cargo.args(&self.cargo_arguments).env("CARGO_TARGET_DIR", &metadata.target_directory);
        if build_folder(metadata) != metadata.target_directory {
            cargo.env("CARGO_BUILD_BUILD_DIR", build_folder(metadata));
        }
    }

    /// Replaces the copy of a file.
    pub fn write(&self, original: &Path, text: &str) -> Result<()> {
        let path = self.path_of(original);
        // Removing the file first works even if it is read-only, and never writes through a link.
        let written = fs::remove_file(&path).and_then(|()| fs::write(&path, text));
        written.map_err(|error| Diagnostic::io("write", &path, &error))
    }
}

/// How the workspace's profile overrides name a package. Cargo refuses two names for one package.
fn override_spec(metadata: &Metadata, package: &Package) -> String {
    let in_manifest = || {
        let text = fs::read_to_string(metadata.workspace_root.join("Cargo.toml")).ok()?;
        let manifest: toml_edit::DocumentMut = text.parse().ok()?;
        let profiles = manifest.get("profile")?.as_table_like()?.iter();
        let overrides = profiles.filter_map(|(_, profile)| profile.get("package")?.as_table_like());
        let mut specs = overrides.flat_map(|table| table.iter().map(|(spec, _)| spec));
        specs.find(|spec| spec.split(['@', ':']).next() == Some(&package.name)).map(str::to_owned)
    };
    in_manifest().unwrap_or_else(|| package.name.to_string())
}

fn copy_file(entry: &walkdir::DirEntry, to: &Path) -> io::Result<()> {
    let from = entry.path();
    if entry.path_is_symlink() {
        // A relative link then leads to the copy of its target.
        return link(&fs::read_link(from)?, to).or_else(|_| fs::copy(from, to).map(drop));
    }

    let is_rust = from.extension().is_some_and(|extension| extension == "rs");
    let is_large = !is_rust && entry.metadata()?.len() > MAX_COPIED_SIZE;
    if !entry.file_type().is_file() || is_large && link(from, to).is_ok() {
        return Ok(());
    }

    // `fs::copy` may keep the modification time, and Cargo would then reuse an earlier trial.
    let mut file = fs::File::create(to)?;
    io::copy(&mut fs::File::open(from)?, &mut file)?;
    file.set_permissions(entry.metadata()?.permissions())
}

#[cfg(unix)]
fn link(target: &Path, name: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, name)
}

#[cfg(windows)]
fn link(target: &Path, name: &Path) -> io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    if target.is_dir() { symlink_dir(target, name) } else { symlink_file(target, name) }
}
