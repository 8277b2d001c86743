//! Resolves the ambiguities of JavaScript and similar languages from the preceding token: a regular
//! expression against a division, and markup against a comparison.

use super::{Preceding, ScanError, ScanResult, Scanner, is_word};
use crate::syntax::FileType;

/// After one of these, a `/` starts a regular expression.
const KEYWORDS_BEFORE_EXPRESSION: [&str; 17] = [
    "return",
    "typeof",
    "instanceof",
    "in",
    "of",
    "new",
    "delete",
    "void",
    "throw",
    "case",
    "do",
    "else",
    "yield",
    "await",
    "default",
    "extends",
    "try",
];

impl Scanner<'_> {
    /// Consumes the word or punctuation that starts with `c`, and records what kind of token it is.
    pub(super) fn token(&mut self, c: char) {
        let previous = &self.text[..self.at];
        if is_word(c) {
            let is_member = previous.trim_end().ends_with(['.', '#']) && !previous.ends_with("...");
            self.preceding = match self.eat_while(&is_word) {
                _ if is_member => Preceding::Operand,
                "if" | "while" | "for" | "with" => Preceding::Control,
                "await" if self.preceding == Preceding::Control => Preceding::Control,
                word if KEYWORDS_BEFORE_EXPRESSION.contains(&word) => Preceding::Operator,
                _ => Preceding::Operand,
            };
            return;
        }

        // These leave an operand an operand, and an operator an operator.
        if self.eat("++") || self.eat("--") {
            return;
        }

        self.bump();
        if c == '(' {
            self.parentheses.push(self.preceding);
        }
        self.preceding = match c {
            ')' if self.parentheses.pop() == Some(Preceding::Control) => Preceding::Operator,
            ')' | ']' => Preceding::Operand,
            '}' => Preceding::Either,
            // `x!` asserts that a value is there, and `1.` is a number.
            '!' | '.'
                if self.preceding == Preceding::Operand
                    && !previous.ends_with(char::is_whitespace) =>
            {
                Preceding::Operand
            }
            _ => Preceding::Operator,
        };
    }

    /// Consumes the regular expression at this `/`. Returns false if the `/` is an operator.
    pub(super) fn regex(&mut self) -> ScanResult<bool> {
        if self.preceding == Preceding::Operand {
            return Ok(false);
        }
        let line = &self.text[self.at + 1..self.line_end()];
        // In Swift, this is the operator passed as a function.
        if self.language == FileType::Swift && line.starts_with([' ', ')', ',']) {
            return Ok(false);
        }
        let Some(length) = regex_length(line) else { return Ok(false) };
        if self.preceding == Preceding::Either {
            let affects_comments =
                line.contains(['"', '\'', '`']) || line.contains("//") || line.contains("/*");
            let error = ScanError {
                offset: self.at,
                cause: "this `/` may divide, or start a regular expression",
            };
            return if affects_comments { Err(error) } else { Ok(false) };
        }
        self.at += 1 + length;
        Ok(true)
    }

    /// Fails if this `<` may start JSX or Scala's XML, in which `//` is text.
    pub(super) fn refuse_markup(&self) -> ScanResult {
        let before = &self.text[..self.at];
        let may_start_markup = match self.language {
            FileType::Scala => before.ends_with([' ', '\t', '\n', '(', '{']),
            _ => self.preceding == Preceding::Operator && !before.ends_with('<'),
        };
        let rest = &self.rest()[1..];
        if may_start_markup
            && rest.starts_with(|c: char| c.is_alphabetic() || c == '>')
            && (rest.contains("</") || rest.contains("/>"))
        {
            return Err(ScanError {
                offset: self.at,
                cause: "this may be markup, in which `//` is text",
            });
        }
        Ok(())
    }
}

/// The length up to and including the closing `/`.
fn regex_length(line: &str) -> Option<usize> {
    let mut in_class = false;
    let mut characters = line.char_indices();
    loop {
        match characters.next()? {
            (_, '\\') => _ = characters.next(),
            (_, '[') => in_class = true,
            (_, ']') => in_class = false,
            (at, '/') if !in_class => return Some(at + 1),
            _ => {}
        }
    }
}
