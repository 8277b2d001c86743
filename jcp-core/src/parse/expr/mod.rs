//! Expressions, compiled to steps for a stack. Running or dropping one needs no recursion.

mod arguments;
#[cfg(feature = "analysis")]
pub mod cfg_predicate;
mod compile;
mod lexer;
mod names;

pub use names::{Name, NameId, Names};

use super::Syntax;
use super::builtins::{Builtin, Signature};
use crate::support::diagnostic::Span;
use crate::{Cfg, Diagnostic, Value};

/// Parses the parts of one text, and collects the names in them.
pub struct Reader<'a> {
    pub text: &'a str,
    pub syntax: &'a Syntax,
    pub names: &'a mut Names,
}

pub struct Expr {
    pub steps: Vec<Step>,
    pub span: Span,
}

pub struct Step {
    pub code: Code,
    pub span: Span,
}

pub enum Code {
    Push(Value),
    Load(NameId),
    /// `//#ifdef`
    Defined(NameId),
    /// A token by its exact name.
    Token(String),
    Cfg(Box<Cfg>),
    Not,
    Negate,
    Binary(Operator),
    /// Goes on at the step `to` if the top of the stack is the boolean `on`.
    ShortCircuit {
        on: bool,
        to: usize,
    },
    Call(&'static Signature),
    CallUser {
        name: String,
        arguments: usize,
    },
    List(usize),
    Index,
    Field(String),
    /// A syntax error that counts only if it is evaluated.
    Fail(Diagnostic),
}

impl Code {
    /// How many values the step takes from the stack.
    #[cfg(feature = "analysis")]
    pub fn operands(&self) -> usize {
        match self {
            Self::Not | Self::Negate | Self::Field(_) => 1,
            Self::Index | Self::Binary(_) => 2,
            Self::Call(builtin) => builtin.arity,
            Self::CallUser { arguments, .. } | Self::List(arguments) => *arguments,
            Self::Push(_)
            | Self::Load(_)
            | Self::Defined(_)
            | Self::Token(_)
            | Self::Cfg(_)
            | Self::ShortCircuit { .. }
            | Self::Fail(_) => 0,
        }
    }

    /// Whether the step may read or set variables that it does not name.
    pub fn is_opaque(&self) -> bool {
        if let Self::Call(signature) = self {
            return matches!(signature.builtin, Builtin::Is | Builtin::EvalFile);
        }
        matches!(self, Self::CallUser { .. })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
    Xor,
}

impl Operator {
    /// Two-character symbols come before their first character.
    const SYMBOLS: [(&str, Self); 14] = [
        ("==", Self::Equal),
        ("!=", Self::NotEqual),
        ("<=", Self::LessOrEqual),
        (">=", Self::GreaterOrEqual),
        ("&&", Self::And),
        ("||", Self::Or),
        ("<", Self::Less),
        (">", Self::Greater),
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
        ("%", Self::Remainder),
        ("^", Self::Xor),
    ];

    pub fn symbol(self) -> &'static str {
        Self::SYMBOLS.iter().find(|symbol| symbol.1 == self).map_or("", |symbol| symbol.0)
    }

    /// Higher binds tighter.
    fn level(self) -> u8 {
        match self {
            Self::Multiply | Self::Divide | Self::Remainder => 3,
            Self::Add | Self::Subtract => 2,
            Self::And | Self::Or | Self::Xor => 0,
            _ => 1,
        }
    }
}

impl Expr {
    fn single(code: Code, negated: bool, span: Span) -> Self {
        let mut steps = vec![Step { code, span }];
        if negated {
            steps.push(Step { code: Code::Not, span });
        }
        Self { steps, span }
    }

    pub fn token(token: &str, negated: bool, span: Span) -> Self {
        Self::single(Code::Token(token.to_owned()), negated, span)
    }

    pub fn constant(value: Value, span: Span) -> Self {
        Self::single(Code::Push(value), false, span)
    }

    /// The value, if the expression is one literal.
    #[cfg(feature = "analysis")]
    pub fn literal(&self) -> Option<&Value> {
        match &self.steps[..] {
            [Step { code: Code::Push(value), .. }] => Some(value),
            _ => None,
        }
    }
}
