//! Checks with syn that a variant is valid Rust.

use std::ops::Range;

use syn::parse::{Parse, ParseStream, Parser};

/// What a conditioned Rust file can hold, depending on where it is included. An expression is a
/// kind of statement.
const GRAMMARS: [fn(ParseStream<'_>) -> syn::Result<()>; 5] = [
    |input| input.parse::<syn::File>().map(drop),
    |input| input.call(syn::Block::parse_within).map(drop),
    |input| items::<syn::ImplItem>(input).map(drop),
    |input| items::<syn::TraitItem>(input).map(drop),
    |input| items::<syn::ForeignItem>(input).map(drop),
];

pub(super) fn items<T: Parse>(input: ParseStream<'_>) -> syn::Result<Vec<T>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        items.push(input.parse()?);
    }
    Ok(items)
}

/// `None` if any grammar fits. Otherwise the span and message of the error that lies furthest in.
pub(super) fn syntax_error(text: &str) -> Option<(Range<usize>, String)> {
    // A shebang becomes a comment of the same length.
    let is_shebang = text.starts_with("#!") && !text[2..].trim_start().starts_with('[');
    let text = if is_shebang { text.replacen("#!", "//", 1) } else { text.to_owned() };

    let end = text.trim_end().len();
    let locate = |error: syn::Error| {
        // At the end of the input there is no token to point at.
        let range = error.span().byte_range();
        (if range.end > 0 { range } else { end.saturating_sub(1)..end }, error.to_string())
    };
    let errors: Option<Vec<_>> =
        GRAMMARS.iter().map(|grammar| grammar.parse_str(&text).err().map(locate)).collect();
    // Otherwise proc-macro2 keeps every text that this thread has parsed.
    proc_macro2::extra::invalidate_current_thread_spans();
    errors?.into_iter().rev().max_by_key(|(range, _)| range.start)
}
