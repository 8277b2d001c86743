//! Carries bytes that are not UTF-8 through a `str`, so that a file in an unknown code page passes
//! through unchanged. Each such byte is escaped as a private-use character of plane 16.

use crate::support::search;

/// A byte is escaped as this code point plus its value.
const BASE: u32 = 0x10_FE00;

/// The length of an escaped byte in UTF-8.
pub const ESCAPE_LEN: usize = 4;

/// The first UTF-8 byte of every character in plane 16.
const ESCAPE_START: u8 = 0xF4;

/// The byte that `c` is the escape of, if it is one.
pub(crate) fn byte_of(c: char) -> Option<u8> {
    u8::try_from(u32::from(c).checked_sub(BASE)?).ok().filter(|byte| !byte.is_ascii())
}

/// Converts `bytes` to text, from which [`restore`] recovers them exactly.
pub fn escape(bytes: &[u8]) -> String {
    fn push_escaped(text: &mut String, bytes: &[u8]) {
        text.extend(bytes.iter().filter_map(|&byte| char::from_u32(BASE + u32::from(byte))));
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        let mut valid = chunk.valid();
        // A genuine character of the range is escaped too, or it would come back as one byte.
        while let Some(at) = find(valid) {
            text.push_str(&valid[..at]);
            push_escaped(&mut text, &valid.as_bytes()[at..at + ESCAPE_LEN]);
            valid = &valid[at + ESCAPE_LEN..];
        }
        text.push_str(valid);
        push_escaped(&mut text, chunk.invalid());
    }
    text
}

pub fn restore(mut text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    while let Some(at) = find(text) {
        bytes.extend_from_slice(&text.as_bytes()[..at]);
        bytes.extend(text[at..].chars().next().and_then(byte_of));
        text = &text[at + ESCAPE_LEN..];
    }
    bytes.extend_from_slice(text.as_bytes());
    bytes
}

/// The offset of the first escaped byte.
pub fn find(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at = search::find(text.as_bytes(), at, ESCAPE_START);
        if byte_of(text[at..].chars().next()?).is_some() {
            return Some(at);
        }
        at += ESCAPE_LEN;
    }
}
