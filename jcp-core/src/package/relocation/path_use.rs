//! Tells from the code before a string whether rustc takes it for a path.

/// How a string literal is used as a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Include,
    /// The first part of `include_str!(concat!(…))`.
    Concat,
    Module,
}

/// How the string that starts at `literal` is used. The last two bytes before it rule out most.
pub(super) fn path_use(text: &str, literal: usize) -> Option<Use> {
    let bytes = text.as_bytes();
    let mut at = literal;
    while at > 0 && matches!(bytes[at - 1], b' ' | b'\t' | b'\n' | b'\r') {
        at -= 1;
    }
    match bytes[..at] {
        [.., b'!' | b' ', b'(' | b'[' | b'{'] => {
            let (name, before) = called_macro(&text[..at])?;
            let includes = |name| matches!(name, "include" | "include_str" | "include_bytes");
            match name {
                "concat" => includes(called_macro(before.trim_end())?.0).then_some(Use::Concat),
                _ => includes(name).then_some(Use::Include),
            }
        }
        [.., b'h' | b' ', b'='] => {
            let before = text[..at - 1].trim_end().strip_suffix("path")?.trim_end();
            let conditional = || {
                before
                    .rsplit(['[', ']', ';'])
                    .next()
                    .is_some_and(|attribute| attribute.starts_with("cfg_attr"))
            };
            (before.ends_with("#[") || before.ends_with(',') && conditional())
                .then_some(Use::Module)
        }
        _ => None,
    }
}

/// For a text that ends in `name!(`: the name, and the text before it.
fn called_macro(text: &str) -> Option<(&str, &str)> {
    let named = text.strip_suffix(['(', '[', '{'])?.trim_end().strip_suffix('!')?;
    let before = named.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
    Some((&named[before.len()..], before))
}
