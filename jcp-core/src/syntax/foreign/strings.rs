//! Scans string literals, including the raw and interpolated forms of C#, Kotlin, Swift and Scala.

use super::{MAX_DEPTH, Preceding, ScanError, ScanResult, Scanner, is_word, unclosed};

const TRIPLE: &str = "\"\"\"";

/// The syntax of one form of string. An empty field means that the form lacks that feature.
pub(super) struct Quote<'a> {
    pub delimiter: &'a str,
    /// What the closing delimiter needs after it.
    pub suffix: &'a str,
    /// Makes the next character ordinary text.
    pub escape: &'a str,
    /// Opens an interpolation.
    pub interpolation: &'a str,
    /// Pairs that are text, such as `{{`.
    pub pairs: &'a [&'a str],
    pub spans_lines: bool,
}

impl<'a> Quote<'a> {
    pub fn plain(delimiter: &'a str) -> Self {
        Self {
            delimiter,
            suffix: "",
            escape: "\\",
            interpolation: "",
            pairs: &[],
            spans_lines: false,
        }
    }

    pub fn multiline(delimiter: &'a str) -> Self {
        Self { spans_lines: true, ..Self::plain(delimiter) }
    }

    pub fn raw(delimiter: &'a str) -> Self {
        Self { escape: "", ..Self::multiline(delimiter) }
    }
}

impl Scanner<'_> {
    /// Moves from the opening delimiter past the closing one.
    pub(super) fn quoted(&mut self, quote: &Quote<'_>) -> ScanResult {
        let start = self.at;
        let close = [quote.delimiter, quote.suffix].concat();
        self.at += quote.delimiter.len();
        loop {
            if quote.pairs.iter().any(|pair| self.eat(pair)) {
                continue;
            }
            if self.eat(&close) {
                return Ok(());
            }
            if !quote.interpolation.is_empty() && self.eat(quote.interpolation) {
                self.interpolation(if quote.interpolation.ends_with('(') { ')' } else { '}' })?;
            } else if !quote.escape.is_empty() && self.eat(quote.escape) {
                if !self.eat("\r\n") {
                    self.bump();
                }
            } else if self.rest().is_empty()
                || !quote.spans_lines && self.rest().starts_with(['\n', '\r'])
            {
                return Err(unclosed(start));
            } else {
                self.bump();
            }
        }
    }

    fn interpolation(&mut self, close: char) -> ScanResult {
        if self.depth == MAX_DEPTH {
            return Err(ScanError {
                offset: self.at,
                cause: "interpolations are nested too deeply",
            });
        }
        self.depth += 1;
        self.preceding = Preceding::Operator;
        self.code(Some(close))?;
        self.depth -= 1;
        Ok(())
    }

    /// In Kotlin and Scala, the last three of several quotes close the string.
    fn triple_quoted(&mut self, interpolation: &str, pairs: &[&str]) -> ScanResult {
        self.quoted(&Quote { interpolation, pairs, ..Quote::raw(TRIPLE) })?;
        self.eat_while(&|c| c == '"');
        Ok(())
    }

    pub(super) fn csharp_literal(&mut self) -> ScanResult<bool> {
        if let Some(directive) = self.rest().strip_prefix('#') {
            // The rest of these lines is free text.
            let is_text = ["region", "endregion", "error", "warning"]
                .iter()
                .any(|name| directive.trim_start().starts_with(name));
            self.at = if is_text { self.line_end() } else { self.at };
            return Ok(is_text);
        }
        let prefix = self.eat_while(&|c| c == '$' || c == '@');
        let quotes = &self.rest()[..self.rest().len() - self.rest().trim_start_matches('"').len()];
        let interpolation = &"{".repeat(prefix.matches('$').count());
        let quote = match quotes.len() {
            0 => return Ok(true),
            _ if prefix.contains('@') => {
                Quote { interpolation, pairs: &["\"\"", "{{"], ..Quote::raw("\"") }
            }
            1 | 2 => Quote { interpolation, pairs: &["{{"], ..Quote::plain("\"") },
            _ => Quote { interpolation, ..Quote::raw(quotes) },
        };
        self.quoted(&quote).map(|()| true)
    }

    pub(super) fn kotlin_string(&mut self) -> ScanResult<bool> {
        let dollars = self.eat_while(&|c| c == '$').len();
        let interpolation = &("$".repeat(dollars.max(1)) + "{");
        if self.rest().starts_with(TRIPLE) {
            self.triple_quoted(interpolation, &[])?;
        } else if self.rest().starts_with('"') {
            self.quoted(&Quote { interpolation, ..Quote::plain("\"") })?;
        }
        Ok(true)
    }

    pub(super) fn scala_string(&mut self) -> ScanResult {
        let is_interpolated = self.text[..self.at].ends_with(is_word);
        let interpolation = if is_interpolated { "${" } else { "" };
        if self.rest().starts_with(TRIPLE) {
            return self.triple_quoted(interpolation, &["$$"]);
        }
        let pairs: &[&str] = if is_interpolated { &["$$", "$\""] } else { &[] };
        self.quoted(&Quote { interpolation, pairs, ..Quote::plain("\"") })
    }

    pub(super) fn swift_literal(&mut self) -> ScanResult<bool> {
        let suffix = self.eat_while(&|c| c == '#');
        let escape = &format!("\\{suffix}");
        let interpolation = &format!("{escape}(");
        // `#"""#` holds one quote.
        let is_triple = self
            .rest()
            .strip_prefix(TRIPLE)
            .is_some_and(|rest| suffix.is_empty() || !rest.starts_with(suffix));
        let quote = match self.rest().chars().next() {
            Some('"') if is_triple => {
                Quote { suffix, escape, interpolation, ..Quote::multiline(TRIPLE) }
            }
            Some('"') => Quote { suffix, escape, interpolation, ..Quote::plain("\"") },
            Some('/') => Quote { suffix, ..Quote::multiline("/") },
            _ => return Ok(true),
        };
        self.quoted(&quote).map(|()| true)
    }

    /// An escaped character, or a `url(…)` without quotes, in which `/*` is text.
    pub(super) fn css_word(&mut self) -> ScanResult<bool> {
        if self.eat("\\") {
            self.bump();
            return Ok(true);
        }
        let Some((name, rest)) = self.rest().split_at_checked(4) else { return Ok(false) };
        if !name.eq_ignore_ascii_case("url(") || rest.trim_start().starts_with(['"', '\'']) {
            return Ok(false);
        }
        // `quoted` skips one opening character, which here is the `(`.
        self.at += 3;
        self.quoted(&Quote::multiline(")")).map(|()| true)
    }
}
