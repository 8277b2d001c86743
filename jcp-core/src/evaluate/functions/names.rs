//! Functions that turn text into the names of a program.

use crate::syntax::rust::keywords::{is_keyword, is_path_keyword};
use crate::{Diagnostic, Kind, Result, Value};

/// How the words of a name are spelt and joined.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Case {
    Snake,
    Pascal,
    Camel,
}

pub(super) fn in_case(value: &Value, case: Case) -> Result<Value> {
    let words = words(value.as_str()?);
    if case == Case::Snake {
        return Ok(words.join("_").to_lowercase().into());
    }

    let mut name = String::new();
    for word in words {
        let mut characters = word.chars();
        if case == Case::Pascal || !name.is_empty() {
            name.extend(characters.next().into_iter().flat_map(char::to_uppercase));
        }
        name.push_str(&characters.as_str().to_lowercase());
    }
    Ok(name.into())
}

/// The words of a name: `HTTPServer v2` has `HTTP`, `Server` and `v2`.
fn words(name: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for part in name.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()) {
        let mut start = 0;
        let mut after_lower = false;
        for (at, c) in part.char_indices() {
            let before_lower = part[at + c.len_utf8()..].starts_with(char::is_lowercase);
            if at > start && c.is_uppercase() && (after_lower || before_lower) {
                words.push(&part[start..at]);
                start = at;
            }
            after_lower = c.is_lowercase() || after_lower && !c.is_uppercase();
        }
        words.push(&part[start..]);
    }
    words
}

/// The text as a Rust identifier. A keyword becomes a raw identifier, such as `r#type`.
pub(super) fn ident(value: &Value) -> Result<Value> {
    let text = value.as_str()?;
    let name = text.strip_prefix("r#").unwrap_or(text);
    let refuse = |hint: &str| {
        Err(Diagnostic::quoting(Kind::Value, "{} cannot be a Rust identifier", text)
            .with_hint(hint))
    };

    if name.is_empty() || name == "_" {
        return refuse("an identifier needs a letter or a digit");
    }
    if is_path_keyword(name) {
        return refuse(
            "this keyword has no raw form: add a prefix or a suffix, as in `name + \"_\"`",
        );
    }
    if name.starts_with(|c: char| c.is_ascii_digit()) {
        return refuse(
            "an identifier cannot start with a digit: add a prefix, as in `\"_\" + name`",
        );
    }
    if !name.chars().all(|c| c == '_' || c.is_ascii_digit() || c.is_alphabetic()) {
        return refuse(
            "it may hold only letters, digits and `_`: convert it with `snake` or `pascal`",
        );
    }
    Ok(if is_keyword(name) { format!("r#{name}").into() } else { value.clone() })
}
