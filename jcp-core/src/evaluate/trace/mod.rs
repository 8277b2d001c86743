//! [`Tracer`], the observer that records what analysis needs to know of an evaluation.

mod doc_blocks;
mod steps;
mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use self::steps::{Step, StepLocation};
pub use self::values::Evaluated;
use super::Context;
use super::context::Bindings;
use super::observer::Observer;
use crate::parse::Document;
use crate::parse::expr::Expr;
use crate::rewrite::Rules;
use crate::support::diagnostic::Span;
use crate::{Cfg, Value};

/// What a [`Tracer`] records besides the branches and rules.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Nothing,
    /// The values of expressions, for an editor's hover.
    Values,
    /// Every step. Their frames are right only if the options ask for a line map.
    Steps,
}

/// What an evaluation has done.
#[derive(Default)]
pub struct Trace {
    /// The branches that were taken.
    pub branches: BTreeSet<BranchKey>,
    /// The rewrite directives that ran.
    pub rules: BTreeMap<BranchKey, RuleTrace>,
    /// The values of each expression, by its start and end.
    pub values: BTreeMap<[usize; 2], Evaluated>,
    /// The rules of each file that had any, with the log of their edits.
    pub rewritings: Vec<Rules>,
    pub steps: Vec<Step>,
}

/// A rewrite directive that ran, and whether it changed anything.
#[derive(Debug)]
pub struct RuleTrace {
    pub location: crate::Location,
    pub had_effect: bool,
}

/// Identifies a branch by the offset of its directive or inline marker.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BranchKey {
    pub file: PathBuf,
    pub offset: usize,
}

impl BranchKey {
    pub fn new(document: &Document, offset: usize) -> Self {
        Self {
            file: crate::support::paths::tidy(&document.path),
            offset: offset.saturating_add(document.offset()),
        }
    }
}

pub struct Tracer {
    detail: Detail,
    trace: Mutex<Trace>,
}

impl Tracer {
    pub fn new(detail: Detail) -> Self {
        Self { detail, trace: Mutex::default() }
    }

    /// Returns what has been recorded since the last call.
    pub fn take(&self) -> Trace {
        std::mem::take(&mut self.trace())
    }

    fn trace(&self) -> MutexGuard<'_, Trace> {
        self.trace.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn step(&self, step: impl FnOnce() -> Step) {
        if self.detail == Detail::Steps {
            self.trace().steps.push(step());
        }
    }
}

impl Observer for Tracer {
    fn opened(&self, document: &Arc<Document>) {
        self.step(|| Step::Opened(Arc::clone(document)));
    }

    fn asked(&self, cfg: &Cfg, is_on: bool) {
        self.step(|| Step::Asked { cfg: cfg.clone(), is_on });
    }

    fn evaluated(
        &self,
        context: &mut Context<'_>,
        expr: &Expr,
        value: &Value,
        names: &Bindings<'_>,
    ) {
        self.step(|| context.evaluated_step(expr, value, names));
        if self.detail == Detail::Values {
            context.trace_value(self, expr, value, names);
        }
    }

    fn substitutes(&self, context: &mut Context<'_>, text: &str, span: Span) {
        context.check_doc_comment(text, span);
    }

    fn entered(&self, context: &Context<'_>, offset: usize) {
        self.trace().branches.insert(BranchKey::new(&context.document, offset));
        self.step(|| Step::Entered(context.step_location(offset)));
    }

    fn finished(&self, context: &mut Context<'_>) {
        let mut trace = self.trace();
        // A rule from the settings is shared by many sources, and need not match in each.
        let rules = context.file.assembly.rules.all.iter();
        for rule in rules.filter(|rule| !rule.directive.is_setting) {
            let directive = &rule.directive;
            let key = BranchKey::new(&directive.document, directive.span.start);
            let known = trace.rules.entry(key).or_insert_with(|| RuleTrace {
                location: directive.document.location(directive.span),
                had_effect: false,
            });
            known.had_effect |= rule.had_effect.get();
        }

        let rules = &mut context.file.assembly.rules;
        if rules.log.is_some() {
            let none = Rules::new(rules.flavour, rules.fills_lines, rules.size_limit);
            trace.rewritings.push(std::mem::replace(rules, none));
        }
    }
}
