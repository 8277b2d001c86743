//! [`TokenList`], a flat list of Rust tokens in which each bracket knows its partner.

use std::ops::Range;

use super::{Scanner, Token, TokenKind};
use crate::support::diagnostic::Span;
use crate::support::search::{has_at, partition_point};

/// The Rust tokens of a text, without its comments. A token is identified by its position, which is
/// its index in the list. An offset, in contrast, counts bytes.
///
/// Every method accepts any position. Past the end there is an empty token.
pub struct TokenList<'a> {
    /// The text.
    pub text: &'a str,
    /// Unoptimised, indexing a `Vec` is several calls, and indexing a slice none.
    entries: Box<[LinkedToken]>,
}

#[derive(Clone, Copy)]
struct LinkedToken {
    token: Token,
    /// For a bracket, the position of its partner, or the length of the list if it is never closed.
    /// For any other token, its own position.
    partner: usize,
    /// The bracket that opens the innermost group around the token.
    parent: Option<usize>,
}

#[derive(Clone, Copy)]
enum DocComments {
    Keep,
    Skip,
}

impl<'a> TokenList<'a> {
    /// Lexes `text`. Brackets pair up whatever their shapes, so that invalid code has a structure
    /// too.
    pub fn new(text: &'a str) -> Self {
        Self::lex(text, DocComments::Skip)
    }

    /// Like [`Self::new`], but keeps the doc comments, which a macro receives too.
    pub fn with_docs(text: &'a str) -> Self {
        Self::lex(text, DocComments::Keep)
    }

    fn lex(text: &'a str, docs: DocComments) -> Self {
        // Code has about one token in five bytes, so this rarely has to grow.
        let mut entries = Vec::<LinkedToken>::with_capacity(text.len() / 4);
        let mut position = 0;
        let mut innermost = None;
        for token in Scanner::new(text) {
            let mut entry = LinkedToken { token, partner: position, parent: innermost };
            match token.kind {
                TokenKind::DocComment if matches!(docs, DocComments::Keep) => {}
                TokenKind::Comment | TokenKind::DocComment => continue,
                TokenKind::Open => innermost = Some(position),
                TokenKind::Close => {
                    if let Some(open) = innermost {
                        let opener = &mut entries.as_mut_slice()[open];
                        opener.partner = position;
                        entry.partner = open;
                        innermost = opener.parent;
                    }
                }
                TokenKind::Word | TokenKind::Lifetime | TokenKind::Literal | TokenKind::Punct => {}
            }
            entries.push(entry);
            position += 1;
        }

        while let Some(unclosed) = innermost {
            entries[unclosed].partner = position;
            innermost = entries[unclosed].parent;
        }
        Self { text, entries: entries.into_boxed_slice() }
    }

    /// The same tokens for another borrow of their text. With `""`, they can be stored beside it.
    pub fn with_text(self, text: &str) -> TokenList<'_> {
        TokenList { text, entries: self.entries }
    }

    /// The list for `text[span]` alone, where `self` was lexed from `text`. The brackets in `span`
    /// must be balanced. This is several times quicker than lexing again.
    pub fn part<'t>(&self, text: &'t str, span: Span) -> TokenList<'t> {
        let first = self.position_at(span.start);
        let end = self.position_at(span.end);
        let mut entries = Box::<[LinkedToken]>::from(&self.entries[first..end]);
        let mut at = 0;
        while at < end - first {
            let entry = &mut entries[at];
            entry.token.span.start -= span.start;
            entry.token.span.end -= span.start;
            entry.partner -= first;
            entry.parent = match entry.parent {
                Some(parent) if parent >= first => Some(parent - first),
                _ => None,
            };
            at += 1;
        }
        TokenList { text: &text[span.range()], entries }
    }

    /// How many tokens there are.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether the text has only white space and comments.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The positions of all tokens.
    pub fn all(&self) -> Range<usize> {
        0..self.len()
    }

    /// The token at a position. Past the end, it is empty punctuation.
    pub fn token(&self, at: usize) -> Token {
        if at < self.entries.len() {
            self.entries[at].token
        } else {
            Token { kind: TokenKind::Punct, span: Span::empty(self.text.len()) }
        }
    }

    /// The bytes of a token.
    pub fn span(&self, at: usize) -> Span {
        if at < self.entries.len() { self.entries[at].token.span } else { self.token(at).span }
    }

    /// The bytes from the first of some tokens to the last.
    pub fn span_of(&self, tokens: Range<usize>) -> Span {
        let start = self.span(tokens.start).start;
        if tokens.is_empty() {
            Span::empty(start)
        } else {
            Span::new(start, self.span(tokens.end - 1).end)
        }
    }

    /// The text of a token.
    pub fn text(&self, at: usize) -> &'a str {
        let span = self.span(at);
        &self.text[span.start..span.end]
    }

    /// Whether a token has this text.
    pub fn is(&self, at: usize, text: &str) -> bool {
        let span = self.span(at);
        span.end - span.start == text.len() && has_at(self.text, span.start, text)
    }

    /// Whether a token is of this kind.
    pub fn is_kind(&self, at: usize, kind: TokenKind) -> bool {
        at < self.entries.len() && self.entries[at].token.kind as u8 == kind as u8
    }

    /// The other bracket of a pair. Any other token is its own partner.
    pub fn partner(&self, at: usize) -> usize {
        if at < self.entries.len() { self.entries[at].partner } else { at }
    }

    /// The position after a token or, if it opens a group, after that group.
    pub fn after(&self, at: usize) -> usize {
        let partner = self.partner(at);
        let last = if partner > at { partner } else { at };
        if last < self.entries.len() { last + 1 } else { self.entries.len() }
    }

    /// The tokens inside the group that opens at `open`.
    pub fn inside(&self, open: usize) -> Range<usize> {
        open + 1..self.partner(open).max(open + 1)
    }

    /// The position of the first token that ends after the byte `offset`.
    pub fn position_at(&self, offset: usize) -> usize {
        partition_point(self.entries.len(), &|at| self.entries[at].token.span.end <= offset)
    }

    /// The bracket that opens the innermost group around a token.
    pub fn enclosing(&self, at: usize) -> Option<usize> {
        self.entries.get(at)?.parent
    }

    /// Splits `tokens` at the commas outside any group. A trailing comma starts no part.
    pub fn split_at_commas(&self, tokens: Range<usize>) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        let mut start = tokens.start;
        let mut at = start;
        while at < tokens.end.min(self.len()) {
            if self.is(at, ",") {
                parts.push(start..at);
                start = at + 1;
            }
            at = self.after(at);
        }
        if start < tokens.end {
            parts.push(start..tokens.end);
        }
        parts
    }
}

/// A bracket without a proper partner, by its position.
#[cfg(feature = "calls")]
pub(crate) enum Unbalanced {
    NeverClosed(usize),
    ClosesNothing(usize),
}

#[cfg(feature = "calls")]
impl TokenList<'_> {
    /// Whether all brackets have their partners, and none is deeper than `depth`.
    pub fn is_balanced_within(&self, depth: usize) -> bool {
        self.check_brackets().is_ok_and(|deepest| deepest <= depth)
    }

    /// The greatest depth of brackets or, if they are unbalanced, the likeliest culprit.
    pub(crate) fn check_brackets(&self) -> Result<usize, Unbalanced> {
        let mut depth = 0;
        let mut deepest = 0;
        let mut unclosed = None;
        let bytes = self.text.as_bytes();
        for at in self.all() {
            let LinkedToken { token, partner, .. } = self.entries[at];
            if matches!(token.kind, TokenKind::Open) {
                depth += 1;
                deepest = deepest.max(depth);
                if partner == self.len() {
                    unclosed = Some(at);
                }
            } else if matches!(token.kind, TokenKind::Close) {
                if partner == at {
                    let suspect = self.misaligned_closer(at);
                    return Err(Unbalanced::ClosesNothing(suspect.unwrap_or(at)));
                }
                let pair = [bytes[self.span(partner).start], bytes[token.span.start]];
                if !matches!(&pair, b"()" | b"[]" | b"{}") {
                    return Err(Unbalanced::NeverClosed(partner));
                }
                depth -= 1;
            }
        }

        match unclosed {
            None => Ok(deepest),
            Some(open) if self.is(open, "{") => {
                let suspect = self.misaligned_closer(self.len());
                Err(Unbalanced::NeverClosed(suspect.map_or(open, |close| self.partner(close))))
            }
            Some(open) => Err(Unbalanced::NeverClosed(open)),
        }
    }

    /// The first `}` before `end` that starts a line and is indented differently from the line of
    /// its `{`.
    ///
    /// One missing brace shifts all later pairs, so the mistake is most likely at the first.
    fn misaligned_closer(&self, end: usize) -> Option<usize> {
        let line_before =
            |at: usize| self.text[..self.span(at).start].rsplit('\n').next().unwrap_or_default();
        (0..end).filter(|&at| self.is(at, "}")).find(|&close| {
            let indent = line_before(close);
            indent.trim_start().is_empty() && {
                let opening = line_before(self.partner(close));
                indent.len() != opening.len() - opening.trim_start().len()
            }
        })
    }
}
