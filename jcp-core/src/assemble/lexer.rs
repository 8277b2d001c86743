//! Finds the comments and literals in Rust, Java, C and their relatives.

use crate::diagnostic::Span;
use crate::parse::scan::{Seeker, find, has_at, line_around, skip_word};
use crate::select::FileType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Literal,
    LineComment,
    BlockComment,
}

#[derive(Clone, Copy)]
pub(crate) struct Lexeme {
    pub class: Class,
    pub span: Span,
}

pub(crate) struct Lexer<'a> {
    text: &'a str,
    language: FileType,
    at: usize,
    /// The end of the last lexeme.
    floor: usize,
    /// Set to visit only lines with `"` or `/*`. No other line can start something multi-line.
    seekers: Option<(Seeker, Seeker)>,
    /// Where the part ends that is known to be worth a look.
    until: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, language: FileType) -> Self {
        Self { text, language, at: 0, floor: 0, seekers: None, until: text.len() }
    }

    /// A quick lexer for Rust. It finds all block comments, and all strings that span lines or
    /// may name a file, but not all the rest.
    pub fn rust_strings(text: &'a str) -> Self {
        let seekers = (Seeker::new(text.as_bytes(), b'"'), Seeker::new(text.as_bytes(), b'*'));
        Self { seekers: Some(seekers), until: 0, ..Self::new(text, FileType::Rust) }
    }

    fn jump(&mut self) -> bool {
        let bytes = self.text.as_bytes();
        let Some((quote, star)) = &mut self.seekers else { return false };
        let mut from = self.at;
        let hit = loop {
            let (hit, at) = (quote.seek(bytes, from), star.seek(bytes, from));
            if at < hit {
                if at > self.at && bytes[at - 1] == b'/' {
                    break at;
                }
                from = at + 1;
            } else if let Some(end) = plain_string_end(bytes, hit) {
                from = end;
            } else {
                break hit;
            }
        };
        if hit == bytes.len() {
            return false;
        }
        let floor = self.at;
        (self.at, self.until) = (hit, hit + 1);
        while self.at > floor && !matches!(bytes[self.at - 1], b'\n' | b'\r') {
            self.at -= 1;
        }
        true
    }

    /// The lexeme that the byte at `at` starts or, for a raw string, belongs to.
    fn lexeme_at(&self, at: usize) -> Option<(Class, usize, usize)> {
        use FileType as T;
        let (text, bytes) = (self.text, self.text.as_bytes());
        let literal = |end| Some((Class::Literal, at, end));
        match (&bytes[at..], self.language) {
            ([b'-', b'-', ..], T::Sql) => {
                Some((Class::LineComment, at, line_around(bytes, at, at).end))
            }
            ([b'/', b'/', ..], T::Sql | T::Css) => None,
            ([b'/', b'/', ..], _) => Some((Class::LineComment, at, line_around(bytes, at, at).end)),
            ([b'/', b'*', ..], _) => Some((Class::BlockComment, at, self.block_comment_end(at))),
            ([b'"', ..], T::Rust) => Some(self.rust_string(at)),
            ([quote @ (b'"' | b'\''), ..], T::Sql) => {
                literal((find(bytes, at + 1, *quote) + 1).min(bytes.len()))
            }
            ([b'"', b'"', b'"', ..], _) => literal(self.quoted_end(at + 3, "\"\"\"")),
            ([b'"', ..], T::C) if at > self.floor && bytes[at - 1] == b'R' => {
                let open = find(bytes, at, b'(');
                literal(self.end_of(open, &format!("){}\"", text.get(at + 1..open)?)))
            }
            ([b'"', ..], _) => literal(self.quoted_end(at + 1, "\"")),
            ([b'`', ..], T::Script) => literal(self.quoted_end(at + 1, "`")),
            ([b'\'', ..], T::Script | T::Css) => literal(self.quoted_end(at + 1, "'")),
            ([b'\'', ..], _) => literal(self.character_end(at)?),
            _ => None,
        }
    }

    fn end_of(&self, from: usize, closer: &str) -> usize {
        self.text[from..]
            .find(closer)
            .map_or(self.text.len(), |offset| from + offset + closer.len())
    }

    fn quoted_end(&self, mut at: usize, closer: &str) -> usize {
        let (bytes, first) = (self.text.as_bytes(), closer.as_bytes()[0]);
        while at < bytes.len() {
            if bytes[at] == first && has_at(self.text, at, closer) {
                return at + closer.len();
            }
            at += if bytes[at] == b'\\' { 2 } else { 1 };
        }
        bytes.len()
    }

    /// The end of a character literal. A lifetime or an apostrophe has none.
    fn character_end(&self, at: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let escaped = bytes.get(at + 1) == Some(&b'\\');
        let first = at + 1 + usize::from(escaped);
        let mut close = first
            + self.text[first..].chars().next().filter(|c| !matches!(c, '\n' | '\r'))?.len_utf8();
        while escaped
            && matches!(
                bytes[close..],
                [b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'{' | b'}' | b'_', ..]
            )
        {
            close += 1;
        }
        (bytes.get(close) == Some(&b'\'')).then_some(close + 1)
    }

    fn rust_string(&self, quote: usize) -> (Class, usize, usize) {
        let bytes = self.text.as_bytes();
        let mut hashes = quote;
        while hashes > self.floor && bytes[hashes - 1] == b'#' {
            hashes -= 1;
        }
        let mut start = hashes;
        while start > self.floor
            && matches!(bytes[start - 1], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_')
        {
            start -= 1;
        }
        let (start, end) = match bytes[start..hashes] {
            [b'r'] | [b'b' | b'c', b'r'] => {
                (start, self.end_of(quote + 1, &format!("\"{}", &self.text[hashes..quote])))
            }
            _ => (quote, self.quoted_end(quote + 1, "\"")),
        };
        // A suffix is part of the literal.
        (Class::Literal, start, skip_word(self.text, end, bytes.len()))
    }

    fn block_comment_end(&self, start: usize) -> usize {
        let nests = matches!(self.language, FileType::Rust | FileType::Nesting);
        let (bytes, mut at, mut depth) = (self.text.as_bytes(), start + 2, 1);
        while at < bytes.len() && depth > 0 {
            match bytes[at..] {
                [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
                [b'/', b'*', ..] if nests => (depth, at) = (depth + 1, at + 2),
                _ => at += 1,
            }
        }
        at
    }
}

/// The end of the string at `quote`, if it changes nothing even when it is in a line comment: it
/// ends on its line, has no escapes, and stands where no path does.
fn plain_string_end(bytes: &[u8], quote: usize) -> Option<usize> {
    let (mut before, mut at, length) = (quote, quote + 1, bytes.len());
    while before > 0 && bytes[before - 1] <= b' ' {
        before -= 1;
    }
    if before < 2 {
        return None;
    }
    if let (_, b'\'' | b'\\' | b'#') | (b'!' | b' ', b'(' | b'[' | b'{') | (b'h' | b' ', b'=') =
        (bytes[before - 2], bytes[before - 1])
    {
        return None;
    }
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
        while self.at < self.until || self.jump() {
            let (mut at, until) = (self.at, self.until);
            while at < until && !matches!(bytes[at], b'/' | b'"' | b'\'' | b'-' | b'`') {
                at += 1;
            }
            self.at = if at < until { at + 1 } else { at };
            if at < until
                && let Some((class, start, end)) = self.lexeme_at(at)
            {
                (self.at, self.floor) = (end, end);
                return Some(Lexeme { class, span: Span::new(start, end) });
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
