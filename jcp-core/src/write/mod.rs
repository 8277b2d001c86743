//! Puts outputs on disk. Each is staged first, checked with all the others, then moved into place.

mod clashes;
mod commit;
mod guard;
mod names;
mod pending;
mod staging;
mod target;

pub(crate) use commit::{Commit, SwitchedOff};
pub(crate) use guard::check_clearing;
pub(crate) use pending::Pending;
pub(crate) use staging::Staging;
pub use target::{Leftovers, Target, Written};
