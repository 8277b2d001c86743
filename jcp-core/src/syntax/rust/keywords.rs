//! Rust's keywords.

/// True if `word` is a strict or reserved keyword in any edition.
pub fn is_keyword(word: &str) -> bool {
    #[rustfmt::skip]
    let is_listed = matches!(word.as_bytes(),
        b"abstract" | b"as" | b"async" | b"await" | b"become" | b"box" | b"break" | b"const"
        | b"continue" | b"do" | b"dyn" | b"else" | b"enum" | b"extern" | b"false" | b"final" | b"fn"
        | b"for" | b"gen" | b"if" | b"impl" | b"in" | b"let" | b"loop" | b"macro" | b"match" | b"mod"
        | b"move" | b"mut" | b"override" | b"priv" | b"pub" | b"ref" | b"return" | b"static"
        | b"struct" | b"trait" | b"true" | b"try" | b"type" | b"typeof" | b"unsafe" | b"unsized"
        | b"use" | b"virtual" | b"where" | b"while" | b"yield"
    );
    is_listed || is_path_keyword(word)
}

/// True for the keywords that may start a path. They have no raw form such as `r#self`.
pub fn is_path_keyword(word: &str) -> bool {
    matches!(word.as_bytes(), b"self" | b"Self" | b"super" | b"crate")
}
