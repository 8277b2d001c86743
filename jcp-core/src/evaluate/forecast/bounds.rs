//! Evaluates an expression for whole ranges of integers at once.

use crate::Value;
use crate::parse::Builtin;
use crate::parse::expr::{Instruction, NameId, Opcode, Operator};

/// What is known of a value.
#[derive(Clone, Copy)]
pub(super) enum Bounds {
    Integers(Integers),
    Truth(bool),
    /// A string or list that keeps growing, and so is never empty or equal to a literal again.
    Growing,
    /// A string or list that is not empty.
    Filled,
    /// The literal `""` or `[]`.
    Empty,
    /// Any other string literal.
    Literal,
    Unknown,
}

/// `low`, `low + stride` and so on, up to `high`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Integers {
    low: i64,
    high: i64,
    stride: u64,
}

impl Integers {
    fn between(a: i64, b: i64) -> Self {
        Self { low: a.min(b), high: a.max(b), stride: 1 }
    }

    fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn joined(self, other: Self) -> Self {
        Self::between(self.low.min(other.low), self.high.max(other.high))
    }

    /// With what comes of adding one of `steps` up to `times` times. `None` if that may overflow.
    pub fn counted(self, steps: Self, times: usize) -> Option<Self> {
        let distances =
            steps.combined(Self::between(0, times.try_into().ok()?), i64::checked_mul)?;
        let all = self.combined(distances, i64::checked_add)?;
        Some(match (self.single(), steps.single()) {
            (Some(_), Some(step)) => Self { stride: step.unsigned_abs(), ..all },
            _ => all,
        })
    }

    pub fn negated(self) -> Option<Self> {
        Self::between(0, 0).combined(self, i64::checked_sub)
    }

    fn lacks(self, other: Self) -> bool {
        let is_skipped = |number: i64| {
            number.abs_diff(self.low).checked_rem(self.stride).is_some_and(|rest| rest != 0)
        };
        self.high < other.low || other.high < self.low || other.single().is_some_and(is_skipped)
    }

    /// For an operation whose extremes lie at the ends of both ranges.
    fn combined(self, other: Self, operation: fn(i64, i64) -> Option<i64>) -> Option<Self> {
        let with =
            |own| Some(Self::between(operation(own, other.low)?, operation(own, other.high)?));
        Some(with(self.low)?.joined(with(self.high)?))
    }

    fn magnitudes(self) -> Option<Self> {
        let ends = Self::between(self.low.checked_abs()?, self.high.checked_abs()?);
        Some(if self.low < 0 && self.high > 0 { Self::between(0, ends.high) } else { ends })
    }

    fn remainders(self, divisor: Self) -> Option<Self> {
        let most = divisor.single()?.checked_abs()?.checked_sub(1).filter(|most| *most >= 0)?;
        Some(Self::between(if self.low < 0 { -most } else { 0 }, most))
    }

    fn operated(self, operator: Operator, other: Self) -> Option<Bounds> {
        use Operator as O;
        let decided =
            |always: bool, never: bool| (always || never).then_some(Bounds::Truth(always));
        let is_same = self.single().is_some() && self.single() == other.single();
        let differs = self.lacks(other) || other.lacks(self);
        match operator {
            O::Add => self.combined(other, i64::checked_add).map(Bounds::Integers),
            O::Subtract => self.combined(other, i64::checked_sub).map(Bounds::Integers),
            O::Multiply => self.combined(other, i64::checked_mul).map(Bounds::Integers),
            O::Divide if other.low > 0 => {
                self.combined(other, i64::checked_div).map(Bounds::Integers)
            }
            O::Remainder => self.remainders(other).map(Bounds::Integers),
            O::Equal => decided(is_same, differs),
            O::NotEqual => decided(differs, is_same),
            O::Less => decided(self.high < other.low, self.low >= other.high),
            O::LessOrEqual => decided(self.high <= other.low, self.low > other.high),
            O::Greater => other.operated(O::Less, self),
            O::GreaterOrEqual => other.operated(O::LessOrEqual, self),
            O::Divide | O::And | O::Or | O::Xor => None,
        }
    }
}

impl Bounds {
    pub fn of(value: &Value) -> Self {
        match *value {
            Value::Int(number) => Self::Integers(Integers::between(number, number)),
            Value::Bool(truth) => Self::Truth(truth),
            _ => Self::Unknown,
        }
    }

    pub fn integers(self) -> Option<Integers> {
        if let Self::Integers(integers) = self { Some(integers) } else { None }
    }

    /// The result of `steps`, which is unknown unless they are one whole expression.
    /// No string or list is longer than `longest`.
    pub fn of_steps(
        steps: &[Instruction],
        variable: &dyn Fn(NameId) -> Self,
        longest: i64,
    ) -> Self {
        let mut stack = Vec::new();
        for step in steps {
            let result = match (&step.opcode, &stack[..]) {
                (Opcode::ShortCircuit { .. }, _) => continue,
                (Opcode::List(0), _) => Self::Empty,
                (Opcode::Push(Value::Str(text)), _) if text.is_empty() => Self::Empty,
                (Opcode::Push(Value::Str(_)), _) => Self::Literal,
                (Opcode::Push(value), _) => Self::of(value),
                (Opcode::Load(name), _) => variable(*name),
                (Opcode::Not, &[.., Self::Truth(truth)]) => {
                    stack.pop();
                    Self::Truth(!truth)
                }
                (Opcode::Negate, &[.., top]) => {
                    stack.pop();
                    top.integers().and_then(Integers::negated).map_or(Self::Unknown, Self::Integers)
                }
                (Opcode::Binary(operator), &[.., left, right]) => {
                    stack.truncate(stack.len() - 2);
                    left.operated(*operator, right)
                }
                (Opcode::Call(signature), &[.., Self::Integers(argument)])
                    if matches!(signature.builtin, Builtin::Abs) =>
                {
                    stack.pop();
                    argument.magnitudes().map_or(Self::Unknown, Self::Integers)
                }
                (Opcode::Call(signature), &[.., argument])
                    if matches!(signature.builtin, Builtin::Len | Builtin::Strlen) =>
                {
                    stack.pop();
                    Self::Integers(Integers::between(
                        matches!(argument, Self::Growing | Self::Filled).into(),
                        longest,
                    ))
                }
                _ => return Self::Unknown,
            };
            stack.push(result);
        }
        if let [whole] = stack[..] { whole } else { Self::Unknown }
    }

    fn operated(self, operator: Operator, other: Self) -> Self {
        use Bounds::Truth;
        match (self, operator, other) {
            (Self::Integers(a), _, Self::Integers(b)) => {
                a.operated(operator, b).unwrap_or(Self::Unknown)
            }
            (Self::Growing, Operator::Equal | Operator::NotEqual, Self::Empty | Self::Literal)
            | (Self::Filled, Operator::Equal | Operator::NotEqual, Self::Empty) => {
                Truth(operator == Operator::NotEqual)
            }
            (Truth(false), Operator::And, _) | (_, Operator::And, Truth(false)) => Truth(false),
            (Truth(true), Operator::Or, _) | (_, Operator::Or, Truth(true)) => Truth(true),
            (Truth(both), Operator::And | Operator::Or, Truth(_)) => Truth(both),
            _ => Self::Unknown,
        }
    }
}
