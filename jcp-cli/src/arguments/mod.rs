//! The arguments of each command, and the groups of flags that several commands share.
//!
//! clap turns the doc comments here into the help, the completions and the man pages.

pub(crate) mod cargo;
pub(crate) mod jcp;
pub(crate) mod settings;
pub(crate) mod shared;
pub(crate) mod variants;
