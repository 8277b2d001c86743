//! Markers inside text: `/*$…$*/`, `//$`, `/*-*/` and inline conditions.

use super::expr::Reader;
use super::marker::{Head, lead};
use super::{LineKind, MarkedLine, Piece, Syntax};
use crate::support::diagnostic::Span;
use crate::support::search::{self, Line, has_at, skip_space, skip_word};
use crate::syntax::FileType;
use crate::{Diagnostic, Kind, Result};

/// A marker inside a line.
pub(crate) struct Inline {
    pub form: Form,
    /// From `/*` to `*/`.
    pub whole: Span,
    /// The expression, if the form has one.
    pub inner: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Substitution,
    Tail,
    If,
    Elif,
    Else,
    EndIf,
}

/// The inline markers of a text, from left to right.
pub(crate) struct Inlines<'a> {
    text: &'a str,
    syntax: &'a Syntax,
    at: usize,
    /// Set once no `$*/` is left, which keeps a line full of `/*$` linear.
    unclosed: bool,
}

impl<'a> Inlines<'a> {
    pub fn new(text: &'a str, span: Span, syntax: &'a Syntax) -> Self {
        Self { text: &text[..span.end], syntax, at: span.start, unclosed: false }
    }

    fn past_space(&self, at: usize) -> usize {
        if self.syntax.whitespace { skip_space(self.text, at, self.text.len()) } else { at }
    }

    /// The span of the first `sign` and `*/` from `at` on, preferring one outside a string.
    fn closer(&self, mut at: usize, sign: &str) -> Option<Span> {
        let bytes = self.text.as_bytes();
        let mut in_string = false;
        let mut first = None;
        while at < bytes.len() {
            if has_at(self.text, at, sign) {
                let star = if sign.is_empty() { at } else { self.past_space(at + 1) };
                if has_at(self.text, star, "*/") {
                    if !in_string || self.syntax.rules().rescans {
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

    fn marker_at(&mut self, start: usize) -> Option<Inline> {
        let text = self.text;
        let sign = self.past_space(start + 2);
        let (form, inner, closer) = match text.as_bytes().get(sign)? {
            b'$' if !self.unclosed => {
                let closer = self.closer(sign + 1, "$");
                self.unclosed = closer.is_none();
                (Form::Substitution, sign + 1, closer?)
            }
            b'-' if has_at(text, self.past_space(sign + 1), "*/") => {
                (Form::Tail, sign, Span::new(sign, self.past_space(sign + 1) + 2))
            }
            b'#' if self.syntax.rules().additions => {
                let after = skip_word(text, sign + 1, text.len());
                let form = match &text[sign + 1..after] {
                    "if" => Form::If,
                    "elif" => Form::Elif,
                    "else" => Form::Else,
                    "endif" => Form::EndIf,
                    _ => return None,
                };
                let Some(closer) = self.closer(after, "") else {
                    // Without a `*/`, no marker can follow.
                    self.at = text.len();
                    return None;
                };
                (form, after, closer)
            }
            _ => return None,
        };
        Some(Inline {
            form,
            whole: Span::new(start, closer.end),
            inner: Span::new(inner, closer.start),
        })
    }
}

impl Iterator for Inlines<'_> {
    type Item = Inline;

    fn next(&mut self) -> Option<Inline> {
        let bytes = self.text.as_bytes();
        loop {
            let slash = search::find(bytes, self.at, b'/');
            if slash == bytes.len() {
                return None;
            }
            self.at = slash + 1;
            if has_at(self.text, slash, "/*")
                && let Some(inline) = self.marker_at(slash)
            {
                self.at = inline.whole.end;
                return Some(inline);
            }
        }
    }
}

/// An inline `/*#if*/` whose `/*#endif*/` has not come yet.
struct OpenCondition {
    span: Span,
    /// The branch to point at the next arm; `None` after `/*#else*/`.
    branch: Option<usize>,
    /// The jumps to point at the end.
    exits: Vec<usize>,
}

/// Makes a jump or branch lead to the piece that comes next.
fn point(pieces: &mut [Piece], piece: usize) {
    let here = pieces.len();
    if let Piece::Jump(target) | Piece::Branch { otherwise: target, .. } = &mut pieces[piece] {
        *target = here;
    }
}

fn copy(pieces: &mut Vec<Piece>, start: usize, end: usize) {
    if end > start {
        pieces.push(Piece::Copy(Span::new(start, end)));
    }
}

impl Reader<'_> {
    /// The pieces of a text line, or `None` if it is to be copied from `head.rest` on.
    pub(super) fn marked_line(
        &mut self,
        head: &Head<'_>,
        line: Line,
    ) -> Result<Option<MarkedLine>> {
        let mut pieces: Vec<Piece> = head.kept.iter().copied().map(Piece::Copy).collect();
        let (kind, from, substitutes) = match self.dollar_marker(head.body, line.end) {
            Some((kind, after, substitutes)) => {
                copy(&mut pieces, head.rest, head.body);
                let indent = pieces.len();
                if kind != LineKind::Dollar && !self.syntax.preserve_indent {
                    pieces.clear();
                } else if self.syntax.preserve_indent {
                    // JCP writes the indentation twice before `//$`, and not at all in a block.
                    if indent > 0 && self.syntax.rules().doubles_indent {
                        if kind == LineKind::Dollar {
                            copy(&mut pieces, head.rest, head.body);
                        } else {
                            pieces.clear();
                        }
                    }
                    pieces.push(Piece::Blank(Span::new(head.body, after)));
                }
                (kind, after, substitutes)
            }
            None => (LineKind::Plain, head.rest, true),
        };
        let span = Span::new(from, line.end);
        if !substitutes {
            copy(&mut pieces, from, line.end);
        } else if !self.pieces(span, kind == LineKind::Plain, &mut pieces)?
            && kind == LineKind::Plain
            && head.kept.is_empty()
        {
            return Ok(None);
        }
        copy(&mut pieces, line.end, line.next);
        Ok(Some(MarkedLine { kind, pieces }))
    }

    /// The kind of the dollar marker at `at`, the position after it, and whether it substitutes.
    pub(super) fn dollar_marker(&self, at: usize, end: usize) -> Option<(LineKind, usize, bool)> {
        let text = self.text;
        let syntax = self.syntax;
        let mut after = lead(text, at, end, b'$', syntax)
            .filter(|lead| !lead.spaced || syntax.whitespace)?
            .rest;
        // `//$(` and `//$crate` are lines of a `macro_rules!` that someone commented out.
        let in_macro =
            has_at(text, after, "(") || &text[after..skip_word(text, after, end)] == "crate";
        if in_macro && syntax.file_type == FileType::Rust && syntax.rules().additions {
            return None;
        }
        let substitutes = !has_at(text, after, "$");
        after += usize::from(!substitutes);
        if syntax.blocks && has_at(text, after, "\"\"\"") {
            return Some((LineKind::Block { last: true }, after + 3, substitutes));
        }
        Some((LineKind::Dollar, after, substitutes))
    }

    /// The text of `//#echo` or `//#abort`.
    pub(super) fn message(&mut self, span: Span) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        let end = span.start + self.text[span.range()].trim_end().len();
        self.pieces(Span::new(span.start, end), false, &mut pieces)?;
        Ok(pieces)
    }

    /// Adds the pieces of `span`, and tells whether it has any marker.
    fn pieces(&mut self, span: Span, cuts_tail: bool, pieces: &mut Vec<Piece>) -> Result<bool> {
        let mut open = Vec::<OpenCondition>::new();
        let mut cuts = Vec::new();
        let mut copied = span.start;
        for Inline { form, whole, inner } in Inlines::new(self.text, span, self.syntax) {
            if form == Form::Tail && !cuts_tail {
                continue;
            }
            copy(pieces, copied, whole.start);
            copied = whole.end;
            match form {
                Form::Substitution => pieces.push(Piece::Value(self.inner(inner)?, whole)),
                Form::Tail if open.is_empty() => {
                    copied = span.end;
                    break;
                }
                Form::Tail => {
                    cuts.push(pieces.len());
                    pieces.push(Piece::Jump(0));
                }
                _ => self
                    .inline_arm(form, whole, inner, &mut open, pieces)
                    .map_err(|error| error.at(whole))?,
            }
        }
        if let Some(unclosed) = open.last() {
            return Err(Diagnostic::new(Kind::Syntax, "this `/*#if*/` is not closed on its line")
                .with_hint("add `/*#endif*/`; for several lines, write `//#if` and `//#endif`")
                .at(unclosed.span));
        }
        copy(pieces, copied, span.end);
        for cut in cuts {
            point(pieces, cut);
        }
        Ok(copied > span.start)
    }

    fn inline_arm(
        &mut self,
        form: Form,
        whole: Span,
        inner: Span,
        open: &mut Vec<OpenCondition>,
        pieces: &mut Vec<Piece>,
    ) -> Result<()> {
        let fault = |message: &str| {
            let hint = "write `/*#if a*/ … /*#elif b*/ … /*#else*/ … /*#endif*/` on one line";
            Err(Diagnostic::new(Kind::Syntax, message).with_hint(hint))
        };
        if matches!(form, Form::Else | Form::EndIf) && !self.text[inner.range()].trim().is_empty() {
            return fault("this marker takes no argument");
        }
        if form == Form::If {
            open.push(OpenCondition { span: whole, branch: None, exits: Vec::new() });
            self.syntax.check_nesting(open.len())?;
        }
        let Some(condition) = open.last_mut() else {
            return fault("no `/*#if*/` is open on this line");
        };
        if matches!(form, Form::Elif | Form::Else) {
            if condition.branch.is_none() {
                return fault("this `/*#if*/` already has an `/*#else*/`");
            }
            condition.exits.push(pieces.len());
            pieces.push(Piece::Jump(0));
        }
        if let Some(branch) = condition.branch.take() {
            point(pieces, branch);
        }
        match form {
            Form::If | Form::Elif => {
                condition.branch = Some(pieces.len());
                pieces.push(Piece::Branch { test: self.inner(inner)?, otherwise: 0 });
            }
            Form::Else => pieces.push(Piece::Otherwise(whole)),
            _ => {
                for exit in open.pop().map(|condition| condition.exits).unwrap_or_default() {
                    point(pieces, exit);
                }
            }
        }
        Ok(())
    }
}
