//! One open file, analysed as it stands in the editor.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::SystemTime;

use jcp_core::__private::editor::{Depth, Inspection, Vocabulary, inspect, inspect_item};
use jcp_core::__private::files::real_path;
use jcp_core::__private::macros::SourceFile;
use jcp_core::{Host, Limit, Options, Setting, SystemHost};
use lsp_types::{FoldingRange, FoldingRangeKind};

use super::document::{Document, OpenFiles};
use super::project::{FileOptions, Project};
use super::variants::{Findings, inspect_copies};

/// An endless loop must end between two keystrokes. A build has far higher limits.
const LIMITS: [Setting; 2] =
    [Setting::Limit(Limit::Rounds, 100_000), Setting::Limit(Limit::Size, LARGEST_FILE)];
const LARGEST_FILE: usize = 16 << 20;

pub(super) struct View {
    pub path: PathBuf,
    pub document: Arc<Document>,
    pub project: Rc<Project>,
    pub vocabulary: Vocabulary,
    /// Those of the file, or of each `#[conditioned]` item in it.
    pub findings: Vec<Findings>,
    /// Whether all names that the file may use are known.
    pub knows_all_names: bool,
    /// Whether jcp reads the file. If not, what looks like an invalid marker is only a comment.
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
        let FileOptions { options, more_copies, knows_all_names, is_rust } =
            project.options_for(path);
        let mut view = Self {
            path: path.to_owned(),
            vocabulary: Vocabulary::new(path, &options),
            findings: Vec::new(),
            knows_all_names,
            is_read: project.reads(path),
            document,
            project,
        };
        if view.document.content.len() > LARGEST_FILE {
            return view;
        }

        // A Rust file that no tree or macro call expands may have `#[conditioned]` items.
        if !knows_all_names && path.extension().is_some_and(|extension| extension == "rs") {
            view.inspect_items(open, depth);
        }
        if view.findings.is_empty() {
            let copies = [options].into_iter().chain(more_copies);
            let copies = Vec::from_iter(copies.flat_map(|own| copies_for_editor(own, open)));
            let text = &view.document.content;
            view.findings =
                inspect_copies(&copies, &|options| inspect(path, text, options, is_rust, depth));
        }
        view
    }

    fn inspect_items(&mut self, open: &OpenFiles, depth: Depth) {
        let Some(manifest) = &self.project.manifest else { return };
        let file = SourceFile::new(&self.path, &self.document.content);

        for site in &file.sites {
            self.knows_all_names = true;
            self.is_read = true;
            match file.options(site, manifest) {
                Ok(options) => {
                    let copies = copies_for_editor(self.project.with_macro_names(options), open);
                    let inspect = |options: &Options| inspect_item(&file, site, options, depth);
                    self.findings.extend(inspect_copies(&copies, &inspect));
                }
                Err(error) => self.findings.push(Findings::for_all(Inspection::failed(error))),
            }
        }
    }

    fn inspections(&self) -> impl Iterator<Item = &Inspection> {
        self.findings.iter().map(|findings| &findings.inspection)
    }

    /// The files that the analysis has read, such as includes and data.
    pub fn inputs(&self) -> BTreeSet<PathBuf> {
        let files = self.inspections().flat_map(|part| &part.inputs.files);
        files.map(|file| real_path(file).unwrap_or_else(|_| file.clone())).collect()
    }

    /// One range for each block. The marker that ends a block stays visible.
    pub fn folding_ranges(&self) -> Vec<FoldingRange> {
        let mut ranges = Vec::new();
        for block in self.inspections().flat_map(|inspection| &inspection.blocks) {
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

/// The options of each copy that `options` make, with the editor's limits and unsaved text.
fn copies_for_editor(options: Options, open: &OpenFiles) -> Vec<Options> {
    let mut copies = options.copies();
    for copy in &mut copies {
        copy.set_all(&LIMITS).host(EditorHost(open.clone()));
    }
    copies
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
