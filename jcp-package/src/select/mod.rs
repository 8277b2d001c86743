//! Walks the sources: which files take part, under which names, and which are text.

#[cfg(feature = "globs")]
mod glob;
pub mod pattern;
#[cfg(feature = "walk")]
mod plan;
#[cfg(feature = "walk")]
mod read;

#[cfg(feature = "walk")]
pub use plan::{Plan, Planned, is_leftover};
