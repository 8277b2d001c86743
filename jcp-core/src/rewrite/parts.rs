//! `//#replace-part`: replaces whole words inside identifiers, and the suffixes of numbers.

use super::code::{Code, RuleEdit};
use super::rules::{ActivePart, ROOT, RuleId};
use super::units::Flavour;
use crate::support::diagnostic::Span;
use crate::syntax::rust::keywords::{is_keyword, is_path_keyword};
use crate::{Diagnostic, Kind, Result};

/// How the words of a name are written.
#[derive(Clone, Copy)]
enum Case {
    Snake,
    Upper,
    Pascal,
}

impl Code<'_> {
    /// The change that the `//#replace-part` rules make to the word or number at `span`, if any.
    pub(super) fn with_parts_replaced(&self, span: Span) -> Result<Option<RuleEdit>> {
        let written = &self.text[span.range()];
        let parts = self.rules.parts_in(written, &|node| self.rule_at(node, span));
        let is_kept_whole =
            || self.rules.child(ROOT, written).is_some_and(|node| self.is_kept(node, span));
        if parts.is_empty() || is_kept_whole() {
            return Ok(None);
        }

        let replaced = match written.as_bytes() {
            _ if self.rules.flavour != Flavour::Rust => Ok(renamed(written, &parts)),
            [b'0'..=b'9', ..] => with_suffix_replaced(written, &parts),
            _ if is_keyword(written) || written.contains(['"', '\'']) => Ok(None),
            _ => identifier(written, &parts),
        };
        let replaced = replaced.map_err(|error| self.locate(error, span))?;
        let Some((text, rules)) = replaced else { return Ok(None) };
        rules[1..].iter().for_each(|&rule| self.rules.note_match(rule));
        Ok(Some(RuleEdit::new(span, text, rules[0])))
    }
}

/// A new text, and the rules that changed it. There is at least one.
type Replaced = Option<(String, Vec<RuleId>)>;

fn identifier(written: &str, parts: &[ActivePart<'_>]) -> Result<Replaced> {
    let Some((name, rules)) = renamed(written.trim_start_matches("r#"), parts) else {
        return Ok(None);
    };
    if is_path_keyword(&name) || name.starts_with(char::is_numeric) {
        return Err(unwritable(written, &format!("`{name}`, which is not an identifier")));
    }
    Ok(Some((if is_keyword(&name) { format!("r#{name}") } else { name }, rules)))
}

fn with_suffix_replaced(number: &str, parts: &[ActivePart<'_>]) -> Result<Replaced> {
    // In hexadecimal, `f32` is three digits.
    let is_hexadecimal = number.starts_with("0x");
    let suffix_starts: &[char] = if is_hexadecimal { &['u', 'i'] } else { &['u', 'i', 'f'] };
    let (digits, suffix) = number.split_at(number.find(suffix_starts).unwrap_or(number.len()));
    let Some(part) = parts.iter().find(|part| part.key == suffix) else { return Ok(None) };

    if part.to.is_empty() {
        return Ok(Some((digits.trim_end_matches('_').to_owned(), vec![part.rule])));
    }
    let new = format!("{digits}{}", part.to);
    if part.to.starts_with(|c: char| c.is_digit(if is_hexadecimal { 16 } else { 10 })) {
        return Err(unwritable(number, &format!("`{new}`, which is another number")));
    }
    Ok(Some((new, vec![part.rule])))
}

fn unwritable(written: &str, result: &str) -> Diagnostic {
    Diagnostic::new(Kind::Value, format!("`replace-part` turns `{written}` into {result}"))
        .with_hint(format!(
            "give it a rule of its own, which takes priority: `//#replace \"{written}\" with \"…\"`"
        ))
}

/// `name` with each part replaced, or `None` if no part is in it or nothing would be left of it.
fn renamed(name: &str, parts: &[ActivePart<'_>]) -> Replaced {
    let letters = Vec::from_iter(name.chars());
    let mut new = String::new();
    let mut rules = Vec::new();
    let mut lowers_next = false;
    let mut at = 0;

    while at < letters.len() {
        let ends = parts.iter().filter_map(|part| Some((match_end(&letters, at, part.key)?, part)));
        let Some((end, part)) = ends.max_by_key(|(end, _)| *end) else {
            if std::mem::take(&mut lowers_next) {
                new.extend(letters[at].to_lowercase());
            } else {
                new.push(letters[at]);
            }
            at += 1;
            continue;
        };

        rules.push(part.rule);
        let case = case_of(&letters[at..end], &letters);
        new += &in_case(part.to, case);
        at = end;
        if part.to.is_empty() {
            // One underscore goes too, unless a digit would then start the name.
            let next_is_digit = letters.get(at + 1).is_some_and(|c| c.is_numeric());
            match letters.get(at) {
                Some('_') if new.is_empty() && next_is_digit => {}
                Some('_') => at += 1,
                Some(_) => lowers_next = matches!(case, Case::Snake),
                None => _ = new.strip_suffix('_').map(str::len).map(|length| new.truncate(length)),
            }
        }
    }
    let is_changed = new != name && !new.trim_matches('_').is_empty();
    if is_changed && !rules.is_empty() { Some((new, rules)) } else { None }
}

/// The end of the whole words from `start` on that spell `key`, which is in lower case and has no `_`.
fn match_end(letters: &[char], start: usize, key: &str) -> Option<usize> {
    if letters[start] == '_' || !is_word_boundary(letters, start) {
        return None;
    }
    let mut at = start;
    for wanted in key.chars() {
        at += usize::from(letters.get(at) == Some(&'_'));
        if !letters.get(at)?.to_lowercase().eq([wanted]) {
            return None;
        }
        at += 1;
    }
    is_word_boundary(letters, at).then_some(at)
}

/// True if a word starts or ends before `letters[at]`: `HTTPServer_v2` has `HTTP`, `Server` and `v2`.
fn is_word_boundary(letters: &[char], at: usize) -> bool {
    if at == 0 || at == letters.len() || letters[at] == '_' || letters[at - 1] == '_' {
        return true;
    }
    let is_before_lower = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
    letters[at].is_uppercase() && (!letters[at - 1].is_uppercase() || is_before_lower)
}

/// The style of the words `found` in `name`. `U16` is Pascal case in `ReadU16`, but not in `U16_MAX`.
fn case_of(found: &[char], name: &[char]) -> Case {
    if !found[0].is_uppercase() {
        Case::Snake
    } else if name.iter().any(|c| c.is_lowercase()) {
        Case::Pascal
    } else {
        Case::Upper
    }
}

fn in_case(replacement: &str, case: Case) -> String {
    let letters = Vec::from_iter(replacement.chars());
    let mut written = String::new();
    for (at, &letter) in letters.iter().enumerate().filter(|(_, letter)| **letter != '_') {
        // A capital after a digit, as in `I2C`, starts no word of a replacement.
        let starts_word =
            at == 0 || is_word_boundary(&letters, at) && !letters[at - 1].is_numeric();
        if starts_word && at > 0 && !matches!(case, Case::Pascal) {
            written.push('_');
        }
        match case {
            Case::Upper => written.extend(letter.to_uppercase()),
            Case::Pascal if starts_word => written.extend(letter.to_uppercase()),
            Case::Pascal | Case::Snake => written.extend(letter.to_lowercase()),
        }
    }
    written
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_replaced_in_the_case_that_they_are_found_in() {
        for (key, to, name, expected) in [
            ("u16", "usize", "get_u16_le", "get_usize_le"),
            ("u16", "usize", "ReadU16Be", "ReadUsizeBe"),
            ("u16", "usize", "U16_MAX", "USIZE_MAX"),
            ("u16", "usize", "u16_to_u16", "usize_to_usize"),
            ("u16", "usize", "menu16", "menu16"),
            ("u16", "usize", "u160", "u160"),
            ("http", "web_socket", "HTTPServer", "WebSocketServer"),
            ("http", "WebSocket", "HTTP_PORT", "WEB_SOCKET_PORT"),
            ("spi", "I2C", "spi_bus", "i2c_bus"),
            ("i2c", "spi", "I2CDevice", "SpiDevice"),
            ("asyncio", "sync", "AsyncIoError", "SyncError"),
            ("asyncio", "sync", "async_io_error", "sync_error"),
            ("async", "", "read_async_now", "read_now"),
            ("async", "", "read_async", "read"),
            ("async", "", "_async_read", "_read"),
            ("async", "", "asyncRead", "read"),
            ("async", "", "async_2d", "_2d"),
            ("async", "", "Async", "Async"),
            ("async", "", "_async", "_async"),
            ("größe", "maß", "MaxGröße", "MaxMaß"),
        ] {
            let new = renamed(name, &[ActivePart { key, to, rule: 0 }]);
            assert_eq!(new.as_ref().map_or(name, |(new, _)| new), expected);
        }
    }
}
