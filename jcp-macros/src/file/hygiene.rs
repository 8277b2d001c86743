//! Gives a file's tokens the caller's hygiene, so that they see its locals and have its edition.

use jcp_core::__private::macros::Copies;
use proc_macro::{Group, Span, TokenStream, TokenTree};

/// Which tokens get the caller's hygiene.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    AllTokens,
    /// Only each [`Copies::HYGIENE`], which passes it on to the tokens of a copy.
    HygieneIdent,
}

/// Sets the span of the tokens in `scope` to `hygiene`. Other tokens are read in this crate's
/// edition rather than the caller's.
pub(crate) fn apply_to_generated(tokens: TokenStream, hygiene: Span, scope: Scope) -> TokenStream {
    let all = scope == Scope::AllTokens;
    let convert = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token =
                Group::new(group.delimiter(), apply_to_generated(group.stream(), hygiene, scope))
                    .into();
        }
        match &token {
            // In the 2015 edition, `::core` would start at the caller's crate.
            TokenTree::Punct(punct) if punct.as_char() == ':' => {}
            TokenTree::Ident(ident) if all || ident.to_string() == Copies::HYGIENE => {
                token.set_span(hygiene)
            }
            _ if all => token.set_span(hygiene),
            _ => {}
        }
        token
    };
    tokens.into_iter().map(convert).collect()
}

/// Applies the hygiene of a span to all tokens, keeping their source locations.
pub(crate) fn respan(tokens: &mut dyn Iterator<Item = TokenTree>, hygiene: Span) -> TokenStream {
    let convert = |mut token: TokenTree| {
        let span = token.span().resolved_at(hygiene);
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), respan(&mut group.stream().into_iter(), hygiene))
                .into();
        }
        token.set_span(span);
        token
    };
    tokens.map(convert).collect()
}
