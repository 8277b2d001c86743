//! Applies rules to the names that a format string captures, as in `println!("{limit}")`.

use std::cell::OnceCell;
use std::ops::Range;

use super::code::{Code, CodeKind, RuleEdit};
use super::rules::ROOT;
use crate::support::diagnostic::Span;
use crate::support::search::{has_at, skip_word};
use crate::syntax::rust::TokenList;
use crate::syntax::rust::keywords::is_keyword;
use crate::{Diagnostic, Kind, Result, Warning};

/// Which argument of one of std's macros is the format string.
fn format_argument(macro_name: &str) -> Option<usize> {
    match macro_name {
        "format" | "format_args" | "print" | "println" | "eprint" | "eprintln" | "panic"
        | "todo" | "unimplemented" | "unreachable" => Some(0),
        "write" | "writeln" | "assert" | "debug_assert" => Some(1),
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Some(2),
        _ => None,
    }
}

/// Adds the changes to the token at `literal`, if it is a format string.
pub(super) fn rewrite<'a>(
    code: &Code<'a>,
    tokens: &OnceCell<TokenList<'a>>,
    literal: Span,
    changes: &mut Vec<RuleEdit>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let mut renamed = Vec::new();
    for name in captured_names(code.text, literal) {
        let node = code.rules.child(ROOT, &code.text[name.range()]);
        match node
            .and_then(|node| code.next_rule_at(node, name).or_else(|| code.rule_at(node, name)))
        {
            Some(rule) => renamed.push(RuleEdit::new(name, code.rules.replacement(rule), rule)),
            // An error counts only where the name is used as code, and is reported there.
            None => renamed.extend(code.with_parts_replaced(name).unwrap_or(None)),
        }
    }
    renamed
        .retain(|change| !change.text.is_empty() && change.text != code.text[change.span.range()]);
    let Some(first) = renamed.first() else { return Ok(()) };

    let list = tokens.get_or_init(|| TokenList::new(code.text));
    let at = list.position_at(literal.start);
    let Some(open) = list.enclosing(at) else { return Ok(()) };
    let Some([macro_name]) = list.parts_before(open, "name@_ !") else { return Ok(()) };
    let arguments = list.arguments(open);
    match format_argument(list.text(macro_name)) {
        Some(index) if arguments.get(index) == Some(&(at..at + 1)) => {
            add_changes(list, &arguments[index..], renamed, changes);
        }
        None if code.kind == CodeKind::Source && arguments.contains(&(at..at + 1)) => {
            let warning = not_reached(&code.text[first.span.range()], list.text(macro_name));
            warnings.push(code.locate(warning, first.span));
        }
        Some(_) | None => {}
    }
    Ok(())
}

/// `arguments` start with the format string, and `renamed` are the changes that its names ask for.
fn add_changes(
    list: &TokenList<'_>,
    arguments: &[Range<usize>],
    renamed: Vec<RuleEdit>,
    changes: &mut Vec<RuleEdit>,
) {
    let end = list.span(arguments[arguments.len() - 1].end - 1).end;
    let mut named = Vec::new();
    for change in renamed {
        let name = &list.text[change.span.range()];
        let new_name = change.text.trim_start_matches("r#");
        let is_identifier = skip_word(new_name, 0, new_name.len()) == new_name.len()
            && !new_name.starts_with(char::is_numeric)
            && (!is_keyword(&change.text) || new_name == "self");
        if is_identifier {
            changes.push(RuleEdit::verbatim(change.span, new_name, change.rule));
        } else if !named.contains(&name) {
            // A string can capture only an identifier. Any other value becomes a named argument.
            named.push(name);
            changes.push(RuleEdit::new(
                Span::empty(end),
                format!(", {name} = {}", change.text),
                change.rule,
            ));
        }
    }
}

fn not_reached(name: &str, macro_name: &str) -> Diagnostic {
    let message =
        format!("the rule for `{name}` does not reach into this string of `{macro_name}!`");
    Diagnostic::new(Kind::Value, message)
        .with_hint(format!("only std's format strings are known; pass `{name}` as an argument"))
        .into_warning(Warning::NameInString)
}

/// The names in `{name}`, `{:width$}` and `{:.precision$}`, if `literal` is a string.
fn captured_names(text: &str, literal: Span) -> Vec<Span> {
    let bytes = text.as_bytes();
    let has_escapes = match bytes[literal.range()] {
        [b'"', ..] => true,
        [b'r', b'"' | b'#', ..] => false,
        _ => return Vec::new(),
    };

    let mut names = Vec::new();
    // The offset after the `{` of the placeholder that `at` is in.
    let mut placeholder = None;
    let mut at = literal.start;
    while at < literal.end {
        let word_end =
            if placeholder.is_some() { skip_word(text, at, literal.end - 1) } else { at };
        at = match (bytes[at], placeholder) {
            (b'\\', _) if has_escapes && has_at(text, at, "\\u{") => at + 3,
            (b'\\', _) if has_escapes => at + 2,
            (b'{', None) if has_at(text, at, "{{") => at + 2,
            (b'{', None) => *placeholder.insert(at + 1),
            (b'}', _) => {
                placeholder = None;
                at + 1
            }
            (_, Some(start)) if word_end > at => {
                // A `0` before a width is a flag.
                let name = Span::new(at + usize::from(at > start && bytes[at] == b'0'), word_end);
                let is_argument = at == start && matches!(bytes[word_end], b'}' | b':' | b' ');
                if (is_argument || bytes[word_end] == b'$')
                    && !matches!(bytes[name.start], b'0'..=b'9' | b'$')
                {
                    names.push(name);
                }
                word_end
            }
            _ => at + 1,
        };
        while at < literal.end && !text.is_char_boundary(at) {
            at += 1;
        }
    }
    names
}
