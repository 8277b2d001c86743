//! Tests of jcp-core through its API.

mod api;
mod layers;
mod packages;
mod properties;
mod public_api;
mod reach;
mod rewriting;
mod toml;
mod unasync;
mod unasync_warnings;
