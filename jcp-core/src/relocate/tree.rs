//! What relocating one output needs to know about the others: which outputs exist, and which
//! modules the sources declare.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::module_name;
use crate::editor::outputs as editor;
use crate::parse::Document;
use crate::select::SelectedFile;
use crate::support::edit::Edit;
use crate::support::map::Map;
use crate::support::paths;
use crate::support::search::Candidates;
use crate::syntax::FileType;
use crate::syntax::rust::modules::{self, Declaration};

/// The sources and outputs of a run. Module declarations are read on first use.
pub(crate) struct Tree<'a> {
    target: PathBuf,
    outputs: OnceLock<Map<()>>,
    sources: &'a [SelectedFile],
    editor_roots: &'a [PathBuf],
    /// Such a rule, as of a named variant, changes the items of a source that has no markers.
    has_rules_from_settings: bool,
    /// The `mod name;` lines of each source.
    declarations: Vec<OnceLock<Vec<Declaration>>>,
    /// The index of the next source whose declarations no thread has started to read.
    next_unread: AtomicUsize,
    modules: OnceLock<Modules>,
}

/// The modules that the sources declare, in any of their variants.
#[derive(Default)]
struct Modules {
    /// The names in `mod name;` and the file names in `#[path]`. The value is true if every
    /// declaration of the name [is plain](Declaration::is_plain).
    names: Map<bool>,
    /// The sources that declare modules.
    parents: Map<()>,
}

impl Modules {
    fn add(&mut self, module: &Declaration, parent: &Path) {
        for path in module.path.iter().chain(&module.conditional_paths) {
            self.names.insert(path.rsplit('/').next().unwrap_or(path), false);
        }
        let is_plain = module.is_plain && self.names.get(&module.name) != Some(&false);
        self.names.insert(&module.name, is_plain);
        self.parents.insert(parent, ());
    }
}

impl<'a> Tree<'a> {
    pub fn new(target: &Path, editor_roots: &'a [PathBuf], sources: &'a [SelectedFile]) -> Self {
        Self {
            target: paths::resolve(target),
            editor_roots,
            has_rules_from_settings: sources
                .iter()
                .any(|source| source.options.changes_plain_text()),
            outputs: OnceLock::new(),
            sources,
            declarations: sources.iter().map(|_| OnceLock::new()).collect(),
            next_unread: AtomicUsize::new(0),
            modules: OnceLock::new(),
        }
    }

    fn modules(&self) -> &Modules {
        // Each thread that needs the answer takes a share of the reading.
        while self.modules.get().is_none()
            && let position = self.next_unread.fetch_add(1, Ordering::Relaxed)
            && position < self.sources.len()
        {
            self.declarations(position);
        }
        self.modules.get_or_init(|| {
            let mut found = Modules::default();
            for (position, source) in self.sources.iter().enumerate() {
                for module in self.declarations(position) {
                    found.add(module, &source.path);
                }
            }
            found
        })
    }

    fn declarations(&self, position: usize) -> &[Declaration] {
        self.declarations[position].get_or_init(|| declarations_in(&self.sources[position]))
    }

    /// The folder of the outputs.
    pub fn folder(&self) -> &Path {
        &self.target
    }

    pub fn has_output(&self, path: &Path) -> bool {
        let collect = || {
            let mut outputs = Map::default();
            for output in self.sources.iter().flat_map(|source| &source.outputs) {
                outputs.insert(output, ());
            }
            outputs
        };
        self.outputs.get_or_init(collect).contains(path)
    }

    /// Saves reading a source that is known to have no `mod` lines.
    pub fn skip_source(&self, position: usize) {
        let _ = self.declarations[position].set(Vec::new());
    }

    /// Whether any output has depended on the `mod` lines so far.
    #[cfg(feature = "reuse")]
    pub fn has_read_modules(&self) -> bool {
        self.modules.get().is_some()
    }

    #[cfg(feature = "reuse")]
    pub fn declares_modules(&self, position: usize) -> bool {
        !self.declarations(position).is_empty()
    }

    /// A text that changes whenever what is known of the modules does.
    #[cfg(feature = "reuse")]
    pub fn describe_modules(&self) -> String {
        let Modules { names, parents } = self.modules();
        format!("{names:?} {parents:?} {}", self.has_rules_from_settings)
    }

    /// Whether any source has `mod name;`, or a `#[path]` to a file of this name.
    pub fn declares(&self, name: &OsStr) -> bool {
        self.modules().names.contains(name)
    }

    fn changes_only_bodies(&self, source: &Document) -> bool {
        !self.has_rules_from_settings && source.has_markers_only_in_bodies()
    }

    pub fn editor_edits(&self, text: &str, source: &Document, output: &Path) -> Vec<Edit> {
        if self.editor_roots.is_empty() {
            return Vec::new();
        }

        if self.editor_roots.iter().any(|root| root == output) {
            let path = paths::relative(
                &self.target.join(paths::folder_of(output)),
                &paths::resolve(&source.path),
            );
            let shares_types =
                self.modules().parents.contains(&source.path) && self.changes_only_bodies(source);
            return editor::root_edits(text, source.text(), &path, shares_types);
        }

        // The source is reachable under the module's name only if the mapper kept the name.
        let is_below_root =
            self.editor_roots.iter().any(|root| output.starts_with(paths::folder_of(root)));
        let Some(name) = module_name(output).and_then(OsStr::to_str) else { return Vec::new() };
        if !is_below_root
            || !source.path.ends_with(output)
            || self.modules().names.get(name) != Some(&true)
        {
            return Vec::new();
        }
        let has_same_items =
            !self.modules().parents.contains(&source.path) && self.changes_only_bodies(source);
        editor::module_edits(text, source.text(), name, has_same_items)
    }
}

/// The `mod` lines of a source, in any of its variants.
fn declarations_in(source: &SelectedFile) -> Vec<Declaration> {
    if FileType::of(&source.path) != FileType::Rust {
        return Vec::new();
    }
    // Pass 2 reports a file that cannot be read.
    let Ok(text) = source.text() else { return Vec::new() };
    let end = modules::end_of_last_declaration(&text);
    if end == 0 {
        return Vec::new();
    }
    // A declaration may be hidden behind a marker, such as `//$`.
    if Candidates::new(&text[..end]).next().is_some()
        && let Ok(Some(document)) = source.parse()
    {
        return modules::declarations(&document.all_branches());
    }
    modules::declarations(&text[..end])
}
