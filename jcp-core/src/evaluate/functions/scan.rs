//! Scans a text in tight loops over its bytes, so that the string functions can copy whole runs.
//!
//! Unoptimised, as in a macro, std's generic searches and iterators take a hundred nanoseconds for
//! each character. A string that keeps doubling would need minutes to reach the size limit.

/// Marks the second and later bytes of a character. The other bits are the caller's.
pub(super) const CONTINUES: u8 = 0x80;

/// For each byte of `text`, the flags that `classify` gives its character. It is rarely asked twice
/// for the same character.
pub(super) fn classes(text: &str, classify: &mut dyn FnMut(char) -> u8) -> Vec<u8> {
    /// A prime, so that the characters of one script get different slots.
    const SLOTS: usize = 251;
    let mut slot_characters = [u32::MAX; SLOTS];
    let mut slot_flags = [0; SLOTS];

    let bytes = text.as_bytes();
    let length = bytes.len();
    let mut classes = vec![0; length];
    let out = classes.as_mut_slice();
    let mut at = 0;
    while at < length {
        // The character's UTF-8 bytes, as one number.
        let mut character = bytes[at] as u32;
        let mut end = at + 1;
        while end < length && bytes[end] & 0xC0 == 0x80 {
            character = character << 8 | bytes[end] as u32;
            end += 1;
        }
        let slot = character as usize % SLOTS;
        if slot_characters[slot] != character {
            slot_characters[slot] = character;
            slot_flags[slot] = classify(text[at..].chars().next().unwrap_or_default());
        }

        out[at] = slot_flags[slot];
        at += 1;
        while at < end {
            out[at] = slot_flags[slot] | CONTINUES;
            at += 1;
        }
    }
    classes
}

/// The offset at which `text` has had `count` characters.
pub(super) fn offset_of_character(text: &str, mut count: usize) -> usize {
    let bytes = text.as_bytes();
    let mut at = 0;
    while at < bytes.len() && (count > 0 || bytes[at] & 0xC0 == 0x80) {
        count -= (bytes[at] & 0xC0 != 0x80) as usize;
        at += 1;
    }
    at
}

/// Finds a text that is not empty, in linear time, by the method of Knuth, Morris and Pratt.
pub(super) struct Finder<'a> {
    part: &'a [u8],
    /// For each length of a partial match, how much still matches after a mismatch.
    fallbacks: Vec<usize>,
}

impl<'a> Finder<'a> {
    pub fn new(part: &'a str) -> Self {
        let part = part.as_bytes();
        let mut fallbacks = vec![0; part.len() + 1];
        let mut matched = 0;
        for at in 1..part.len() {
            while matched > 0 && part[at] != part[matched] {
                matched = fallbacks[matched];
            }
            matched += (part[at] == part[matched]) as usize;
            fallbacks[at + 1] = matched;
        }
        Self { part, fallbacks }
    }

    /// The start of the first match at or after `at`, or the length of `text`.
    pub fn find(&self, text: &[u8], mut at: usize) -> usize {
        let part = self.part;
        let mut matched = 0;
        while at < text.len() && matched < part.len() {
            if text[at] == part[matched] {
                matched += 1;
                at += 1;
            } else if matched > 0 {
                matched = self.fallbacks[matched];
            } else {
                at += 1;
            }
        }
        if matched == part.len() { at - matched } else { text.len() }
    }
}

/// Whether `text` holds `part`.
pub(super) fn holds(text: &str, part: &str) -> bool {
    part.is_empty()
        || part.len() <= text.len() && Finder::new(part).find(text.as_bytes(), 0) < text.len()
}

/// Fills a buffer that is known to be large enough. For short pieces, that is several times faster
/// than `push_str`.
pub(super) struct Writer {
    bytes: Box<[u8]>,
    pub len: usize,
}

impl Writer {
    pub fn new(capacity: usize) -> Self {
        Self { bytes: vec![0; capacity].into_boxed_slice(), len: 0 }
    }

    /// Appends the bytes `start..end` of `source`, which are whole characters.
    pub fn copy(&mut self, source: &[u8], mut start: usize, end: usize) {
        /// From this length on, a call of `memcpy` is worth its cost.
        const LONG: usize = 16;
        if end - start >= LONG {
            self.bytes[self.len..][..end - start].copy_from_slice(&source[start..end]);
            self.len += end - start;
            return;
        }
        while start < end {
            self.bytes[self.len] = source[start];
            self.len += 1;
            start += 1;
        }
    }

    pub fn finish(self) -> String {
        let mut bytes = self.bytes.into_vec();
        bytes.truncate(self.len);
        bytes.shrink_to_fit();
        String::from_utf8(bytes).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_finder_agrees_with_std() {
        let word = |bits: u32| format!("{bits:b}")[1..].to_owned();
        for part in (2..64).map(word) {
            let finder = super::Finder::new(&part);
            for text in (1..512).map(word) {
                assert_eq!(finder.find(text.as_bytes(), 0), text.find(&part).unwrap_or(text.len()));
            }
        }
    }
}
