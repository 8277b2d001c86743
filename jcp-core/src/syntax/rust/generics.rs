//! Angle brackets, which only their context tells from comparisons.

use std::ops::Range;

use super::TokenList;

/// A type with more tokens is not read. This keeps all searches linear, whatever the text.
const LONGEST_TYPE: usize = 1000;

impl TokenList<'_> {
    /// The index after the token at `at`, which is part of a type. Brackets of any shape are
    /// skipped with their contents. Returns `None` if an angle bracket is never closed.
    pub fn after_in_type(&self, mut at: usize) -> Option<usize> {
        let mut depth = 0_usize;
        for _ in 0..LONGEST_TYPE {
            match self.text(at) {
                "-" if self.is_operator(at, "->") => at += 1,
                "<" => depth += 1,
                ">" => depth = depth.saturating_sub(1),
                "" | ";" | ")" | "]" | "}" if depth > 0 => return None,
                _ => {}
            }
            at = self.after(at);
            if depth == 0 {
                return Some(at);
            }
        }
        None
    }

    /// The index after the type, or the list of bounds, that starts at `start`.
    pub fn type_end(&self, start: usize) -> Option<usize> {
        let mut at = start;
        while at < start + LONGEST_TYPE {
            if let "" | "{" | ";" | "," | "=" | "|" | "where" | ")" | "]" | "}" | ">" =
                self.text(at)
            {
                return Some(at);
            }
            at = self.after_in_type(at)?;
        }
        None
    }

    /// Splits generics, parameters or a `where` clause at the commas outside all brackets.
    pub fn split_types(&self, tokens: Range<usize>) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        let mut start = tokens.start;
        let mut at = start;
        while at < tokens.end {
            if self.is(at, ",") {
                parts.push(start..at);
                start = at + 1;
            }
            at = self.after_in_type(at).unwrap_or(tokens.end);
        }
        if start < tokens.end {
            parts.push(start..tokens.end);
        }
        parts
    }
}
