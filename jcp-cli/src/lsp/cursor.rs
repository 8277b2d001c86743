//! Finds what the cursor is on. It reads only that line, without the parser, since the line may be
//! half typed.

use jcp_core::__private::text::Span;
use lsp_types::Position;

use super::view::View;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// The word after `//#`: a directive, or the token of a block.
    DirectiveName,
    /// The word after `/*#`.
    InlineDirectiveName,
    /// A name in an expression.
    Name,
    /// The string in `feature("…")`.
    Feature,
    /// Any other string.
    Text,
}

pub(super) struct Cursor {
    pub offset: usize,
    pub role: Role,
    /// The word, or the inside of the string.
    pub span: Span,
}

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.')
}

impl Cursor {
    /// `None` outside markers.
    pub fn at(view: &View, position: Position) -> Option<Self> {
        let text = view.document.content.as_str();
        let offset = view.document.offset(position);
        let line = view.document.line(view.document.line_of(offset));
        let before = &text[line.start..offset];
        // The longest run of accepted characters around the cursor.
        let word_around = |is_part: &dyn Fn(char) -> bool| {
            let after = &text[offset..line.end];
            Span::new(
                line.start + before.trim_end_matches(is_part).len(),
                line.end - after.trim_start_matches(is_part).len(),
            )
        };
        let cursor = |role, span| Some(Self { offset, role, span });

        // The text from the start of the innermost open marker up to the cursor.
        let directive = view
            .vocabulary
            .comments
            .iter()
            .find_map(|comment| before.trim_start().strip_prefix(comment)?.strip_prefix('#'));
        let inline = ["/*$", "/*#"]
            .iter()
            .filter_map(|opener| before.rfind(opener))
            .max()
            .map(|start| &before[start + 2..]);
        let code = match inline.filter(|marker| !marker.contains("*/")) {
            Some(marker) if marker.starts_with('#') && marker[1..].chars().all(in_name) => {
                return cursor(Role::InlineDirectiveName, word_around(&in_name));
            }
            Some(marker) => marker,
            None => directive?,
        };

        let in_directive_name = |c: char| in_name(c) || matches!(c, '-' | '+');
        if directive == Some(code)
            && code.trim_start_matches(['!', '}']).chars().all(in_directive_name)
        {
            return cursor(Role::DirectiveName, word_around(&in_directive_name));
        }
        // After an even number of quotes, the cursor is outside strings.
        if code.replace("\\\"", "").matches('"').count() % 2 == 0 {
            return cursor(Role::Name, word_around(&in_name));
        }
        let string = word_around(&|c| c != '"');
        let call = text[line.start..string.start - 1].trim_end().trim_end_matches(['(', '=', ' ']);
        cursor(if call.ends_with("feature") { Role::Feature } else { Role::Text }, string)
    }

    pub fn word<'v>(&self, view: &'v View) -> &'v str {
        &view.document.content[self.span.range()]
    }

    /// Whether the word is the name in a function call.
    pub fn is_call(&self, view: &View) -> bool {
        self.role == Role::Name
            && view.document.content[self.span.end..].trim_start().starts_with('(')
    }

    /// The declared jcp token that the word stands for. In expressions, `a_b` may stand for `a-b`.
    pub fn token<'v>(&self, view: &'v View) -> Option<&'v String> {
        let word = self.word(view);
        let tokens = &view.vocabulary.tokens;
        let is_spelling = |token: &&String| {
            self.role == Role::Name && token.replace('-', "_").eq_ignore_ascii_case(word)
        };
        tokens.iter().find(|token| *token == word).or_else(|| tokens.iter().find(is_spelling))
    }
}

/// The spans of the variable names that the directives of `text` set, in order.
pub(super) fn assignments(text: &str) -> Vec<Span> {
    let mut found = Vec::new();
    for (hash, _) in text.match_indices('#') {
        let rest = &text[hash + 1..];
        if !text[..hash].ends_with(['/', '-', '#']) {
            continue;
        }
        let argument = ["local ", "definel ", "define ", "global "]
            .iter()
            .find_map(|directive| rest.strip_prefix(directive));
        if let Some(name) = argument.map(|argument| argument.trim_start_matches(' ')) {
            let start = text.len() - name.len();
            found.push(Span::new(start, start + name.find(|c| !in_name(c)).unwrap_or(name.len())));
        }

        // The variables of `//#for`, and of the lists that are made from a loop.
        let line = rest.lines().next().unwrap_or_default();
        for (keyword, _) in line.match_indices("for ") {
            let after = &line[keyword + "for ".len()..];
            let Some((pattern, _)) = after.split_once(" in ") else { continue };
            let mut start = hash + 1 + line.len() - after.len();
            let is_pattern = pattern.starts_with('[') || pattern.trim().chars().all(in_name);
            if is_pattern && !line[..keyword].ends_with(in_name) {
                for name in pattern.split([' ', ',', '[', ']']) {
                    if !name.is_empty() {
                        found.push(Span::new(start, start + name.len()));
                    }
                    start += name.len() + 1;
                }
            }
        }
    }
    found
}
