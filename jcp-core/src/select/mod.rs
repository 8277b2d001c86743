//! Selects the files of a job: walks the sources, matches patterns, names the outputs, and tells
//! text from binary.

mod alternatives;
mod ant;
pub mod pattern;
mod plan;
mod read;
pub mod walk;

pub use plan::{Plan, SelectedFile};
