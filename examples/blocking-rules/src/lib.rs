//! You write `asynch`, and `cargo jcp generate` writes `blocking`. The tests run on both.

pub mod asynch;
pub mod blocking;
