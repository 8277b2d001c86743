//! A file's text, and conversions between its byte offsets and the protocol's URIs and positions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jcp_core::__private::files::real_path;
use jcp_core::__private::text::{LineIndex, Span};
use lsp_types::{Location, Position, Range, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// The files that the editor has open, with their unsaved text.
pub(super) type OpenFiles = BTreeMap<PathBuf, Arc<Document>>;

pub(super) struct Document {
    pub uri: Uri,
    /// The text with LF line ends, which changes no line or column.
    pub content: String,
    lines: LineIndex,
}

pub(super) fn path_of(uri: &Uri) -> Option<PathBuf> {
    let path = percent_decode_str(uri.as_ref().strip_prefix("file://")?).decode_utf8().ok()?;
    // On Windows the path reads `/C:/x`.
    Some(if cfg!(windows) { path.trim_start_matches('/') } else { &path }.into())
}

fn uri_of(path: &Path) -> Uri {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let path = path.trim_start_matches("//?/").trim_start_matches('/');
    format!("file:///{}", utf8_percent_encode(path, ESCAPED)).into()
}

impl Document {
    pub fn new(uri: Uri, text: &str) -> Self {
        let content = text.replace("\r\n", "\n").replace('\r', "\n");
        // An editor that sends a byte-order mark counts it as a column, so a space takes its place.
        let content =
            content.strip_prefix('\u{FEFF}').map(|rest| format!(" {rest}")).unwrap_or(content);
        Self { uri, lines: LineIndex::new(&content), content }
    }

    pub fn read(path: &Path) -> Option<Self> {
        let path = real_path(path).ok()?;
        Some(Self::new(uri_of(&path), &jcp_core::read_text(&path).ok()?))
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line_of(&self, offset: usize) -> u32 {
        (self.lines.line(offset) - 1) as u32
    }

    /// The bytes of a line without its line end. Past the last line, this is the end of the text.
    pub fn line(&self, number: u32) -> Span {
        let line = self.lines.span(&self.content, (number as usize).saturating_add(1));
        line.unwrap_or(Span::empty(self.content.len()))
    }

    /// The protocol counts columns in UTF-16 code units.
    pub fn offset(&self, position: Position) -> usize {
        let line = self.line(position.line);
        let mut column = 0;
        for (offset, character) in self.content[line.range()].char_indices() {
            column += character.len_utf16();
            if column > position.character as usize {
                return line.start + offset;
            }
        }
        line.end
    }

    fn position(&self, offset: usize) -> Position {
        let line = self.line_of(offset);
        let before = self.content.get(self.line(line).start..offset).unwrap_or_default();
        Position::new(line, before.encode_utf16().count() as u32)
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn location(&self, span: Span) -> Location {
        Location::new(self.uri.clone(), self.range(span))
    }

    /// The bytes that one of jcp's diagnostics points at.
    pub fn span_of(&self, location: &jcp_core::Location) -> Span {
        let line = self.line(location.line.saturating_sub(1) as u32);
        let start = self.lines.offset(&self.content, location.line, location.column);
        let start = start.unwrap_or(line.end).min(line.end);
        Span::new(start, (start + location.highlight.len()).min(line.end))
    }
}
