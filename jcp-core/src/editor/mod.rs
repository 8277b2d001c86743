//! The code that only rust-analyzer sees. It leads from what jcp has written back to the source.

#[cfg(feature = "calls")]
pub mod macro_call;
pub mod outputs;
mod shared_items;
