//! Parses each form that the argument of a directive or inline marker can take.

use super::compile::Compiler;
use super::lexer::{Lexeme, TrailingComment, syntax_error};
use super::{Expr, FragmentParser, NameId, Opcode};
use crate::parse::{Filter, ForLoop, Items};
use crate::support::diagnostic::Span;
use crate::support::search::{has_at, skip_space};
use crate::{Result, Value};

impl FragmentParser<'_> {
    /// The expression after a directive. A comment may follow it.
    pub(in crate::parse) fn argument(&mut self, span: Span) -> Result<Expr> {
        self.whole_expr(span, TrailingComment::Allowed)
    }

    /// The expression inside an inline marker.
    pub fn inner(&mut self, span: Span) -> Result<Expr> {
        self.whole_expr(span, TrailingComment::Refused)
    }

    fn whole_expr(&mut self, span: Span, trailing: TrailingComment) -> Result<Expr> {
        let parsed = Compiler::new(self, span, trailing).and_then(|mut compiler| {
            let expr = compiler.expr()?;
            compiler.finish().map(|()| expr)
        });
        match parsed {
            Err(error) if self.syntax.dialect_rules().defers_syntax_errors => {
                Ok(Expr::single(Opcode::Fail(error), span))
            }
            parsed => parsed,
        }
    }

    /// `a, b, c`
    pub(in crate::parse) fn arguments(&mut self, span: Span) -> Result<Vec<Expr>> {
        let mut compiler = Compiler::new(self, span, TrailingComment::Allowed)?;
        let mut arguments = vec![compiler.expr()?];
        while compiler.eat(b',')? {
            arguments.push(compiler.expr()?);
        }
        compiler.finish().map(|()| arguments)
    }

    /// `FROM with TO`
    pub(in crate::parse) fn replace_argument(&mut self, span: Span) -> Result<[Expr; 2]> {
        let mut compiler = Compiler::new(self, span, TrailingComment::Allowed)?;
        let from = compiler.expr()?;
        if !compiler.eat_word("with")? {
            return Err(syntax_error(
                "expected `with`",
                "write `//#replace \"old\" with \"new\"`",
                span,
            ));
        }
        let to = compiler.expr()?;
        compiler.finish().map(|()| [from, to])
    }

    /// `[FROM]`
    pub(in crate::parse) fn optional_argument(&mut self, span: Span) -> Result<Option<Expr>> {
        if self.is_comment_or_end(span.start, span.end) {
            Ok(None)
        } else {
            self.argument(span).map(Some)
        }
    }

    /// The name that `span` starts with, and the position of what follows it.
    fn leading_name(&mut self, span: Span) -> Result<(NameId, usize)> {
        let text = self.text;
        let additions = self.syntax.dialect_rules().additions;
        let (lexeme, mut name) = self.lex(span.start, span.end, TrailingComment::Refused)?;
        // JCP takes any text before the `=` as the name.
        if !additions && lexeme == Lexeme::Name {
            let rest = &text[name.end..span.end];
            name.end += rest.find(|c: char| c == '=' || c.is_whitespace()).unwrap_or(rest.len());
            self.syntax.check_nesting(text[name.range()].matches('.').count())?;
        }
        if lexeme != Lexeme::Name {
            let hint = "a name starts with a letter or `_`, and may hold digits and dots";
            return Err(syntax_error("expected a variable's name", hint, name));
        }
        Ok((self.names.intern(&text[name.range()]), skip_space(text, name.end, span.end)))
    }

    /// `name`
    pub(in crate::parse) fn lone_name(&mut self, span: Span) -> Result<NameId> {
        let (name, rest) = self.leading_name(span)?;
        if !self.is_comment_or_end(rest, span.end) {
            return Err(syntax_error(
                "expected one name",
                "remove the rest of the line",
                Span::new(rest, span.end),
            ));
        }
        Ok(name)
    }

    /// The test of `//#ifdef NAME`. The name may be a jcp token's, and so may contain `-`.
    pub(in crate::parse) fn is_defined_test(&mut self, span: Span) -> Result<Expr> {
        let argument = self.text[span.range()].trim_end();
        let name = if self.syntax.dialect_rules().allows_trailing_comments {
            let length = argument.find(|c: char| !c.is_alphanumeric() && !"_.-+".contains(c));
            let length = length.unwrap_or(argument.len());
            if length == 0
                || !self.is_comment_or_end(
                    skip_space(self.text, span.start + length, span.end),
                    span.end,
                )
            {
                return Err(syntax_error(
                    "expected one name",
                    "for an expression, write `//#if`",
                    span,
                ));
            }
            &argument[..length]
        } else {
            argument
        };

        let span = Span::new(span.start, span.start + name.len());
        if let Err(error) = self.syntax.check_nesting(name.matches('.').count()) {
            return Ok(Expr::single(Opcode::Fail(error), span));
        }
        Ok(Expr::single(Opcode::Defined(self.names.intern(name)), span))
    }

    /// `name = EXPR`
    pub(in crate::parse) fn assignment(&mut self, span: Span) -> Result<(NameId, Expr)> {
        let (name, rest) = self.leading_name(span)?;
        if !has_at(self.text, rest, "=") {
            return Err(syntax_error(
                "expected `=`",
                "write `name = value`",
                Span::new(rest, span.end),
            ));
        }
        Ok((name, self.argument(Span::new(rest + 1, span.end))?))
    }

    /// `name [EXPR]`
    pub(in crate::parse) fn definition(&mut self, span: Span) -> Result<(NameId, Expr)> {
        let (name, rest) = self.leading_name(span)?;
        let is_jcp_comment = has_at(self.text, rest, "//") || has_at(self.text, rest, "/*");
        if is_jcp_comment || self.is_comment_or_end(rest, span.end) {
            return Ok((name, Expr::constant(Value::Bool(true), span)));
        }
        if has_at(self.text, rest, "=") {
            return Err(syntax_error(
                "this directive takes no `=`",
                "write `//#define name value`, or `//#local name = value`",
                Span::new(rest, rest + 1),
            ));
        }
        Ok((name, self.argument(Span::new(rest, span.end))?))
    }

    /// `PATTERN in LIST`, `PATTERN in A..B` or `PATTERN in A..=B`, then perhaps `if CONDITION`
    pub(in crate::parse) fn for_loop(&mut self, span: Span) -> Result<ForLoop> {
        let mut compiler = Compiler::new(self, span, TrailingComment::Allowed)?;
        let pattern = compiler.pattern()?;
        let first = compiler.expr_before_range()?;
        let items = match compiler.next {
            Lexeme::Range { inclusive } => {
                compiler.advance()?;
                Items::Range { from: first, to: compiler.expr_before_range()?, inclusive }
            }
            _ => Items::List(first),
        };
        let keyword = compiler.span.start;
        let filter = if compiler.eat_word("if")? {
            Some(Filter { start: keyword, test: compiler.expr()? })
        } else {
            None
        };
        compiler.finish().map(|()| ForLoop { pattern, items, filter })
    }
}
