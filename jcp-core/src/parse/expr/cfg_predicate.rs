//! Parses and evaluates a cfg predicate outside any source, such as `all(unix, feature = "tls")`.

use std::collections::BTreeSet;

use super::{FragmentParser, Instruction, Names, Opcode, Operator};
use crate::parse::Syntax;
use crate::support::diagnostic::Span;
use crate::syntax::FileType;
use crate::{Cfg, Options, Result, Value};

/// A compiled predicate. The expression parser compiles it, as the argument of `cfg(…)`.
pub struct CfgPredicate(Vec<Instruction>);

impl CfgPredicate {
    /// Parses `predicate`, which is in Rust's syntax.
    pub fn parse(predicate: &str) -> Result<Self> {
        let text = format!("cfg({predicate})");
        let syntax = Syntax::new(&Options::new(), FileType::Rust);
        let mut parser =
            FragmentParser { text: &text, syntax: &syntax, names: &mut Names::default() };
        Ok(Self(parser.inner(Span::new(0, text.len()))?.instructions))
    }

    /// Returns true if the predicate holds when exactly the cfgs and features in `enabled` are on.
    pub fn holds(&self, enabled: &BTreeSet<Cfg>) -> bool {
        let mut stack = Vec::new();
        for instruction in &self.0 {
            let mut pop = || stack.pop() == Some(true);
            let value = match &instruction.opcode {
                Opcode::Cfg(cfg) => enabled.contains(&**cfg),
                Opcode::Token(feature) => enabled.contains(&Cfg::new("feature", Some(feature))),
                Opcode::Not => !pop(),
                Opcode::Binary(Operator::And) => pop() & pop(),
                Opcode::Binary(Operator::Or) => pop() | pop(),
                // The only other instructions in a predicate push `true` or `false`.
                constant => matches!(constant, Opcode::Push(Value::Bool(true))),
            };
            stack.push(value);
        }
        stack.pop() == Some(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn predicates_hold_as_they_do_for_rustc() {
        let enabled = ["unix", "feature=\"a-b\"", "target_os=\"linux\""].map(Cfg::parse).into();
        for (predicate, expected) in [
            ("unix", true),
            ("feature = \"a_b\"", false),
            ("all(feature = \"a-b\", target_os = \"linux\", not(windows),)", true),
            ("any(windows, all(unix, false))", false),
            ("all()", true),
            ("any()", false),
        ] {
            assert_eq!(
                CfgPredicate::parse(predicate).unwrap().holds(&enabled),
                expected,
                "{predicate}"
            );
        }
        assert!(CfgPredicate::parse("not(a, b)").is_err());
    }
}
