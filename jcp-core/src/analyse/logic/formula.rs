//! A condition as it is written, in which some parts may be unknown without running the source.

use std::rc::Rc;

use super::diagram::Atom;

/// Formulas that must all hold.
pub type Formulas = Vec<Rc<Formula>>;

#[derive(Clone)]
pub enum Formula {
    Constant(bool),
    Atom(Atom),
    /// Depends on variables or data, so it may be true or false.
    Opaque,
    Not(Rc<Formula>),
    All(Formulas),
    Any(Formulas),
    /// Holds if an odd number of its parts do.
    Odd(Formulas),
}

impl Formula {
    pub fn not(self) -> Self {
        Self::Not(Rc::new(self))
    }

    /// Returns true if the features and cfgs alone decide the formula.
    pub fn is_exact(&self) -> bool {
        match self {
            Self::Constant(_) | Self::Atom(_) => true,
            Self::Opaque => false,
            Self::Not(inner) => inner.is_exact(),
            Self::All(parts) | Self::Any(parts) | Self::Odd(parts) => {
                parts.iter().all(|part| part.is_exact())
            }
        }
    }

    /// Returns true for `true`, `false` and their negations.
    pub fn is_literal(&self) -> bool {
        match self {
            Self::Constant(_) => true,
            Self::Not(inner) => inner.is_literal(),
            Self::All(parts) => parts.iter().all(|part| part.is_literal()),
            Self::Atom(_) | Self::Opaque | Self::Any(_) | Self::Odd(_) => false,
        }
    }
}
