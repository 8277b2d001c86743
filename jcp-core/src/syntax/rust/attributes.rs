//! Finds the attributes and doc comments of an item.

use std::ops::Range;

use super::items::Item;
use super::{TokenKind, TokenList};

impl TokenList<'_> {
    /// The `[` of the outer or inner attribute whose `#` is at `hash`.
    pub fn attribute_bracket(&self, hash: usize) -> usize {
        hash + 1 + usize::from(self.is(hash + 1, "!"))
    }

    /// The `[` of the attribute that applies the list element at `at`: directly, or in a `cfg_attr`.
    pub fn applying_attribute(&self, mut at: usize) -> Option<usize> {
        while let Some(open) = self.enclosing(at) {
            if !self.follows(open, "cfg_attr") {
                let is_attribute = self.follows(open, "#") || self.follows(open, "# !");
                return if is_attribute && self.is(open, "[") { Some(open) } else { None };
            }
            at = open - 1;
        }
        None
    }

    /// Splits a run of attributes and doc comments into single ones.
    pub fn split_attributes(&self, tokens: Range<usize>) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        let mut at = tokens.start;
        while at < tokens.end {
            let end = if self.is_kind(at, TokenKind::DocComment) {
                at + 1
            } else {
                self.after(self.attribute_bracket(at))
            };
            found.push(at..end);
            at = end;
        }
        found
    }

    /// The tokens of the inner attributes and docs at the start of an item's braces.
    pub fn inner_attributes(&self, item: &Item) -> Range<usize> {
        item.body.map_or(0..0, |open| open + 1..self.after_inner_attributes(open + 1))
    }

    /// The outer and inner attributes that can make rustc drop `item`: `#[cfg]`, and a `#[cfg_attr]`
    /// that holds one.
    pub fn cfg_attributes(&self, item: &Item) -> Vec<Range<usize>> {
        let mut attributes = self.split_attributes(item.start..self.after_attributes(item.start));
        attributes.extend(self.split_attributes(self.inner_attributes(item)));
        attributes.retain(|attribute| {
            // The `cfg` in `doc(cfg(…))` is only documentation.
            let is_applied = |at: usize| {
                self.is(at, "cfg") && matches!(self.text(at.wrapping_sub(1)), "[" | ",")
            };
            attribute.clone().any(|at| is_applied(at) && self.is(at + 1, "("))
        });
        attributes
    }

    /// The texts of `tokens` with one space between them, which is the same however they are laid out.
    pub fn joined(&self, tokens: Range<usize>) -> String {
        Vec::from_iter(tokens.map(|at| self.text(at))).join(" ")
    }
}
