//! Expressions, compiled to instructions for a stack machine. Dropping one needs no recursion.
//! Running one recurses only for a list that is made from a loop.

mod arguments;
#[cfg(feature = "analysis")]
pub mod cfg_predicate;
mod collections;
mod compile;
mod lexer;
mod names;
mod pattern;

use std::sync::Arc;

pub use names::{Name, NameId, Names};
pub use pattern::{Pattern, Shape};

use super::Syntax;
use super::builtins::{Builtin, Signature};
use crate::support::diagnostic::Span;
use crate::value::Keys;
use crate::{Cfg, Diagnostic, Value};

/// Parses fragments of one text: expressions, directives and marked lines. It collects the names
/// that they use in `names`. Its methods are in the modules for those fragments.
pub struct FragmentParser<'a> {
    pub text: &'a str,
    pub syntax: &'a Syntax,
    pub names: &'a mut Names,
}

/// A compiled expression. Running its instructions in order leaves its value on the stack.
pub struct Expr {
    pub instructions: Vec<Instruction>,
    pub span: Span,
}

/// An operation, with the part of the expression that its errors point at.
pub struct Instruction {
    pub opcode: Opcode,
    pub span: Span,
}

pub enum Opcode {
    Push(Value),
    /// Pushes the value of a variable, or the state of a jcp token.
    Load(NameId),
    /// Pushes the result of `//#ifdef`.
    Defined(NameId),
    /// Pushes the state of the jcp token with exactly this name.
    Token(String),
    Cfg(Box<Cfg>),
    Not,
    Negate,
    Binary(Operator),
    /// Skips this many instructions if the top of the stack is the boolean `on`.
    ShortCircuit {
        on: bool,
        skip: usize,
    },
    /// Comes before a side of `choose`. Unless the condition is `side`, it pushes a placeholder and
    /// skips this many instructions. So the stack has the same shape as for any other call.
    SkipUnchosen {
        side: bool,
        skip: usize,
    },
    Call(&'static Signature),
    /// `$name(…)`
    CallUser {
        name: String,
        arguments: usize,
    },
    /// Collects this many values into a list.
    List(usize),
    /// Collects one value for each key into a table.
    Table(Arc<Keys>),
    /// Replaces a list with the list that a loop makes from it. The instructions of the loop's
    /// filter and item follow, and then `EndEach`.
    Each(Box<Comprehension>),
    /// Evaluation skips this. For code that only follows the shape of the stack, it takes the list,
    /// the filter and the item.
    EndEach,
    Index,
    Field(String),
    /// A syntax error that is reported only if it is evaluated.
    Fail(Diagnostic),
}

/// `[ITEM for PATTERN in LIST if FILTER]`. The lengths count instructions.
pub struct Comprehension {
    pub pattern: Pattern,
    pub filter_len: usize,
    pub item_len: usize,
}

impl Opcode {
    /// How many values the instruction takes from the stack.
    #[cfg(feature = "analysis")]
    pub fn operands(&self) -> usize {
        match self {
            Self::Not | Self::Negate | Self::Field(_) | Self::Each(_) => 1,
            Self::EndEach => 3,
            Self::Table(keys) => keys.names.len(),
            Self::Index | Self::Binary(_) => 2,
            Self::Call(builtin) => builtin.arity,
            Self::CallUser { arguments, .. } | Self::List(arguments) => *arguments,
            Self::Push(_)
            | Self::Load(_)
            | Self::Defined(_)
            | Self::Token(_)
            | Self::Cfg(_)
            | Self::ShortCircuit { .. }
            | Self::SkipUnchosen { .. }
            | Self::Fail(_) => 0,
        }
    }

    /// Returns true if the instruction may read or set variables that it does not name.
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
    ShiftLeft,
    ShiftRight,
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
    const SYMBOLS: [(&str, Self); 16] = [
        ("<<", Self::ShiftLeft),
        (">>", Self::ShiftRight),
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

    /// The precedence that `&&`, `||` and `^` share, which is the lowest.
    const LOGICAL: u8 = 0;

    /// A higher precedence binds tighter.
    fn precedence(self) -> u8 {
        match self {
            Self::Multiply | Self::Divide | Self::Remainder => 4,
            Self::Add | Self::Subtract => 3,
            Self::ShiftLeft | Self::ShiftRight => 2,
            Self::Equal
            | Self::NotEqual
            | Self::Less
            | Self::LessOrEqual
            | Self::Greater
            | Self::GreaterOrEqual => 1,
            Self::And | Self::Or | Self::Xor => Self::LOGICAL,
        }
    }
}

impl Expr {
    fn single(opcode: Opcode, span: Span) -> Self {
        Self { instructions: vec![Instruction { opcode, span }], span }
    }

    pub fn negated(mut self) -> Self {
        self.instructions.push(Instruction { opcode: Opcode::Not, span: self.span });
        self
    }

    /// The test of whether a jcp token is on.
    pub fn token(token: &str, span: Span) -> Self {
        Self::single(Opcode::Token(token.to_owned()), span)
    }

    pub fn constant(value: Value, span: Span) -> Self {
        Self::single(Opcode::Push(value), span)
    }

    /// The value, if the expression is one literal.
    #[cfg(feature = "calls")]
    pub fn literal(&self) -> Option<&Value> {
        match &self.instructions[..] {
            [Instruction { opcode: Opcode::Push(value), .. }] => Some(value),
            _ => None,
        }
    }
}
