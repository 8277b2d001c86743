//! The format of the file in which a run leaves its memory: texts, each after its length.
//!
//! A text may hold further fields. Only the same build script reads the file, so the format need
//! not stay the same.

/// Appends one field.
pub(super) fn push(fields: &mut String, text: &str) {
    *fields += &format!("{}:", text.len());
    *fields += text;
}

/// Reads fields. It ends early if they are malformed.
#[derive(Clone, Copy, Default)]
pub(super) struct Fields<'a>(pub &'a str);

impl<'a> Iterator for Fields<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        /// Keeps the length from overflowing.
        const MAX_DIGITS: usize = 9;

        let bytes = self.0.as_bytes();
        let mut length = 0;
        let mut at = 0;
        while at < bytes.len() && at < MAX_DIGITS && bytes[at].is_ascii_digit() {
            length = length * 10 + (bytes[at] - b'0') as usize;
            at += 1;
        }
        let (field, rest) = self.0.split_at_checked(at + 1 + length)?;
        self.0 = rest;
        Some(field.split_at_checked(at + 1)?.1)
    }
}
