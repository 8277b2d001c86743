//! The variables of a loop: one name, or a list of patterns that takes each item apart.

use super::NameId;
use super::compile::Compiler;
use super::lexer::{Lexeme, syntax_error};
use crate::Result;
use crate::support::diagnostic::Span;

pub struct Pattern {
    pub shape: Shape,
    /// Every name in the shape, from left to right.
    pub names: Vec<NameId>,
}

pub enum Shape {
    Name(NameId),
    List(Vec<Shape>, Span),
}

impl Compiler<'_, '_> {
    /// `PATTERN in`
    pub(super) fn pattern(&mut self) -> Result<Pattern> {
        let mut names = Vec::new();
        let shape = self.shape(&mut names, 0)?;
        if !self.eat_word("in")? {
            let hint = "write `for x in 0..3`, `for x in [a, b]` or `for [a, b] in pairs`";
            return Err(syntax_error("expected `in`", hint, self.span));
        }
        Ok(Pattern { shape, names })
    }

    fn shape(&mut self, names: &mut Vec<NameId>, depth: usize) -> Result<Shape> {
        let start = self.span.start;
        self.parser.syntax.check_nesting(depth)?;
        if self.eat(b'[')? {
            let mut parts = Vec::new();
            while self.has_item(b']', parts.len())? {
                parts.push(self.shape(names, depth + 1)?);
            }
            return Ok(Shape::List(parts, Span::new(start, self.consumed_end)));
        }

        if self.next != Lexeme::Name {
            let hint = "write one name, or take a list apart with `[a, b]`";
            return Err(syntax_error("expected a variable's name", hint, self.span));
        }
        let (name, span) = self.word()?;
        let id = self.parser.names.intern(name);
        let all = &self.parser.names.all;
        if name != "_" && names.iter().any(|&earlier| all[earlier].key == all[id].key) {
            let hint = "give each part its own name, or call the unused parts `_`";
            return Err(syntax_error(&format!("`{name}` is named twice"), hint, span));
        }
        names.push(id);
        Ok(Shape::Name(id))
    }
}
