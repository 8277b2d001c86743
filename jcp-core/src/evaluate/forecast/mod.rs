//! Refuses a loop early if it must exceed a limit. Unoptimised, reaching one can take minutes.
//!
//! Evaluation counts what it uses: iterations, work, output and the size of its values. A busy loop
//! is sampled, and the [trend](trend) of each count says in how many iterations its limit would be
//! passed. The loop is refused if its [conditions](variables) cannot change before then.

mod bounds;
mod cycle;
mod trend;
mod variables;

use self::cycle::Cycle;
use self::trend::{SAMPLES, Trend};
use self::variables::Variables;
use super::Context;
use super::context::Bindings;
use crate::parse::expr::{Expr, Opcode};
use crate::parse::{Builtin, Command, Effect, Items, Node, NodeKind};
use crate::{Diagnostic, Limit, Result};

/// A loop is sampled after this many iterations, with those of the loops inside it.
const BUSY_ITERATIONS: usize = 4096;

/// A loop is sampled at once if one iteration takes this much work.
const BUSY_WORK: usize = 16 << 10;

/// A trend in bytes is only an estimate, so it must pass its limit by this factor.
const MARGIN: usize = 2;

pub(super) const TOO_MANY_ITERATIONS: &str = "the loops have too many iterations";

/// A loop, between two of its iterations.
pub(super) struct Running<'a> {
    /// From its head to before its end.
    pub nodes: &'a [Node],
    pub bindings: &'a Bindings<'a>,
    /// How many of its own iterations have run.
    pub iteration: usize,
    /// How many items a `//#for` has left, the next one included.
    pub items_left: usize,
}

/// The counts of a file's evaluation at one moment.
#[derive(Clone, Copy)]
struct Usage {
    iterations: usize,
    work: usize,
    output: usize,
    largest_value: usize,
}

/// What is known of one running loop.
pub(super) struct Watch {
    /// The loop is next looked at when the file's iterations or work reach these.
    due_iterations: usize,
    due_work: usize,
    /// Most loops are too short to need this.
    study: Option<Box<Study>>,
}

#[derive(Default)]
struct Study {
    /// The usage before the latest iterations, one after the other.
    samples: Vec<Usage>,
    /// The iteration before which the next samples are taken.
    resumes_at: usize,
    verdict: Option<Verdict>,
    cycle: Option<Cycle>,
}

/// One of the counts of a [`Usage`].
type Count = fn(&Usage) -> usize;

/// An error to give if the next iteration brings `count` to `expected`. All later iterations will
/// run as that one does.
struct Verdict {
    error: Diagnostic,
    count: Count,
    expected: usize,
}

impl Watch {
    pub fn new(context: &Context<'_>) -> Self {
        Self {
            due_iterations: context.iterations.saturating_add(BUSY_ITERATIONS),
            due_work: context.work.saturating_add(BUSY_WORK),
            study: None,
        }
    }

    pub fn is_due(&self, context: &Context<'_>) -> bool {
        context.iterations >= self.due_iterations || context.work >= self.due_work
    }

    /// Looks at the loop just before an iteration starts.
    pub fn check(&mut self, context: &Context<'_>, running: &Running<'_>) -> Result<()> {
        // From now on, each iteration is looked at.
        self.due_iterations = 0;
        let study = match &mut self.study {
            Some(study) => study,
            None if context.runs_other_code(running.nodes) => {
                self.due_iterations = usize::MAX;
                self.due_work = usize::MAX;
                return Ok(());
            }
            none => none.insert(Box::new(Study {
                cycle: Cycle::new(context, running),
                ..Study::default()
            })),
        };

        if let Some(cycle) = &mut study.cycle
            && cycle.repeats(context, running.iteration)
        {
            return Err(context.never_ends("its variables keep returning to the same values"));
        }
        if running.iteration < study.resumes_at {
            return Ok(());
        }

        let usage = context.usage();
        if let Some(verdict) = study.verdict.take()
            && (verdict.count)(&usage) >= verdict.expected
        {
            return Err(verdict.error);
        }

        study.samples.push(usage);
        if let [earlier, later] = study.samples[..] {
            study.verdict =
                context.forecast_iterations(later.iterations - earlier.iterations, running);
        } else if let Ok(samples) = <[Usage; SAMPLES]>::try_from(study.samples.as_slice()) {
            study.verdict = context.forecast_bytes(&samples, running);
            study.samples.clear();
            if study.verdict.is_none() {
                // Looking again after each quarter more costs little in all.
                study.resumes_at = running.iteration + running.iteration / 4;
            }
        }
        Ok(())
    }
}

/// What is certain of some more iterations, provided that the next one runs to its end.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Course {
    Unknown,
    /// The loop is not left.
    Unbroken,
    /// Each iteration also takes the same branches.
    Uniform,
}

impl Context<'_> {
    fn usage(&self) -> Usage {
        let values = (0..self.scope.slots.len()).filter_map(|slot| self.scope.value(slot));
        Usage {
            iterations: self.iterations,
            work: self.work,
            output: self.retained_bytes + self.file.assembly.len(),
            largest_value: values.map(crate::Value::size).max().unwrap_or(0),
        }
    }

    /// The verdict if the loop must have too many iterations. Its last one has counted as `step`.
    fn forecast_iterations(&self, step: usize, running: &Running<'_>) -> Option<Verdict> {
        let left = self.limits.iterations.saturating_sub(self.iterations);
        let course = |step: usize| self.course(running, (left / step).saturating_add(1), false);
        // Each iteration counts, whatever it does. Its inner loops count too if they stay the same.
        let step = if course(1) >= Course::Unbroken {
            1
        } else if step > 1 && course(step) == Course::Uniform {
            step
        } else {
            return None;
        };

        let variables = Variables::new(self, running, 0, false);
        let is_constant = |condition: &Expr| !variables.vary_in(condition);
        let error = match &running.nodes[0].kind {
            NodeKind::While { test, .. }
                if is_constant(test) && exits(running).into_iter().all(is_constant) =>
            {
                self.never_ends("nothing in it changes its condition or leaves it")
            }
            _ => Limit::Rounds.exceeded(self.limits.iterations, TOO_MANY_ITERATIONS),
        };
        Some(Verdict { error, count: |usage| usage.iterations, expected: self.iterations + step })
    }

    /// The verdict if the loop must exceed one of the limits on bytes.
    fn forecast_bytes(&self, samples: &[Usage; SAMPLES], running: &Running<'_>) -> Option<Verdict> {
        let limits: [(Count, usize, &str); 3] = [
            (|usage| usage.largest_value, self.limits.size, "a value would grow too large"),
            (|usage| usage.output, self.limits.size, "the output would grow too large"),
            (|usage| usage.work, self.work_limit(), "this loop would keep copying large values"),
        ];
        let trend_of = |count: Count| Trend::of(samples.each_ref().map(count));
        let is_growing = trend_of(|usage| usage.largest_value).is_exponential();
        // The items of a list differ, so a few say little about the rest.
        let has_items = matches!(&running.nodes[0].kind, NodeKind::For { for_loop, .. } if matches!(for_loop.items, Items::List(_)));

        for (count, bound, problem) in limits {
            let trend = trend_of(count);
            if (trend.is_exponential() || !has_items)
                && let Some(iterations) = trend.iterations_to_pass(bound.saturating_mul(MARGIN))
                && self.course(running, iterations, is_growing) == Course::Uniform
            {
                let error = Limit::Size.exceeded(self.limits.size, problem);
                return Some(Verdict { error, count, expected: trend.next() });
            }
        }
        None
    }

    fn never_ends(&self, reason: &str) -> Diagnostic {
        // The size limit would come first for a loop that is looked at because of its large values.
        let error = if self.iterations < BUSY_ITERATIONS {
            Limit::Size.exceeded(self.limits.size, "this loop never ends")
        } else {
            Limit::Rounds.exceeded(self.limits.iterations, "this loop never ends")
        };
        error.with_hint(reason)
    }

    /// What is certain of the next `iterations`. With `is_growing`, the largest value keeps growing
    /// for as long as the course is uniform.
    fn course(&self, running: &Running<'_>, iterations: usize, is_growing: bool) -> Course {
        let test = match &running.nodes[0].kind {
            NodeKind::While { test, .. } => Some(test),
            _ if running.items_left >= iterations => None,
            _ => return Course::Unknown,
        };

        let variables = Variables::new(self, running, iterations, is_growing);
        let is_settled = |condition: &Expr| variables.is_settled(condition);
        if !test.into_iter().chain(exits(running)).all(is_settled) {
            return Course::Unknown;
        }
        if running.nodes[1..].iter().flat_map(choices).all(is_settled) {
            Course::Uniform
        } else {
            Course::Unbroken
        }
    }

    /// Another file, or the user's Rust, may do anything.
    fn runs_other_code(&self, nodes: &[Node]) -> bool {
        let evaluates_file = |expr: &&Expr| {
            expr.instructions.iter().any(|step| match step.opcode {
                Opcode::Call(signature) => matches!(signature.builtin, Builtin::EvalFile),
                _ => false,
            })
        };
        self.job.options.extensions.may_keep_state()
            || nodes.iter().any(|node| {
                matches!(node.kind.effect(), Effect::Includes | Effect::RunsUserCode)
                    || node.kind.exprs().iter().any(evaluates_file)
            })
    }
}

/// The conditions in a loop's body that may decide whether it is left.
fn exits<'a>(running: &Running<'a>) -> Vec<&'a Expr> {
    let body = &running.nodes[1..];
    if !body.iter().any(|node| matches!(node.kind.effect(), Effect::Leaves)) {
        return Vec::new();
    }
    body.iter().flat_map(conditions).collect()
}

/// The expressions of a node that may decide which node runs next.
fn conditions(node: &Node) -> Vec<&Expr> {
    match &node.kind {
        NodeKind::Command(Command::ExitIf(test)) => vec![test],
        NodeKind::Line(_) | NodeKind::Command(_) => Vec::new(),
        other => other.exprs(),
    }
}

/// The expressions of a node that may decide what is evaluated or written.
fn choices(node: &Node) -> Vec<&Expr> {
    let mut choices = conditions(node);
    let has_inline_condition = matches!(&node.kind, NodeKind::Line(line)
        if line.pieces.iter().any(|piece| matches!(piece, crate::parse::Piece::Branch { .. })));
    let skips_a_part = |expr: &Expr| {
        let skips = |opcode: &Opcode| {
            matches!(opcode, Opcode::SkipUnchosen { .. } | Opcode::ShortCircuit { .. })
        };
        expr.instructions.iter().any(|step| skips(&step.opcode))
    };
    choices.extend(
        node.kind.exprs().into_iter().filter(|expr| has_inline_condition || skips_a_part(expr)),
    );
    choices
}
