//! Turns the engine's text into tokens. What was copied from the item is the token that came in.

use std::ops::Range;

use jcp_core::__private::macros::{ItemOutput, Provenance};
use jcp_core::__private::rust::{TokenKind, TokenList};
use jcp_core::__private::text::Span as TextSpan;
use jcp_core::{Diagnostic, Kind, Result};
use proc_macro::{Delimiter, Group, Punct, Spacing, Span, TokenStream, TokenTree};

use super::input::Input;
use super::tokens::placed;

pub(super) struct Builder<'a> {
    input: Input<'a>,
    output: &'a ItemOutput,
    code: &'a TokenList<'a>,
    /// For each token, whether it is [shielded](super::shield). Empty except under `cargo fix`.
    shielded: Vec<bool>,
    /// The parts of the file that have been copied.
    copied: Vec<TextSpan>,
}

impl<'a> Builder<'a> {
    pub fn new(
        input: Input<'a>,
        output: &'a ItemOutput,
        code: &'a TokenList<'a>,
        shielded: Vec<bool>,
    ) -> Self {
        Self { input, output, code, shielded, copied: Vec::new() }
    }

    /// Whether any of a part of the file is in the result.
    pub fn has_copied(&self, part: TextSpan) -> bool {
        self.copied.iter().any(|span| span.start <= part.end && part.start <= span.end)
    }

    /// All items, each with the attributes that stood above ours.
    pub fn items(&mut self) -> Result<TokenStream> {
        let mut trees = Vec::new();
        let mut at = 0;
        while at < self.code.len() {
            let item = self.code.item(at);
            let is_users =
                self.output.provenance(self.code.span(item.keyword)) != Provenance::Added;
            if is_users && !self.code.is(at, ";") {
                trees.extend_from_slice(&self.input.unwritten);
                if !self.output.has_text_above {
                    trees.extend_from_slice(&self.input.above);
                }
            }
            let end = item.end.max(at + 1);
            self.add_all(at..end, &mut trees)?;
            at = end;
        }
        Ok(TokenStream::from_iter(trees))
    }

    fn add_all(&mut self, tokens: Range<usize>, trees: &mut Vec<TokenTree>) -> Result<()> {
        let mut at = tokens.start;
        while at < tokens.end {
            if let Some(end) = self.add_run(at..tokens.end, trees)? {
                at = end;
                continue;
            }
            let first = trees.len();
            self.add(at, trees)?;
            if self.shielded.get(at) == Some(&true) {
                // rustc gives no fixes for code that seems to come from another crate's macro.
                trees[first..]
                    .iter_mut()
                    .for_each(|tree| tree.set_span(Span::call_site().located_at(tree.span())));
            }
            at = self.code.after(at);
        }
        Ok(())
    }

    /// Adds the longest run at the start of `tokens` that is an unchanged copy of the item's
    /// tokens, and returns its end. This is much quicker than adding each token by itself.
    fn add_run(
        &mut self,
        tokens: Range<usize>,
        trees: &mut Vec<TokenTree>,
    ) -> Result<Option<usize>> {
        if !self.shielded.is_empty() {
            return Ok(None);
        }
        let code = self.code;
        let start = code.span(tokens.start).start;
        let limit = self.output.segment_end(start);
        let mut last = None;
        let mut at = tokens.start;
        while at < tokens.end && code.span(code.partner(at)).end <= limit {
            // Punctuation at the very end may now join a different neighbour, so it is made anew.
            if code.span(at).end < limit || !code.is_kind(at, TokenKind::Punct) {
                last = Some(at);
            }
            at = code.after(at);
        }
        let Some(last) = last else { return Ok(None) };
        let Some(original) = self.original(code.span_of(tokens.start..code.after(tokens.start)))
        else {
            return Ok(None);
        };
        let original_last = original + (last - tokens.start);
        let list = &self.input.list;
        let shift = |span: TextSpan, by: usize| [span.start - by, span.end - by];
        let is_aligned = original >= self.input.keyword
            && original_last < list.len()
            && list.enclosing(original_last) == list.enclosing(original)
            && shift(list.span(original_last), list.span(original).start)
                == shift(code.span(last), start);
        if !is_aligned {
            return Ok(None);
        }
        let end = code.after(last);
        let offset = self.input.offset + list.span(original).start;
        self.copied.push(TextSpan::new(offset, offset + (code.span(end - 1).end - start)));
        trees.extend_from_slice(self.input.trees_between(original, original_last)?);
        Ok(Some(end))
    }

    /// The token of the item that `span` of the output is a copy of, with its group if it opens one.
    fn original(&mut self, span: TextSpan) -> Option<usize> {
        let Provenance::Copied(offset) = self.output.provenance(span) else { return None };
        let length = span.end - span.start;
        self.copied.push(TextSpan::new(offset, offset + length));
        // Text behind `//$` is copied too, but is a comment in the item.
        let at = self.input.token_at(offset)?;
        let own = self.input.list.span_of(at..self.input.list.after(at));
        (own.end - own.start == length).then_some(at)
    }

    /// The group of the item that the one at `open` is a copy of, but for whole lines of comments.
    fn same_group(&mut self, open: usize) -> Option<usize> {
        let code = self.code;
        if !code.is_kind(open, TokenKind::Open) {
            return None;
        }
        let group = code.span_of(open..code.after(open));
        let Provenance::Copied(offset) = self.output.provenance(code.span(open)) else {
            return None;
        };
        let original = self.input.token_at(offset)?;
        let list = &self.input.list;
        let is_alike = list.is_kind(original, TokenKind::Open)
            && list.partner(original) - original == code.partner(open) - open;
        if !is_alike || !self.input.omits_no_tokens(self.output.omissions(group)) {
            return None;
        }
        let end = self.input.offset + list.span(list.partner(original)).end;
        self.copied.push(TextSpan::new(offset, end));
        Some(original)
    }

    /// Adds the token at `at`, with its group if it opens one.
    fn add(&mut self, at: usize, trees: &mut Vec<TokenTree>) -> Result<()> {
        let code = self.code;
        let kind = code.token(at).kind;
        let needs_shield =
            self.shielded.get(at..code.after(at)).is_some_and(|marks| marks.contains(&true));
        if kind != TokenKind::Punct
            && !(kind == TokenKind::Open && needs_shield)
            && let Some(original) =
                self.original(code.span_of(at..code.after(at))).or_else(|| self.same_group(at))
            && let own @ [_, ..] = self.input.trees(original)?
        {
            trees.extend_from_slice(own);
            return Ok(());
        }
        let span = self.span(at)?;
        let text = code.text(at);
        match kind {
            TokenKind::Open => {
                let delimiter = match text {
                    "(" => Delimiter::Parenthesis,
                    "[" => Delimiter::Bracket,
                    _ => Delimiter::Brace,
                };
                let mut inside = Vec::new();
                self.add_all(code.inside(at), &mut inside)?;
                trees.push(Group::new(delimiter, TokenStream::from_iter(inside)).into());
            }
            TokenKind::Punct if "=<>!~+-*/%^&|@.,;:#$?".contains(text) => {
                let sign = char::from(text.as_bytes()[0]);
                // Its old neighbour may be gone.
                let is_joint = code.is_kind(at + 1, TokenKind::Punct)
                    && code.span(at + 1).start == code.span(at).end;
                trees.push(
                    Punct::new(sign, if is_joint { Spacing::Joint } else { Spacing::Alone }).into(),
                );
            }
            _ => {
                let parsed = text.parse::<TokenStream>().map_err(|_| {
                    Diagnostic::new(
                        Kind::Syntax,
                        format!("the markers give `{text}`, which is not a Rust token"),
                    )
                    .with_hint("`cargo jcp expand` shows the text")
                })?;
                let span = span.unwrap_or_else(Span::call_site);
                trees.extend(parsed.into_iter().map(|tree| placed(tree, span)));
                return Ok(());
            }
        }
        if let Some(last) = trees.last_mut()
            && let Some(span) = span
        {
            last.set_span(span);
        }
        Ok(())
    }

    /// The span for a token that is made anew. `None` for jcp's own hidden statements.
    fn span(&mut self, at: usize) -> Result<Option<Span>> {
        let span = self.code.span(at);
        let offset = match self.output.provenance(span) {
            Provenance::Added => return Ok(None),
            Provenance::Copied(offset)
            | Provenance::Replaced(offset)
            | Provenance::Made(offset) => offset,
        };
        self.copied.push(TextSpan::new(offset, offset + (span.end - span.start)));
        self.input.span(self.input.nearest(offset)).map(Some)
    }
}
