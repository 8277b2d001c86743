//! Functions that turn text into the names of a program.

use super::scan::{self, CONTINUES};
use crate::support::search;
use crate::syntax::rust::keywords::{is_keyword, is_path_keyword};
use crate::{Diagnostic, Kind, Result, Value};

/// How the words of a name are spelt and joined.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Case {
    Snake,
    Pascal,
    Camel,
}

const IN_WORD: u8 = 1;
const LOWER: u8 = 2;
const UPPER: u8 = 4;
/// `to_lowercase` changes the character.
const HAS_LOWER: u8 = 8;
/// `to_uppercase` changes the character.
const HAS_UPPER: u8 = 16;
const UNDERSCORE: u8 = 32;

fn classify(c: char) -> u8 {
    let flag = |flag, is_set| if is_set { flag } else { 0 };
    if !c.is_alphanumeric() {
        return flag(UNDERSCORE, c == '_');
    }
    IN_WORD
        | flag(LOWER, c.is_lowercase())
        | flag(UPPER, c.is_uppercase())
        | flag(HAS_LOWER, c.to_lowercase().next() != Some(c))
        | flag(HAS_UPPER, c.to_uppercase().next() != Some(c))
}

/// `HTTPServer v2` has the words `HTTP`, `Server` and `v2`. Words that are already written as
/// `case` asks are copied in one run.
pub(super) fn in_case(value: &Value, case: Case) -> Result<Value> {
    let text = value.as_str()?;
    let mut classes = scan::classes(text, &mut classify);
    // This ends the last word.
    classes.push(0);
    let classes = classes.as_slice();
    let is_snake = case == Case::Snake;
    let mut is_capitalised = case == Case::Pascal;

    let mut name = String::new();
    // The text that is still to be copied.
    let mut run = 0..0;
    let mut at = 0;
    let length = text.len();
    while at < length {
        let start = at;
        at += 1;
        if classes[start] & IN_WORD == 0 {
            continue;
        }

        // The flags of the word's characters after the first.
        let mut later = 0;
        let mut after_lower = classes[start] & LOWER != 0;
        while classes[at] & IN_WORD != 0 {
            let class = classes[at];
            if class & CONTINUES == 0 {
                if class & UPPER != 0 && (after_lower || is_before_lower(classes, at)) {
                    break;
                }
                after_lower = class & LOWER != 0 || after_lower && class & UPPER == 0;
                later |= class;
            }
            at += 1;
        }

        let needs_underscore = is_snake && run.end > 0;
        let has_underscore = start == run.end + 1 && classes[run.end] == UNDERSCORE;
        if if needs_underscore { !has_underscore } else { start != run.end } {
            name += &text[run];
            name += if needs_underscore { "_" } else { "" };
            run = start..start;
        }
        // Snake case is lowered as a whole, below.
        let wrong_first = if is_capitalised { HAS_UPPER } else { HAS_LOWER };
        if !is_snake && (classes[start] & wrong_first != 0 || later & HAS_LOWER != 0) {
            name += &text[run];
            let word = &text[start..at];
            let (first, rest) =
                word.split_at(scan::offset_of_character(word, is_capitalised.into()));
            name += &first.to_uppercase();
            name += &rest.to_lowercase();
            run = at..at;
        }
        run.end = at;
        is_capitalised = true;
    }

    name += &text[run];
    Ok(if is_snake { name.to_lowercase() } else { name }.into())
}

/// Whether the character after the one at `at` is in lower case.
fn is_before_lower(classes: &[u8], mut at: usize) -> bool {
    while classes[at + 1] & CONTINUES != 0 {
        at += 1;
    }
    classes[at + 1] & LOWER != 0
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
    let is_allowed = |c: char| c == '_' || c.is_ascii_digit() || c.is_alphabetic();
    if search::find(&scan::classes(name, &mut |c| is_allowed(c).into()), 0, 0) < name.len() {
        return refuse(
            "it may hold only letters, digits and `_`: convert it with `snake` or `pascal`",
        );
    }
    Ok(if is_keyword(name) { format!("r#{name}").into() } else { value.clone() })
}
