//! Tests of jcp-core through its API.

mod api;
mod layers;
mod packages;
mod properties;
mod public_api;
mod reach;
mod rewriting;
mod running_program;
mod toml;
mod unasync;
mod unasync_warnings;
