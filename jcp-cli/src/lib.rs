//! The `jcp` and `cargo jcp` programs. To preprocess from Rust code, use `jcp-core`.

mod arguments;
mod classic;
mod commands;
mod compile;
mod eject;
mod expand;
mod export;
mod fix;
mod format;
mod generate;
mod lint;
mod lsp;
mod matrix;
mod plain;
mod remap;
mod report;
mod support;
mod switch;
mod types;
mod variants;
mod workspace;

use std::ffi::OsString;
use std::process::ExitCode;

/// Runs `jcp` with the arguments after the program's name.
pub fn jcp(arguments: Vec<OsString>) -> ExitCode {
    keep_freed_memory();
    commands::jcp::run(arguments)
}

/// Runs `cargo jcp` with the arguments after the program's name.
pub fn cargo_jcp(arguments: Vec<OsString>) -> ExitCode {
    commands::cargo_jcp::run(arguments)
}

/// glibc returns freed memory to the system once there is more than twice the largest block that it
/// has seen freed. Freeing one large, untouched block raises that threshold. Otherwise a tree of
/// large files spends half its time faulting the same pages in again.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}
