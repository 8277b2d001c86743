//! The conditions that lead to a location in a source.

use std::rc::Rc;

use super::logic::{Formula, Formulas};
use crate::evaluate::trace::BranchKey;
use crate::support::diagnostic::Span;

/// A `#[cfg]` that has been read.
#[derive(Clone)]
pub(super) struct OpenGate {
    pub code: Span,
    pub cfg: Rc<Formula>,
    /// The conditions of the branch that holds the attribute.
    pub path: Formulas,
}

/// An open condition or loop.
#[derive(Clone)]
pub(super) struct Level {
    /// The length of the path outside it.
    outside: usize,
    /// The branch that is being read.
    pub key: Option<BranchKey>,
    /// The arm's own directive, if it has a test. That is the last condition on the path.
    pub test: Option<Span>,
}

/// The conditions that lead to the node being read.
#[derive(Clone, Default)]
pub(super) struct PathCondition {
    pub path: Formulas,
    pub levels: Vec<Level>,
    /// The conditions under which no earlier `//#exit` was taken.
    pub not_exited: Formulas,
    /// The `#[cfg]`s of this file so far.
    pub gates: Vec<OpenGate>,
    /// The `#[cfg]`s around the `//#include` that led to this file.
    outer_gates: Formulas,
}

impl PathCondition {
    pub fn conditions(&self) -> Formulas {
        [&self.path[..], &self.not_exited].concat()
    }

    /// The path on which a file starts that is included at `offset`.
    pub fn for_include(&self, offset: usize) -> Self {
        Self { path: self.conditions(), outer_gates: self.gates_at(offset), ..Self::default() }
    }

    /// What must hold for the compiler to keep the code at `offset`.
    pub fn gates_at(&self, offset: usize) -> Formulas {
        let mut conditions = self.outer_gates.clone();
        for gate in self.gates.iter().filter(|gate| gate.code.range().contains(&offset)) {
            let is_written =
                gate.path.iter().all(|test| self.path.iter().any(|own| Rc::ptr_eq(own, test)));
            conditions.push(if is_written {
                Rc::clone(&gate.cfg)
            } else {
                // The attribute stands in another branch, and counts only where that is taken.
                let is_absent = Rc::new(Formula::All(gate.path.clone()).not());
                Rc::new(Formula::Any(vec![is_absent, Rc::clone(&gate.cfg)]))
            });
        }
        conditions
    }

    pub fn open(&mut self) {
        self.levels.push(Level { outside: self.path.len(), key: None, test: None });
    }

    /// Starts an arm: the arm before it is off, and `test` holds.
    pub fn arm(&mut self, test: Option<Formula>, directive: Span) {
        let Some(level) = self.levels.last_mut() else { return };
        if self.path.len() > level.outside {
            // A second `//#else` inverts everything since the block opened.
            let from = if level.test.is_some() { self.path.len() - 1 } else { level.outside };
            let before = Formula::All(self.path.split_off(from));
            self.path.push(Rc::new(before.not()));
        }
        level.test = test.is_some().then_some(directive);
        level.key = None;
        self.path.extend(test.map(Rc::new));
    }

    pub fn close(&mut self) {
        if let Some(level) = self.levels.pop() {
            self.path.truncate(level.outside);
        }
    }
}
