//! Interns the names that a document uses. Evaluation binds each name to a variable slot once, so
//! loops need no lookup by string.

use crate::parse::Special;
use crate::support::diagnostic::Span;
use crate::support::map::Map;

/// An index into [`Names::all`].
pub type NameId = usize;

pub struct Name {
    /// As the source spells it.
    pub written: String,
    /// In lower case, since variables ignore case.
    pub key: String,
    pub special: Option<Special>,
    /// For `a.b.c`, the name `a.b`. That may be a table with the field `c`.
    pub owner: Option<NameId>,
}

#[derive(Default)]
pub struct Names {
    pub all: Vec<Name>,
    ids: Map<NameId>,
    /// The jcp tokens named by markers and `feature("…")`. They must be declared even if their
    /// branch is skipped.
    pub tokens: Vec<Span>,
}

impl Names {
    pub fn has(&self, written: &str) -> bool {
        self.ids.contains(written)
    }

    pub fn intern(&mut self, written: &str) -> NameId {
        if let Some(&id) = self.ids.get(written) {
            return id;
        }
        let owner = written.rsplit_once('.').map(|(owner, _)| self.intern(owner));
        let key = written.to_lowercase();
        self.ids.insert(written, self.all.len());
        self.all.push(Name {
            written: written.to_owned(),
            special: Special::named(&key),
            key,
            owner,
        });
        self.all.len() - 1
    }
}
