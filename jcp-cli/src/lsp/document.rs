//! A file's text, and the protocol's names for places in it: URIs, lines and UTF-16 columns.

use std::path::{Path, PathBuf};

use jcp_core::__private::{LineIndex, Span, real_path};
use jcp_core::Location;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

pub(super) struct Document {
    pub uri: Value,
    /// With LF line ends, which changes no line or column.
    pub content: String,
    lines: LineIndex,
}

pub(super) fn path_of(uri: &Value) -> Option<PathBuf> {
    let path = percent_decode_str(uri.as_str()?.strip_prefix("file://")?).decode_utf8().ok()?;
    // `/C:/x`
    Some(if cfg!(windows) { path.trim_start_matches('/') } else { &path }.into())
}

fn uri_of(path: &Path) -> Value {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!(
        "file:///{}",
        utf8_percent_encode(path.trim_start_matches("//?/").trim_start_matches('/'), ESCAPED)
    )
    .into()
}

impl Document {
    pub fn new(uri: Value, text: &str) -> Self {
        // An editor that passes a byte-order mark on counts it as a column, as it does this space.
        let content = text.replace("\r\n", "\n").replace('\r', "\n");
        let content =
            content.strip_prefix('\u{FEFF}').map(|rest| format!(" {rest}")).unwrap_or(content);
        Self { uri, lines: LineIndex::new(&content), content }
    }

    pub fn read(path: &Path) -> Option<Self> {
        let path = real_path(path).ok()?;
        Some(Self::new(uri_of(&path), &jcp_core::read_text(&path).ok()?))
    }

    /// Counted from 0.
    pub fn line_of(&self, offset: usize) -> usize {
        self.lines.line(offset) - 1
    }

    /// Without its line end. Past the last line it is the end of the text.
    pub fn line(&self, number: usize) -> Span {
        let line = self.lines.span(&self.content, number.saturating_add(1));
        line.unwrap_or(Span::empty(self.content.len()))
    }

    pub fn offset(&self, position: &Value) -> Option<usize> {
        let line = self.line(usize::try_from(position["line"].as_u64()?).ok()?);
        let mut left = position["character"].as_u64()?;
        for (at, c) in self.content[line.range()].char_indices() {
            match left.checked_sub(c.len_utf16() as u64) {
                Some(rest) => left = rest,
                None => return Some(line.start + at),
            }
        }
        Some(line.end)
    }

    fn position(&self, offset: usize) -> Value {
        let line = self.line_of(offset);
        let before = self.content.get(self.line(line).start..offset).unwrap_or_default();
        json!({"line": line, "character": before.encode_utf16().count()})
    }

    pub fn range(&self, span: Span) -> Value {
        json!({"start": self.position(span.start), "end": self.position(span.end)})
    }

    pub fn location(&self, span: Span) -> Value {
        json!({"uri": self.uri, "range": self.range(span)})
    }

    /// What a message points at.
    pub fn span_of(&self, place: &Location) -> Span {
        let line = self.line(place.line.saturating_sub(1));
        let mut characters = self.content[line.range()].char_indices();
        let start = characters
            .nth(place.column.saturating_sub(1))
            .map_or(line.end, |(at, _)| line.start + at);
        Span::new(start, (start + place.highlight.len()).min(line.end))
    }
}
