//! The tokens that the attribute got, matched with the text of its item.

use std::ops::Range;

use jcp_core::__private::Span as TextSpan;
use jcp_core::__private::find;
use jcp_core::__private::{ItemOutput, Site, SourceFile};
use jcp_core::__private::{Scanner, TokenKind, TokenList};
use jcp_core::{Diagnostic, Kind, Result};
use proc_macro::{Delimiter, Span, TokenStream, TokenTree};

use crate::package::compiler;

pub(super) struct Input<'a> {
    /// The item's text.
    pub list: TokenList<'a>,
    /// Where that starts in its file.
    pub offset: usize,
    /// The first token after our attribute.
    pub first: usize,
    /// The first token after all attributes.
    pub keyword: usize,
    /// The attributes and doc comments above ours.
    pub above: Vec<TokenTree>,
    /// The trees that have been handed out. A group is taken apart only when one of its tokens is asked for.
    trees: Vec<TokenTree>,
    /// For each token of the text, its trees: two for a lifetime, and two or three for a doc comment.
    shares: Box<[Share]>,
    /// The places of the attributes that rustc has made from a `cfg_attr`.
    stand_ins: Vec<Option<Span>>,
}

/// Positions in [`Input::trees`].
#[derive(Clone, Copy)]
struct Share {
    start: usize,
    end: usize,
}

pub(super) fn foreign_tokens(cause: &str) -> Diagnostic {
    let message = format!("`#[conditioned]` cannot read this item's markers: {cause}");
    Diagnostic::new(Kind::Syntax, message)
        .with_hint("write the item in a source file, with `#[conditioned]` above all other attribute macros, even those of an enclosing item")
}

/// The tokens of `text` in one string, for comparing. Docs are left out, since macros respell them.
pub(super) fn spelling(text: &str) -> String {
    let mut spelling = String::with_capacity(text.len());
    let mut doc_depth = 0;
    for token in Scanner::new(text) {
        let written = &text[token.span.start..token.span.end];
        match token.kind {
            TokenKind::Comment | TokenKind::DocComment => {}
            TokenKind::Open if doc_depth > 0 => doc_depth += 1,
            TokenKind::Close if doc_depth > 0 => doc_depth -= 1,
            _ if doc_depth > 0 => {}
            TokenKind::Word
                if written == "doc" && (spelling.ends_with("#[") || spelling.ends_with("#![")) =>
            {
                spelling.truncate(spelling.rfind('#').unwrap_or(0));
                doc_depth = 1;
            }
            // rustc normalises such names.
            TokenKind::Word | TokenKind::Lifetime if !written.is_ascii() => {
                spelling.push('\u{FFFD}')
            }
            _ => spelling.push_str(written),
        }
    }
    spelling
}

/// Whether rustc has read `trees` from this very place, which spares printing and comparing them.
fn is_straight_from(file: &SourceFile, site: &Site, trees: &[TokenTree]) -> bool {
    if !site.comes_first || compiler().is_none() {
        return false;
    }
    let Some(last) = trees.last() else { return false };
    // The place of a doc test is only roughly right, and may be that of another item.
    let end = last.span().end();
    file.offset(end.line(), end.column()) == Some(site.item.end)
}

/// Whether `trees` are the tokens from `first` on.
fn is_spelt_as(list: &TokenList<'_>, first: usize, trees: &[TokenTree]) -> bool {
    let printed = text_of(trees);
    let written = &list.text[list.span(first).start..];
    is_printed_as(list, first, &printed) || spelling(&printed) == spelling(written)
}

/// Whether `printed` is the tokens from `first` on, letter for letter. It mostly is, and this is
/// far quicker than comparing their [`spelling`].
fn is_printed_as(list: &TokenList<'_>, first: usize, printed: &str) -> bool {
    let written = list.text.as_bytes();
    let printed = printed.as_bytes();
    let length = printed.len();
    let count = list.len();
    let mut at = 0;
    let mut token = first;
    while token < count {
        while at < length && matches!(printed[at], b' ' | b'\n') {
            at += 1;
        }
        let mut rest = list.span(token);
        while rest.start < rest.end && at < length && written[rest.start] == printed[at] {
            rest.start += 1;
            at += 1;
        }
        if rest.start < rest.end {
            return false;
        }
        token += 1;
    }
    at == length
}

/// How many of `trees` are outer attributes.
pub(super) fn attributes_length(trees: &[TokenTree]) -> usize {
    let is_attribute = |pair: &&[TokenTree]| match pair {
        [TokenTree::Punct(hash), TokenTree::Group(_)] => hash.as_char() == '#',
        _ => false,
    };
    2 * trees.chunks(2).take_while(is_attribute).count()
}

pub(super) fn text_of(trees: &[TokenTree]) -> String {
    TokenStream::from_iter(trees.iter().cloned()).to_string()
}

impl<'a> Input<'a> {
    pub fn new(file: &'a SourceFile, site: &Site, trees: &[TokenTree]) -> Result<Self> {
        let list = file.tokens(site);
        let count = list.len();
        let first = list.position_at(site.attribute.end - site.item.start);
        let keyword = list.after_attributes(first);
        let mut input = Self {
            first,
            keyword,
            list,
            offset: site.item.start,
            above: Vec::new(),
            trees: Vec::with_capacity(count),
            shares: [Share { start: 0, end: 0 }].repeat(count).into(),
            stand_ins: [None].repeat(count),
        };
        let locate = |error| file.locate(error, site.attribute);
        let (attributes, rest) = trees.split_at(attributes_length(trees));
        if !is_straight_from(file, site, trees) && !is_spelt_as(&input.list, keyword, rest) {
            return Err(locate(foreign_tokens("its tokens are not those in the file")));
        }
        input.pair(keyword..count, rest.iter().cloned()).map_err(locate)?;
        input.pair_attributes(attributes).map_err(locate)?;
        Ok(input)
    }

    /// The attributes and doc comments among `tokens`, one by one.
    fn attributes(&self, tokens: Range<usize>) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        let mut at = tokens.start;
        while at < tokens.end {
            let end = if self.list.is(at, "#") { self.list.after(at + 1) } else { at + 1 };
            found.push(at..end);
            at = end;
        }
        found
    }

    /// rustc has already removed each `cfg`, and replaced each `cfg_attr` by what it gives, if anything.
    fn pair_attributes(&mut self, trees: &[TokenTree]) -> Result<()> {
        let mut given = Vec::from_iter(
            trees.chunks(2).map(|pair| Given { spelling: spelling(&text_of(pair)), trees: pair }),
        );
        let spelt = |list: &TokenList<'_>, tokens: &Range<usize>| {
            spelling(&list.text[list.span_of(tokens.clone()).range()])
        };
        let is_evaluated =
            |written: &str| written.starts_with("#[cfg(") || written.starts_with("#[cfg_attr(");
        for tokens in self.attributes(self.first..self.keyword).into_iter().rev() {
            let written = spelt(&self.list, &tokens);
            if let Some(same) = given.pop_if(|last| last.spelling == written) {
                self.pair(tokens, same.trees.iter().cloned())?;
            } else if is_evaluated(&written) {
                // It is written again from its text, with the place of what it gave.
                while let Some(made) = given.pop_if(|last| last.comes_from(&written)) {
                    self.stand_ins[tokens.clone()].fill(Some(made.trees[1].span()));
                }
            } else {
                return Err(foreign_tokens(&format!("`{written}` has been taken off it")));
            }
        }
        let mut above = self.attributes(0..self.first);
        above.pop();
        for written in above.iter().map(|tokens| spelt(&self.list, tokens)) {
            let derives = written.starts_with("#[derive(")
                || written.starts_with("#[cfg_attr(") && written.contains(",derive(");
            if derives
                || !is_evaluated(&written)
                    && !given.iter().any(|attribute| attribute.spelling == written)
            {
                return Err(foreign_tokens(&format!("`{written}` ran first")));
            }
        }
        self.above = given.iter().flat_map(|attribute| attribute.trees).cloned().collect();
        Ok(())
    }

    /// Hands out the `trees` of one level to its `tokens`.
    fn pair(&mut self, tokens: Range<usize>, trees: impl Iterator<Item = TokenTree>) -> Result<()> {
        let mismatch = || foreign_tokens("its tokens are not those in the file");
        let mut start = self.trees.len();
        self.trees.extend(trees);
        let trees = self.trees.as_slice();
        let mut at = tokens.start;
        while at < tokens.end {
            let kind = self.list.token(at).kind;
            let end = match kind {
                TokenKind::DocComment => start + 2 + usize::from(self.list.is_inner_doc(at)),
                TokenKind::Lifetime => start + 2,
                _ => start + 1,
            };
            let fits = end <= trees.len()
                && match (&trees[start], kind) {
                    (TokenTree::Group(group), TokenKind::Open) => {
                        !matches!(group.delimiter(), Delimiter::None)
                    }
                    (TokenTree::Ident(_), TokenKind::Word)
                    | (TokenTree::Literal(_), TokenKind::Literal)
                    | (
                        TokenTree::Punct(_),
                        TokenKind::Punct | TokenKind::Lifetime | TokenKind::DocComment,
                    ) => true,
                    _ => false,
                };
            if !fits {
                return Err(mismatch());
            }
            self.shares[at] = Share { start, end };
            start = end;
            at = self.list.after(at);
        }
        if start < trees.len() { Err(mismatch()) } else { Ok(()) }
    }

    /// The trees of a token. A closing bracket has none, nor has an attribute that rustc has evaluated.
    pub fn trees(&mut self, at: usize) -> Result<&[TokenTree]> {
        self.trees_between(at, at)
    }

    /// The trees from one token up to and with a later one of the same group, after the attributes.
    pub fn trees_between(&mut self, first: usize, last: usize) -> Result<&[TokenTree]> {
        if self.shares[first].end == 0
            && !self.list.is_kind(first, TokenKind::Close)
            && let Some(open) = self.list.enclosing(first)
            && let [TokenTree::Group(group)] = self.trees(open)?
        {
            let inside = group.stream().into_iter();
            self.pair(self.list.inside(open), inside)?;
        }
        Ok(self.trees.get(self.shares[first].start..self.shares[last].end).unwrap_or_default())
    }

    /// The place of a token.
    pub fn span(&mut self, at: usize) -> Result<Span> {
        if self.list.is_kind(at, TokenKind::Close)
            && let [TokenTree::Group(group)] = self.trees(self.list.partner(at))?
        {
            return Ok(group.span_close());
        }
        let own = self.trees(at)?.last().map(TokenTree::span);
        Ok(own.or(self.stand_ins[at]).unwrap_or_else(Span::call_site))
    }

    /// Whether `output` is the whole item, but for lines without which it has the same tokens.
    pub fn is_kept_in(&self, output: &ItemOutput, site: &Site) -> bool {
        let is_whole =
            |extent: TextSpan| extent.start <= site.attribute.end && extent.end == site.item.end;
        // Nested attributes are blanked, which the line map does not show.
        site.nested.is_empty()
            && output.extent().is_some_and(is_whole)
            && self.are_idle(output.omissions(TextSpan::new(0, output.text().len())))
    }

    /// Whether these are the [omissions](ItemOutput::omissions) of a copy, and cost it no token.
    pub fn are_idle(&self, omissions: Option<Vec<TextSpan>>) -> bool {
        omissions.is_some_and(|parts| parts.iter().all(|&part| self.is_idle(part)))
    }

    /// Whether a part of the file is whole lines of the item, without which it has the same tokens.
    fn is_idle(&self, part: TextSpan) -> bool {
        let bytes = self.list.text.as_bytes();
        if part.start <= self.offset || part.end > self.offset + bytes.len() {
            return false;
        }
        let start = part.start - self.offset;
        let end = part.end - self.offset;
        let is_whole_lines = bytes[start - 1] == b'\n' && bytes[end - 1] == b'\n';
        let has_tokens = self.list.span(self.list.position_at(start)).start < end;
        let may_bound_comment = find(&bytes[..end], start, b'*') < end;
        is_whole_lines && !has_tokens && !may_bound_comment
    }

    /// The token that starts at an offset in the file.
    pub fn token_at(&self, offset: usize) -> Option<usize> {
        let start = offset.checked_sub(self.offset)?;
        let at = self.list.position_at(start);
        (self.list.span(at).start == start).then_some(at)
    }

    /// The token at an offset in the file, or else the nearest one.
    pub fn nearest(&self, offset: usize) -> usize {
        let offset = offset.saturating_sub(self.offset);
        let next = self.list.position_at(offset).clamp(self.first, self.list.len() - 1);
        if next == self.first || self.list.span(next).start <= offset {
            return next;
        }
        // A token on the same line is nearer than any other.
        let distance = |between: Range<usize>| {
            (self.list.text[between.clone()].matches('\n').count(), between.len())
        };
        let before = distance(self.list.span(next - 1).end..offset);
        if before < distance(offset..self.list.span(next).start) { next - 1 } else { next }
    }
}

/// An attribute as the macro got it.
struct Given<'a> {
    spelling: String,
    trees: &'a [TokenTree],
}

impl Given<'_> {
    fn comes_from(&self, cfg_attr: &str) -> bool {
        let inside = self.spelling.strip_prefix("#[").and_then(|rest| rest.strip_suffix(']'));
        let part = format!(",{}", inside.unwrap_or("doc="));
        cfg_attr.starts_with("#[cfg_attr(")
            && (cfg_attr.contains(&part) || inside.is_none() && cfg_attr.contains(",doc("))
    }
}
