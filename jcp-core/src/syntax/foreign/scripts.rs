//! Finds the comments and literals of Lua, and of the languages whose comments start with `#`.
//!
//! This only decides where jcp may add a line. So when in doubt, text counts as a literal.

use crate::support::diagnostic::Span;
use crate::support::search::{has_at, line_around, skip_space, skip_word};
use crate::syntax::lexer::{Class, Lexeme};
use crate::syntax::rust::literals::quoted_end;

#[derive(Clone, Copy, PartialEq)]
pub enum Script {
    Lua,
    Python,
    Shell,
    Toml,
    Yaml,
}

pub fn lexemes(text: &str, script: Script) -> Vec<Lexeme> {
    if script == Script::Yaml {
        return yaml_lexemes(text);
    }

    let mut lexemes = Vec::new();
    let mut here_documents = Vec::new();
    let mut at = 0;
    while at < text.len() {
        let mut found = lexeme_at(text, at, script);
        if script == Script::Shell && found.is_none() {
            here_documents.extend(here_document_word(text, at));
            if text.as_bytes()[at] == b'\n' && !here_documents.is_empty() {
                let end = here_documents
                    .drain(..)
                    .fold(at + 1, |from, word| line_after(text, from, word));
                // The line end after the last word is no part of it.
                found = Some((
                    Class::Literal,
                    text[..end].trim_end_matches(['\r', '\n']).len().max(at + 1),
                ));
            }
        }

        let is_escape = script == Script::Shell && text.as_bytes()[at] == b'\\';
        match found {
            Some((class, end)) => {
                lexemes.push(Lexeme { class, span: Span::new(at, end) });
                at = end;
            }
            None => at += 1 + usize::from(is_escape),
        }
    }
    lexemes
}

/// The kind and the end of the comment or literal that starts at the byte `at`.
fn lexeme_at(text: &str, at: usize, script: Script) -> Option<(Class, usize)> {
    let bytes = text.as_bytes();
    let line_end = || line_around(bytes, at, at).end;
    let after = |closer: &str, from: usize| {
        text[from..].find(closer).map_or(text.len(), |length| from + length + closer.len())
    };

    let end = match (script, &bytes[at..]) {
        (Script::Lua, [b'-', b'-', ..]) => {
            return Some(match long_bracket_closer(text, at + 2) {
                Some(closer) => (Class::BlockComment, after(&closer, at)),
                None => (Class::LineComment, line_end()),
            });
        }
        (Script::Lua, [b'[', ..]) => after(&long_bracket_closer(text, at)?, at),
        (Script::Lua, [b'#', ..]) => return None,
        // In a shell, `$#` and `a#b` start no comment.
        (Script::Shell, [b'#', ..]) if at > 0 && !bytes[at - 1].is_ascii_whitespace() => {
            return None;
        }
        (_, [b'#', ..]) => return Some((Class::LineComment, line_end())),
        (Script::Toml, [b'\'', b'\'', b'\'', ..]) => after("'''", at + 3),
        (Script::Python, [b'\'', b'\'', b'\'', ..])
        | (Script::Python | Script::Toml, [b'"', b'"', b'"', ..]) => {
            quoted_end(text, at + 3, &text[at..at + 3])
        }
        (Script::Shell, [b'\'', ..]) if at > 0 && bytes[at - 1] == b'$' => {
            quoted_end(text, at + 1, "'")
        }
        (Script::Toml | Script::Shell, [b'\'', ..]) => after("'", at + 1),
        (_, [b'"' | b'\'', ..]) => quoted_end(text, at + 1, &text[at..=at]),
        _ => return None,
    };
    Some((Class::Literal, end))
}

/// The `]==]` for the `[==[` at `at`, if there is one.
fn long_bracket_closer(text: &str, at: usize) -> Option<String> {
    let rest = text.get(at..)?.strip_prefix('[')?;
    let level = rest.len() - rest.trim_start_matches('=').len();
    rest[level..].starts_with('[').then(|| format!("]{}]", &rest[..level]))
}

/// The `END` of a `<<END` at `at`.
fn here_document_word(text: &str, at: usize) -> Option<&str> {
    if !has_at(text, at, "<<") || text[..at].ends_with('<') {
        return None;
    }
    let word = text[at + 2..].trim_start_matches(['-', ' ', '\t', '\'', '"', '\\']);
    let length =
        word.find(|c: char| c.is_whitespace() || "'\";|&<>()".contains(c)).unwrap_or(word.len());
    // `<<` before a number is a shift.
    Some(&word[..length]).filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}

/// The end of the first line from `from` on that holds only `word`.
fn line_after(text: &str, mut from: usize, word: &str) -> usize {
    while from < text.len() {
        let line = line_around(text.as_bytes(), from, from);
        from = line.next;
        if text[line.start..line.end].trim_start_matches('\t') == word {
            break;
        }
    }
    from
}

/// In YAML any scalar may go on in the following lines, as long as they are indented further.
fn yaml_lexemes(text: &str) -> Vec<Lexeme> {
    let bytes = text.as_bytes();
    let mut lexemes = Vec::new();
    let mut at = 0;
    while at < text.len() {
        let line = line_around(bytes, at, at);
        at = line.next;
        let (value, parent_indent) = yaml_value(&text[line.start..line.end]);
        let start = line.end - value.len();
        let is_block = value.starts_with(['|', '>']);

        let mut end = line.end;
        let mut next = at;
        while next < text.len() && !value.is_empty() && !value.starts_with('#') {
            let later = line_around(bytes, next, next);
            let body = skip_space(text, later.start, later.end);
            let is_content = body < later.end;
            if is_content
                && (body - later.start <= parent_indent || !is_block && bytes[body] == b'#')
            {
                break;
            }
            next = later.next;
            if is_content {
                end = later.end;
                at = next;
            }
        }

        let comment = if value.starts_with('#') { Some(0) } else { value.find(" #") };
        if end == line.end && !is_block && !value.starts_with(['"', '\'']) {
            let span = comment.map(|offset| Span::new(start + offset, end));
            lexemes.extend(span.map(|span| Lexeme { class: Class::LineComment, span }));
        } else {
            // With `|+`, empty lines after the text belong to it too.
            let keeps_empty_lines = is_block && value.contains('+');
            let end = if keeps_empty_lines { next + 1 } else { end };
            lexemes.push(Lexeme { class: Class::Literal, span: Span::new(start, end) });
        }
    }
    lexemes
}

/// The scalar that a line ends with, and the indentation of the key or dash that it belongs to.
fn yaml_value(line: &str) -> (&str, usize) {
    let mut rest = line.trim_start();
    let mut indent = (line.len() - rest.len()).saturating_sub(1);
    while let Some(item) = rest.strip_prefix("- ").or((rest == "-").then_some("")) {
        indent = line.len() - rest.len();
        rest = item.trim_start();
    }

    let colon = rest.find(": ").or(rest.strip_suffix(':').map(str::len));
    if let Some(colon) = colon
        && !rest.starts_with('#')
    {
        indent = line.len() - rest.len();
        rest = rest[colon + 1..].trim_start();
    }
    // An anchor or a tag is no value.
    while rest.starts_with(['&', '!']) {
        let name_end = skip_word(rest, 1, rest.len());
        rest = rest[name_end..].trim_start_matches(|c: char| !c.is_whitespace()).trim_start();
    }
    (rest, indent)
}
