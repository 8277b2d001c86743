//! Tells early that a loop will exceed its limit, which unoptimised takes many seconds to reach.

use super::Context;
use super::context::Bound;
use crate::Value;
use crate::parse::expr::{Code, Expr, NameId, Operator};
use crate::parse::{Command, Effect, Node, Op};

impl Context<'_> {
    /// Whether a loop that has already gone round is never left, and its `test` never changes.
    pub(super) fn cannot_end(&self, test: Option<&Expr>, body: &[Node], bound: &Bound<'_>) -> bool {
        let mut assigned = Vec::new();
        let mut leaves = false;
        for node in body {
            match node.op.effect() {
                Effect::Includes | Effect::RunsUserCode => return false,
                Effect::SetsLocal(name) | Effect::SetsGlobal(name) | Effect::Undefines(name) => {
                    assigned.push(bound.slots[name])
                }
                Effect::Leaves => leaves = true,
                Effect::Nothing => {}
            }
        }
        // `a.b` varies if `a` does.
        let varies = |mut name: NameId| loop {
            let provided =
                self.scope.value(bound.slots[name]).is_none() && bound.names[name].owner.is_none();
            if assigned.contains(&bound.slots[name])
                || bound.names[name].special.is_some()
                || provided && !self.job.options.extensions.providers.is_empty()
            {
                return true;
            }
            let Some(owner) = bound.names[name].owner else { return false };
            name = owner;
        };
        let changes = |expr: &Expr| {
            expr.steps.iter().any(|step| match step.code {
                Code::Load(name) | Code::Defined(name) => varies(name),
                _ => step.code.is_opaque(),
            })
        };
        let steers = |node: &&Node| {
            !matches!(node.op, Op::Line(_) | Op::Command(Command::Local(..) | Command::Define(..)))
        };
        let may_leave = leaves
            && body.iter().filter(steers).any(|node| node.op.exprs().into_iter().any(changes));
        !(self.job.options.extensions.may_keep_state() || test.is_some_and(changes) || may_leave)
    }

    /// Whether `test` compares a counter that cannot fail it within the rounds that are left.
    pub(super) fn outlasts_limit(&self, test: &Expr, body: &[Node], bound: &Bound<'_>) -> bool {
        let Some(Operation { name, operator, number: goal }) = operation(test) else {
            return false;
        };
        let slot = bound.slots[name];
        let Some(&Value::Int(now)) = self.scope.value(slot) else { return false };
        let mut assignments = body.iter().filter(|node| {
        matches!(node.op.effect(), Effect::SetsLocal(name) | Effect::SetsGlobal(name) | Effect::Undefines(name) if bound.slots[name] == slot)
    });
        let Some(Op::Command(Command::Local(_, update))) = assignments.next().map(|node| &node.op)
        else {
            return false;
        };
        let Some(update) = operation(update).filter(|update| bound.slots[update.name] == slot)
        else {
            return false;
        };
        let step = match update.operator {
            Operator::Add => i128::from(update.number),
            Operator::Subtract => -i128::from(update.number),
            _ => return false,
        };
        let furthest =
            i128::from(now).saturating_add(step.saturating_mul(self.rounds_left() as i128));
        let Ok(furthest) = i64::try_from(furthest) else { return false };
        let reach = now.min(furthest)..=now.max(furthest);
        let stays_true = match operator {
            Operator::Less | Operator::LessOrEqual => *reach.end() < goal,
            Operator::Greater | Operator::GreaterOrEqual => *reach.start() > goal,
            Operator::NotEqual => {
                !reach.contains(&goal)
                    || (i128::from(goal) - i128::from(now))
                        .checked_rem(step)
                        .is_some_and(|rest| rest != 0)
            }
            _ => false,
        };
        stays_true && assignments.next().is_none() && self.cannot_end(None, body, bound)
    }

    pub(super) fn rounds_left(&self) -> usize {
        self.limits.rounds.saturating_sub(self.rounds)
    }
}

/// `name + 1`, or `name < 10`.
struct Operation {
    name: NameId,
    operator: Operator,
    number: i64,
}

fn operation(expr: &Expr) -> Option<Operation> {
    let [left, right, last] = &expr.steps[..] else { return None };
    match (&left.code, &right.code, &last.code) {
        (&Code::Load(name), &Code::Push(Value::Int(number)), &Code::Binary(operator)) => {
            Some(Operation { name, operator, number })
        }
        _ => None,
    }
}
