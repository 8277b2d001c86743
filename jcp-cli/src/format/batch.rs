//! Formats many texts with few runs of rustfmt, which takes longer to start than to format a file.

use std::path::{Path, PathBuf};

use jcp_core::{Diagnostic, Result};

use super::Rustfmt;
use super::rustfmt::{FormatError, MAX_REPEATS};

/// Keeps a command line well below the limit of every system.
const MAX_FILES_PER_RUN: usize = 100;

/// A text, with the path that it will have.
type File<'a> = (&'a Path, &'a mut String);

impl Rustfmt {
    /// Formats each text until `cargo fmt --check` would accept it, or `is_stable` says that it would.
    pub fn format_all(
        &self,
        files: &mut [File<'_>],
        is_stable: &(dyn Fn(&Path, &str) -> bool + Sync),
    ) -> Result<()> {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let share = files.len().div_ceil(threads).max(1);
        let format_share = |share: &mut [File<'_>]| {
            share
                .chunks_mut(MAX_FILES_PER_RUN)
                .try_for_each(|batch| self.format_batch(batch, is_stable))
        };

        std::thread::scope(|scope| {
            let running = Vec::from_iter(
                files.chunks_mut(share).map(|share| scope.spawn(|| format_share(share))),
            );
            running.into_iter().try_for_each(|thread| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    fn format_batch(
        &self,
        files: &mut [File<'_>],
        is_stable: &dyn Fn(&Path, &str) -> bool,
    ) -> Result<()> {
        let mut unsettled = Vec::from_iter(files);
        for _ in 0..=MAX_REPEATS {
            if unsettled.is_empty() {
                break;
            }
            let mut formatted = self.format_once(&unsettled)?.into_iter();
            unsettled.retain_mut(|(path, text)| {
                let new = formatted.next().unwrap_or_else(|| text.clone());
                std::mem::replace(*text, new) != **text && !is_stable(path, text)
            });
        }
        Ok(())
    }

    fn format_once(&self, files: &[&mut File<'_>]) -> Result<Vec<String>> {
        if let Some(formatted) = self.format_copies(files) {
            return Ok(formatted);
        }
        // One file at a time gives an error that names the file.
        let format = |(path, text): &File<'_>| {
            self.format(path, text).map_err(|error| -> Diagnostic {
                let (FormatError::Unparsable(error) | FormatError::Failed(error)) = error;
                error
            })
        };
        files.iter().map(|file| format(file)).collect()
    }

    /// Formats the texts as files in a temporary folder. `None` if anything fails.
    fn format_copies(&self, files: &[&mut File<'_>]) -> Option<Vec<String>> {
        let folder = tempfile::tempdir().ok()?;
        let copies = Vec::from_iter(
            (0..files.len()).map(|number| folder.path().join(format!("{number}.rs"))),
        );
        for (copy, (_, text)) in copies.iter().zip(files) {
            std::fs::write(copy, text.as_bytes()).ok()?;
        }

        // The files of `mod name;` are not beside the copies.
        let mut arguments = vec![Path::new("--config=skip_children=true")];
        let configuration = self.configuration_file();
        arguments.extend(configuration.iter().flat_map(|path| [Path::new("--config-path"), path]));
        arguments.extend(copies.iter().map(PathBuf::as_path));

        // rustup chooses the toolchain by the working folder.
        let root = self.crate_root.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        self.run(root, &arguments, "").ok().filter(|output| output.status.success())?;
        copies.iter().map(|copy| std::fs::read_to_string(copy).ok()).collect()
    }

    /// The file that rustfmt would find from the crate's root, but not from the temporary folder.
    fn configuration_file(&self) -> Option<PathBuf> {
        let folders = self.crate_root.as_deref()?.ancestors().skip(1);
        let mut candidates = folders
            .flat_map(|folder| [".rustfmt.toml", "rustfmt.toml"].map(|name| folder.join(name)));
        candidates.find(|path| path.is_file())
    }
}
