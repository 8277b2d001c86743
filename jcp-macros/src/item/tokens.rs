//! Compares the Rust tokens that a macro got with a text, and gives new tokens their spans.

use jcp_core::__private::rust::{Scanner, TokenKind, TokenList};
use jcp_core::{Diagnostic, Kind};
use proc_macro::{Group, Span, TokenStream, TokenTree};

/// The error for an item whose tokens cannot be found in a source file.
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

/// Whether `trees` are the tokens from `first` on.
pub(super) fn is_spelt_as(list: &TokenList<'_>, first: usize, trees: &[TokenTree]) -> bool {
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

pub(super) fn text_of(trees: &[TokenTree]) -> String {
    TokenStream::from_iter(trees.iter().cloned()).to_string()
}

/// Gives `tree` and all tokens inside it the same span.
pub(super) fn placed(mut tree: TokenTree, span: Span) -> TokenTree {
    if let TokenTree::Group(group) = &tree {
        let inside = group.stream().into_iter().map(|inner| placed(inner, span));
        tree = Group::new(group.delimiter(), inside.collect()).into();
    }
    tree.set_span(span);
    tree
}
