//! Small pieces of English for messages.

/// A number with a noun whose plural ends in `s`, such as "1 file" or "2 files".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
