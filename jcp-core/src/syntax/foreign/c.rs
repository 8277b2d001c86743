//! Scans C, C++ and the shading languages. In them, a splice (a `\` at the end of a line) joins the
//! next line to the current one.

use super::strings::Quote;
use super::{ScanError, ScanResult, Scanner, is_word, unclosed};
use crate::syntax::lexer::Class;

impl Scanner<'_> {
    fn skip_splices(&mut self) {
        // Compilers allow spaces after the backslash.
        while let Some(rest) =
            self.rest().strip_prefix('\\').map(|rest| rest.trim_start_matches([' ', '\t']))
            && let Some(next) = rest.strip_prefix("\r\n").or(rest.strip_prefix(['\n', '\r']))
        {
            self.at = self.text.len() - next.len();
        }
    }

    pub(super) fn c_comment(&mut self) -> ScanResult<Option<Class>> {
        let start = self.at;
        self.bump();
        self.skip_splices();

        if self.eat("/") {
            loop {
                self.skip_splices();
                if self.rest().is_empty() || self.rest().starts_with(['\n', '\r']) {
                    break;
                }
                self.bump();
            }
            if self.text[..self.at].ends_with("??/") {
                return Err(ScanError {
                    offset: start,
                    cause: "with trigraphs, this comment goes on in the next line",
                });
            }
            return Ok(Some(Class::LineComment));
        }

        if !self.eat("*") {
            self.at = start;
            return Ok(None);
        }
        loop {
            self.at += self.rest().find('*').ok_or(unclosed(start))? + 1;
            self.skip_splices();
            if self.eat("/") {
                return Ok(Some(Class::BlockComment));
            }
        }
    }

    pub(super) fn c_literal(&mut self, c: char) -> ScanResult<bool> {
        let start = self.at;
        if c == '#' && self.is_line_start() {
            self.header_name();
        } else if c == '"' || c == '\'' {
            // An `#error` or an `#if 0` may hold prose. An unclosed quote there ends with its line.
            if self.quoted(&Quote::plain(if c == '"' { "\"" } else { "'" })).is_err() {
                self.at = self.line_end();
            }
        } else if c.is_ascii_digit() {
            // The quote in `1'000` opens nothing.
            while !self.eat_while(&|c| is_word(c) || c == '.').is_empty()
                && self.rest().strip_prefix('\'').is_some_and(|rest| rest.starts_with(is_word))
            {
                self.bump();
            }
        } else if matches!(self.eat_while(&is_word), "R" | "LR" | "uR" | "UR" | "u8R")
            && self.eat("\"")
        {
            let delimiter = self.eat_while(&|c| c != '(');
            self.skip_past(&format!("){delimiter}\""), start)?;
        }
        Ok(self.at > start)
    }

    /// The name in `#include <a//b>` or `#include "a\"` has no comments and no escapes.
    fn header_name(&mut self) {
        let line = &self.text[self.at + 1..self.line_end()];
        let directive = line.trim_start();
        let argument = directive.trim_start_matches(is_word).trim_start();
        let close = if argument.starts_with('<') { '>' } else { '"' };
        if (directive.starts_with("include") || directive.starts_with("import"))
            && let Some(name) = argument.strip_prefix(['<', '"'])
            && let Some(length) = name.find(close)
        {
            self.at = self.line_end() - name.len() + length + 1;
        }
    }
}
