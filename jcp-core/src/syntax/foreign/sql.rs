//! Scans SQL. Its dialects disagree on quoting and comments, so the text is scanned once for each.
//! All dialects in which it is well-formed must find the same comments.

use super::strings::Quote;
use super::{ScanError, ScanResult, Scanner, is_word, unclosed};
use crate::support::diagnostic::Span;
use crate::syntax::FileType;
use crate::syntax::lexer::{Class, Lexeme};

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    /// Block comments nest.
    Postgres,
    /// `[name]` is quoted.
    Sqlite,
    /// A backslash escapes, and `#` starts a comment.
    MySql,
}

const DIALECTS: [Dialect; 3] = [Dialect::Postgres, Dialect::Sqlite, Dialect::MySql];

/// The comments and literals in the first dialect that the text is well-formed in. If there is
/// none, the text is taken for unfinished PostgreSQL.
pub(super) fn lexemes(text: &str) -> Vec<Lexeme> {
    let mut unfinished = None;
    for dialect in DIALECTS {
        let mut scanner = Scanner::new(text, FileType::Sql);
        match scanner.sql(dialect) {
            Ok(()) => return scanner.into_lexemes(None),
            Err(error) => _ = unfinished.get_or_insert(scanner.into_lexemes(Some(error.offset))),
        }
    }
    unfinished.unwrap_or_default()
}

pub(super) fn comments(text: &str) -> ScanResult<Vec<Lexeme>> {
    let read = |dialect| {
        let mut scanner = Scanner::new(text, FileType::Sql);
        scanner.sql(dialect).map(|()| scanner.comments)
    };
    let mut readings = DIALECTS.map(read).into_iter();
    let mut agreed = readings.next().unwrap_or(Ok(Vec::new()));
    for reading in readings.flatten() {
        if let Ok(known) = &agreed {
            let at = |comments: &[Lexeme], position: usize| {
                comments.get(position).map(|comment| comment.span)
            };
            if let Some(position) = (0..known.len().max(reading.len()))
                .find(|&position| at(known, position) != at(&reading, position))
            {
                let offset =
                    at(known, position).or(at(&reading, position)).map_or(0, |span| span.start);
                return Err(ScanError {
                    offset,
                    cause: "SQL's dialects disagree on what is a comment",
                });
            }
        }
        agreed = Ok(reading);
    }
    agreed
}

impl Scanner<'_> {
    fn sql(&mut self, dialect: Dialect) -> ScanResult {
        while let Some(c) = self.rest().chars().next() {
            let start = self.at;
            let class = if self.eat("--") {
                self.at = self.line_end();
                Class::LineComment
            } else if self.rest().starts_with("/*") {
                self.block_comment(dialect == Dialect::Postgres)?;
                Class::BlockComment
            } else {
                self.sql_token(c, dialect)?;
                if self.text[start..self.at].ends_with(['\'', '"', '`', '$']) {
                    self.note_literal(start);
                }
                continue;
            };
            self.comments.push(Lexeme { class, span: Span::new(start, self.at) });
        }
        Ok(())
    }
    fn sql_token(&mut self, c: char, dialect: Dialect) -> ScanResult {
        let start = self.at;

        match c {
            '\'' | '"' | '`' => {
                let delimiter = &self.rest()[..1];
                let escapes = dialect == Dialect::MySql && c != '`';
                self.quoted(&if escapes {
                    Quote::multiline(delimiter)
                } else {
                    Quote::raw(delimiter)
                })?;
            }
            '[' if dialect == Dialect::Sqlite => {
                // An array that goes on in the next line shows that this is another dialect.
                let length = self.text[start..self.line_end()].find(']').ok_or(unclosed(start))?;
                self.at += length + 1;
            }
            '#' if dialect == Dialect::MySql && self.is_line_start() => self.at = self.line_end(),
            '$' => {
                self.bump();
                let tag = self.eat_while(&|c| c.is_alphanumeric() || c == '_');
                let delimiter = format!("${tag}$");
                // MySQL's `DELIMITER $$` may stand alone.
                if self.eat("$") && self.rest().contains(&delimiter) {
                    self.skip_past(&delimiter, start)?;
                }
            }
            _ if is_word(c) => self.sql_word()?,
            _ => self.bump(),
        }
        Ok(())
    }

    /// A word may be the prefix of PostgreSQL's `E'…'` or of Oracle's `q'[…]'`.
    fn sql_word(&mut self) -> ScanResult {
        let start = self.at;
        let word = self.eat_while(&is_word);
        let Some(quoted) = self.rest().strip_prefix('\'') else { return Ok(()) };
        match (word.to_ascii_lowercase().as_str(), quoted.chars().next()) {
            ("e", _) => self.quoted(&Quote { pairs: &["''"], ..Quote::multiline("'") }),
            ("q" | "nq", Some(open)) => {
                let close = "[{(<".find(open).map_or(open, |kind| char::from(b"]})>"[kind]));
                self.at += 1 + open.len_utf8();
                self.skip_past(&format!("{close}'"), start)
            }
            _ => Ok(()),
        }
    }
}
