//! Tells Cargo what to watch, so that the script runs again when needed and only then.

use std::path::{Path, PathBuf};

use jcp_core::__private::cargo::IncrementalRun;
use jcp_core::__private::files::real_path;
use jcp_core::{Inputs, Report, Source, Warning};

use crate::cargo::{Package, print_instruction};

/// Watches the sources, and the other files and environment variables that the run has read.
pub(crate) fn watch(package: &Package, sources: &[Source], inputs: &Inputs) {
    let mut folders = Vec::new();
    for source in sources {
        if source.optional && !source.path.exists() {
            watch_optional(package, &source.path);
            continue;
        }
        let real = real_path(&source.path).unwrap_or_else(|_| source.path.clone());
        let out_dir = real_path(&package.out_dir).unwrap_or_else(|_| package.out_dir.clone());
        // The script itself writes what it reads from OUT_DIR, so watching that would rerun it
        // every time.
        if real.starts_with(&out_dir) {
            folders.push(source.path.as_os_str().as_encoded_bytes());
            continue;
        }
        if out_dir.starts_with(real) {
            let message = format!(
                "the source `{}` holds the build folder, so Cargo rebuilds every time; use a subfolder",
                source.path.display()
            );
            package.warn(Warning::BuildScript, &message);
        }
        // A folder is watched as a whole, which also covers added and removed files.
        watch_path(&source.path);
        folders.push(source.path.as_os_str().as_encoded_bytes());
    }

    for file in inputs.files.iter().chain(&inputs.missing) {
        let name = file.as_os_str().as_encoded_bytes();
        let inside = |folder: &&[u8]| matches!(name.strip_prefix(*folder), Some([] | [b'/', ..]));
        let has_parent_component = || file.to_string_lossy().contains("..");
        if (!folders.iter().any(inside) || has_parent_component())
            && !file.starts_with(&package.out_dir)
        {
            if inputs.missing.contains(file) {
                watch_candidate(package, file);
            } else {
                watch_path(file);
            }
        }
    }

    for variable in inputs.variables.iter().filter(|name| !name.contains(['\n', '\r'])) {
        print_instruction("rerun-if-env-changed", variable);
    }
    // Cargo sets these itself, so `rerun-if-env-changed` does not see them change.
    let is_from_manifest = |name: &String| name.to_uppercase().starts_with("CARGO_PKG_");
    if inputs.variables.iter().any(is_from_manifest) {
        watch_workspace_manifest(package);
    }
}

/// Watches the manifest from which the package may inherit.
pub(crate) fn watch_workspace_manifest(package: &Package) {
    watch_path(&package.manifest.workspace_folder().join("Cargo.toml"));
}

/// Watches a path at which `//#include` has found no file.
fn watch_candidate(package: &Package, file: &Path) {
    // A file that is moved there keeps its old time, but changes that of its folder.
    let folder = file.parent().unwrap_or(file);
    let out_dir = real_path(&package.out_dir).unwrap_or_default();
    if real_path(folder).is_ok_and(|folder| !out_dir.starts_with(folder)) {
        watch_path(folder);
    } else {
        watch_optional(package, file);
    }
}

/// Watches a file or folder that need not exist.
pub(crate) fn watch_optional(package: &Package, path: &Path) {
    let is_missing = !path.exists();
    let sentinel = is_missing.then(|| sentinel(&package.out_dir, &package.root.join(path)));
    watch_path(sentinel.flatten().as_deref().unwrap_or(path));
}

/// Makes the script run again when anything else edits an output, as `cargo fix` does.
///
/// Cargo compares a watched file with the start of the script, so each output gets that time.
pub(crate) fn watch_outputs(
    package: &Package,
    folder: &Path,
    report: &Report,
    run: &IncrementalRun<'_>,
) {
    let modified = |path: &Path| path.metadata()?.modified();
    let start = package.start_of_script().or_else(|| modified(&std::env::current_exe().ok()?).ok());
    let Some(start) = start else { return };

    let folder = package.out_dir.join(folder);
    let mut watched = String::new();
    for (output, is_known_old) in report.outputs.iter().zip(run.are_older_than(start, report)) {
        let path = folder.join(&output.path);
        let set_time = || {
            std::fs::File::options()
                .read(true)
                .write(cfg!(windows))
                .open(&path)?
                .set_modified(start)
        };
        let is_old =
            is_known_old || modified(&path).is_ok_and(|time| time <= start) || set_time().is_ok();
        if let Some(name) = path.to_str().filter(|name| is_old && fits_in_instruction(name)) {
            watched += name;
            watched.push('\n');
        }
    }
    if !watched.is_empty() {
        print_instruction("rerun-if-changed", watched.trim_end());
    }
}

/// Returns true if Cargo reads `name` back unchanged from an instruction.
fn fits_in_instruction(name: &str) -> bool {
    !name.as_bytes().contains(&b'\n') && !name.as_bytes().contains(&b'\r') && name.trim() == name
}

/// Watches `path` or, if it does not fit in an instruction, its nearest ancestor that does.
fn watch_path(path: &Path) {
    let printable =
        path.ancestors().filter_map(Path::to_str).find(|name| fits_in_instruction(name));
    print_instruction("rerun-if-changed", printable.filter(|name| !name.is_empty()).unwrap_or("."));
}

/// A folder that looks changed only once `missing` exists.
///
/// Watching a missing path reruns the script on every build. In a watched folder, Cargo ignores
/// a broken link, and follows it as soon as its target exists.
#[cfg(unix)]
fn sentinel(out_dir: &Path, missing: &Path) -> Option<PathBuf> {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(missing);
    let folder =
        jcp_core::__private::cargo::Record::folder(out_dir).join(format!("watch-{hash:016x}"));
    std::fs::create_dir_all(&folder).ok()?;
    if !folder.join("link").is_symlink() {
        std::os::unix::fs::symlink(missing, folder.join("link")).ok()?;
        // A folder that is moved there keeps its old time, but changes that of its parent. This
        // link leads to the parent only from then on.
        let mut outermost = missing;
        while let Some(parent) = outermost.parent().filter(|parent| !parent.exists()) {
            outermost = parent;
        }
        std::os::unix::fs::symlink(outermost.join(".."), folder.join("parent")).ok()?;
    }
    std::fs::File::open(&folder).ok()?.set_modified(std::time::SystemTime::UNIX_EPOCH).ok()?;
    Some(folder)
}

#[cfg(not(unix))]
fn sentinel(_: &Path, _: &Path) -> Option<PathBuf> {
    None
}
