//! Walks the sources: which files take part, under which names, and which are text.

#[cfg(feature = "globs")]
mod glob;
pub mod pattern;
mod plan;
mod read;

pub use plan::{Plan, Planned, is_leftover};
