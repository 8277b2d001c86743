//! Reads files and decodes their bytes. Every file that jcp reads as text comes through here, so
//! all of them handle byte-order marks, code pages and binary data alike.

mod encoding;
mod line_end;
pub(crate) mod raw;

use std::path::Path;

pub use encoding::Encoding;
use encoding::Scheme;
pub use line_end::LineEnd;

use crate::support::diagnostic::Span;
use crate::support::limits::Limits;
use crate::support::search;
use crate::{Diagnostic, Host, Kind, Limit, Result, SystemHost};

/// The text of a file, and how it was stored.
pub struct Decoded {
    pub text: String,
    pub encoding: Encoding,
    pub byte_order_mark: bool,
    /// Whether `text` carries bytes that are not UTF-8, escaped as [`raw`] describes.
    pub has_raw_bytes: bool,
}

/// Reads a settings or data file: UTF-8 with or without a byte-order mark, or UTF-16 with one.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = read_bounded(&SystemHost, path, Limits::default().size)?;
    let decoded = decode(path, bytes, None)?;
    decoded.into_data(path, "save the file as UTF-8")
}

/// Reads a file, or fails if it has more than `limit` bytes.
pub fn read_bounded(host: &dyn Host, path: &Path, limit: usize) -> Result<Vec<u8>> {
    let bytes = host.read(path, limit.saturating_add(1));
    let bytes = bytes.map_err(|error| Diagnostic::io("read", path, &error))?;
    check_size(path, &bytes, limit)?;
    Ok(bytes)
}

pub fn check_size(path: &Path, bytes: &[u8], limit: usize) -> Result<()> {
    if bytes.len() > limit {
        return Err(Limit::Size.exceeded(limit, &format!("`{}` is too large", path.display())));
    }
    Ok(())
}

/// The encoding that a leading byte-order mark names, and the mark's length.
fn encoding_of_byte_order_mark(bytes: &[u8]) -> Option<(Encoding, usize)> {
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => Some((Encoding::UTF_8, 3)),
        [0xFF, 0xFE, ..] => Some((Encoding(Scheme::Utf16Le), 2)),
        [0xFE, 0xFF, ..] => Some((Encoding(Scheme::Utf16Be), 2)),
        _ => None,
    }
}

/// Returns true if the bytes are UTF-16, in which markers cannot be found before decoding.
pub fn is_wide(bytes: &[u8], given: Option<Encoding>) -> bool {
    encoding_of_byte_order_mark(bytes)
        .map(|(encoding, _)| encoding)
        .or(given)
        .is_some_and(Encoding::is_utf16)
}

/// The part of a file that git looks at to tell text from binary.
fn sample(bytes: &[u8]) -> &[u8] {
    const GIT_SAMPLE_LEN: usize = 8000;
    &bytes[..bytes.len().min(GIT_SAMPLE_LEN)]
}

fn has_zero(bytes: &[u8]) -> bool {
    search::find(bytes, 0, 0) < bytes.len()
}

/// Returns true if a file is not text. As for git, that means a zero byte near its start.
pub fn is_binary(bytes: &[u8], given: Option<Encoding>) -> bool {
    !is_wide(bytes, given) && has_zero(sample(bytes)) && !is_unmarked_wide_source(bytes)
}

/// Returns true for UTF-16 or UTF-32 that has no byte-order mark but holds markers. It looks
/// binary, and copying it would silently skip the markers.
fn is_unmarked_wide_source(bytes: &[u8]) -> bool {
    let sample = sample(bytes);
    if !has_zero(sample) {
        return false;
    }

    let narrow: Vec<u8> = sample.iter().copied().filter(|&byte| byte != 0).collect();
    let is_text = |byte: &&u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let has_marker = |text: &[u8]| {
        let markers = [&b"//#"[..], b"/*$", b"//$", b"/*#", b"--#", b"##if"];
        markers.iter().any(|marker| text.windows(marker.len()).any(|window| window == *marker))
    };
    // Wide text is at least a third zeros, and the rest is mostly ASCII.
    narrow.len() * 3 < sample.len() * 2
        && narrow.iter().filter(is_text).count() * 10 >= narrow.len() * 8
        && has_marker(&narrow)
        && !has_marker(sample)
}

/// Decodes a file. A byte-order mark overrides the `given` encoding.
pub fn decode(path: &Path, mut bytes: Vec<u8>, given: Option<Encoding>) -> Result<Decoded> {
    let utf32 = bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]);
    if utf32 || (!is_wide(&bytes, given) && is_unmarked_wide_source(&bytes)) {
        let message = "{} is UTF-32, or UTF-16 without a byte-order mark";
        return Err(Diagnostic::quoting(Kind::Encoding, message, &path.to_string_lossy())
            .with_hint("save it as UTF-8, or set `encoding` to UTF-16LE or UTF-16BE"));
    }

    let mark = encoding_of_byte_order_mark(&bytes);
    let encoding = mark.map(|(encoding, _)| encoding).or(given).unwrap_or(Encoding::UTF_8);
    if let Some((_, length)) = mark {
        bytes.drain(..length);
    }

    let (text, has_raw_bytes) = match encoding.0 {
        Scheme::Utf8 | Scheme::Ascii => match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(error) => (raw::escape(error.as_bytes()), true),
        },
        _ => match encoding.decode(&bytes) {
            Ok(text) => (text, false),
            Err(before) => {
                let message = format!("the bytes here are not {}", encoding.name());
                return Err(Diagnostic::new(Kind::Encoding, message)
                    .with_hint("check the `encoding` setting, or save the file as UTF-8")
                    .at(Span::new(before.len(), before.len()))
                    .locate(path, &before));
            }
        },
    };
    Ok(Decoded { text, encoding, byte_order_mark: mark.is_some(), has_raw_bytes })
}

/// The hint for bytes that are not UTF-8, in a file where they cannot pass through.
pub(crate) const NAME_THE_ENCODING: &str =
    "save the file as UTF-8, or name its code page in the `encoding` setting";

impl Decoded {
    /// Fails at the first byte that is not UTF-8.
    pub fn require_unicode(&self, path: &Path, hint: &str) -> Result<()> {
        if !self.has_raw_bytes {
            return Ok(());
        }
        match raw::find(&self.text) {
            None => Ok(()),
            Some(at) => Err(Diagnostic::new(Kind::Encoding, "this byte is not UTF-8")
                .with_hint(hint)
                .at(Span::new(at, at + raw::ESCAPE_LEN))
                .locate(path, &self.text)),
        }
    }

    /// The text for a data parser, which accepts neither raw bytes nor a lone CR as a line end.
    pub fn into_data(self, path: &Path, hint: &str) -> Result<String> {
        self.require_unicode(path, hint)?;
        if !search::contains(&self.text, b'\r') {
            return Ok(self.text);
        }
        let lines = self.text.split("\r\n").map(|part| part.replace('\r', "\n"));
        Ok(Vec::from_iter(lines).join("\r\n"))
    }

    pub fn convert_line_ends(&mut self, to: LineEnd) {
        if search::contains(&self.text, b'\r') {
            self.text = self.text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if to != LineEnd::Lf {
            self.text = self.text.replace('\n', to.as_str());
        }
    }
}

/// The reverse of [`decode`] for text that carries `raw` bytes.
pub fn encode_raw(text: &str, byte_order_mark: bool) -> Vec<u8> {
    let mark = if byte_order_mark { "\u{FEFF}" } else { "" };
    [mark.as_bytes(), &raw::restore(text)].concat()
}
