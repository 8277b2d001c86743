//! Walks the sources: which files take part, under which names, and which are text.

#[cfg(feature = "globs")]
mod glob;
pub(crate) mod pattern;
mod plan;
mod read;

#[cfg(feature = "switch")]
pub(crate) use plan::is_leftover;
pub(crate) use plan::{Plan, Planned};
