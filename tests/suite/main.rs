//! The end-to-end tests, in one program so that they link once. `cases.rs` runs those that are data.

mod book;
mod cargo;
mod cli;
mod editors;
mod engine;
// The transcripts have symbolic links and shell scripts, and show paths with `/`.
#[cfg(unix)]
mod messages;
mod support;
