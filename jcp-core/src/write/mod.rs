//! Writes outputs to disk. Each is first staged in a hidden folder, then checked together with all
//! the others, and only then moved into the target.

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
