//! Parses a line of text into [`Piece`]s, by the markers that it holds: `/*$…$*/`, `//$`, `/*-*/`
//! and inline conditions.

use super::expr::FragmentParser;
use super::marker::{LineStart, marker_opener};
use super::{LineKind, MarkedLine, Piece, Syntax};
use crate::support::diagnostic::Span;
use crate::support::search::{self, Line, has_at, skip_space, skip_word};
use crate::syntax::FileType;
use crate::{Diagnostic, Kind, Result, Warning};

/// A marker inside a line.
pub(crate) struct InlineMarker {
    pub kind: InlineKind,
    /// From `/*` to `*/`.
    pub whole: Span,
    /// The expression, if this kind of marker has one.
    pub inner: Span,
}

/// Which inline marker this is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum InlineKind {
    /// `/*$…$*/`
    Substitution,
    /// `/*-*/`, which drops the rest of the line.
    Tail,
    If,
    Elif,
    Else,
    EndIf,
}

/// The inline markers of a text, from left to right.
pub(crate) struct InlineMarkers<'a> {
    text: &'a str,
    syntax: &'a Syntax,
    at: usize,
    /// Set once no `$*/` is left. Without it, a line full of `/*$` would take quadratic time.
    unclosed: bool,
}

impl<'a> InlineMarkers<'a> {
    pub fn new(text: &'a str, span: Span, syntax: &'a Syntax) -> Self {
        Self { text: &text[..span.end], syntax, at: span.start, unclosed: false }
    }

    /// Skips white space, if the `whitespace` setting allows it inside markers.
    fn past_space(&self, at: usize) -> usize {
        if self.syntax.whitespace { skip_space(self.text, at, self.text.len()) } else { at }
    }

    /// The first `*/` from `at` on that directly follows `punct`, together with `punct`. One
    /// outside a string is preferred.
    fn closer(&self, mut at: usize, punct: &str) -> Option<Span> {
        let bytes = self.text.as_bytes();
        let mut in_string = false;
        let mut first = None;
        while at < bytes.len() {
            if has_at(self.text, at, punct) {
                let star = if punct.is_empty() { at } else { self.past_space(at + 1) };
                if has_at(self.text, star, "*/") {
                    if !in_string || self.syntax.dialect_rules().rescans {
                        return Some(Span::new(at, star + 2));
                    }
                    first = first.or(Some(Span::new(at, star + 2)));
                }
            }
            match bytes[at] {
                b'"' => in_string = !in_string,
                b'\\' if in_string && matches!(bytes[at + 1..], [b'"' | b'\\', ..]) => at += 1,
                _ => {}
            }
            at += 1;
        }
        first
    }

    /// The marker that starts with the `/*` at `start`, if that is one.
    fn marker_at(&mut self, start: usize) -> Option<InlineMarker> {
        let text = self.text;
        let punct = self.past_space(start + 2);
        let (kind, inner, closer) = match text.as_bytes().get(punct)? {
            b'$' if !self.unclosed => {
                let closer = self.closer(punct + 1, "$");
                self.unclosed = closer.is_none();
                (InlineKind::Substitution, punct + 1, closer?)
            }
            b'-' if has_at(text, self.past_space(punct + 1), "*/") => {
                (InlineKind::Tail, punct, Span::new(punct, self.past_space(punct + 1) + 2))
            }
            b'#' if self.syntax.dialect_rules().additions => {
                let after = skip_word(text, punct + 1, text.len());
                let kind = match &text[punct + 1..after] {
                    "if" => InlineKind::If,
                    "elif" => InlineKind::Elif,
                    "else" => InlineKind::Else,
                    "endif" => InlineKind::EndIf,
                    _ => return None,
                };
                let Some(closer) = self.closer(after, "") else {
                    // Without a `*/`, no marker can follow.
                    self.at = text.len();
                    return None;
                };
                (kind, after, closer)
            }
            _ => return None,
        };

        Some(InlineMarker {
            kind,
            whole: Span::new(start, closer.end),
            inner: Span::new(inner, closer.start),
        })
    }
}

impl Iterator for InlineMarkers<'_> {
    type Item = InlineMarker;

    fn next(&mut self) -> Option<InlineMarker> {
        let bytes = self.text.as_bytes();
        loop {
            let slash = search::find(bytes, self.at, b'/');
            if slash == bytes.len() {
                return None;
            }
            self.at = slash + 1;
            if has_at(self.text, slash, "/*")
                && let Some(marker) = self.marker_at(slash)
            {
                self.at = marker.whole.end;
                return Some(marker);
            }
        }
    }
}

/// An inline `/*#if*/` whose `/*#endif*/` has not come yet.
struct OpenCondition {
    span: Span,
    /// The `Branch` piece that must jump to the next branch; `None` after `/*#else*/`.
    branch: Option<usize>,
    /// The `Jump` pieces that must jump to the `/*#endif*/`.
    exits: Vec<usize>,
}

/// Sets the target of a `Jump` or `Branch` to the piece that will be pushed next.
fn point_at_next_piece(pieces: &mut [Piece], piece: usize) {
    let here = pieces.len();
    if let Piece::Jump(target) | Piece::Branch { otherwise: target, .. } = &mut pieces[piece] {
        *target = here;
    }
}

fn push_copy(pieces: &mut Vec<Piece>, start: usize, end: usize) {
    if end > start {
        pieces.push(Piece::Copy(Span::new(start, end)));
    }
}

/// A `//$` or one of its longer forms, which uncover the rest of their line.
pub(super) struct DollarMarker {
    kind: LineKind,
    /// The offset after the marker.
    end: usize,
    /// False for `//$$`, whose text is copied as it is.
    substitutes: bool,
}

/// What `/*-*/` means in a text.
#[derive(Clone, Copy)]
enum Tail<'a> {
    /// It cuts the line after another marker, or where this says that a comment starts at its offset.
    /// Anywhere else it may be part of a glob, as in `build/*-*/tmp`.
    Cuts(&'a dyn Fn(usize) -> bool),
    IsText,
}

impl FragmentParser<'_> {
    /// Parses a line of text. Returns `None` if it is a plain copy from `line_start.rest` on.
    pub(super) fn marked_line(
        &mut self,
        line_start: &LineStart<'_>,
        line: Line,
        starts_comment: &dyn Fn(usize) -> bool,
    ) -> Result<Option<MarkedLine>> {
        let mut pieces: Vec<Piece> = line_start.kept.iter().copied().map(Piece::Copy).collect();
        let mut kind = LineKind::Plain;
        let mut from = line_start.rest;
        let mut substitutes = true;
        if let Some(dollar) = self.dollar_marker(line_start.body, line.end) {
            self.indent_dollar_line(line_start, &dollar, &mut pieces);
            DollarMarker { kind, end: from, substitutes } = dollar;
        }

        let tail = if kind == LineKind::Plain { Tail::Cuts(starts_comment) } else { Tail::IsText };
        if !substitutes {
            push_copy(&mut pieces, from, line.end);
        } else if !self.pieces(Span::new(from, line.end), tail, &mut pieces)?
            && kind == LineKind::Plain
            && line_start.kept.is_empty()
        {
            return Ok(None);
        }
        push_copy(&mut pieces, line.end, line.next);
        Ok(Some(MarkedLine { kind, pieces }))
    }

    /// Adds the pieces that come before the text of a line with a dollar marker.
    fn indent_dollar_line(
        &self,
        line_start: &LineStart<'_>,
        dollar: &DollarMarker,
        pieces: &mut Vec<Piece>,
    ) {
        push_copy(pieces, line_start.rest, line_start.body);
        if !self.syntax.preserve_indent {
            if dollar.kind != LineKind::Dollar {
                pieces.clear();
            }
            return;
        }

        // JCP writes the indentation twice before `//$`, and not at all in a block.
        if !pieces.is_empty() && self.syntax.dialect_rules().doubles_indent {
            if dollar.kind == LineKind::Dollar {
                push_copy(pieces, line_start.rest, line_start.body);
            } else {
                pieces.clear();
            }
        }
        pieces.push(Piece::Blank(Span::new(line_start.body, dollar.end)));
    }

    /// The dollar marker at `at`, if there is one.
    pub(super) fn dollar_marker(&self, at: usize, end: usize) -> Option<DollarMarker> {
        let text = self.text;
        let syntax = self.syntax;
        let mut after = marker_opener(text, at, end, b'$', syntax)
            .filter(|opener| !opener.spaced || syntax.whitespace)?
            .end;
        if self.is_commented_out_dollar(at, end) {
            return None;
        }

        let substitutes = !has_at(text, after, "$");
        after += usize::from(!substitutes);
        if syntax.blocks && has_at(text, after, "\"\"\"") {
            let kind = LineKind::Block { last: true };
            return Some(DollarMarker { kind, end: after + "\"\"\"".len(), substitutes });
        }
        Some(DollarMarker { kind: LineKind::Dollar, end: after, substitutes })
    }

    /// Returns true if the line at `at` is an ordinary comment that happens to start with `$`.
    fn is_commented_out_dollar(&self, at: usize, end: usize) -> bool {
        let text = self.text;
        let after = at + "//$".len();
        let word = || &text[after..skip_word(text, after, end)];
        self.syntax.dialect_rules().additions
            && match self.syntax.file_type {
                // `//$(` and `//$crate` are lines of a `macro_rules!`.
                FileType::Rust if has_at(text, at, "//$") => {
                    has_at(text, after, "(") || word() == "crate"
                }
                // `--$1` names a parameter, and `--$body$` is a dollar quote.
                FileType::Sql if has_at(text, at, "--$") => {
                    word().starts_with(|c: char| c.is_ascii_digit())
                        || !word().is_empty() && has_at(text, after + word().len(), "$")
                }
                _ => false,
            }
    }

    /// The warning for such a comment on a line with a substitution, which suggests hidden code.
    pub(super) fn stays_a_comment(&self, at: usize, end: usize) -> Option<Diagnostic> {
        if !self.is_commented_out_dollar(at, end) {
            return None;
        }
        let marker = Span::new(at, at + "//$".len());
        let likeness = if self.syntax.file_type == FileType::Rust {
            "a line of a `macro_rules!` that is commented out"
        } else {
            "a comment about a query's parameter"
        };
        let warning =
            Diagnostic::new(Kind::Syntax, format!("this line stays a comment, like {likeness}"))
                .with_hint(format!(
                    "to make it code, put a space after `{}`",
                    &self.text[marker.range()]
                ));
        Some(warning.into_warning(Warning::MarkerIsText).at(marker))
    }

    /// The text of `//#echo` or `//#abort`.
    pub(super) fn message(&mut self, span: Span) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        let end = span.start + self.text[span.range()].trim_end().len();
        self.pieces(Span::new(span.start, end), Tail::IsText, &mut pieces)?;
        Ok(pieces)
    }

    /// Appends the pieces of `span`. Returns true if it holds any marker.
    fn pieces(&mut self, span: Span, tail: Tail<'_>, pieces: &mut Vec<Piece>) -> Result<bool> {
        let mut open = Vec::<OpenCondition>::new();
        let mut tail_jumps = Vec::new();
        let mut copied = span.start;

        for InlineMarker { kind, whole, inner } in InlineMarkers::new(self.text, span, self.syntax)
        {
            let cuts = || match tail {
                Tail::Cuts(starts_comment) => {
                    copied > span.start
                        || !self.syntax.dialect_rules().additions
                        || starts_comment(whole.start)
                }
                Tail::IsText => false,
            };
            if kind == InlineKind::Tail && !cuts() {
                continue;
            }
            push_copy(pieces, copied, whole.start);
            copied = whole.end;
            match kind {
                InlineKind::Substitution => pieces.push(Piece::Value(self.inner(inner)?, whole)),
                InlineKind::Tail if open.is_empty() => {
                    copied = span.end;
                    break;
                }
                // Inside a condition, the cut applies only if its branch is taken.
                InlineKind::Tail => {
                    tail_jumps.push(pieces.len());
                    pieces.push(Piece::Jump(0));
                }
                InlineKind::If | InlineKind::Elif | InlineKind::Else | InlineKind::EndIf => self
                    .inline_branch(kind, whole, inner, &mut open, pieces)
                    .map_err(|error| error.at(whole))?,
            }
        }

        if let Some(unclosed) = open.last() {
            return Err(Diagnostic::new(Kind::Syntax, "this `/*#if*/` is not closed on its line")
                .with_hint("add `/*#endif*/`; for several lines, write `//#if` and `//#endif`")
                .at(unclosed.span));
        }

        push_copy(pieces, copied, span.end);
        for jump in tail_jumps {
            point_at_next_piece(pieces, jump);
        }
        Ok(copied > span.start)
    }

    /// Handles one marker of an inline condition.
    fn inline_branch(
        &mut self,
        kind: InlineKind,
        whole: Span,
        inner: Span,
        open: &mut Vec<OpenCondition>,
        pieces: &mut Vec<Piece>,
    ) -> Result<()> {
        let syntax_error = |message: &str| {
            let hint = "write `/*#if a*/ … /*#elif b*/ … /*#else*/ … /*#endif*/` on one line";
            Err(Diagnostic::new(Kind::Syntax, message).with_hint(hint))
        };
        if matches!(kind, InlineKind::Else | InlineKind::EndIf)
            && !self.text[inner.range()].trim().is_empty()
        {
            return syntax_error("this marker takes no argument");
        }

        if kind == InlineKind::If {
            open.push(OpenCondition { span: whole, branch: None, exits: Vec::new() });
            self.syntax.check_nesting(open.len())?;
        }
        let Some(condition) = open.last_mut() else {
            return syntax_error("no `/*#if*/` is open on this line");
        };

        // The previous branch ends here. It jumps to the end, and its failed test jumps past that
        // jump.
        if matches!(kind, InlineKind::Elif | InlineKind::Else) {
            if condition.branch.is_none() {
                return syntax_error("this `/*#if*/` already has an `/*#else*/`");
            }
            condition.exits.push(pieces.len());
            pieces.push(Piece::Jump(0));
        }
        if let Some(branch) = condition.branch.take() {
            point_at_next_piece(pieces, branch);
        }

        match kind {
            InlineKind::If | InlineKind::Elif => {
                condition.branch = Some(pieces.len());
                pieces.push(Piece::Branch { test: self.inner(inner)?, otherwise: 0 });
            }
            InlineKind::Else => pieces.push(Piece::Otherwise(whole)),
            InlineKind::EndIf => {
                for exit in open.pop().map(|condition| condition.exits).unwrap_or_default() {
                    point_at_next_piece(pieces, exit);
                }
            }
            InlineKind::Substitution | InlineKind::Tail => {}
        }
        Ok(())
    }
}
