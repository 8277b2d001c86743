//! Works out whether a macro call stands for items, statements or an expression. rustc does not
//! tell a macro, so this reads the calling file.

use crate::support::diagnostic::LineIndex;
use crate::syntax::rust::{TokenKind, TokenList};

/// What kind of code a macro call stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// Items of a module.
    Items,
    /// Items of an inherent `impl`.
    Members,
    /// Items of a trait's `impl`, to which nothing may be added.
    TraitMembers,
    /// Statements.
    Statements,
    /// The tail expression of a block, where rustc accepts no statements before the expression.
    Tail,
    /// The call is directly inside another macro's input or definition, or its file is not known.
    Unknown,
    /// Items of a trait.
    TraitItems,
    /// Items of an `extern` block.
    ForeignItems,
}

/// A file that is read once for all the macro calls in it.
pub struct CallSites {
    text: String,
    lines: LineIndex,
    /// Stored without their text, since a struct cannot borrow from itself.
    tokens: TokenList<'static>,
}

impl CallSites {
    /// Reads `source`.
    pub fn new(source: &str) -> Self {
        let text = source.strip_prefix('\u{FEFF}').unwrap_or(source).to_owned();
        Self { lines: LineIndex::of_rust(&text), tokens: TokenList::new(&text).with_text(""), text }
    }

    /// The position of the call at `line` and `column`, both counted from 1.
    pub fn position(&mut self, line: usize, column: usize) -> Position {
        let Some(offset) = self.lines.offset(&self.text, line, column) else {
            return Position::Unknown;
        };
        let list = std::mem::replace(&mut self.tokens, TokenList::new("")).with_text(&self.text);
        let position = Position::of_offset(&list, offset);
        self.tokens = list.with_text("");
        position
    }
}

impl Position {
    /// The position of the call at `line` and `column` of `source`, both counted from 1.
    pub fn of_call(source: &str, line: usize, column: usize) -> Self {
        CallSites::new(source).position(line, column)
    }

    fn of_offset(list: &TokenList<'_>, offset: usize) -> Self {
        let call = list.position_at(offset);
        let in_path =
            |at: usize| list.is_kind(at, TokenKind::Word) || matches!(list.text(at), ":" | "$");
        let bang = (call..).find(|&at| !in_path(at)).unwrap_or(call);
        // In a doc test, the offset is inside a comment.
        if list.span(call).start != offset || bang == call || !list.is(bang, "!") {
            return Self::Unknown;
        }
        let ends_block = !list.is(bang + 1, "{") && list.is(list.after(bang + 1), "}");
        match Self::of_token(list, call) {
            Self::Statements if ends_block => Self::Tail,
            position => position,
        }
    }

    /// The position of the item or statement that holds the token `at`.
    pub fn of_token(list: &TokenList<'_>, at: usize) -> Self {
        list.enclosing(at).map_or(Self::Items, |open| Self::inside(list, open))
    }

    /// What the group that opens at `open` holds, judged by the words before it.
    fn inside(list: &TokenList<'_>, open: usize) -> Self {
        let header = |open: usize| {
            (list.after_attributes(list.statement_start(open))..open).map(|at| list.text(at))
        };
        let in_definition = || {
            let mut around = std::iter::successors(Some(open), |&inner| list.enclosing(inner));
            around.any(|open| header(open).any(|word| word == "macro_rules"))
        };
        let before = Vec::from_iter(header(open));
        // The arms of these macros hold whatever may stand in place of the call.
        if let Some(call) = list.enclosing(open)
            && let Some([name]) = list.parts_before(call, "name@_ !")
            && matches!(list.text(name), "cfg_select" | "cfg_if")
            && list.is(open, "{")
        {
            return Self::of_token(list, name);
        }
        let keyword =
            before.iter().position(|word| matches!(*word, "fn" | "impl" | "trait" | "mod"));
        match keyword.map(|at| &before[at..]) {
            _ if !list.is(open, "{") => Self::Unknown,
            Some(["mod", ..]) => Self::Items,
            Some(["impl", rest @ ..]) if !implements_trait(rest) => Self::Members,
            Some(["impl", ..]) => Self::TraitMembers,
            Some(["trait", ..]) => Self::TraitItems,
            None if before.contains(&"extern") => Self::ForeignItems,
            None if before.ends_with(&["!"]) => Self::Unknown,
            None if before.ends_with(&["=", ">"]) && in_definition() => Self::Unknown,
            _ => Self::Statements,
        }
    }
}

/// Whether the words after `impl` have the `for` of `Trait for Type`, and not just that of `for<'a>`.
fn implements_trait(header: &[&str]) -> bool {
    let is_binder = |at: usize| {
        header.get(at + 1) == Some(&"<")
            && header.get(at + 2).is_some_and(|next| next.starts_with('\''))
    };
    (0..header.len()).any(|at| header[at] == "for" && !is_binder(at))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arm_of_a_cfg_macro_has_the_position_of_its_call() {
        let position = |text: &str| Position::of_call(text, 2, 1);
        assert_eq!(position("impl S { cfg_select! { unix => {\nm!(); } } }"), Position::Members);
        assert_eq!(position("a::cfg_if! { if #[cfg(a)] {} else {\nm!(); } }"), Position::Items);
        assert_eq!(position("fn f() { cfg_select! { _ => {\nm!(); } } }"), Position::Statements);
    }
}
