//! The grammar of expressions.

use super::lexer::{Lexeme, fault, too_large};
use super::{Code, Expr, Operator, Reader, Step};
use crate::parse::builtins::{self, Builtin};
use crate::support::diagnostic::Span;
use crate::{Cfg, Diagnostic, Result, Value};

pub(super) struct Compiler<'r, 'a> {
    reader: &'r mut Reader<'a>,
    /// The lexeme that comes next, and its span.
    pub next: Lexeme,
    span: Span,
    /// Where the last lexeme taken ends.
    taken: usize,
    end: usize,
    remarks: bool,
    depth: usize,
    steps: Vec<Step>,
}

impl<'r, 'a> Compiler<'r, 'a> {
    pub fn new(reader: &'r mut Reader<'a>, within: Span, remarks: bool) -> Result<Self> {
        let (next, span) = reader.lex(within.start, within.end, remarks)?;
        Ok(Self {
            reader,
            next,
            span,
            taken: within.start,
            end: within.end,
            remarks,
            depth: 0,
            steps: Vec::new(),
        })
    }

    pub fn advance(&mut self) -> Result<Span> {
        let taken = self.span;
        self.taken = taken.end;
        (self.next, self.span) = self.reader.lex(taken.end, self.end, self.remarks)?;
        Ok(taken)
    }

    pub fn eat(&mut self, sign: u8) -> Result<bool> {
        let found = matches!(self.next, Lexeme::Sign(next) if next == sign);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn eat_word(&mut self, word: &str) -> Result<bool> {
        let found = self.next == Lexeme::Name && self.reader.text[self.span.range()] == *word;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let found = &self.reader.text[self.span.range()];
        let hint = match self.next {
            Lexeme::Sign(b'=') => "to compare, write `==`",
            Lexeme::End => "the expression is cut short: check its brackets and operators",
            Lexeme::Name => "put text in double quotes, and an operator between two values",
            _ => "check the brackets and operators of the expression",
        };
        match self.next {
            Lexeme::End => {
                fault(&format!("expected {wanted}, found nothing more"), hint, self.span)
            }
            _ => fault(&format!("expected {wanted}, found `{found}`"), hint, self.span),
        }
    }

    pub fn expect(&mut self, sign: u8) -> Result<()> {
        if self.eat(sign)? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}`", char::from(sign))))
        }
    }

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
        Ok((&self.reader.text[span.range()], span))
    }

    pub fn expr(&mut self) -> Result<Expr> {
        self.compile(Self::value)
    }

    /// An expression that ends before a `..`.
    pub fn bound(&mut self) -> Result<Expr> {
        self.compile(|inner| inner.binary(0))
    }

    fn compile(&mut self, parse: fn(&mut Self) -> Result<()>) -> Result<Expr> {
        let start = self.span.start;
        parse(self)?;
        Ok(Expr { steps: std::mem::take(&mut self.steps), span: Span::new(start, self.taken) })
    }

    fn emit(&mut self, code: Code, start: usize) {
        self.steps.push(Step { code, span: Span::new(start, self.taken) });
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Result<()>) -> Result<()> {
        self.depth += 1;
        self.reader.syntax.check_nesting(self.depth).map_err(|error| error.at(self.span))?;
        parse(self)?;
        self.depth -= 1;
        Ok(())
    }

    /// An expression, which may be a range.
    fn value(&mut self) -> Result<()> {
        let start = self.span.start;
        self.binary(0)?;
        if let Lexeme::Range { inclusive } = self.next {
            self.advance()?;
            self.binary(0)?;
            self.emit(Code::Push(Value::Bool(inclusive)), start);
            self.emit(Code::Call(&builtins::RANGE), start);
        }
        Ok(())
    }

    /// Operands joined by operators of `level` or tighter.
    fn binary(&mut self, level: u8) -> Result<()> {
        let start = self.span.start;
        self.unary()?;
        let mut last_logic = None;
        while let Lexeme::Operator(operator) = self.next
            && operator.level() >= level
        {
            let mut shortcut = None;
            if operator.level() == 0 && self.reader.syntax.rules().short_circuits {
                check_mixing(last_logic.replace(operator), operator, self.span)?;
                if operator != Operator::Xor {
                    // A placeholder, until the end of the right side is known.
                    shortcut = Some(self.steps.len());
                    self.emit(Code::Not, start);
                }
            }
            self.advance()?;
            self.binary(operator.level() + 1)?;
            self.emit(Code::Binary(operator), start);
            if let Some(step) = shortcut {
                self.steps[step].code =
                    Code::ShortCircuit { on: operator == Operator::Or, to: self.steps.len() };
            }
        }
        Ok(())
    }

    fn unary(&mut self) -> Result<()> {
        let code = match self.next {
            Lexeme::Sign(b'!') => Code::Not,
            Lexeme::Operator(Operator::Subtract) => Code::Negate,
            _ => return self.postfix(),
        };
        let start = self.advance()?.start;
        if matches!((&code, &self.next), (Code::Negate, Lexeme::MinMagnitude)) {
            self.advance()?;
            self.emit(Code::Push(Value::Int(i64::MIN)), start);
        } else {
            self.nested(Self::unary)?;
            self.emit(code, start);
        }
        Ok(())
    }

    fn postfix(&mut self) -> Result<()> {
        let start = self.span.start;
        self.primary()?;
        loop {
            if self.eat(b'[')? {
                self.nested(|inner| inner.binary(0))?;
                self.expect(b']')?;
                self.emit(Code::Index, start);
            } else if self.eat(b'.')? {
                for field in self.word()?.0.split('.') {
                    self.emit(Code::Field(field.to_owned()), start);
                }
            } else {
                return Ok(());
            }
        }
    }

    fn primary(&mut self) -> Result<()> {
        let start = self.span.start;
        let code = match &self.next {
            Lexeme::Literal(value) => {
                let code = Code::Push(value.clone());
                self.advance()?;
                code
            }
            Lexeme::Name => {
                let (name, span) = self.word()?;
                if self.eat(b'(')? {
                    return self.call(name, span);
                }
                Code::Load(self.reader.names.intern(name))
            }
            Lexeme::Sign(b'(') => {
                self.advance()?;
                self.nested(Self::value)?;
                return self.expect(b')');
            }
            Lexeme::Sign(b'[') => {
                self.advance()?;
                Code::List(self.sequence(b']', Self::value)?)
            }
            Lexeme::Sign(b'$') => {
                self.advance()?;
                let name = self.word()?.0.to_lowercase();
                self.expect(b'(')?;
                Code::CallUser { name, arguments: self.sequence(b')', Self::value)? }
            }
            Lexeme::MinMagnitude => return Err(too_large(self.span)),
            _ => return Err(self.expected("a value")),
        };
        self.emit(code, start);
        Ok(())
    }

    /// Items separated by commas, up to `close`. Gives their number.
    fn sequence(&mut self, close: u8, item: fn(&mut Self) -> Result<()>) -> Result<usize> {
        let mut count = 0;
        while !self.eat(close)? {
            self.nested(item)?;
            count += 1;
            if !self.eat(b',')? {
                self.expect(close)?;
                break;
            }
        }
        Ok(count)
    }

    fn call(&mut self, name: &str, span: Span) -> Result<()> {
        let signature = builtins::named(name).map_err(|error| error.at(span))?;
        if signature.builtin == Builtin::Cfg {
            self.nested(Self::predicate)?;
            self.eat(b',')?;
            return self.expect(b')');
        }

        let first = self.steps.len();
        let count = self.sequence(b')', Self::value)?;
        if signature.builtin == Builtin::Format {
            // It takes any number of values, so it gets them as one list.
            self.emit(Code::List(count), span.start);
        } else {
            signature.check_arity(count).map_err(|error| error.at(span))?;
        }
        // With a literal name, `feature("x")` is a token that analysis can see.
        if signature.builtin == Builtin::Feature
            && let [Step { code: Code::Push(token), span: literal }] = &self.steps[first..]
        {
            let literal = *literal;
            let token = token.as_str().map_err(|error| error.at(literal))?.to_owned();
            self.steps.pop();
            self.token(token, literal);
        } else {
            self.emit(Code::Call(signature), span.start);
        }
        Ok(())
    }

    /// Emits the token named by the string literal at `literal`.
    fn token(&mut self, token: String, literal: Span) {
        let span = Span::new(literal.start + 1, literal.end - 1);
        if self.reader.text[span.range()] == token {
            self.reader.names.tokens.push(span);
        }
        self.steps.push(Step { code: Code::Token(token), span });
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
                    self.emit(Code::Not, span.start);
                    return Ok(());
                }
                _ => {
                    return Err(fault(
                        "malformed cfg",
                        "write `all(…)`, `any(…)` or `not(one)`",
                        span,
                    ));
                }
            };
            self.emit(Code::Push(Value::Bool(operator == Operator::And)), span.start);
            (0..count).for_each(|_| self.emit(Code::Binary(operator), span.start));
        } else if self.eat(b'=')? {
            let Lexeme::Literal(Value::Str(value)) = self.next.clone() else {
                return Err(self.expected("a string"));
            };
            let literal = self.advance()?;
            match name {
                "feature" => self.token(value.to_string(), literal),
                _ => self.emit(Code::Cfg(Box::new(Cfg::new(name, Some(&value)))), span.start),
            }
        } else {
            self.emit(Code::Cfg(Box::new(Cfg::new(name, None))), span.start);
        }
        Ok(())
    }
}

/// Refuses the chains that JCP and Rust would read differently.
fn check_mixing(earlier: Option<Operator>, later: Operator, span: Span) -> Result<()> {
    match earlier {
        Some(earlier) if earlier != later && (earlier, later) != (Operator::And, Operator::Or) => {
            let first = earlier.symbol();
            let second = later.symbol();
            let hint = format!("write `(a {first} b) {second} c` or `a {first} (b {second} c)`");
            Err(fault(&format!("`{first}` before `{second}` needs brackets"), &hint, span))
        }
        _ => Ok(()),
    }
}
