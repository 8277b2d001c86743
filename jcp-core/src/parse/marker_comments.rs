//! Lists the markers in a Rust text one by one, even if together they make no sense.
//!
//! The formatter needs this for text in which rustfmt has lost some of them.

use super::Syntax;
use super::directives::DirectiveRole;
use super::expr::{Names, Reader};
use super::inline::{Form, Inlines};
use super::marker::{self, Role};
use crate::Options;
use crate::support::diagnostic::Span;
use crate::support::search::line_around;
use crate::syntax::FileType;
use crate::syntax::rust::Scanner;

/// A comment that jcp obeys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarkerComment {
    /// What it does.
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
    /// A comment of the user's that holds inline markers.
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
    /// It does none of those.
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
    let reader = Reader { text, syntax: &syntax, names: &mut Names::default() };
    let mut markers = Vec::new();
    for comment in Scanner::new(text).filter(|token| token.is_comment()) {
        let start = comment.span.start;
        let span = Span::new(start, start + text[comment.span.range()].trim_end().len());
        let kind = reader.line_marker(span).or_else(|| reader.inline_marker(span));
        markers.extend(kind.map(|kind| MarkerComment { kind, span }));
    }
    markers
}

impl Reader<'_> {
    fn line_marker(&self, comment: Span) -> Option<MarkerKind> {
        let text = self.text;
        let kind = match marker::lead(text, comment.start, comment.end, b'#', self.syntax) {
            Some(lead) if lead.spaced && !self.syntax.whitespace => return None,
            Some(lead) => {
                match marker::token_marker(text, lead, comment.end).map(|marker| marker.role) {
                    Some(Role::Open) => MarkerKind::TokenOpen,
                    Some(Role::Invert) => MarkerKind::TokenInvert,
                    Some(Role::Close) => MarkerKind::TokenClose,
                    Some(Role::File) => MarkerKind::FileToken,
                    Some(Role::Prefix) => MarkerKind::Hidden,
                    None => MarkerKind::Directive(self.directive_role(lead, comment.end)?),
                }
            }
            None => self.dollar_marker(comment.start, comment.end).map(|_| MarkerKind::Hidden)?,
        };
        let line = line_around(text.as_bytes(), 0, comment.start);
        let indent = text[line.start..comment.start].trim_start_matches('\u{FEFF}');
        indent.trim_start().is_empty().then_some(kind)
    }

    fn inline_marker(&self, comment: Span) -> Option<MarkerKind> {
        let first = Inlines::new(self.text, comment, self.syntax).next()?;
        Some(match first.form {
            _ if first.whole != comment => MarkerKind::InComment,
            Form::Substitution => MarkerKind::Substitution,
            Form::Tail => MarkerKind::Tail,
            Form::If => MarkerKind::InlineIf,
            Form::Elif | Form::Else => MarkerKind::InlineArm,
            Form::EndIf => MarkerKind::InlineEnd,
        })
    }
}
