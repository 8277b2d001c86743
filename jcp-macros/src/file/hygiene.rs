//! Makes a file's tokens count as the caller's own: they see its locals, and have its edition.

use jcp_core::__private::Copies;
use proc_macro::{Group, Span, TokenStream, TokenTree};

/// Gives the span `hygiene` to each [`Copies::HYGIENE`] and, with `all`, to the rest too. Without
/// it, tokens are read in this crate's edition rather than the caller's.
pub(crate) fn mark(tokens: TokenStream, hygiene: Span, all: bool) -> TokenStream {
    let one = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), mark(group.stream(), hygiene, all)).into();
        }
        match &token {
            // In the 2015 edition, `::core` would start at the caller's crate.
            TokenTree::Punct(sign) if sign.as_char() == ':' => {}
            TokenTree::Ident(word) if all || word.to_string() == Copies::HYGIENE => {
                token.set_span(hygiene)
            }
            _ if all => token.set_span(hygiene),
            _ => {}
        }
        token
    };
    tokens.into_iter().map(one).collect()
}

/// Gives all tokens the hygiene of a span, and leaves them their places.
pub(crate) fn respan(tokens: &mut dyn Iterator<Item = TokenTree>, hygiene: Span) -> TokenStream {
    let one = |mut token: TokenTree| {
        let span = token.span().resolved_at(hygiene);
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), respan(&mut group.stream().into_iter(), hygiene))
                .into();
        }
        token.set_span(span);
        token
    };
    tokens.map(one).collect()
}
