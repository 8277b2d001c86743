//! Boolean functions as reduced, ordered binary decision diagrams. Two conditions are the same
//! function exactly if they are equal, so every question about them has an exact answer.

use std::collections::{BTreeSet, HashMap};

/// A feature or cfg, by its index. Diagrams test the atoms in the order of their indices.
pub type Atom = usize;

/// A diagram can be exponential in its atoms. This many nodes take a few hundred megabytes.
const MAX_NODES: usize = 2 << 20;

/// A boolean function of features and cfgs. Only the diagrams that made it can read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition(u32);

impl Condition {
    /// Holds for no set of features and cfgs.
    pub const NEVER: Self = Self(0);
    /// Holds for every set.
    pub const ALWAYS: Self = Self(1);
}

/// Tests one atom, and continues with `off` or `on`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Test {
    pub atom: Atom,
    pub off: Condition,
    pub on: Condition,
}

/// The nodes that all conditions of one analysis share.
#[derive(Default)]
pub struct Diagrams {
    tests: Vec<Test>,
    by_test: HashMap<Test, Condition>,
    choices: HashMap<[Condition; 3], Condition>,
}

impl Diagrams {
    /// Once this is true, all further results are meaningless, and the analysis must fail.
    pub fn is_full(&self) -> bool {
        self.tests.len() >= MAX_NODES
    }

    /// The first test of a condition, or `None` for a constant.
    pub fn test(&self, condition: Condition) -> Option<Test> {
        Some(self.tests[(condition.0 as usize).checked_sub(2)?])
    }

    pub fn node(&mut self, test: Test) -> Condition {
        if test.off == test.on {
            return test.on;
        }
        *self.by_test.entry(test).or_insert_with(|| {
            self.tests.push(test);
            Condition(self.tests.len() as u32 + 1)
        })
    }

    /// What is left of `condition` with `atom` off and on. No earlier atom may occur in it.
    pub fn split(&self, condition: Condition, atom: Atom) -> Test {
        let own = self.test(condition).filter(|test| test.atom == atom);
        own.unwrap_or(Test { atom, off: condition, on: condition })
    }

    pub fn first_atom(&self, conditions: &[Condition]) -> Option<Atom> {
        conditions.iter().filter_map(|&condition| Some(self.test(condition)?.atom)).min()
    }

    /// `if test { then } else { otherwise }`, from which all other operators are made.
    pub fn choose(&mut self, test: Condition, then: Condition, otherwise: Condition) -> Condition {
        if test == Condition::ALWAYS || then == otherwise {
            return then;
        }
        if test == Condition::NEVER {
            return otherwise;
        }
        if then == Condition::ALWAYS && otherwise == Condition::NEVER {
            return test;
        }

        let operands = [test, then, otherwise];
        if let Some(&known) = self.choices.get(&operands) {
            return known;
        }
        if self.is_full() {
            return Condition::NEVER;
        }
        let Some(atom) = self.first_atom(&operands) else {
            return Condition::NEVER;
        };
        let [test, then, otherwise] = operands.map(|operand| self.split(operand, atom));
        let off = self.choose(test.off, then.off, otherwise.off);
        let on = self.choose(test.on, then.on, otherwise.on);
        let result = self.node(Test { atom, off, on });

        if self.choices.len() >= 2 * MAX_NODES {
            self.choices.clear();
        }
        self.choices.insert(operands, result);
        result
    }

    pub fn and(&mut self, left: Condition, right: Condition) -> Condition {
        self.choose(left, right, Condition::NEVER)
    }

    pub fn or(&mut self, left: Condition, right: Condition) -> Condition {
        self.choose(left, Condition::ALWAYS, right)
    }

    /// `left && !right`
    pub fn without(&mut self, left: Condition, right: Condition) -> Condition {
        self.choose(right, Condition::NEVER, left)
    }

    /// What is left of `condition` once the atoms that `value` answers are decided.
    pub fn given(
        &mut self,
        condition: Condition,
        value: &dyn Fn(Atom) -> Option<bool>,
        known: &mut HashMap<Condition, Condition>,
    ) -> Condition {
        let Some(test) = self.test(condition) else { return condition };
        if let Some(&result) = known.get(&condition) {
            return result;
        }
        let result = match value(test.atom) {
            Some(on) => self.given(if on { test.on } else { test.off }, value, known),
            None => {
                let off = self.given(test.off, value, known);
                let on = self.given(test.on, value, known);
                self.node(Test { off, on, ..test })
            }
        };
        known.insert(condition, result);
        result
    }

    /// Returns true if the two contradict each other in the atoms that they force. That is how the
    /// arms of a chain exclude each other, and it is seen without making a node.
    pub fn plainly_exclude(&self, mut left: Condition, mut right: Condition) -> bool {
        while left != Condition::NEVER && right != Condition::NEVER {
            let (Some(first), Some(second)) = (self.test(left), self.test(right)) else {
                return false;
            };
            let atom = first.atom.min(second.atom);
            let [first, second] = [self.split(left, atom), self.split(right, atom)];
            [left, right] = if first.off == Condition::NEVER || second.off == Condition::NEVER {
                [first.on, second.on]
            } else if first.on == Condition::NEVER || second.on == Condition::NEVER {
                [first.off, second.off]
            } else {
                return false;
            };
        }
        true
    }

    /// The nodes of a condition.
    pub fn nodes(&self, condition: Condition) -> Vec<Test> {
        let mut seen = BTreeSet::new();
        let mut nodes = Vec::new();
        let mut queue = vec![condition];
        while let Some(next) = queue.pop() {
            if let Some(test) = self.test(next)
                && seen.insert(next)
            {
                nodes.push(test);
                queue.extend([test.off, test.on]);
            }
        }
        nodes
    }
}
