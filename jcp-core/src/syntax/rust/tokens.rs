//! Splits Rust source into Rust tokens, as rustc's lexer does.

use super::literals;
use crate::support::diagnostic::Span;
use crate::support::search::{line_around, skip_word};

/// What a [`Token`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// An identifier or keyword, raw ones included.
    Word,
    /// A lifetime or label, with its `'`.
    Lifetime,
    /// A number, character or string, with its prefix and suffix.
    Literal,
    /// One character of punctuation: `::` is two tokens.
    Punct,
    /// `(`, `[` or `{`
    Open,
    /// `)`, `]` or `}`
    Close,
    /// A comment that the compiler skips.
    Comment,
    /// `///`, `//!`, `/**` or `/*!`
    DocComment,
}

/// A token or comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// Where it is.
    pub span: Span,
}

impl Token {
    /// Whether it is a comment of either kind.
    pub fn is_comment(&self) -> bool {
        matches!(self.kind, TokenKind::Comment | TokenKind::DocComment)
    }
}

/// The tokens and comments of a text, in order.
pub struct Scanner<'a> {
    text: &'a str,
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Scanner<'a> {
    /// Starts at the start of `text`.
    pub fn new(text: &'a str) -> Self {
        Self { text, bytes: text.as_bytes(), at: 0 }
    }

    /// The token at `start`, for those that `next` does not handle itself: literals, lifetimes,
    /// comments and unusual words.
    fn uncommon_token(&self, start: usize) -> Token {
        let text = self.text;
        let bytes = self.bytes;
        let up_to = |kind, end| Token { kind, span: Span { start, end } };
        match bytes[start] {
            b'0'..=b'9' => up_to(TokenKind::Literal, literals::number_end(text, start)),
            b'"' => up_to(TokenKind::Literal, literals::string_end(text, start)),
            b'\'' => match literals::character_end(text, start) {
                Some(end) => up_to(TokenKind::Literal, end),
                None => up_to(TokenKind::Lifetime, name_end(text, start + 1)),
            },
            b'/' => {
                let end = match bytes[start + 1..] {
                    [b'/', ..] => line_around(bytes, start, start).end,
                    [b'*', ..] => block_comment_end(bytes, start, CommentNesting::Nested),
                    _ => return up_to(TokenKind::Punct, start + 1),
                };
                let is_doc = is_doc_comment(&bytes[start..end]);
                up_to(if is_doc { TokenKind::DocComment } else { TokenKind::Comment }, end)
            }
            _ => self.word(start),
        }
    }

    /// A word, or the literal that it is the prefix of.
    fn word(&self, start: usize) -> Token {
        let text = self.text;
        let end = name_end(text, start);
        let literal_end = match self.bytes[start..] {
            [b'b', b'\'', ..] => literals::character_end(text, start + 1),
            [b'b' | b'c', b'"', ..] => Some(literals::string_end(text, start + 1)),
            [b'r', b'"' | b'#', ..] => literals::raw_string_end(text, start + 1),
            [b'b' | b'c', b'r', b'"' | b'#', ..] => literals::raw_string_end(text, start + 2),
            _ => None,
        };
        match literal_end {
            Some(end) => Token { kind: TokenKind::Literal, span: Span { start, end } },
            None => Token { kind: TokenKind::Word, span: Span { start, end } },
        }
    }
}

impl Iterator for Scanner<'_> {
    type Item = Token;

    // Unoptimised, a function call costs more than lexing a common token, so those are lexed
    // inline.
    fn next(&mut self) -> Option<Token> {
        let bytes = self.bytes;
        let length = bytes.len();
        let mut start = self.at;
        while start < length {
            let mut end = start + 1;
            let kind = match bytes[start] {
                b' ' | b'\t'..=b'\r' => None,
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
                    while end < length
                        && matches!(bytes[end], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_')
                    {
                        end += 1;
                    }
                    if end < length && matches!(bytes[end], b'"' | b'#' | b'\'' | 0x80..) {
                        break;
                    }
                    Some(TokenKind::Word)
                }
                b'(' | b'[' | b'{' => Some(TokenKind::Open),
                b')' | b']' | b'}' => Some(TokenKind::Close),
                0x80.. if self.text[start..].starts_with(is_wide_space) => {
                    end = start + self.text[start..].chars().next().map_or(1, char::len_utf8);
                    None
                }
                b'0'..=b'9' | b'"' | b'\'' | b'/' | 0x80.. => break,
                _ => Some(TokenKind::Punct),
            };
            if let Some(kind) = kind {
                self.at = end;
                return Some(Token { kind, span: Span { start, end } });
            }
            start = end;
        }

        if start == length {
            return None;
        }
        let token = self.uncommon_token(start);
        self.at = token.span.end;
        Some(token)
    }
}

/// Returns true for Unicode white space, the direction marks that Rust treats as white space, and a
/// byte-order mark.
fn is_wide_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200E}' | '\u{200F}' | '\u{FEFF}')
}

/// The end of an identifier, which may be raw.
///
/// Any character outside ASCII continues an identifier unless it is white space. This covers
/// combining marks without Unicode's tables, and rustc refuses the other characters anyway.
fn name_end(text: &str, start: usize) -> usize {
    let is_raw = matches!(text.as_bytes()[start..], [b'r', b'#', ..])
        && skip_word(text, start + 2, text.len()) > start + 2;
    let mut at = if is_raw { start + 2 } else { start };
    loop {
        at = skip_word(text, at, text.len());
        if at == text.len() || text.as_bytes()[at] < 0x80 {
            return at;
        }
        match text[at..].chars().next() {
            Some(c) if !is_wide_space(c) => at += c.len_utf8(),
            _ => return at,
        }
    }
}

/// Whether a language's block comments nest.
#[derive(Clone, Copy)]
pub(crate) enum CommentNesting {
    Nested,
    Flat,
}

/// The end of the `/*` comment at `start`.
pub(crate) fn block_comment_end(bytes: &[u8], start: usize, nesting: CommentNesting) -> usize {
    let mut at = start + 2;
    let mut depth = 1;
    while at < bytes.len() && depth > 0 {
        match bytes[at..] {
            [b'*', b'/', ..] => depth -= 1,
            [b'/', b'*', ..] if matches!(nesting, CommentNesting::Nested) => depth += 1,
            _ => {
                at += 1;
                continue;
            }
        }
        at += 2;
    }
    at
}

pub(crate) fn is_doc_comment(comment: &[u8]) -> bool {
    match comment {
        [b'/', b'/', b'/', b'/', ..] | [b'/', b'*', b'*', b'*' | b'/', ..] => false,
        [b'/', b'/', b'/' | b'!', ..] | [b'/', b'*', b'*' | b'!', ..] => true,
        _ => false,
    }
}

/// The length of the operator that `bytes` start with: 3 for `..=`, and 1 for single punctuation.
pub(crate) fn operator_length(bytes: &[u8]) -> usize {
    match bytes {
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] | [b'.', b'.', b'.' | b'=', ..] => 3,
        [
            b'+' | b'-' | b'*' | b'/' | b'%' | b'^' | b'&' | b'|' | b'=' | b'!' | b'<' | b'>',
            b'=',
            ..,
        ]
        | [b'-' | b'=', b'>', ..] => 2,
        [first @ (b'&' | b'|' | b'<' | b'>' | b'.' | b':'), second, ..] if first == second => 2,
        _ => 1,
    }
}

/// Whether `text` ends outside all literals and comments.
pub fn is_complete(text: &str) -> bool {
    let followed = [text, " ;"].concat();
    Scanner::new(&followed).last().is_some_and(|last| last.span.start == text.len() + 1)
}

/// Whether the end of `before` and the start of `after` would be read as one token, or start a comment.
pub(crate) fn would_join(before: &str, after: &str) -> bool {
    let in_word = |c: char| c.is_alphanumeric() || c == '_' || !c.is_ascii() && !is_wide_space(c);
    // A word next to a quote or `#` becomes its prefix or suffix.
    let is_joining = |c: char| in_word(c) || matches!(c, '"' | '\'' | '#');
    let ends_in_number = |text: &str| {
        let before = text.trim_end_matches(in_word);
        // After a single dot, a number is a tuple index. rustc reads `t.0.1` as two of them.
        let is_index = before.ends_with('.') && !before.ends_with("..");
        !is_index && text[before.len()..].starts_with(|c: char| c.is_ascii_digit())
    };

    let Some(last) = before.chars().next_back() else { return false };
    let Some(first) = after.chars().next() else { return false };
    match [last, first] {
        _ if is_joining(last) && is_joining(first) => true,
        ['/', '/' | '*'] => true,
        // Angle brackets may touch.
        ['>', '>'] => false,
        ['.', _] if in_word(first) => ends_in_number(&before[..before.len() - 1]),
        // `1.max(2)` and `1..` keep their number.
        [_, '.'] if in_word(last) => {
            ends_in_number(before)
                && !after[1..].starts_with(|c: char| c == '.' || c == '_' || c.is_alphabetic())
        }
        _ => {
            last.is_ascii()
                && first.is_ascii()
                && (operator_length(&[last as u8, first as u8]) > 1
                    || before.ends_with("..") && first == '=')
        }
    }
}
