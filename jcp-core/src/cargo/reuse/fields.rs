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

#[cfg(test)]
mod tests {
    use super::{Fields, push};

    #[test]
    fn any_text_comes_back_and_a_cut_file_gives_only_whole_fields() {
        let texts = ["", "3:a", "é\n\0", "12", "twelve bytes"];
        let mut stored = String::new();
        texts.iter().for_each(|text| push(&mut stored, text));
        assert_eq!(Vec::from_iter(Fields(&stored)), texts);

        for (end, _) in stored.char_indices() {
            let read = Vec::from_iter(Fields(&stored[..end]));
            assert!(read.len() < texts.len() && texts.starts_with(&read), "{end}");
        }
        for damaged in ["1:é", "99999999999999999999999:a", "é"] {
            assert_eq!(Fields(damaged).next(), None, "{damaged}");
        }
    }
}
