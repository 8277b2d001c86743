//! The records that a build leaves in `OUT_DIR`: its settings and its line maps. `cargo jcp` reads
//! them to repeat the expansion and to map compiler messages back to the sources.

#[cfg(feature = "analysis")]
mod load;
pub(crate) mod maps;
mod settings;

use std::path::{Path, PathBuf};

use crate::support::{paths, replace};
use crate::{Cfg, Diagnostic, Result, Settings};

/// The record of one run of a build script.
#[derive(Clone)]
#[non_exhaustive]
pub struct Record {
    /// The folder of the outputs.
    pub output: PathBuf,
    /// The settings of the run. Sources are relative to the package root.
    pub settings: Settings,
    /// The cfgs that the script declared, and whether each is set.
    pub cfgs: Vec<(Cfg, bool)>,
    /// Whether the run used closures, which a record cannot hold.
    pub had_closures: bool,
}

impl Record {
    /// Removes the records in `out_dir`, so that those of runs that are gone do not linger.
    pub fn clear(out_dir: &Path) {
        for path in files(out_dir, ".toml").into_iter().chain(files(out_dir, ".map")) {
            // A record that cannot be removed is replaced or ignored later.
            let _ = std::fs::remove_file(path);
        }
    }

    /// The output folders of the runs that have a record in `out_dir`.
    pub fn outputs(out_dir: &Path) -> Vec<PathBuf> {
        let mut outputs = Vec::new();
        for path in files(out_dir, ".toml") {
            let name = paths::to_text(Path::new(path.file_stem().unwrap_or_default()));
            outputs.push(paths::from_text(&name.replace("%2F", "/").replace("%25", "%")));
        }
        outputs
    }

    /// Where the folder `out_dir/output` is kept while no run has claimed it.
    pub fn spare_folder(out_dir: &Path, output: &Path) -> PathBuf {
        Self::path(out_dir, output, ".spare")
    }

    /// The folder that holds the records of `out_dir`.
    pub fn folder(out_dir: &Path) -> PathBuf {
        out_dir.join(".jcp")
    }

    /// The file of one record for the outputs in `out_dir/output`. Each kind of record has its own
    /// `extension`.
    pub(super) fn path(out_dir: &Path, output: &Path, extension: &str) -> PathBuf {
        let name = paths::to_text(output).replace('%', "%25").replace('/', "%2F");
        paths::from_text(&(paths::to_text(&Self::folder(out_dir).join(name)) + extension))
    }
}

fn save(out_dir: &Path, output: &Path, extension: &str, text: &str) -> Result<()> {
    let path = Record::path(out_dir, output, extension);
    replace::store(&path, text.as_bytes(), None)
        .map_err(|error| Diagnostic::io("write", &path, &error))
}

fn files(out_dir: &Path, extension: &str) -> std::collections::BTreeSet<PathBuf> {
    let mut found = std::collections::BTreeSet::new();
    let entries = std::fs::read_dir(Record::folder(out_dir)).into_iter().flatten().flatten();
    found.extend(
        entries
            .map(|entry| entry.path())
            .filter(|path| path.as_os_str().as_encoded_bytes().ends_with(extension.as_bytes())),
    );
    found
}
