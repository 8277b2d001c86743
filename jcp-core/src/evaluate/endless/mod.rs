//! Tells early that a loop will exceed its limit, which unoptimised takes many seconds to reach.
//!
//! A loop that has done much is examined once. If none of the conditions in it can change within
//! the rounds that are left, the next round shows what all later ones will do.

mod bounds;
mod variables;

use self::variables::Variables;
use super::Context;
use super::context::Bindings;
use crate::parse::expr::{Expr, Opcode};
use crate::parse::{Builtin, Command, Effect, Node, NodeKind};
use crate::{Diagnostic, Limit, Result};

/// A loop is examined after this many rounds, with those of the loops inside it.
const SUSPICIOUS_ROUNDS: usize = 4096;
/// Or after it has handled this many bytes of values.
const SUSPICIOUS_WORK: usize = 32 << 20;

pub(super) const TOO_MANY_ROUNDS: &str = "the loops have too many rounds";

/// How far the examination of a running loop has come.
#[derive(Clone, Copy)]
pub(super) enum Watch {
    /// It starts when the document's rounds or the file's work reach these.
    Until {
        rounds: usize,
        work: usize,
    },
    /// The round that started at this count of rounds shows the course of all others.
    Trial {
        rounds: usize,
        course: Course,
        limit: Limit,
    },
    Done,
}

/// What is certain of all rounds to come.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Course {
    /// Nothing that decides on leaving the loop ever changes.
    Forever,
    /// That does not change before the limit is reached.
    PastLimit,
    /// A `//#for` whose rounds all run the same inner loops, and are not left.
    Uniform,
    /// A `//#for` that is not left.
    Unbroken,
}

/// A loop, between two of its rounds.
pub(super) struct Running<'a> {
    /// From its head to before its end.
    pub nodes: &'a [Node],
    pub bindings: &'a Bindings<'a>,
    /// The rounds of all loops in the document so far.
    pub rounds: usize,
    /// How many items a `//#for` has left.
    pub items: usize,
}

impl Watch {
    pub fn new(rounds: usize, work: usize) -> Self {
        Self::Until {
            rounds: rounds + SUSPICIOUS_ROUNDS,
            work: work.saturating_add(SUSPICIOUS_WORK),
        }
    }

    pub fn is_due(&self, rounds_done: usize, work_done: usize) -> bool {
        match *self {
            Self::Until { rounds, work } => rounds_done >= rounds || work_done >= work,
            Self::Trial { .. } => true,
            Self::Done => false,
        }
    }
}

impl Context<'_> {
    /// Takes the examination one step on, just before a round starts.
    pub(super) fn examine(&self, watch: Watch, running: &Running<'_>) -> Result<Watch> {
        match watch {
            Watch::Until { rounds, .. } => {
                let limit = if running.rounds >= rounds { Limit::Rounds } else { Limit::Size };
                let trial = |course| Watch::Trial { rounds: running.rounds, course, limit };
                Ok(self.course(running).map_or(Watch::Done, trial))
            }
            Watch::Trial { rounds, course, limit } => {
                let certain_rounds = match course {
                    Course::Forever | Course::PastLimit => usize::MAX,
                    Course::Uniform => running.items.saturating_mul(running.rounds - rounds),
                    Course::Unbroken => running.items,
                };
                if certain_rounds > self.rounds_left() {
                    return Err(self.endless(course, limit));
                }
                Ok(Watch::Done)
            }
            Watch::Done => Ok(Watch::Done),
        }
    }

    fn endless(&self, course: Course, limit: Limit) -> Diagnostic {
        let bound = if limit == Limit::Size { self.limits.size } else { self.limits.iterations };
        match course {
            Course::Forever => limit
                .exceeded(bound, "this loop never ends")
                .with_hint("nothing in it changes its condition or leaves it"),
            _ => Limit::Rounds.exceeded(self.limits.iterations, TOO_MANY_ROUNDS),
        }
    }

    fn rounds_left(&self) -> usize {
        self.limits.iterations.saturating_sub(self.iterations)
    }

    fn course(&self, running: &Running<'_>) -> Option<Course> {
        let (head, body) = running.nodes.split_first()?;
        if self.job.options.extensions.may_keep_state() || running.nodes.iter().any(runs_other_code)
        {
            return None;
        }
        let variables = Variables::new(self, running, self.rounds_left());
        let mut conditions = Vec::from_iter(body.iter().flat_map(conditions));
        let may_leave = body.iter().any(|node| matches!(node.kind.effect(), Effect::Leaves));
        let is_settled = |condition: &&Expr| variables.is_settled(condition);
        let NodeKind::While { test, .. } = &head.kind else {
            if conditions.iter().all(is_settled) {
                return Some(Course::Uniform);
            }
            return (!may_leave).then_some(Course::Unbroken);
        };
        if !may_leave {
            conditions.clear();
        }
        conditions.push(test);
        if !conditions.iter().any(|condition| variables.vary_in(condition)) {
            return Some(Course::Forever);
        }
        conditions.iter().all(is_settled).then_some(Course::PastLimit)
    }
}

/// Another file, or the user's Rust, may do anything.
fn runs_other_code(node: &Node) -> bool {
    let evaluates_file = |expr: &&Expr| {
        expr.instructions.iter().any(|step| match step.opcode {
            Opcode::Call(signature) => matches!(signature.builtin, Builtin::EvalFile),
            _ => false,
        })
    };
    matches!(node.kind.effect(), Effect::Includes | Effect::RunsUserCode)
        || node.kind.exprs().iter().any(evaluates_file)
}

/// The expressions of a node that may decide which node runs next.
fn conditions(node: &Node) -> Vec<&Expr> {
    match &node.kind {
        NodeKind::Command(Command::ExitIf(test)) => vec![test],
        NodeKind::Line(_) | NodeKind::Command(_) => Vec::new(),
        other => other.exprs(),
    }
}
