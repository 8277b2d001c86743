//! The tokens that the attribute got, matched with the text of its item.

use std::ops::Range;
use std::sync::Arc;

use jcp_core::__private::macros::{ItemOutput, Site, SourceFile};
use jcp_core::__private::rust::{TokenKind, TokenList};
use jcp_core::__private::text::Span as TextSpan;
use jcp_core::__private::text::find;
use jcp_core::Result;
use proc_macro::{Delimiter, Span, TokenTree};

use super::attributes::{outer_length, restore_inner, restore_outer};
use super::tokens::{foreign_tokens, is_spelt_as};
use crate::package::compiler;

/// Where an item's text is.
pub(super) struct Located {
    pub file: Arc<SourceFile>,
    pub site: Site,
    /// In an editor, the part of the file that has been typed but not saved.
    pub unsaved: Option<TextSpan>,
}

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
    /// The attributes that the macro got although the text does not show them.
    pub unwritten: Vec<TokenTree>,
    /// The trees that have been handed out. A group is taken apart only when one of its tokens is asked for.
    trees: Vec<TokenTree>,
    /// For each token of the text, its trees: two for a lifetime, and two or three for a doc comment.
    shares: Box<[Share]>,
}

/// Positions in [`Input::trees`].
#[derive(Clone, Copy)]
struct Share {
    start: usize,
    end: usize,
}

/// True if rustc has read `trees` from the site itself, so that they need not be compared.
fn is_straight_from(file: &SourceFile, site: &Site, trees: &[TokenTree]) -> bool {
    if !site.comes_first || compiler().is_none() {
        return false;
    }
    let Some(last) = trees.last() else { return false };
    // In a doc test, the span may point at another item.
    let end = last.span().end();
    file.offset(end.line(), end.column()) == Some(site.item.end)
}

impl<'a> Input<'a> {
    pub fn new(file: &'a SourceFile, site: &Site, trees: &[TokenTree]) -> Result<Self> {
        Self::matched(file, site, trees).map_err(|error| file.locate(error, site.attribute))
    }

    fn matched(file: &'a SourceFile, site: &Site, trees: &[TokenTree]) -> Result<Self> {
        let list = file.tokens(site);
        let count = list.len();
        let hash = list.position_at(site.attribute.start - site.item.start);
        let first = list.position_at(site.attribute.end - site.item.start);
        let keyword = list.after_attributes(first);

        let (attributes, rest) = trees.split_at(outer_length(trees));
        let mut rest = rest.to_vec();
        if let Some(TokenTree::Group(body)) = rest.last_mut()
            && list.is(count - 1, "}")
        {
            let start = list.partner(count - 1) + 1;
            if let Some(restored) =
                restore_inner(&list, start..list.after_inner_attributes(start), body)?
            {
                *body = restored;
            }
        }
        if !is_straight_from(file, site, trees) && !is_spelt_as(&list, keyword, &rest) {
            return Err(foreign_tokens("its tokens are not those in the file"));
        }

        let written = list.split_attributes(0..keyword);
        let own = written.partition_point(|attribute| attribute.start < hash);
        let outer = restore_outer(&list, written, own, attributes)?;

        let mut input = Self {
            first,
            keyword,
            list,
            offset: site.item.start,
            above: outer.above.clone(),
            unwritten: outer.unwritten,
            trees: Vec::with_capacity(count),
            shares: [Share { start: 0, end: 0 }].repeat(count).into(),
        };
        input.pair(0..hash, outer.above.into_iter())?;
        input.pair(first..keyword, outer.below.into_iter())?;
        input.pair(keyword..count, rest.into_iter())?;
        Ok(input)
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

    /// The trees of a token. A closing bracket has none, nor has our own attribute.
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

    /// The span of a token.
    pub fn span(&mut self, at: usize) -> Result<Span> {
        if self.list.is_kind(at, TokenKind::Close)
            && let [TokenTree::Group(group)] = self.trees(self.list.partner(at))?
        {
            return Ok(group.span_close());
        }
        let own = self.trees(at)?.last().map(TokenTree::span);
        Ok(own.unwrap_or_else(Span::call_site))
    }

    /// True if `output` is the whole item, except for lines that hold only comments.
    pub fn is_kept_in(&self, output: &ItemOutput, site: &Site) -> bool {
        let is_whole =
            |extent: TextSpan| extent.start <= site.attribute.end && extent.end == site.item.end;
        // Nested attributes are blanked, which the line map does not show.
        site.nested.is_empty()
            && output.extent().is_some_and(is_whole)
            && self.omits_no_tokens(output.omissions(TextSpan::new(0, output.text().len())))
    }

    /// True if every [omitted range](ItemOutput::omissions) holds only comments, so the original
    /// tokens can be reused.
    pub fn omits_no_tokens(&self, omissions: Option<Vec<TextSpan>>) -> bool {
        omissions.is_some_and(|parts| parts.iter().all(|&part| self.has_only_comments(part)))
    }

    /// True if `part` of the file is whole lines of the item, and holds only line comments.
    fn has_only_comments(&self, part: TextSpan) -> bool {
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
        let first = if offset < self.list.span(self.first - 1).start { 0 } else { self.first };
        let next = self.list.position_at(offset).max(first).min(self.list.len() - 1);
        if next <= first || self.list.span(next).start <= offset {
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
