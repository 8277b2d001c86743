//! [`State`], one feature or cfg with its value.

use super::diagram::Atom;

/// An atom, on or off.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub atom: Atom,
    pub on: bool,
}

impl State {
    pub fn on(atom: Atom) -> Self {
        Self { atom, on: true }
    }

    pub fn off(atom: Atom) -> Self {
        Self { atom, on: false }
    }

    pub(super) fn opposite(self) -> Self {
        Self { on: !self.on, ..self }
    }
}
