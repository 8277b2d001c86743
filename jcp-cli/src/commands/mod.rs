//! The commands.

pub(crate) mod manual;
