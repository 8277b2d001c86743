//! Finds the calls of function-like macros.

use super::{TokenKind, TokenList};

/// One `name!(arguments)`, with brackets of any shape.
pub struct MacroCall<'a> {
    /// The last segment of the macro's path.
    pub name: &'a str,
    /// The text between the brackets.
    pub arguments: &'a str,
    /// The index of the name's token.
    pub name_index: usize,
    /// The index of the opening bracket's token.
    pub open_index: usize,
}

impl<'a> TokenList<'a> {
    /// All macro calls in source order, including those in the arguments of others.
    pub fn macro_calls(&self) -> Vec<MacroCall<'a>> {
        let mut calls = Vec::new();
        for name_index in self.all() {
            if self.is(name_index + 1, "!")
                && let Some([open_index]) = self.parts(name_index, "_ ! open@_")
                && self.is_kind(name_index, TokenKind::Word)
                && self.is_kind(open_index, TokenKind::Open)
            {
                let arguments = &self.text[self.span_of(self.inside(open_index)).range()];
                calls.push(MacroCall {
                    name: self.text(name_index),
                    arguments,
                    name_index,
                    open_index,
                });
            }
        }
        calls
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_are_found_in_code_but_not_in_comments_or_strings() {
        let text = r#"a::b!(1, c![2]); d! { } /* e!() */ "f!()"; g != (3); #![h] i!(open"#;
        let calls = TokenList::new(text).macro_calls();
        let found = Vec::from_iter(calls.iter().map(|call| (call.name, call.arguments)));
        assert_eq!(found, [("b", "1, c![2]"), ("c", "2"), ("d", ""), ("i", "open")]);
    }
}
