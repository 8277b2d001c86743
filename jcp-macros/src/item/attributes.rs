//! Restores the attributes of an item to those in its text.
//!
//! Before a macro runs, rustc removes each `#[cfg]` of the item, and replaces each `#[cfg_attr]` by
//! the attributes that it gives, if any. The text still has both, and markers may apply to them.

use std::ops::Range;

use jcp_core::__private::rust::{TokenKind, TokenList, string_value};
use jcp_core::Result;
use proc_macro::{Group, Span, TokenStream, TokenTree};

use super::tokens::{foreign_tokens, placed, spelling, text_of};

/// An attribute as the macro got it.
struct Given {
    spelling: String,
    trees: Vec<TokenTree>,
}

/// The attributes of an item, split at `#[conditioned]`.
pub(super) struct Outer {
    /// One for each attribute that the text has above ours.
    pub above: Vec<TokenTree>,
    /// One for each attribute that the text has below ours.
    pub below: Vec<TokenTree>,
    /// Those that the text does not show, such as the others in a `cfg_attr` that holds ours.
    pub unwritten: Vec<TokenTree>,
}

/// How many of `trees` are outer attributes.
pub(super) fn outer_length(trees: &[TokenTree]) -> usize {
    let is_attribute = |pair: &&[TokenTree]| match pair {
        [TokenTree::Punct(hash), TokenTree::Group(_)] => hash.as_char() == '#',
        _ => false,
    };
    2 * trees.chunks(2).take_while(is_attribute).count()
}

/// Matches the `given` outer attributes with the `written` ones, of which ours is number `own`.
pub(super) fn restore_outer(
    list: &TokenList<'_>,
    mut written: Vec<Range<usize>>,
    own: usize,
    given: &[TokenTree],
) -> Result<Outer> {
    written.remove(own);
    let mut matcher = Matcher::new(list, written, given.chunks(2));
    let below = matcher.restore_from(own)?;

    let mut above = Vec::new();
    let mut unwritten = Vec::new();
    while let Some(attribute) = matcher.written.last() {
        let written = matcher.spelling_of(attribute);
        let is_derive = written.starts_with("#[derive(")
            || written.starts_with("#[cfg_attr(") && written.contains(",derive(");
        let position = matcher.given.iter().rposition(|given| given.spelling == written);
        if is_derive || position.is_none() && !is_evaluated(list, attribute) {
            return Err(foreign_tokens(&format!("`{written}` ran first")));
        }

        if let Some(position) = position {
            unwritten.splice(..0, matcher.given.drain(position + 1..).flat_map(|one| one.trees));
        }
        above.push(matcher.restore_last()?);
    }

    unwritten.splice(..0, matcher.given.into_iter().flat_map(|one| one.trees));
    Ok(Outer { above: above.into_iter().rev().flatten().collect(), below, unwritten })
}

/// The item's `body` with the inner attributes at `tokens`. `None` if rustc has evaluated none.
pub(super) fn restore_inner(
    list: &TokenList<'_>,
    tokens: Range<usize>,
    body: &Group,
) -> Result<Option<Group>> {
    let written = list.split_attributes(tokens);
    if !written.iter().any(|attribute| is_evaluated(list, attribute)) {
        return Ok(None);
    }

    let inside = Vec::from_iter(body.stream());
    let is_attribute = |trees: &&[TokenTree]| match trees {
        [TokenTree::Punct(hash), TokenTree::Punct(bang), TokenTree::Group(_)] => {
            hash.as_char() == '#' && bang.as_char() == '!'
        }
        _ => false,
    };
    let (given, rest) = inside.split_at(3 * inside.chunks(3).take_while(is_attribute).count());

    let mut matcher = Matcher::new(list, written, given.chunks(3));
    let restored = matcher.restore_from(0)?;
    if !matcher.given.is_empty() {
        return Err(foreign_tokens("its tokens are not those in the file"));
    }

    let stream = TokenStream::from_iter(restored.into_iter().chain(rest.iter().cloned()));
    let mut group = Group::new(body.delimiter(), stream);
    group.set_span(body.span());
    Ok(Some(group))
}

/// Matches from the last attribute to the first, and drops from both lists what it has matched.
struct Matcher<'a> {
    list: &'a TokenList<'a>,
    written: Vec<Range<usize>>,
    given: Vec<Given>,
}

impl<'a> Matcher<'a> {
    fn new(
        list: &'a TokenList<'a>,
        written: Vec<Range<usize>>,
        given: std::slice::Chunks<'_, TokenTree>,
    ) -> Self {
        let given =
            given.map(|trees| Given { spelling: spelling(&text_of(trees)), trees: trees.to_vec() });
        Self { list, written, given: given.collect() }
    }

    fn text_of(&self, attribute: &Range<usize>) -> &'a str {
        &self.list.text[self.list.span_of(attribute.clone()).range()]
    }

    fn spelling_of(&self, attribute: &Range<usize>) -> String {
        spelling(self.text_of(attribute))
    }

    /// The trees for the written attributes from number `first` on.
    fn restore_from(&mut self, first: usize) -> Result<Vec<TokenTree>> {
        let mut restored = Vec::new();
        while self.written.len() > first {
            restored.push(self.restore_last()?);
        }
        Ok(restored.into_iter().rev().flatten().collect())
    }

    fn restore_last(&mut self) -> Result<Vec<TokenTree>> {
        let Some(attribute) = self.written.pop() else { return Ok(Vec::new()) };
        let written = self.spelling_of(&attribute);
        if let Some(same) = self.given.pop_if(|last| last.spelling == written) {
            return Ok(same.trees);
        }
        if !is_evaluated(self.list, &attribute) {
            return Err(foreign_tokens(&format!("`{written}` has been taken off it")));
        }

        // It is parsed from its text again, and gets the span of what it gave.
        let mut span = Span::call_site();
        for product in products(self.list, inside(self.list, &attribute)).iter().rev() {
            if self.last_is_product(product)
                && let Some(given) = self.given.pop()
            {
                span = given.trees.last().map_or(span, TokenTree::span);
            }
        }
        let parsed = self.text_of(&attribute).parse::<TokenStream>().unwrap_or_default();
        Ok(parsed.into_iter().map(|tree| placed(tree, span)).collect())
    }

    /// True if the last given attribute has this content, and no plain attribute accounts for it.
    fn last_is_product(&self, product: &str) -> bool {
        let is_given = |given: &Given| {
            let text = text_of(&given.trees);
            let list = TokenList::with_docs(&text);
            content(&list, &list.all()) == product
        };
        let is_written = |attribute: &&Range<usize>| content(self.list, attribute) == product;

        self.given.last().is_some_and(is_given)
            && self.given.iter().filter(|given| is_given(given)).count()
                > self.written.iter().filter(is_written).count()
    }
}

/// The tokens between the square brackets of an attribute.
fn inside(list: &TokenList<'_>, attribute: &Range<usize>) -> Range<usize> {
    list.inside(list.partner(attribute.end - 1))
}

fn is_evaluated(list: &TokenList<'_>, attribute: &Range<usize>) -> bool {
    attribute.len() > 1 && matches!(list.text(inside(list, attribute).start), "cfg" | "cfg_attr")
}

/// The [`content`] of each attribute that the `cfg_attr` at `tokens` can give, at any depth.
fn products(list: &TokenList<'_>, tokens: Range<usize>) -> Vec<String> {
    let mut found = Vec::new();
    let mut pending = vec![tokens];
    while let Some(tokens) = pending.pop() {
        if list.is(tokens.start, "cfg_attr") && list.is(tokens.start + 1, "(") {
            let arguments = list.split_at_commas(list.inside(tokens.start + 1));
            pending.extend(arguments.into_iter().skip(1).rev());
        } else {
            found.push(normal_form(list, tokens));
        }
    }
    found
}

/// What an attribute or doc comment says, in a form that does not depend on how it is written.
fn content(list: &TokenList<'_>, attribute: &Range<usize>) -> String {
    if !list.is_kind(attribute.start, TokenKind::DocComment) {
        return normal_form(list, inside(list, attribute));
    }
    let comment = list.text(attribute.start);
    let text = comment.get(3..).unwrap_or_default();
    let text = if comment.starts_with("/*") { text.trim_end_matches("*/") } else { text };
    format!("doc = {text:?}")
}

fn normal_form(list: &TokenList<'_>, tokens: Range<usize>) -> String {
    if tokens.len() == 3
        && let Some([value]) = list.parts(tokens.start, "doc = value@_")
        && let Some(text) = string_value(list.text(value))
    {
        return format!("doc = {text:?}");
    }
    list.joined(tokens)
}
