//! Reads an expression as a formula over features and cfgs, without evaluating it.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::logic::{Atom, Formula, Logic};
use crate::options::TokenState;
use crate::parse::Document;
use crate::parse::expr::{Expr, NameId, Opcode, Operator};
use crate::{Options, Value};

pub(super) struct FormulaReader<'a> {
    pub options: &'a Options,
    pub logic: &'a mut Logic,
    /// The names, in lower case, that any source assigns.
    pub variables: &'a BTreeSet<String>,
    /// The atoms of all expressions read so far.
    pub atoms: BTreeSet<Atom>,
    /// The names in them that are neither a jcp token nor a variable.
    pub undeclared: BTreeSet<String>,
}

impl<'a> FormulaReader<'a> {
    pub fn new(
        options: &'a Options,
        logic: &'a mut Logic,
        variables: &'a BTreeSet<String>,
    ) -> Self {
        Self { options, logic, variables, atoms: BTreeSet::new(), undeclared: BTreeSet::new() }
    }

    /// Runs the instructions of `expr` on formulas instead of values.
    pub fn read(&mut self, expr: &Expr, document: &Document) -> Formula {
        let mut stack = Vec::new();
        for instruction in &expr.instructions {
            let mut pop = || stack.pop().unwrap_or(Formula::Opaque);
            let formula = match &instruction.opcode {
                Opcode::ShortCircuit { .. } | Opcode::SkipUnchosen { .. } => continue,
                Opcode::Push(Value::Bool(value)) => Formula::Constant(*value),
                Opcode::Token(token) => self.token(token),
                Opcode::Cfg(cfg) => Formula::Atom(self.logic.atom(cfg)),
                Opcode::Load(name) | Opcode::Defined(name) => self.name(*name, document),
                Opcode::Not => pop().not(),
                Opcode::Binary(operator) => {
                    let right = pop();
                    joined(*operator, pop(), right)
                }
                other => {
                    (0..other.operands()).for_each(|_| drop(pop()));
                    Formula::Opaque
                }
            };
            if let Formula::Atom(atom) = formula {
                self.atoms.insert(atom);
            }
            stack.push(formula);
        }
        stack.pop().unwrap_or(Formula::Opaque)
    }

    /// A jcp token that a setting fixes is opaque, because another build may set it otherwise.
    fn token(&mut self, token: &str) -> Formula {
        match self.options.tokens.state(token) {
            Some(TokenState::FromCfg) => Formula::Atom(self.logic.feature(token)),
            Some(TokenState::Known(_)) | None => Formula::Opaque,
        }
    }

    fn name(&mut self, id: NameId, document: &Document) -> Formula {
        let name = &document.names.all[id];
        if self.variables.contains(&name.key)
            || self.options.defines.contains(&name.key)
            || name.special.is_some()
        {
            return Formula::Opaque;
        }

        let Ok(Some(token)) = self.options.tokens.spelled(&name.written) else {
            if name.owner.is_none() {
                self.undeclared.insert(name.written.clone());
            }
            return Formula::Opaque;
        };
        let mut providers = self.options.extensions.providers.iter();
        let is_provided = providers.any(|provider| !matches!(provider(&name.key), Ok(None)));
        if is_provided { Formula::Opaque } else { self.token(token) }
    }
}

/// Chains stay flat, so that a long one does not make a deep formula.
fn joined(operator: Operator, left: Formula, right: Formula) -> Formula {
    let mut parts = match (operator, left) {
        (Operator::And, Formula::All(parts)) | (Operator::Or, Formula::Any(parts)) => parts,
        (Operator::Xor | Operator::NotEqual | Operator::Equal, Formula::Odd(parts)) => parts,
        (_, left) => vec![Rc::new(left)],
    };
    parts.push(Rc::new(right));
    match operator {
        Operator::And => Formula::All(parts),
        Operator::Or => Formula::Any(parts),
        Operator::Xor | Operator::NotEqual => Formula::Odd(parts),
        Operator::Equal => {
            parts.push(Rc::new(Formula::Constant(true)));
            Formula::Odd(parts)
        }
        _ => Formula::Opaque,
    }
}
