//! Tests of the `jcp` program on real files.

mod allow;
mod check;
mod classic;
mod comments;
mod data;
mod expand;
mod export;
mod limits;
mod lint;
mod manual;
mod reporting;
#[cfg(unix)]
mod safety;
mod saved_files;
mod shaping;
mod switch;
mod tables;
mod windows;
