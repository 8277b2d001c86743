//! Finds only the comments and literals of a text, which is much faster than lexing every token. It
//! reads Rust, and also Java and C as the classic dialect reads them.

use super::rust::literals::{character_end, quoted_end, raw_string_end, string_end};
use super::rust::tokens::{CommentNesting, block_comment_end};
use crate::support::diagnostic::Span;
use crate::support::search::{Seeker, find, line_around};
use crate::syntax::FileType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Literal,
    LineComment,
    BlockComment,
}

/// A comment or literal.
#[derive(Clone, Copy)]
pub struct Lexeme {
    pub class: Class,
    pub span: Span,
}

pub(crate) struct Lexer<'a> {
    text: &'a str,
    language: FileType,
    at: usize,
    /// The end of the last lexeme.
    last_end: usize,
    /// Set to visit only lines with `"` or `/*`. No other line can start something multi-line.
    seekers: Option<Seekers>,
    /// The lexer reads every byte up to here, and then skips to the next candidate line.
    until: usize,
}

struct Seekers {
    quotes: Seeker,
    stars: Seeker,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, language: FileType) -> Self {
        Self { text, language, at: 0, last_end: 0, seekers: None, until: text.len() }
    }

    /// A quick lexer for Rust. It finds every block comment, and every string that spans lines.
    /// It may skip other lexemes.
    pub fn rust_strings(text: &'a str) -> Self {
        let bytes = text.as_bytes();
        let seekers = Seekers { quotes: Seeker::new(bytes, b'"'), stars: Seeker::new(bytes, b'*') };
        Self { seekers: Some(seekers), until: 0, ..Self::new(text, FileType::Rust) }
    }

    /// The lexemes that start before `end`.
    pub fn before(mut self, end: usize) -> Vec<Lexeme> {
        let mut lexemes = Vec::new();
        while self.at < end
            && let Some(lexeme) = self.next()
            && lexeme.span.start < end
        {
            lexemes.push(lexeme);
        }
        lexemes
    }

    /// Moves to the next line that may start a lexeme of interest. Returns false if there is none.
    fn skip_to_next_candidate(&mut self) -> bool {
        let bytes = self.text.as_bytes();
        let Some(Seekers { quotes, stars }) = &mut self.seekers else { return false };
        let mut from = self.at;
        let hit = loop {
            let quote = quotes.seek(bytes, from);
            let star = stars.seek(bytes, from);
            if star < quote {
                if star > self.at && bytes[star - 1] == b'/' {
                    break star;
                }
                from = star + 1;
            } else if let Some(end) = skippable_string_end(bytes, quote) {
                from = end;
            } else {
                break quote;
            }
        };
        if hit == bytes.len() {
            return false;
        }
        // The hit may be inside a line comment or a character literal, so its line is lexed from
        // the start.
        self.at = line_around(bytes, self.at, hit).start;
        self.until = hit + 1;
        true
    }

    /// The lexeme that the byte at `at` starts or, for a raw string, belongs to.
    fn lexeme_at(&self, at: usize) -> Option<Lexeme> {
        use FileType as T;
        let text = self.text;
        let bytes = text.as_bytes();
        let up_to = |class, end| Some(Lexeme { class, span: Span::new(at, end) });
        let literal = |end| up_to(Class::Literal, end);

        match (&bytes[at..], self.language) {
            ([b'/', b'/', ..], _) => up_to(Class::LineComment, line_around(bytes, at, at).end),
            ([b'/', b'*', ..], _) => {
                let nesting = if self.language == T::Rust {
                    CommentNesting::Nested
                } else {
                    CommentNesting::Flat
                };
                up_to(Class::BlockComment, block_comment_end(bytes, at, nesting))
            }
            ([b'"', ..], T::Rust) => {
                Some(Lexeme { class: Class::Literal, span: self.rust_string(at) })
            }
            ([b'"', b'"', b'"', ..], _) => literal(quoted_end(text, at + 3, "\"\"\"")),
            ([b'"', ..], T::C) if at > self.last_end && bytes[at - 1] == b'R' => {
                let open = find(bytes, at, b'(');
                let closer = format!("){}\"", text.get(at + 1..open)?);
                let length = text[open..].find(&closer);
                literal(length.map_or(text.len(), |length| open + length + closer.len()))
            }
            ([b'"', ..], _) => literal(quoted_end(text, at + 1, "\"")),
            ([b'\'', ..], _) => literal(character_end(text, at)?),
            _ => None,
        }
    }

    /// The string whose opening quote is at `quote`. The search has skipped any `r#`, so this looks
    /// back.
    fn rust_string(&self, quote: usize) -> Span {
        let bytes = self.text.as_bytes();
        let mut hashes = quote;
        while hashes > self.last_end && bytes[hashes - 1] == b'#' {
            hashes -= 1;
        }
        let mut start = hashes;
        while start > self.last_end
            && matches!(bytes[start - 1], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_')
        {
            start -= 1;
        }
        if let [b'r'] | [b'b' | b'c', b'r'] = bytes[start..hashes]
            && let Some(end) = raw_string_end(self.text, hashes)
        {
            return Span::new(start, end);
        }
        Span::new(quote, string_end(self.text, quote))
    }
}

/// The end of the string at `quote`, if the quick lexer may step over it without reading its line.
///
/// Such a string ends on its line and has no escapes, so it does not matter whether it is really
/// one or lies in a line comment. Most strings in real code are like this.
fn skippable_string_end(bytes: &[u8], quote: usize) -> Option<usize> {
    let mut before = quote;
    while before > 0 && bytes[before - 1] <= b' ' {
        before -= 1;
    }
    match bytes[..before] {
        [] | [_] => return None,
        // The quote may be in a character literal, or open a raw string.
        [.., b'\'' | b'\\' | b'#'] => return None,
        _ => {}
    }

    let length = bytes.len();
    let mut at = quote + 1;
    while at < length {
        match bytes[at] {
            b'"' => return Some(at + 1),
            b'\\' | b'\n' | b'\r' => break,
            _ => at += 1,
        }
    }
    None
}

impl Iterator for Lexer<'_> {
    type Item = Lexeme;

    fn next(&mut self) -> Option<Lexeme> {
        let bytes = self.text.as_bytes();
        while self.at < self.until || self.skip_to_next_candidate() {
            let mut at = self.at;
            let until = self.until;
            while at < until && !matches!(bytes[at], b'/' | b'"' | b'\'') {
                at += 1;
            }
            self.at = if at < until { at + 1 } else { at };
            if at < until
                && let Some(lexeme) = self.lexeme_at(at)
            {
                self.at = lexeme.span.end;
                self.last_end = self.at;
                return Some(lexeme);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_lexer_finds_what_spans_lines() {
        let parts = ["\"", "\n", "//", "/*", "*/", "'", "\\", "r#", "#", "f(a, "];
        let spanning = |lexer: Lexer<'_>| {
            let text = lexer.text;
            Vec::from_iter(
                lexer.map(|lexeme| lexeme.span).filter(|span| text[span.range()].contains('\n')),
            )
        };
        // Every text of five parts.
        for number in 0..100_000_usize {
            let text =
                String::from_iter((0..5).map(|digit| parts[number / 10_usize.pow(digit) % 10]));
            let text = format!("xx {text}\nx");
            assert_eq!(
                spanning(Lexer::rust_strings(&text)),
                spanning(Lexer::new(&text, FileType::Rust)),
                "{text:?}"
            );
        }
    }
}
