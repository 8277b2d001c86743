//! A cfg predicate on its own, such as `all(unix, feature = "tls")`.

use std::collections::BTreeSet;

use super::{Code, Names, Operator, Reader, Step};
use crate::parse::Syntax;
use crate::support::diagnostic::Span;
use crate::syntax::FileType;
use crate::{Cfg, Options, Result, Value};

/// A predicate that the expression parser has compiled, as it does the inside of `cfg(…)`.
pub struct CfgPredicate(Vec<Step>);

impl CfgPredicate {
    /// Parses `predicate`, which is in Rust's syntax.
    pub fn parse(predicate: &str) -> Result<Self> {
        let text = format!("cfg({predicate})");
        let syntax = Syntax::new(&Options::new(), FileType::Rust);
        let mut reader = Reader { text: &text, syntax: &syntax, names: &mut Names::default() };
        Ok(Self(reader.inner(Span::new(0, text.len()))?.steps))
    }

    /// Whether the predicate holds if exactly the cfgs and features in `enabled` are on.
    pub fn holds(&self, enabled: &BTreeSet<Cfg>) -> bool {
        let mut stack = Vec::new();
        for step in &self.0 {
            let mut pop = || stack.pop() == Some(true);
            let value = match &step.code {
                Code::Cfg(cfg) => enabled.contains(&**cfg),
                Code::Token(feature) => enabled.contains(&Cfg::new("feature", Some(feature))),
                Code::Not => !pop(),
                Code::Binary(Operator::And) => pop() & pop(),
                Code::Binary(Operator::Or) => pop() | pop(),
                // The only other steps of a predicate are `true` and `false`.
                constant => matches!(constant, Code::Push(Value::Bool(true))),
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
