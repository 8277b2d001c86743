//! Finds the comments in languages other than Rust, each by its own specification, so that they can
//! be removed.
//!
//! Ambiguous text is an error. Comments inside a string interpolation are not reported, so they
//! stay.

mod c;
mod javascript;
pub(super) mod scripts;
mod sql;
mod strings;

use self::strings::Quote;
use super::FileType;
use super::lexer::{Class, Lexeme};
use super::rust::literals::character_end;
use crate::support::diagnostic::Span;
use crate::support::search::{has_at, line_around};

/// Interpolations nest no deeper in real code.
const MAX_DEPTH: usize = 64;

/// A position where the text is malformed or ambiguous.
pub(crate) struct ScanError {
    pub offset: usize,
    pub cause: &'static str,
}

type ScanResult<T = ()> = Result<T, ScanError>;

/// The kind of the preceding token, which decides what a `/` means.
#[derive(Clone, Copy, PartialEq)]
enum Preceding {
    Operand,
    Operator,
    /// `}`, which may end a block or a value.
    Either,
    /// `if`, `while`, `for` or `with`, after whose parentheses a statement starts.
    Control,
}

struct Scanner<'a> {
    text: &'a str,
    language: FileType,
    at: usize,
    preceding: Preceding,
    /// What stood before each open parenthesis.
    parentheses: Vec<Preceding>,
    /// How many string interpolations are open.
    depth: usize,
    comments: Vec<Lexeme>,
    literals: Vec<Lexeme>,
}

/// The comments of a text, in order.
pub fn comments(text: &str, language: FileType) -> ScanResult<Vec<Lexeme>> {
    if language == FileType::Sql {
        return sql::comments(text);
    }
    let comments = scan(text, language)?;
    if language == FileType::Java && text.contains("\\u") {
        check_java_escapes(text, &comments)?;
    }
    Ok(comments)
}

/// The comments and literals of a text that may be malformed or unfinished, by their starts.
pub(super) fn lexemes(text: &str, language: FileType) -> Vec<Lexeme> {
    if language == FileType::Sql {
        return sql::lexemes(text);
    }

    let mut scanner = Scanner::new(text, language);
    while let Err(ScanError { offset, .. }) = scanner.code(None) {
        let rest = text.get(offset..).unwrap_or_default();
        let spans_lines = scanner.depth > 0
            || scanner.at > line_around(text.as_bytes(), offset, offset).next
            || ["/*", "\"\"\"", "`"].iter().any(|opener| rest.starts_with(opener));
        if spans_lines || scanner.at >= text.len() {
            return scanner.into_lexemes(Some(offset));
        }
        // The mistake is in one line, and the next one may be fine.
        scanner.at = line_around(text.as_bytes(), scanner.at, scanner.at).next;
    }
    scanner.into_lexemes(None)
}

fn scan(text: &str, language: FileType) -> ScanResult<Vec<Lexeme>> {
    let mut scanner = Scanner::new(text, language);
    if text.starts_with("#!") {
        scanner.at = scanner.line_end();
    }
    scanner.code(None)?;
    Ok(scanner.comments)
}

/// Fails if resolving Unicode escapes changes the `comments`. Java resolves an escape such as
/// `\u0022` before it looks for comments and strings.
fn check_java_escapes(text: &str, comments: &[Lexeme]) -> ScanResult {
    let mut resolved = String::new();
    let mut first = None;
    while let Some(rest) = text.get(resolved.len()..).filter(|rest| !rest.is_empty()) {
        let digits = rest.strip_prefix("\\u").map(|rest| rest.trim_start_matches('u'));
        let code = digits.and_then(|digits| u8::from_str_radix(digits.get(..4)?, 16).ok());
        if let Some((digits, code)) =
            digits.zip(code).filter(|(_, code)| b"\"'/*\\\n\r".contains(code))
        {
            first.get_or_insert(resolved.len());
            // Padding with NULs keeps all offsets the same.
            resolved.push(char::from(code));
            resolved.extend(std::iter::repeat_n('\0', rest.len() - digits.len() + 3));
        } else if rest.starts_with("\\\\") {
            resolved += "\\\\";
        } else {
            resolved.extend(rest.chars().next());
        }
    }

    let Some(offset) = first else { return Ok(()) };
    let plain = resolved.replace('\0', "");
    let found = scan(&plain, FileType::Java).unwrap_or_default();
    let is_same = |(own, other): (&Lexeme, &Lexeme)| {
        resolved[own.span.range()].replace('\0', "") == plain[other.span.range()]
    };
    if found.len() == comments.len() && comments.iter().zip(&found).all(is_same) {
        return Ok(());
    }
    Err(ScanError { offset, cause: "a `\\u` escape starts or ends a comment or literal" })
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str, language: FileType) -> Self {
        Self {
            text,
            language,
            at: 0,
            preceding: Preceding::Operator,
            parentheses: Vec::new(),
            depth: 0,
            comments: Vec::new(),
            literals: Vec::new(),
        }
    }

    /// What has been found. The comment or literal at `unclosed` lasts to the end of the text.
    fn into_lexemes(mut self, unclosed: Option<usize>) -> Vec<Lexeme> {
        if let Some(start) = unclosed {
            let is_comment = has_at(self.text, start, "/*");
            let class = if is_comment { Class::BlockComment } else { Class::Literal };
            self.literals.push(Lexeme { class, span: Span::new(start, self.text.len()) });
        }
        self.literals.append(&mut self.comments);
        crate::support::sort::sort_by(&mut self.literals, |a, b| a.span.start.cmp(&b.span.start));
        self.literals
    }

    /// Records the literal from `start` to the current position.
    fn note_literal(&mut self, start: usize) {
        if self.depth == 0 {
            self.literals.push(Lexeme { class: Class::Literal, span: Span::new(start, self.at) });
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn eat(&mut self, part: &str) -> bool {
        let found = self.rest().starts_with(part);
        self.at += if found { part.len() } else { 0 };
        found
    }

    fn eat_while(&mut self, is_part: &dyn Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !is_part(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn bump(&mut self) {
        self.at += self.rest().chars().next().map_or(0, char::len_utf8);
    }

    /// Moves past the next `close`. If there is none, the error points at `start`.
    fn skip_past(&mut self, close: &str, start: usize) -> ScanResult {
        self.at += self.rest().find(close).ok_or(unclosed(start))? + close.len();
        Ok(())
    }

    fn line_end(&self) -> usize {
        let length = self.rest().find(|c| ends_line(c, self.language));
        length.map_or(self.text.len(), |length| self.at + length)
    }

    /// Returns true if only spaces precede the current position on its line.
    fn is_line_start(&self) -> bool {
        let before = self.text[..self.at].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with(['\n', '\r'])
    }

    /// Scans to the end of the text or, in an interpolation, past its `close`.
    fn code(&mut self, close: Option<char>) -> ScanResult {
        let start = self.at;
        let mut brackets = 0_usize;
        while let Some(c) = self.rest().chars().next() {
            if c.is_whitespace() {
                self.bump();
                continue;
            }
            if brackets == 0 && close == Some(c) {
                self.bump();
                return Ok(());
            }
            // What follows the colon of a C# interpolation is a format, not code.
            if brackets == 0
                && close.is_some()
                && self.language == FileType::CSharp
                && c == ':'
                && !self.eat("::")
            {
                return self.skip_past("}", start);
            }

            if self.comment()? {
                continue;
            }
            let token_start = self.at;
            if self.literal(c)? {
                self.note_literal(token_start);
                self.preceding = Preceding::Operand;
                continue;
            }
            match c {
                '(' | '[' | '{' => brackets += 1,
                ')' | ']' | '}' => brackets = brackets.saturating_sub(1),
                _ => {}
            }
            self.token(c);
        }
        if close.is_some() { Err(unclosed(start)) } else { Ok(()) }
    }

    /// Consumes the comment that starts here, and returns true if there is one.
    fn comment(&mut self) -> ScanResult<bool> {
        let start = self.at;
        let class = if !self.rest().starts_with('/') {
            None
        } else if self.language == FileType::C {
            self.c_comment()?
        } else if self.language != FileType::Css && self.eat("//") {
            self.at = self.line_end();
            Some(Class::LineComment)
        } else if self.rest().starts_with("/*") {
            use FileType as T;
            self.block_comment(matches!(self.language, T::Wgsl | T::Kotlin | T::Swift | T::Scala))?;
            Some(Class::BlockComment)
        } else {
            None
        };
        if self.depth == 0
            && let Some(class) = class
        {
            self.comments.push(Lexeme { class, span: Span::new(start, self.at) });
        }
        Ok(class.is_some())
    }

    fn block_comment(&mut self, nests: bool) -> ScanResult {
        let start = self.at;
        self.at += 2;
        let mut open = 1_usize;
        while open > 0 {
            if self.eat("*/") {
                open -= 1;
            } else if nests && self.eat("/*") {
                open += 1;
            } else if self.rest().is_empty() {
                return Err(unclosed(start));
            } else {
                self.bump();
            }
        }
        Ok(())
    }

    /// Consumes the literal that starts here with `c`, and returns true if there is one.
    fn literal(&mut self, c: char) -> ScanResult<bool> {
        use FileType as T;
        let is_triple = self.rest().starts_with("\"\"\"");

        match (self.language, c) {
            (T::Wgsl, _) => return Ok(false),
            (T::C, _) => return self.c_literal(c),
            (T::CSharp, '"' | '$' | '@' | '#') => return self.csharp_literal(),
            (T::Swift, '"' | '#') => return self.swift_literal(),
            (T::Kotlin, '"' | '$') => return self.kotlin_string(),
            (T::Scala, '"') => self.scala_string()?,
            (T::Scala | T::JavaScript, '<') => return self.refuse_markup().map(|()| false),
            (T::JavaScript | T::TypeScript | T::Swift, '/') => return self.regex(),
            (T::JavaScript | T::TypeScript, '`') => {
                self.quoted(&Quote { interpolation: "${", ..Quote::multiline("`") })?
            }
            (T::Go, '`') => self.quoted(&Quote::raw("`"))?,
            (T::Kotlin | T::Scala | T::Swift, '`') => {
                self.quoted(&Quote { escape: "", ..Quote::plain("`") })?
            }
            (T::Java, '"') if is_triple => self.quoted(&Quote::multiline("\"\"\""))?,
            (T::Css, 'u' | 'U' | '\\') => return self.css_word(),
            (_, '"') => self.quoted(&Quote::plain("\""))?,
            // `'name` is a symbol.
            (T::Scala, '\'') => match character_end(self.text, self.at) {
                Some(end) => self.at = end,
                None => return Ok(false),
            },
            (_, '\'') => self.quoted(&Quote::plain("'"))?,
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn unclosed(offset: usize) -> ScanError {
    ScanError { offset, cause: "a comment or literal is never closed" }
}

pub(crate) fn ends_line(c: char, language: FileType) -> bool {
    use FileType as T;
    match c {
        '\n' | '\r' => true,
        '\u{2028}' | '\u{2029}' => {
            matches!(language, T::JavaScript | T::TypeScript | T::CSharp | T::Wgsl)
        }
        '\u{85}' => matches!(language, T::CSharp | T::Wgsl),
        '\u{B}' | '\u{C}' => language == T::Wgsl,
        _ => false,
    }
}
