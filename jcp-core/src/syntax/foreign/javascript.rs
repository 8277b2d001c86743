//! Tells a regular expression from a division, and markup from a comparison, by the token before.

use super::{Before, Doubt, Scanned, Scanner, is_word};
use crate::syntax::FileType;

/// The words that an expression follows.
const LEADING: [&str; 17] = [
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
    /// Moves past a word or a sign that starts with `c`.
    pub(super) fn token(&mut self, c: char) {
        let previous = &self.text[..self.at];
        if is_word(c) {
            let is_member = previous.trim_end().ends_with(['.', '#']) && !previous.ends_with("...");
            self.before = match self.eat_while(&is_word) {
                _ if is_member => Before::Operand,
                "if" | "while" | "for" | "with" => Before::Control,
                "await" if self.before == Before::Control => Before::Control,
                word if LEADING.contains(&word) => Before::Operator,
                _ => Before::Operand,
            };
            return;
        }
        if self.eat("++") || self.eat("--") {
            return;
        }
        self.step();
        if c == '(' {
            self.parentheses.push(self.before);
        }
        self.before = match c {
            ')' if self.parentheses.pop() == Some(Before::Control) => Before::Operator,
            ')' | ']' => Before::Operand,
            '}' => Before::Either,
            // `x!` asserts that a value is there, and `1.` is a number.
            '!' | '.'
                if self.before == Before::Operand && !previous.ends_with(char::is_whitespace) =>
            {
                Before::Operand
            }
            _ => Before::Operator,
        };
    }

    pub(super) fn regex(&mut self) -> Scanned<bool> {
        if self.before == Before::Operand {
            return Ok(false);
        }
        let line = &self.text[self.at + 1..self.line_end()];
        // There it is the operator, passed as a function.
        if self.language == FileType::Swift && line.starts_with([' ', ')', ',']) {
            return Ok(false);
        }
        let Some(length) = regex_length(line) else { return Ok(false) };
        if self.before == Before::Either {
            let matters =
                line.contains(['"', '\'', '`']) || line.contains("//") || line.contains("/*");
            let doubt = Doubt {
                offset: self.at,
                cause: "this `/` may divide, or start a regular expression",
            };
            return if matters { Err(doubt) } else { Ok(false) };
        }
        self.at += 1 + length;
        Ok(true)
    }

    /// In JSX and in Scala's XML, `//` is text.
    pub(super) fn refuse_markup(&self) -> Scanned {
        let before = &self.text[..self.at];
        let is_placed = match self.language {
            FileType::Scala => before.ends_with([' ', '\t', '\n', '(', '{']),
            _ => self.before == Before::Operator && !before.ends_with('<'),
        };
        let rest = &self.rest()[1..];
        if is_placed
            && rest.starts_with(|c: char| c.is_alphabetic() || c == '>')
            && (rest.contains("</") || rest.contains("/>"))
        {
            return Err(Doubt {
                offset: self.at,
                cause: "this may be markup, in which `//` is text",
            });
        }
        Ok(())
    }
}

/// The length up to and with the closing `/`.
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
