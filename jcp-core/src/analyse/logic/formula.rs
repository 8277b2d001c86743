//! A condition as it is written, in which some parts may be unknown without running the source.

use std::ops::Range;
use std::rc::Rc;

use super::Logic;
use super::diagram::Atom;
use crate::Cfg;
use crate::syntax::rust::literals::string_value;
use crate::syntax::rust::{TokenKind, TokenList};

/// Reading a predicate recurses. A deeper part is opaque.
const MAX_DEPTH: usize = 256;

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

impl Logic {
    /// Reads a predicate of Rust's `#[cfg]`. A part that jcp does not know is opaque.
    pub(crate) fn read_cfg(&mut self, text: &str) -> Rc<Formula> {
        let list = TokenList::new(text);
        Rc::new(self.read_predicate(&list, list.all(), 0))
    }

    pub(crate) fn read_cfgs(&mut self, texts: &[String]) -> Formulas {
        texts.iter().map(|text| self.read_cfg(text)).collect()
    }

    fn read_predicate(
        &mut self,
        list: &TokenList<'_>,
        tokens: Range<usize>,
        depth: usize,
    ) -> Formula {
        let at = tokens.start;
        let name = list.text(at).trim_start_matches("r#");
        if !list.is_kind(at, TokenKind::Word) || depth > MAX_DEPTH {
            return Formula::Opaque;
        }
        if list.is(at + 1, "(") {
            let parts = list.split_at_commas(list.inside(at + 1)).into_iter();
            let parts = parts.map(|part| Rc::new(self.read_predicate(list, part, depth + 1)));
            return match name {
                "cfg" | "all" => Formula::All(parts.collect()),
                "any" => Formula::Any(parts.collect()),
                "not" => Formula::All(parts.collect()).not(),
                _ => Formula::Opaque,
            };
        }

        let value = list.parts(at, "_ = value@_").and_then(|[at]| string_value(list.text(at)));
        match value {
            Some(value) => Formula::Atom(self.atom(&Cfg::new(name, Some(&value)))),
            None if tokens.len() > 1 => Formula::Opaque,
            None if matches!(name, "true" | "false") => Formula::Constant(name == "true"),
            None => Formula::Atom(self.atom(&Cfg::new(name, None))),
        }
    }
}
