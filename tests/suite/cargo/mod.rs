//! Tests that build real crates with Cargo.

mod agreement;
mod attribute;
mod attribute_sources;
mod attribute_tools;
mod build_script;
mod cfgs;
mod clean_build;
mod data_notes;
mod eject;
mod eject_conditions;
mod eject_folder;
mod eject_refusals;
mod eject_release;
mod eject_same_program;
mod examples;
mod fidelity;
mod fix;
mod format;
mod generate;
mod generate_families;
mod generated_programs;
#[cfg(unix)]
mod incremental;
mod macros;
mod matrix;
mod matrix_cfgs;
mod messages;
mod moved_crate;
mod named_variants;
mod newer_cargo;
mod other_build_systems;
mod plain_fix;
mod run_time;
mod tracking;
mod types;
mod variants;
