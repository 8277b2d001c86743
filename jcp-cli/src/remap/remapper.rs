//! From a place in an output to the place in its source, through the maps that builds leave.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use cargo_metadata::diagnostic::DiagnosticSpan;
use jcp_core::__private::Record;
use jcp_core::__private::{LineIndex, real_path};
use jcp_core::{LineMap, Location, MappedSource};
use serde_json::json;

use super::CargoMessage;
use super::build_layout::BuildLayout;

pub(crate) struct Remapper {
    root: PathBuf,
    build: BuildLayout,
    searched: HashSet<PathBuf>,
    /// By the real path of each output.
    maps: HashMap<PathBuf, Rc<LineMap>>,
    /// By the name that messages use.
    files: HashMap<PathBuf, Option<Rc<CachedFile>>>,
}

pub(crate) struct CachedFile {
    pub text: String,
    /// The length of the byte-order mark, which rustc's offsets count and `text` lacks.
    pub bom_length: usize,
    lines: LineIndex,
}

pub(crate) struct SourceSpan {
    name: PathBuf,
    file: Rc<CachedFile>,
    range: Range<usize>,
    pub is_exact: bool,
    /// The rules that wrote it and the loops and includes around it, in words.
    pub notes: Vec<String>,
    /// Only the loops and includes.
    pub via: Vec<String>,
}

fn bom_length(path: &Path) -> usize {
    let mut start = [0; 3];
    let read = std::fs::File::open(path)
        .and_then(|mut file| std::io::Read::read_exact(&mut file, &mut start));
    if read.is_ok() && start == *"\u{FEFF}".as_bytes() { 3 } else { 0 }
}

impl Remapper {
    pub fn new(root: PathBuf) -> Self {
        Self {
            root,
            build: BuildLayout::default(),
            searched: HashSet::new(),
            maps: HashMap::new(),
            files: HashMap::new(),
        }
    }

    pub fn of_workspace(metadata: &cargo_metadata::Metadata) -> Self {
        Self {
            build: BuildLayout::of_workspace(metadata),
            ..Self::new(metadata.workspace_root.clone().into())
        }
    }

    /// The folder that relative names start from.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Takes in one of Cargo's JSON messages.
    pub fn learn(&mut self, message: &CargoMessage) {
        self.build.learn(message);
    }

    /// The file that the compiler calls `name`.
    fn path_of(&self, name: &Path) -> PathBuf {
        self.build.find(name).unwrap_or_else(|| self.root.join(name))
    }

    pub fn is_output(&mut self, name: &Path) -> bool {
        real_path(self.path_of(name)).is_ok_and(|path| self.map(&path).is_some())
    }

    /// Where a line of an output came from. Without a column, its first word counts.
    pub fn locate_line(
        &mut self,
        name: &Path,
        line: usize,
        column: Option<usize>,
    ) -> Option<SourceSpan> {
        if !self.is_output(name) {
            return None;
        }
        let output = self.path_of(name);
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

    /// A file as messages name it.
    pub fn file(&mut self, name: &Path) -> Option<Rc<CachedFile>> {
        self.read(name, &|path| jcp_core::read_text(path).ok())
    }

    fn read(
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

    fn source(&mut self, source: &MappedSource) -> Option<(PathBuf, Rc<CachedFile>)> {
        let climbs = source.path.components().any(|part| part == std::path::Component::ParentDir);
        let real = if climbs { real_path(&source.path).ok() } else { None };
        let path = real.unwrap_or_else(|| source.path.clone());
        let name = path.strip_prefix(&self.root).unwrap_or(&path);
        Some((name.to_owned(), self.read(name, &|_| source.read().ok())?))
    }

    fn map(&mut self, output: &Path) -> Option<Rc<LineMap>> {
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
        let map = self.map(&real_path(output).ok()?)?;
        let origin = map.origin(bytes)?;
        let (name, file) = self.source(origin.source)?;
        // A source that was edited since the build no longer fits its map.
        file.text.get(origin.range.clone())?;
        let mut notes = Vec::new();
        for rule in &origin.rules {
            let (name, file) = self.source(rule.source)?;
            notes.push(rule.describe(&Location::new(&name, &file.text, rule.offset..rule.offset)));
        }
        for via in &origin.via {
            let (name, file) = self.source(via.source)?;
            notes.push(via.describe(&Location::new(&name, &file.text, via.offset..via.offset)));
        }
        let via = notes[origin.rules.len()..].to_vec();
        Some(SourceSpan { name, file, range: origin.range, is_exact: origin.exact, notes, via })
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
