//! Reads the arguments of a macro: `"path", enable(a, b), size = 64`.

use std::ops::Range;

use super::variants::VariantChoice;
use crate::support::words::count;
use crate::syntax::rust::literals::{number_value, string_value};
use crate::syntax::rust::{TokenKind, TokenList};
use crate::{Diagnostic, Kind, Result, Setting, Value};

/// Lists are read by recursion, on the compiler's stack.
const MAX_LIST_DEPTH: usize = 16;

/// The hint for arguments that cannot be read.
pub(crate) const USAGE: &str =
    "write `(\"path/from/package/root\", enable(a, b), disable(c), name = 64, dialect(classic))`";

fn usage_error(problem: &str) -> Diagnostic {
    Diagnostic::new(Kind::Settings, problem).with_hint(USAGE)
}

pub(super) fn path(list: &TokenList<'_>, argument: Option<&Range<usize>>) -> Result<String> {
    let path = argument.and_then(|argument| string(list, argument));
    path.ok_or_else(|| usage_error("expected a path in a string literal"))
}

/// The arguments of the attribute, or those of another macro after its path.
pub(crate) struct Arguments {
    pub settings: Vec<Setting>,
    pub variants: VariantChoice,
}

pub(crate) fn parse(list: &TokenList<'_>, arguments: &[Range<usize>]) -> Result<Arguments> {
    let mut settings = Vec::new();
    let mut variants = VariantChoice::None;
    for argument in arguments {
        // A name may be several tokens: `keep-lines` or `app.size`.
        let name_end =
            argument.clone().find(|&at| matches!(list.text(at), "(" | "=")).unwrap_or(argument.end);
        let name = joined(list, argument.start..name_end);
        if let Some(choice) = variant_choice(list, argument)? {
            if variants != VariantChoice::None {
                return Err(usage_error("only one `variant` or `variants` is allowed")
                    .with_hint("name several in one list: `variants(a, b)`"));
            }
            variants = choice;
        } else if list.is(name_end, "=") {
            settings.push(Setting::Define(name, literal(list, name_end + 1..argument.end, 0)?));
        } else if list.is(name_end, "(") && list.after(name_end) == argument.end {
            let key = name.replace('_', "-");
            for value in list.split_at_commas(list.inside(name_end)) {
                let word = string(list, &value).unwrap_or_else(|| joined(list, value));
                let is_token = matches!(key.as_str(), "enable" | "disable");
                let value = if is_token { word.into() } else { Value::guess(&word) };
                settings.extend(Setting::parse(&key, &value)?);
            }
        } else if name.chars().all(|c| c.is_alphanumeric() || c == '_') && argument.len() <= 1 {
            settings.push(Setting::Define(name, true.into()));
        } else {
            let written = &list.text[list.span_of(argument.clone()).range()];
            return Err(usage_error(&format!("cannot read the argument `{written}`")));
        }
    }
    Setting::check_tokens(&settings)?;
    Ok(Arguments { settings, variants })
}

fn variant_choice(list: &TokenList<'_>, argument: &Range<usize>) -> Result<Option<VariantChoice>> {
    let word = list.text(argument.start);
    let open = argument.start + 1;
    if word == "variants" && argument.len() == 1 {
        return Ok(Some(VariantChoice::All));
    }
    if !matches!(word, "variant" | "variants")
        || !list.is(open, "(")
        || list.after(open) != argument.end
    {
        return Ok(None);
    }

    let mut names = Vec::new();
    for tokens in list.split_at_commas(list.inside(open)) {
        let name = string(list, &tokens).unwrap_or_else(|| joined(list, tokens));
        let name = name.strip_prefix("r#").unwrap_or(&name).to_owned();
        if !name.is_empty() && !names.contains(&name) {
            names.push(name);
        }
    }
    match (word, &names[..]) {
        ("variant", [name]) => Ok(Some(VariantChoice::One(name.clone()))),
        ("variants", [_, ..]) => Ok(Some(VariantChoice::Some(names))),
        _ => Err(Diagnostic::new(
            Kind::Settings,
            format!("`{word}(…)` cannot take {}", count(names.len(), "name")),
        )
        .with_hint(
            "write `variant(name)` for one, `variants(a, b)` for some, or `variants` for all",
        )),
    }
}

fn joined(list: &TokenList<'_>, tokens: Range<usize>) -> String {
    tokens.map(|at| list.text(at)).collect()
}

fn string(list: &TokenList<'_>, tokens: &Range<usize>) -> Option<String> {
    if tokens.len() == 1 { string_value(list.text(tokens.start)) } else { None }
}

/// The value of a Rust literal, or of a list of them.
fn literal(list: &TokenList<'_>, tokens: Range<usize>, depth: usize) -> Result<Value> {
    let first = tokens.start;
    if list.is(first, "[") && list.after(first) == tokens.end && depth < MAX_LIST_DEPTH {
        let mut items = Vec::new();
        for item in list.split_at_commas(list.inside(first)) {
            items.push(literal(list, item, depth + 1)?);
        }
        return Ok(Value::list(items));
    }
    let text = list.text(first);
    let value = match tokens.len() {
        1 if list.is_kind(first, TokenKind::Word) => text.parse().ok().map(Value::Bool),
        1 => string_value(text).map(Value::from).or_else(|| number_value("", text)),
        2 if text == "-" => number_value("-", list.text(first + 1)),
        _ => None,
    };
    let written = &list.text[list.span_of(tokens).range()];
    value.ok_or_else(|| {
        usage_error(&format!("`{written}` is not a string, number, boolean or list"))
    })
}
