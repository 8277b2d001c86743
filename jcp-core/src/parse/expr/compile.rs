//! The grammar of expressions: a recursive descent parser that emits instructions as it goes.

use super::lexer::{Lexeme, TrailingComment, syntax_error, too_large};
use super::{Expr, FragmentParser, Instruction, Opcode, Operator};
use crate::parse::builtins::{self, Builtin, Signature};
use crate::parse::foreign_syntax::expression_hint;
use crate::support::diagnostic::Span;
use crate::{Cfg, Diagnostic, Result, Value};

/// Compiles the expressions in one span of text.
pub(super) struct Compiler<'r, 'a> {
    pub parser: &'r mut FragmentParser<'a>,
    /// The lexeme that comes next, and its span.
    pub next: Lexeme,
    pub span: Span,
    /// Where the last consumed lexeme ends.
    pub consumed_end: usize,
    /// The whole text being compiled.
    within: Span,
    trailing: TrailingComment,
    depth: usize,
    pub instructions: Vec<Instruction>,
}

impl<'r, 'a> Compiler<'r, 'a> {
    pub fn new(
        parser: &'r mut FragmentParser<'a>,
        within: Span,
        trailing: TrailingComment,
    ) -> Result<Self> {
        let (next, span) = parser.lex(within.start, within.end, trailing)?;
        Ok(Self {
            parser,
            next,
            span,
            consumed_end: within.start,
            within,
            trailing,
            depth: 0,
            instructions: Vec::new(),
        })
    }

    /// Consumes the next lexeme, and returns its span.
    pub fn advance(&mut self) -> Result<Span> {
        let consumed = self.span;
        self.consumed_end = consumed.end;
        (self.next, self.span) = self.parser.lex(consumed.end, self.within.end, self.trailing)?;
        Ok(consumed)
    }

    /// Consumes the next lexeme if it is `punct`, and returns true if it was.
    pub fn eat(&mut self, punct: u8) -> Result<bool> {
        let found = matches!(self.next, Lexeme::Punct(next) if next == punct);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn eat_word(&mut self, word: &str) -> Result<bool> {
        let found = self.next == Lexeme::Name && self.parser.text[self.span.range()] == *word;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let found = &self.parser.text[self.span.range()];
        let before = &self.parser.text[self.within.start..self.span.start];
        let rest = &self.parser.text[self.span.start..self.within.end];
        let foreign_hint = expression_hint(before, rest);
        let hint = foreign_hint.as_deref().unwrap_or(match self.next {
            Lexeme::Punct(b'=') => "to compare, write `==`",
            Lexeme::End => "the expression is cut short: check its brackets and operators",
            Lexeme::Name => "put text in double quotes, and an operator between two values",
            _ => "check the brackets and operators of the expression",
        });

        match self.next {
            Lexeme::End => {
                syntax_error(&format!("expected {wanted}, found nothing more"), hint, self.span)
            }
            _ => syntax_error(&format!("expected {wanted}, found `{found}`"), hint, self.span),
        }
    }

    pub fn expect(&mut self, punct: u8) -> Result<()> {
        if self.eat(punct)? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}`", char::from(punct))))
        }
    }

    /// Fails unless all input has been consumed.
    pub fn finish(&self) -> Result<()> {
        if matches!(self.next, Lexeme::End) {
            Ok(())
        } else {
            Err(self.expected("an operator or the end"))
        }
    }

    pub fn word(&mut self) -> Result<(&'a str, Span)> {
        if !matches!(self.next, Lexeme::Name) {
            return Err(self.expected("a name"));
        }
        let span = self.advance()?;
        Ok((&self.parser.text[span.range()], span))
    }

    pub fn expr(&mut self) -> Result<Expr> {
        self.compile(Self::value)
    }

    /// An expression that ends before a `..`.
    pub fn expr_before_range(&mut self) -> Result<Expr> {
        self.compile(|inner| inner.binary(Operator::LOGICAL))
    }

    fn compile(&mut self, parse: fn(&mut Self) -> Result<()>) -> Result<Expr> {
        let start = self.span.start;
        parse(self)?;
        Ok(Expr {
            instructions: std::mem::take(&mut self.instructions),
            span: Span::new(start, self.consumed_end),
        })
    }

    /// Appends an instruction whose span runs from `start` to the last consumed lexeme.
    pub fn emit(&mut self, opcode: Opcode, start: usize) {
        self.instructions.push(Instruction { opcode, span: Span::new(start, self.consumed_end) });
    }

    /// Calls `parse` one level deeper. The nesting limit keeps the recursion from overflowing the
    /// stack.
    pub fn nested(&mut self, parse: fn(&mut Self) -> Result<()>) -> Result<()> {
        self.depth += 1;
        self.parser.syntax.check_nesting(self.depth).map_err(|error| error.at(self.span))?;
        parse(self)?;
        self.depth -= 1;
        Ok(())
    }

    /// An expression, which may be a range.
    pub fn value(&mut self) -> Result<()> {
        let start = self.span.start;
        self.binary(Operator::LOGICAL)?;
        if let Lexeme::Range { inclusive } = self.next {
            self.advance()?;
            self.binary(Operator::LOGICAL)?;
            self.emit(Opcode::Push(Value::Bool(inclusive)), start);
            self.emit(Opcode::Call(&builtins::RANGE), start);
        }
        Ok(())
    }

    /// Operands joined by operators of this `precedence` or higher.
    pub fn binary(&mut self, precedence: u8) -> Result<()> {
        let start = self.span.start;
        self.unary()?;

        let mut last_logical = None;
        while let Lexeme::Operator(operator) = self.next
            && operator.precedence() >= precedence
        {
            let mut short_circuit = None;
            if operator.precedence() == Operator::LOGICAL
                && self.parser.syntax.dialect_rules().short_circuits
            {
                check_mixing(last_logical.replace(operator), operator, self.span)?;
                if operator != Operator::Xor {
                    // A placeholder, until the end of the right side is known.
                    short_circuit = Some(self.instructions.len());
                    self.emit(Opcode::Not, start);
                }
            }

            self.advance()?;
            self.binary(operator.precedence() + 1)?;
            self.emit(Opcode::Binary(operator), start);
            if let Some(instruction) = short_circuit {
                self.instructions[instruction].opcode = Opcode::ShortCircuit {
                    on: operator == Operator::Or,
                    skip: self.instructions.len() - instruction - 1,
                };
            }
        }
        Ok(())
    }

    fn unary(&mut self) -> Result<()> {
        let opcode = match self.next {
            Lexeme::Punct(b'!') => Opcode::Not,
            Lexeme::Operator(Operator::Subtract) => Opcode::Negate,
            _ => return self.postfix(),
        };
        let start = self.advance()?.start;
        if matches!((&opcode, &self.next), (Opcode::Negate, Lexeme::MinMagnitude)) {
            self.advance()?;
            self.emit(Opcode::Push(Value::Int(i64::MIN)), start);
        } else {
            self.nested(Self::unary)?;
            self.emit(opcode, start);
        }
        Ok(())
    }

    fn postfix(&mut self) -> Result<()> {
        let start = self.span.start;
        self.primary()?;
        loop {
            if self.eat(b'[')? {
                self.index(start)?;
            } else if self.eat(b'.')? {
                for field in self.word()?.0.split('.') {
                    self.emit(Opcode::Field(field.to_owned()), start);
                }
            } else {
                return Ok(());
            }
        }
    }

    fn primary(&mut self) -> Result<()> {
        let start = self.span.start;
        let opcode = match &self.next {
            Lexeme::Literal(value) => {
                let opcode = Opcode::Push(value.clone());
                self.advance()?;
                opcode
            }
            Lexeme::Name => {
                let (name, span) = self.word()?;
                if self.eat(b'(')? {
                    return self.call(name, span);
                }
                Opcode::Load(self.parser.names.intern(name))
            }
            Lexeme::Punct(b'(') => {
                self.advance()?;
                self.nested(Self::value)?;
                return self.expect(b')');
            }
            Lexeme::Punct(b'[') => {
                self.advance()?;
                return self.list(start);
            }
            // `{{ name }}` is another language's substitution, for which `expected` has a hint.
            Lexeme::Punct(b'{') if !self.parser.text[start..].starts_with("{{") => {
                self.advance()?;
                return self.table(start);
            }
            Lexeme::Punct(b'$') => {
                self.advance()?;
                let name = self.word()?.0.to_lowercase();
                self.expect(b'(')?;
                Opcode::CallUser { name, arguments: self.sequence(b')', Self::value)? }
            }
            Lexeme::MinMagnitude => return Err(too_large(self.span)),
            _ => return Err(self.expected("a value")),
        };

        self.emit(opcode, start);
        Ok(())
    }

    /// Items separated by commas, up to and including `close`. Returns their number.
    fn sequence(&mut self, close: u8, item: fn(&mut Self) -> Result<()>) -> Result<usize> {
        let mut count = 0;
        while self.has_item(close, count)? {
            self.nested(item)?;
            count += 1;
        }
        Ok(count)
    }

    /// Consumes the comma after `count` items, or the bracket `close`. Returns true if another item
    /// follows.
    pub fn has_item(&mut self, close: u8, count: usize) -> Result<bool> {
        if count > 0 && !self.eat(b',')? {
            return self.expect(close).map(|()| false);
        }
        Ok(!self.eat(close)?)
    }

    fn call(&mut self, name: &str, span: Span) -> Result<()> {
        let mut signature = builtins::named(name).map_err(|error| error.at(span))?;
        if matches!(signature.builtin, Builtin::Cfg | Builtin::Defined) {
            let is_cfg = signature.builtin == Builtin::Cfg;
            self.nested(if is_cfg { Self::predicate } else { Self::defined_name })?;
            self.eat(b',')?;
            return self.expect(b')');
        }
        if signature.builtin == Builtin::Choose {
            return self.choice(signature, span);
        }

        let first = self.instructions.len();
        let count = self.sequence(b')', Self::value)?;
        if signature.builtin == Builtin::Format {
            // `format` takes any number of values, so it gets them as one list.
            self.emit(Opcode::List(count), span.start);
        } else if count != signature.arity {
            signature = signature.with_arity(count).map_err(|error| error.at(span))?;
        }

        // With a literal name, `feature("x")` becomes a `Token` instruction, which analysis can
        // see.
        if signature.builtin == Builtin::Feature
            && let [Instruction { opcode: Opcode::Push(token), span: literal }] =
                &self.instructions[first..]
        {
            let literal = *literal;
            let token = token.as_str().map_err(|error| error.at(literal))?.to_owned();
            self.instructions.pop();
            self.token(token, literal);
        } else {
            self.emit(Opcode::Call(signature), span.start);
        }
        Ok(())
    }

    /// The argument of `defined`. A string can spell a name that an expression cannot, such as `a-b`.
    fn defined_name(&mut self) -> Result<()> {
        let start = self.span.start;
        let name = match self.next.clone() {
            Lexeme::Literal(Value::Str(name)) => self.advance().map(|_| name.to_string())?,
            _ => self.word()?.0.to_owned(),
        };
        self.parser.syntax.check_nesting(name.matches('.').count())?;
        let id = self.parser.names.intern(&name);
        self.emit(Opcode::Defined(id), start);
        Ok(())
    }

    /// The arguments of `choose`, each side behind an instruction that may skip it.
    fn choice(&mut self, signature: &'static Signature, span: Span) -> Result<()> {
        let mut count = 0;
        while self.has_item(b')', count)? {
            let guard = self.instructions.len();
            if count > 0 {
                // A placeholder, until the end of this side is known.
                self.emit(Opcode::Not, span.start);
            }
            self.nested(Self::value)?;
            if count > 0 {
                let skip = self.instructions.len() - guard - 1;
                self.instructions[guard].opcode = Opcode::SkipUnchosen { side: count == 1, skip };
            }
            count += 1;
        }

        signature.with_arity(count).map_err(|error| error.at(span))?;
        self.emit(Opcode::Call(signature), span.start);
        Ok(())
    }

    /// Emits the test of the jcp token that the string `literal` names.
    fn token(&mut self, token: String, literal: Span) {
        let span = Span::new(literal.start + 1, literal.end - 1);
        // A name that is written with escapes has no span that spells it.
        if self.parser.text[span.range()] == token {
            self.parser.names.tokens.push(span);
        }
        self.instructions.push(Instruction { opcode: Opcode::Token(token), span });
    }

    /// The inside of `cfg(…)`, in Rust's syntax.
    fn predicate(&mut self) -> Result<()> {
        if let Lexeme::Literal(Value::Bool(_)) = self.next {
            return self.primary();
        }

        let (name, span) = self.word()?;
        if self.eat(b'(')? {
            let count = self.sequence(b')', Self::predicate)?;
            let operator = match name {
                "all" => Operator::And,
                "any" => Operator::Or,
                "not" if count == 1 => {
                    self.emit(Opcode::Not, span.start);
                    return Ok(());
                }
                _ => {
                    return Err(syntax_error(
                        "this is not a valid cfg predicate",
                        "combine predicates with `all(a, b)`, `any(a, b)` or `not(a)`",
                        span,
                    ));
                }
            };
            // Folds the operands, starting from the value of an empty `all()` or `any()`.
            self.emit(Opcode::Push(Value::Bool(operator == Operator::And)), span.start);
            (0..count).for_each(|_| self.emit(Opcode::Binary(operator), span.start));
        } else if self.eat(b'=')? {
            let Lexeme::Literal(Value::Str(value)) = self.next.clone() else {
                return Err(self.expected("a string"));
            };
            let literal = self.advance()?;
            match name {
                "feature" => self.token(value.to_string(), literal),
                _ => self.emit(Opcode::Cfg(Box::new(Cfg::new(name, Some(&value)))), span.start),
            }
        } else {
            self.emit(Opcode::Cfg(Box::new(Cfg::new(name, None))), span.start);
        }
        Ok(())
    }
}

/// Refuses chains of logical operators that JCP and Rust would group differently.
fn check_mixing(earlier: Option<Operator>, later: Operator, span: Span) -> Result<()> {
    match earlier {
        Some(earlier) if earlier != later && (earlier, later) != (Operator::And, Operator::Or) => {
            let first = earlier.symbol();
            let second = later.symbol();
            let hint = format!("write `(a {first} b) {second} c` or `a {first} (b {second} c)`");
            Err(syntax_error(&format!("`{first}` before `{second}` needs brackets"), &hint, span))
        }
        _ => Ok(()),
    }
}
