//! Lists the markers in a Rust text one by one, without checking that their blocks match.
//!
//! The formatter needs this for text from which rustfmt has deleted some markers.

use super::Syntax;
use super::directives::DirectiveRole;
use super::expr::{FragmentParser, Names};
use super::inline::{InlineKind, InlineMarkers};
use super::marker::{self, TokenRole};
use crate::Options;
use crate::support::diagnostic::Span;
use crate::support::search::line_around;
use crate::syntax::FileType;
use crate::syntax::rust::Scanner;

/// A comment that jcp obeys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarkerComment {
    /// What the marker does.
    pub kind: MarkerKind,
    /// The comment, without white space at its end.
    pub span: Span,
}

/// What a [`MarkerComment`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkerKind {
    /// A directive.
    Directive(DirectiveRole),
    /// `//#t{`
    TokenOpen,
    /// `//#}t{`
    TokenInvert,
    /// `//#t}`
    TokenClose,
    /// `//#t*`
    FileToken,
    /// A line of code behind `//$` or `//#t:`.
    Hidden,
    /// `/*#if*/`
    InlineIf,
    /// `/*#elif*/` or `/*#else*/`
    InlineArm,
    /// `/*#endif*/`
    InlineEnd,
    /// `/*$…$*/`
    Substitution,
    /// `/*-*/`
    Tail,
    /// An ordinary comment that holds inline markers.
    InComment,
}

/// What a marker does to the blocks that are open around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockRole {
    /// It opens a condition or a loop.
    Opens,
    /// It ends one branch and starts the next.
    Divides,
    /// It closes a condition or a loop.
    Closes,
    /// It leaves the open blocks as they are.
    Stays,
}

impl MarkerKind {
    /// What the marker does to the blocks that are open around it.
    pub fn block_role(self) -> BlockRole {
        use DirectiveRole as D;
        match self {
            Self::Directive(D::If | D::Loop) | Self::TokenOpen | Self::InlineIf => BlockRole::Opens,
            Self::Directive(D::Elif | D::Else) | Self::TokenInvert | Self::InlineArm => {
                BlockRole::Divides
            }
            Self::Directive(D::EndIf | D::EndLoop) | Self::TokenClose | Self::InlineEnd => {
                BlockRole::Closes
            }
            Self::Directive(
                D::Replace
                | D::Unasync
                | D::Restore
                | D::Keep
                | D::Allow
                | D::CommentNext
                | D::Define
                | D::Global
                | D::Other,
            )
            | Self::FileToken
            | Self::Hidden
            | Self::Substitution
            | Self::Tail
            | Self::InComment => BlockRole::Stays,
        }
    }
}

/// The markers of `text` in order, except those inside literals.
pub fn marker_comments(text: &str, options: &Options) -> Vec<MarkerComment> {
    let syntax = Syntax::new(options, FileType::Rust);
    let parser = FragmentParser { text, syntax: &syntax, names: &mut Names::default() };
    let mut markers = Vec::new();
    for comment in Scanner::new(text).filter(|token| token.is_comment()) {
        let start = comment.span.start;
        let span = Span::new(start, start + text[comment.span.range()].trim_end().len());
        let kind = parser.line_marker(span).or_else(|| parser.inline_marker(span));
        markers.extend(kind.map(|kind| MarkerComment { kind, span }));
    }
    markers
}

impl FragmentParser<'_> {
    /// Classifies a comment that is a marker only at the start of its line.
    fn line_marker(&self, comment: Span) -> Option<MarkerKind> {
        let text = self.text;
        let kind = match marker::marker_opener(text, comment.start, comment.end, b'#', self.syntax)
        {
            Some(opener) if opener.spaced && !self.syntax.whitespace => return None,
            Some(opener) => {
                match marker::token_marker(text, opener, comment.end).map(|marker| marker.role) {
                    Some(TokenRole::Open) => MarkerKind::TokenOpen,
                    Some(TokenRole::Invert) => MarkerKind::TokenInvert,
                    Some(TokenRole::Close) => MarkerKind::TokenClose,
                    Some(TokenRole::File) => MarkerKind::FileToken,
                    Some(TokenRole::Prefix) => MarkerKind::Hidden,
                    None => MarkerKind::Directive(self.directive_role(opener, comment.end)?),
                }
            }
            None => self.dollar_marker(comment.start, comment.end).map(|_| MarkerKind::Hidden)?,
        };

        let line = line_around(text.as_bytes(), 0, comment.start);
        let indent = text[line.start..comment.start].trim_start_matches('\u{FEFF}');
        indent.trim_start().is_empty().then_some(kind)
    }

    fn inline_marker(&self, comment: Span) -> Option<MarkerKind> {
        let first = InlineMarkers::new(self.text, comment, self.syntax).next()?;
        Some(match first.kind {
            _ if first.whole != comment => MarkerKind::InComment,
            InlineKind::Substitution => MarkerKind::Substitution,
            InlineKind::Tail => MarkerKind::Tail,
            InlineKind::If => MarkerKind::InlineIf,
            InlineKind::Elif | InlineKind::Else => MarkerKind::InlineArm,
            InlineKind::EndIf => MarkerKind::InlineEnd,
        })
    }
}
