//! Lets statements that rustc reads from a copy see the caller's locals.

use jcp_core::package::Copies;
use proc_macro::{Group, Span, TokenStream, TokenTree};

/// Gives each [`Copies::HYGIENE`] in `tokens` the span `hygiene`.
pub(crate) fn mark(tokens: TokenStream, hygiene: Span) -> TokenStream {
    let one = |token| match token {
        TokenTree::Group(group) => {
            Group::new(group.delimiter(), mark(group.stream(), hygiene)).into()
        }
        TokenTree::Ident(mut word) if word.to_string() == Copies::HYGIENE => {
            word.set_span(hygiene);
            word.into()
        }
        other => other,
    };
    tokens.into_iter().map::<TokenTree, _>(one).collect()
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
