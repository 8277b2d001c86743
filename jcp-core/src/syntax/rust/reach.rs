//! Finds the code that an attribute would apply to: the next item, statement, field or arm.

use std::ops::Range;

use super::{TokenKind, TokenList};

impl TokenList<'_> {
    /// The tokens that an attribute before the token `at` would reach, with all their other
    /// attributes and docs.
    pub fn reach(&self, at: usize) -> Range<usize> {
        let mut start = at;
        loop {
            let previous = start.wrapping_sub(1);
            if self.is_kind(previous, TokenKind::DocComment) && !self.is_inner_doc(previous) {
                start = previous;
            } else if let Some([hash]) = self.parts_before(start, "hash@# [..]") {
                start = hash;
            } else {
                break;
            }
        }

        let first = self.after_attributes(at);
        let keyword = self.after_qualifiers(first);
        let is_item = match self.text(keyword) {
            "fn" | "impl" | "struct" | "enum" | "trait" | "mod" | "static" | "type" | "use"
            | "let" => true,
            "const" => !self.is(keyword + 1, "{"),
            "union" => self.is_kind(keyword + 1, TokenKind::Word),
            _ => self.matches(keyword, "macro_rules !"),
        };
        start..if is_item { self.item(first).end } else { self.end_of_element(first) }
    }

    /// Splits the arguments of the call whose bracket is at `open`. The commas of generic arguments
    /// and of closures do not count.
    pub(crate) fn arguments(&self, open: usize) -> Vec<Range<usize>> {
        let mut arguments = Vec::new();
        let mut start = open + 1;
        while start < self.partner(open) {
            let end = self.end_of_element(start).max(start + 1);
            arguments.push(start..end - usize::from(self.follows(end, ",")));
            start = end;
        }
        arguments
    }

    /// The position after the statement, field, arm or argument that starts at `at`.
    pub(crate) fn end_of_element(&self, mut at: usize) -> usize {
        let mut ends_with_block = self.starts_with_block(at);
        let mut is_operand_next = true;
        while at < self.len() && !self.is_kind(at, TokenKind::Close) {
            let mut next = self.after(at);
            match self.text(at) {
                ";" | "," => return next,
                "{" if ends_with_block && !self.continues_after_block(at) => {
                    return next + usize::from(matches!(self.text(next), "," | ";"));
                }
                ">" if self.follows(next, "=>") => {
                    ends_with_block = self.starts_with_block(next);
                }
                // The commas in generic arguments and in a closure's parameters end nothing.
                "<" if is_operand_next
                    || self.text(at.wrapping_sub(1)).starts_with(char::is_uppercase) =>
                {
                    next = self.after_in_type(at).unwrap_or(next);
                }
                "|" if is_operand_next && !self.follows(at, "|") => {
                    while next < self.len()
                        && !matches!(self.text(next), "|" | ";" | ")" | "]" | "}")
                    {
                        next = self.after(next);
                    }
                }
                _ => {}
            }
            is_operand_next =
                matches!(self.text(at), "=" | ":" | "move") || self.follows(next, "=>");
            at = next;
        }
        at
    }

    /// True if the expression at `at` needs no `;` or `,` after its last brace.
    fn starts_with_block(&self, at: usize) -> bool {
        let mut after_path = at;
        while self.is_kind(after_path, TokenKind::Word) || self.is(after_path, ":") {
            after_path += 1;
        }
        matches!(
            self.text(at),
            "{" | "if" | "match" | "for" | "while" | "loop" | "unsafe" | "const" | "extern"
        ) || self.is_kind(at, TokenKind::Lifetime)
            || self.matches(after_path, "! {")
    }

    /// True if the braces at `open` are a pattern's, or the expression goes on after them.
    fn continues_after_block(&self, open: usize) -> bool {
        let next = self.after(open);
        matches!(self.text(next), "else" | "?" | "=" | "in")
            || self.is(next, ".") && !self.matches(next, "..")
            || self.is(next, "{") && self.follows(open, "unsafe") && !self.follows(open, "; unsafe")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reach_is_that_of_an_attribute() {
        // `@` is where the attribute would stand, and `«` and `»` enclose its reach.
        for case in [
            "a; «/// Docs.\n#[inline] @pub fn f<A, B>() where A: X, B: Y { b; }» fn g() {}",
            "«@const A: Map<u8, u8> = Map { a };» b;",
            "{ «@let a = |b, c| { b };» d }",
            "{ «@a.b::<C, D>(e)» }",
            "{ «@if let A { b } = c { d } else if e { f } else { g }» h(); }",
            "{ «@'a: loop { b }» c }",
            "{ «@a::b! { c }» d }",
            "{ «@pub a: Map<B, C>,» d: E }",
            "{ «@a: |b, c| b < c,» d: e > f }",
            "{ «@A { b } | C if d || e => { f }» G => h }",
            "{ «@A => B { c }.d(),» E => f }",
            "{ «@A(u8, u8) = 1,» B }",
            "{ a; «@» }",
        ] {
            let text = case.replace(['«', '»'], " ").replace('@', " ");
            let offset = case.replace(['«', '»'], " ").find('@').unwrap();
            let list = TokenList::with_docs(&text);
            let reach = list.span_of(list.reach(list.position_at(offset)));
            let expected = case.split(['«', '»']).nth(1).unwrap().replace('@', " ");
            assert_eq!(text[reach.range()], *expected.trim(), "{case}");
        }
    }
}
