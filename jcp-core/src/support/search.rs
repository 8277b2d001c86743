//! Fast searches in text. Above all, it finds the few lines that may hold a marker without looking
//! at the others.
//!
//! Build scripts and macros run unoptimised. There, only a search inside the precompiled standard
//! library is fast, and a `while` loop over indices beats an iterator several times over.
//!
//! A search that finds nothing returns the length of the text.

/// The position of the first `byte` at or after `from`, or the length of `bytes`.
#[cfg(not(all(feature = "simd", not(debug_assertions))))]
pub fn find(bytes: &[u8], from: usize, byte: u8) -> usize {
    use std::io::BufRead;
    // `skip_until` calls the standard library's optimised `memchr`.
    let end = from + (&bytes[from..]).skip_until(byte).unwrap_or(0);
    if end > from && bytes[end - 1] == byte { end - 1 } else { bytes.len() }
}

/// The position of the first `byte` at or after `from`, or the length of `bytes`.
#[cfg(all(feature = "simd", not(debug_assertions)))]
pub fn find(bytes: &[u8], from: usize, byte: u8) -> usize {
    memchr::memchr(byte, &bytes[from..]).map_or(bytes.len(), |at| from + at)
}

pub fn contains(text: &str, byte: u8) -> bool {
    find(text.as_bytes(), 0, byte) < text.len()
}

/// The position of the first `word` at or after `from`, or the length of `text`.
pub fn find_word(text: &str, from: usize, word: &str) -> usize {
    let bytes = text.as_bytes();
    let letters = word.as_bytes();
    let [first, ..] = *letters else { return from };
    let last = letters.len() - 1;
    let mut at = find(bytes, from, first);
    while at + last < bytes.len() {
        if bytes[at + last] == letters[last] && has_at(text, at, word) {
            return at;
        }
        at = find(bytes, at + 1, first);
    }
    bytes.len()
}

/// The first index in `0..count` for which `holds` is false. The slice method of this name is
/// several times slower unoptimised.
pub fn partition_point(count: usize, holds: &dyn Fn(usize) -> bool) -> usize {
    let mut low = 0;
    let mut high = count;
    while low < high {
        let middle = low + (high - low) / 2;
        if holds(middle) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}

/// How often `byte` occurs.
pub fn count(bytes: &[u8], byte: u8) -> usize {
    let mut found = 0;
    let mut at = find(bytes, 0, byte);
    while at < bytes.len() {
        found += 1;
        at = find(bytes, at + 1, byte);
    }
    found
}

/// Remembers where a byte comes next, so that a text is searched only once for it.
pub struct Seeker {
    byte: u8,
    next: usize,
}

impl Seeker {
    pub fn new(bytes: &[u8], byte: u8) -> Self {
        Self { byte, next: find(bytes, 0, byte) }
    }

    /// Like [`find`]. `from` must not decrease between calls.
    pub fn seek(&mut self, bytes: &[u8], from: usize) -> usize {
        if self.next < from {
            self.next = find(bytes, from, self.byte);
        }
        self.next
    }
}

/// One line: its text is `start..end` and its line end is `end..next`.
#[derive(Clone, Copy)]
pub struct Line {
    pub start: usize,
    pub end: usize,
    pub next: usize,
}

/// The line that holds `at`. It starts no earlier than `earliest`.
pub fn line_around(bytes: &[u8], earliest: usize, at: usize) -> Line {
    let mut start = at;
    let mut end = at;
    let length = bytes.len();
    while start > earliest && !matches!(bytes[start - 1], b'\n' | b'\r') {
        start -= 1;
    }
    while end < length && !matches!(bytes[end], b'\n' | b'\r') {
        end += 1;
    }
    let crlf = end + 1 < length && bytes[end] == b'\r' && bytes[end + 1] == b'\n';
    let next = if end == length { end } else { end + 1 + crlf as usize };
    Line { start, end, next }
}

/// Iterates over the lines that may hold a marker. Every marker has a `#` or `$` after a comment's
/// start, or is `/*-*/`.
pub struct Candidates<'a> {
    bytes: &'a [u8],
    position: usize,
    hash: Seeker,
    dollar: Seeker,
    star: Seeker,
}

impl<'a> Candidates<'a> {
    pub fn new(text: &'a str) -> Self {
        let bytes = text.as_bytes();
        let hash = Seeker::new(bytes, b'#');
        let dollar = Seeker::new(bytes, b'$');
        Self { bytes, position: 0, hash, dollar, star: Seeker::new(bytes, b'*') }
    }
}

impl Iterator for Candidates<'_> {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        let bytes = self.bytes;
        let hash = next_after_comment_start(&mut self.hash, bytes, self.position);
        let dollar = next_after_comment_start(&mut self.dollar, bytes, self.position);
        let mut hit = if hash < dollar { hash } else { dollar };
        let mut star = self.star.seek(bytes, self.position);
        while star < hit {
            let opens_comment = star > 0 && bytes[star - 1] == b'/';
            if opens_comment && matches!(bytes[star + 1..], [b'-' | b' ' | b'\t', ..]) {
                hit = star;
            } else {
                star = self.star.seek(bytes, star + 1);
            }
        }
        if hit == bytes.len() {
            return None;
        }
        let line = line_around(bytes, self.position, hit);
        self.position = line.next;
        Some(line)
    }
}

/// The next of the seeker's bytes that may follow `//`, `/*`, `--` or `#`. This rules out most of
/// Rust's `#[…]`.
fn next_after_comment_start(seeker: &mut Seeker, bytes: &[u8], from: usize) -> usize {
    let mut hit = seeker.seek(bytes, from);
    while hit < bytes.len() {
        let mut at = hit;
        while at > 0 && matches!(bytes[at - 1], b' ' | b'\t' | 0x0B | 0x0C) {
            at -= 1;
        }
        // A byte outside ASCII may be the end of a Unicode space.
        if at > 0 && matches!(bytes[at - 1], b'/' | b'*' | b'-' | b'#' | 0x80..) {
            break;
        }
        hit = seeker.seek(bytes, hit + 1);
    }
    hit
}

/// The position after the white space that starts at `at`, up to `end`.
pub(crate) fn skip_space(text: &str, mut at: usize, end: usize) -> usize {
    let bytes = text.as_bytes();
    while at < end {
        match bytes[at] {
            b' ' | b'\t' | 0x0B | 0x0C => at += 1,
            // A non-breaking space pasted from a web page is a space too.
            0x80.. => match text[at..].chars().next() {
                Some(c) if c.is_whitespace() => at += c.len_utf8(),
                _ => break,
            },
            _ => break,
        }
    }
    at
}

/// Whether `text` has `part` at `at`.
pub fn has_at(text: &str, at: usize, part: &str) -> bool {
    let text = text.as_bytes();
    let part = part.as_bytes();
    let mut matched = 0;
    while matched < part.len() && at + matched < text.len() && text[at + matched] == part[matched] {
        matched += 1;
    }
    matched == part.len()
}

/// The position after the letters, digits and `_` that start at `at`.
pub(crate) fn skip_word(text: &str, mut at: usize, end: usize) -> usize {
    let bytes = text.as_bytes();
    while at < end {
        match bytes[at] {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' => at += 1,
            0x80.. => match text[at..].chars().next() {
                Some(c) if c.is_alphanumeric() => at += c.len_utf8(),
                _ => break,
            },
            _ => break,
        }
    }
    at
}
