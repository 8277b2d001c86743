//! The names in a document. Evaluation binds each to a slot once, before any loop runs.

use crate::parse::Special;
use crate::support::diagnostic::Span;
use crate::support::map::Map;

/// A position in [`Names::all`].
pub type NameId = usize;

pub struct Name {
    pub written: String,
    /// In lower case.
    pub key: String,
    pub special: Option<Special>,
    /// For `a.b.c`, the name `a.b`, whose field `c` this may be.
    pub owner: Option<NameId>,
}

#[derive(Default)]
pub struct Names {
    pub all: Vec<Name>,
    ids: Map<NameId>,
    /// The tokens named by markers and `feature("…")`, which must exist even where they are skipped.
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
