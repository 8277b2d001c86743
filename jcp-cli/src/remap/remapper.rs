//! Finds the source of a location in an output, through the line maps that builds leave.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use cargo_metadata::diagnostic::DiagnosticSpan;
use jcp_core::__private::cargo::Record;
use jcp_core::__private::files::real_path;
use jcp_core::__private::text::LineIndex;
use jcp_core::{LineMap, Location, MappedSource, Origin};
use serde_json::json;

use super::CargoMessage;
use super::build_layout::BuildLayout;
use super::generated::GeneratedFile;

#[derive(Default)]
pub(crate) struct Remapper {
    root: PathBuf,
    build: BuildLayout,
    /// The folders whose line maps have been loaded.
    searched: HashSet<PathBuf>,
    /// The line map of each output, by its real path.
    maps: HashMap<PathBuf, Rc<LineMap>>,
    /// `None` for a file that `cargo jcp generate` does not write.
    generated: HashMap<PathBuf, Option<Rc<RefCell<GeneratedFile>>>>,
    /// By the names that diagnostics use. `None` for a file that cannot be read.
    files: HashMap<PathBuf, Option<Rc<CachedFile>>>,
}

pub(crate) struct CachedFile {
    pub text: String,
    /// The length of the byte-order mark, which rustc's offsets count and `text` lacks.
    pub bom_length: usize,
    lines: LineIndex,
}

/// The part of a source that some bytes of an output came from.
pub(crate) struct SourceSpan {
    name: PathBuf,
    file: Rc<CachedFile>,
    range: Range<usize>,
    /// Whether the output has these bytes unchanged, so that a fix applies to the source too.
    pub is_exact: bool,
    /// Descriptions of the rewrite rules that wrote the text, and of the loops and includes around
    /// it.
    pub notes: Vec<String>,
    /// The descriptions of the loops and includes alone. They tell repetitions of one line apart.
    pub loops_and_includes: Vec<String>,
}

fn bom_length(path: &Path) -> usize {
    const BOM: &[u8] = "\u{FEFF}".as_bytes();
    let mut start = [0; BOM.len()];
    let read = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start));
    if read.is_ok() && start == BOM { BOM.len() } else { 0 }
}

impl Remapper {
    pub fn new(root: PathBuf) -> Self {
        Self { root, ..Default::default() }
    }

    pub fn of_workspace(metadata: &cargo_metadata::Metadata) -> Self {
        Self {
            build: BuildLayout::of_workspace(metadata),
            ..Self::new(metadata.workspace_root.clone().into())
        }
    }

    /// The folder of the package that Cargo's last message was about.
    pub(super) fn current_package(&self) -> Option<PathBuf> {
        self.build.current_package.clone()
    }

    /// The folder that relative names start from.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Notes the folders that one of Cargo's messages names.
    pub fn learn(&mut self, message: &CargoMessage) {
        self.build.learn(message);
    }

    /// The file that the compiler calls `name`.
    fn path_of(&self, name: &Path) -> PathBuf {
        self.build.find_output(name).unwrap_or_else(|| self.root.join(name))
    }

    pub fn is_output(&mut self, name: &Path) -> bool {
        real_path(self.path_of(name)).is_ok_and(|path| self.line_map(&path).is_some())
    }

    /// The source of a line and column of an output. Without a column, the line's first word
    /// counts.
    pub fn locate_line(
        &mut self,
        name: &Path,
        line: usize,
        column: Option<usize>,
    ) -> Option<SourceSpan> {
        let output = self.path_of(name);
        if !self.is_output(name) && self.generated_file(&output).is_none() {
            return None;
        }
        let file = self.file(&output)?;
        let line = file.lines.span(&file.text, line).filter(|line| line.start < file.text.len())?;
        let mut characters = file.text[line.range()].char_indices();
        let found = match column {
            Some(column) => characters.nth(column.saturating_sub(1)),
            None => characters.find(|(_, c)| !c.is_whitespace()),
        };
        let offset = line.start + found.map_or(0, |(at, _)| at);
        self.locate_range(&output, offset..offset)
    }

    /// Reads the file that diagnostics call `name`.
    pub fn file(&mut self, name: &Path) -> Option<Rc<CachedFile>> {
        self.cached(name, &|path| jcp_core::read_text(path).ok())
    }

    fn cached(
        &mut self,
        name: &Path,
        read: &dyn Fn(&Path) -> Option<String>,
    ) -> Option<Rc<CachedFile>> {
        let path = self.root.join(name);
        let load = || {
            let text = read(&path)?;
            Some(Rc::new(CachedFile {
                lines: LineIndex::of_rust(&text),
                text,
                bom_length: bom_length(&path),
            }))
        };
        self.files.entry(name.to_owned()).or_insert_with(load).clone()
    }

    /// Reads a source, and gives the name that rustc would use for it.
    fn source(&mut self, source: &MappedSource) -> Option<(PathBuf, Rc<CachedFile>)> {
        let has_parent_components =
            source.path.components().any(|part| part == std::path::Component::ParentDir);
        let real = if has_parent_components { real_path(&source.path).ok() } else { None };
        let path = real.unwrap_or_else(|| source.path.clone());
        let name = path.strip_prefix(&self.root).unwrap_or(&path);
        Some((name.to_owned(), self.cached(name, &|_| source.read().ok())?))
    }

    /// The maps are in `OUT_DIR` or the macros' folder, which may be any folder above the output.
    fn line_map(&mut self, output: &Path) -> Option<Rc<LineMap>> {
        for folder in output.ancestors().skip(1) {
            if self.searched.insert(folder.to_owned()) {
                let maps =
                    Record::load_moved_maps(folder, &|root| self.build.package_root(folder, root));
                self.maps.extend(maps.into_iter().map(|(path, map)| (path, Rc::new(map))));
            }
        }
        self.maps.get(output).cloned()
    }

    /// Where a span came from, if it is in an output of jcp.
    pub fn locate_span(&mut self, span: &DiagnosticSpan) -> Option<SourceSpan> {
        let output = self.path_of(Path::new(&span.file_name));
        self.locate_range(&output, byte_range(span, bom_length(&output)))
    }

    /// Where some bytes of a file came from, if it is an output of jcp.
    pub fn locate_range(&mut self, output: &Path, bytes: Range<usize>) -> Option<SourceSpan> {
        match self.line_map(&real_path(output).ok()?) {
            Some(map) => self.source_span(map.origin(bytes)?),
            None => {
                let file = self.generated_file(output)?;
                self.source_span(file.borrow_mut().origin(bytes)?)
            }
        }
    }

    fn generated_file(&mut self, path: &Path) -> Option<Rc<RefCell<GeneratedFile>>> {
        let open = || Some(Rc::new(GeneratedFile::open(&real_path(path).ok()?)?.into()));
        self.generated.entry(path.to_owned()).or_insert_with(open).clone()
    }

    pub(super) fn source_span(&mut self, mut origin: Origin<'_>) -> Option<SourceSpan> {
        let (name, file) = self.source(origin.source)?;
        // A source that was edited since the build no longer fits its map.
        file.text.get(origin.range.clone())?;

        let mut notes = Vec::new();
        for rule in &origin.rules {
            let (name, file) = self.source(rule.source)?;
            notes.push(rule.describe(&Location::new(&name, &file.text, rule.offset..rule.offset)));
        }
        for via in &mut origin.via {
            if let Some(row) = &mut via.row {
                row.path = row.path.strip_prefix(&self.root).unwrap_or(&row.path).into();
            }
            let (name, file) = self.source(via.source)?;
            notes.push(via.describe(&Location::new(&name, &file.text, via.offset..via.offset)));
        }
        notes.extend(origin.variant.map(|name| format!("in the variant `{name}`")));
        let loops_and_includes = notes[origin.rules.len()..].to_vec();
        if origin.has_rule_from_settings {
            notes.insert(0, "written by a rule in `[package.metadata.jcp]`".to_owned());
        }
        Some(SourceSpan {
            name,
            file,
            range: origin.range,
            is_exact: origin.exact,
            notes,
            loops_and_includes,
        })
    }
}

/// The bytes of a span in its file's text. rustc's offsets also count the byte-order mark.
pub(super) fn byte_range(span: &DiagnosticSpan, bom_length: usize) -> Range<usize> {
    let offset = |byte: u32| (byte as usize).saturating_sub(bom_length);
    offset(span.byte_start)..offset(span.byte_end)
}

impl SourceSpan {
    pub fn location(&self) -> Location {
        Location::new(&self.name, &self.file.text, self.range.clone())
    }

    /// Sets the fields of a span, as rustc would have for the source.
    pub fn write_to(&self, span: &mut DiagnosticSpan) {
        let CachedFile { text, bom_length, lines } = &*self.file;
        let Range { start, end } = self.range;
        span.file_name = self.name.to_string_lossy().into_owned();
        span.byte_start = (start + bom_length) as u32;
        span.byte_end = (end + bom_length) as u32;
        span.line_start = lines.line(start);
        span.line_end = lines.line(end);
        span.column_start = lines.column(text, start);
        span.column_end = lines.column(text, end);

        span.text.clear();
        for number in span.line_start..=span.line_end {
            let line = &text[lines.span(text, number).unwrap_or_default().range()];
            let from = if number == span.line_start { span.column_start } else { 1 };
            let to =
                if number == span.line_end { span.column_end } else { line.chars().count() + 1 };
            let highlighted = json!({"text": line, "highlight_start": from, "highlight_end": to});
            span.text.extend(serde_json::from_value(highlighted).ok());
        }
    }
}
