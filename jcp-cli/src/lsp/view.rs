//! One open file, analysed as it stands in the editor.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::SystemTime;

use jcp_core::__private::{
    Depth, Inspection, SourceFile, Vocabulary, inspect, inspect_item, real_path,
};
use jcp_core::{Host, Limit, Options, Setting, SystemHost};
use lsp_types::{FoldingRange, FoldingRangeKind};

use super::document::{Document, OpenFiles};
use super::project::{FileOptions, Project};

/// An endless loop must end between two keystrokes. A build has far higher limits.
const LIMITS: [Setting; 2] =
    [Setting::Limit(Limit::Rounds, 100_000), Setting::Limit(Limit::Size, LARGEST_FILE)];
const LARGEST_FILE: usize = 16 << 20;

pub(super) struct View {
    pub path: PathBuf,
    pub document: Arc<Document>,
    pub project: Rc<Project>,
    pub vocabulary: Vocabulary,
    /// One for the file, or one for each `#[conditioned]` item in it.
    pub inspections: Vec<Inspection>,
    /// Whether all names that the file may use are known.
    pub knows_all_names: bool,
    /// Whether jcp reads the file. If not, what looks like a faulty marker is only a comment.
    pub is_read: bool,
}

impl View {
    pub fn new(
        path: &Path,
        document: Arc<Document>,
        project: Rc<Project>,
        open: &OpenFiles,
        depth: Depth,
    ) -> Self {
        let FileOptions { options, mut knows_all_names, is_rust } = project.options_for(path);
        let vocabulary = Vocabulary::new(path, &options);
        let for_editor = |mut options: Options| {
            options.set_all(&LIMITS).host(EditorHost(open.clone()));
            options
        };

        let mut inspections = Vec::new();
        let mut has_items = false;
        if document.content.len() <= LARGEST_FILE {
            // A Rust file that no tree or macro call expands may have `#[conditioned]` items.
            if let Some(manifest) = &project.manifest
                && !knows_all_names
                && path.extension().is_some_and(|extension| extension == "rs")
            {
                let file = SourceFile::new(path, &document.content);
                has_items = !file.sites.is_empty();
                knows_all_names = has_items;
                for site in &file.sites {
                    inspections.push(match file.options(site, manifest) {
                        Ok(options) => inspect_item(
                            &file,
                            site,
                            &for_editor(project.with_macro_names(options)),
                            depth,
                        ),
                        Err(error) => Inspection::failed(error),
                    });
                }
            }
            if inspections.is_empty() {
                inspections.push(inspect(
                    path,
                    &document.content,
                    &for_editor(options),
                    is_rust,
                    depth,
                ));
            }
        }
        let is_read = has_items || project.reads(path);
        Self {
            path: path.to_owned(),
            document,
            project,
            vocabulary,
            inspections,
            knows_all_names,
            is_read,
        }
    }

    /// The files that the analysis has read, such as includes and data.
    pub fn inputs(&self) -> BTreeSet<PathBuf> {
        let files = self.inspections.iter().flat_map(|part| &part.inputs.files);
        files.map(|file| real_path(file).unwrap_or_else(|_| file.clone())).collect()
    }

    /// One range for each block. The marker that ends a block stays visible.
    pub fn folding_ranges(&self) -> Vec<FoldingRange> {
        let mut ranges = Vec::new();
        for block in self.inspections.iter().flat_map(|inspection| &inspection.blocks) {
            let start_line = self.document.line_of(block.start);
            let end_line = self.document.line_of(block.end).saturating_sub(1);
            if start_line < end_line {
                let kind = Some(FoldingRangeKind::Region);
                ranges.push(FoldingRange { start_line, end_line, kind, ..Default::default() });
            }
        }
        ranges
    }
}

/// The real files and environment, except that open files have the editor's unsaved text.
struct EditorHost(OpenFiles);

impl Host for EditorHost {
    fn read(&self, path: &Path, at_most: usize) -> io::Result<Vec<u8>> {
        let open = self.0.get(path).or_else(|| self.0.get(&real_path(path).ok()?));
        match open {
            Some(document) => Ok(document.content.bytes().take(at_most).collect()),
            None => SystemHost.read(path, at_most),
        }
    }

    fn modified(&self, path: &Path) -> io::Result<SystemTime> {
        SystemHost.modified(path)
    }

    fn env(&self, name: &str) -> Option<OsString> {
        SystemHost.env(name)
    }

    fn env_names(&self) -> Vec<String> {
        SystemHost.env_names()
    }

    fn now(&self) -> SystemTime {
        SystemHost.now()
    }
}
