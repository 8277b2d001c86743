//! Walks the sources: which files take part, under which names, and which are text.

mod alternatives;
mod ant;
pub mod pattern;
mod plan;
mod read;
pub mod walk;

pub use plan::{Plan, Planned};
