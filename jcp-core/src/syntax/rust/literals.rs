//! Rust's literals: where each ends, what its value is, and how to write one.

use crate::support::search::{find, has_at, skip_word};

/// The position after the first `closer` from `at` on that no backslash escapes.
pub(crate) fn quoted_end(text: &str, mut at: usize, closer: &str) -> usize {
    let bytes = text.as_bytes();
    let first = closer.as_bytes()[0];
    while at < bytes.len() {
        if bytes[at] == first && has_at(text, at, closer) {
            return at + closer.len();
        }
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    bytes.len()
}

/// The end of the string that opens at `quote`, with its suffix.
pub(crate) fn string_end(text: &str, quote: usize) -> usize {
    skip_word(text, quoted_end(text, quote + 1, "\""), text.len())
}

/// The end of the raw string whose `r` comes before `hashes`, or `None` for a raw identifier.
pub(crate) fn raw_string_end(text: &str, hashes: usize) -> Option<usize> {
    let mut quote = hashes;
    while has_at(text, quote, "#") {
        quote += 1;
    }
    if !has_at(text, quote, "\"") {
        return None;
    }
    let closing_hashes = &text[hashes..quote];
    loop {
        quote = find(text.as_bytes(), quote + 1, b'"');
        if quote == text.len() {
            return Some(quote);
        }
        if has_at(text, quote + 1, closing_hashes) {
            return Some(skip_word(text, quote + 1 + closing_hashes.len(), text.len()));
        }
    }
}

/// The end of the character literal at `quote`, or `None` for a lifetime or an apostrophe.
pub(crate) fn character_end(text: &str, quote: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let escaped = has_at(text, quote + 1, "\\");
    let first = quote + 1 + usize::from(escaped);
    let character = text[first..].chars().next()?;
    if matches!(character, '\n' | '\r') {
        return None;
    }
    let mut close = first + character.len_utf8();
    // The digits of `\x41` and `\u{1F_600}`.
    while escaped
        && matches!(
            bytes[close..],
            [b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'{' | b'}' | b'_', ..]
        )
    {
        close += 1;
    }
    has_at(text, close, "'").then_some(close + 1)
}

/// The end of the number at `start`, with its suffix.
pub(crate) fn number_end(text: &str, start: usize) -> usize {
    let bytes = text.as_bytes();
    let mut at = skip_word(text, start, bytes.len());
    let may_continue = at < bytes.len() && matches!(bytes[at], b'.' | b'+' | b'-');
    if !may_continue || radix_of(&text[start..at]) != 10 {
        return at;
    }
    let is_plain = bytes[start..at].iter().all(|byte| matches!(byte, b'0'..=b'9' | b'_'));
    match bytes[at..] {
        // A range, a field or a method call follows.
        [b'.', b'.' | b'_' | b'a'..=b'z' | b'A'..=b'Z' | 0x80.., ..] => {}
        [b'.', ..] if is_plain => at = skip_word(text, at + 1, bytes.len()),
        _ => {}
    }
    let has_signed_exponent = at > start + 1
        && matches!(
            bytes[at - 2..],
            [b'0'..=b'9' | b'_', b'e' | b'E', b'+' | b'-', b'0'..=b'9' | b'_', ..]
        );
    if has_signed_exponent { skip_word(text, at + 1, bytes.len()) } else { at }
}

fn radix_of(number: &str) -> u32 {
    match number.as_bytes() {
        [b'0', b'x', ..] => 16,
        [b'0', b'o', ..] => 8,
        [b'0', b'b', ..] => 2,
        _ => 10,
    }
}

/// The value of a number literal, negated if `sign` is `-`. Its suffix only says whether it is a float.
#[cfg(feature = "calls")]
pub fn number_value(sign: &str, literal: &str) -> Option<crate::Value> {
    let digits = literal.replace('_', "");
    let radix = radix_of(&digits);
    // In hexadecimal, `f32` is digits.
    let suffix_starts: &[char] = if radix == 10 { &['u', 'i', 'f'] } else { &['u', 'i'] };
    let (digits, suffix) = digits.split_at(digits.find(suffix_starts).unwrap_or(digits.len()));
    let digits = [sign, if radix == 10 { digits } else { &digits[2..] }].concat();
    if radix == 10 && (suffix.starts_with('f') || digits.contains(['.', 'e', 'E'])) {
        return digits.parse().ok().map(crate::Value::Float);
    }
    i64::from_str_radix(&digits, radix).ok().map(crate::Value::Int)
}

/// The value of a string literal, raw or not, or `None` for any other token.
pub fn string_value(literal: &str) -> Option<String> {
    if let Some(raw) = literal.strip_prefix('r') {
        return Some(raw.trim_matches('#').strip_prefix('"')?.strip_suffix('"')?.to_owned());
    }

    let mut rest = literal.strip_prefix('"')?.strip_suffix('"')?;
    let mut value = String::new();
    let from_hex = |digits: &str| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
    while let Some((before, escape)) = rest.split_once('\\') {
        value.push_str(before);
        rest = escape.get(1..)?;
        match escape.as_bytes()[0] {
            b'n' => value.push('\n'),
            b'r' => value.push('\r'),
            b't' => value.push('\t'),
            b'0' => value.push('\0'),
            b'\n' | b'\r' => rest = rest.trim_start(),
            b'x' => {
                value.push(from_hex(rest.get(..2)?)?);
                rest = &rest[2..];
            }
            b'u' => {
                let (digits, after) = rest.strip_prefix('{')?.split_once('}')?;
                value.push(from_hex(&digits.replace('_', ""))?);
                rest = after;
            }
            same @ (b'\\' | b'"' | b'\'') => value.push(same.into()),
            _ => return None,
        }
    }
    Some(value + rest)
}

/// A string literal whose value is `text`. Invisible characters are escaped.
pub fn string_literal(text: &str) -> String {
    format!("{text:?}")
}
