//! The end-to-end tests, in one program so that they link once. `cases.rs` runs those that are data.

mod book {
    mod links;
    mod picture;
    mod reference;
    mod walkthroughs;
}
mod cargo {
    mod agreement;
    mod attribute;
    mod attribute_sources;
    mod attribute_tools;
    mod build_script;
    mod cfgs;
    mod data_notes;
    mod eject;
    mod eject_conditions;
    mod eject_folder;
    mod eject_refusals;
    mod eject_release;
    mod examples;
    mod fidelity;
    mod fix;
    mod format;
    mod generate;
    mod generated_programs;
    #[cfg(unix)]
    mod incremental;
    mod macros;
    mod matrix;
    mod messages;
    mod named_variants;
    mod plain_fix;
    mod run_time;
    mod tracking;
    mod variants;
}
mod cli {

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
    mod switch;
    mod tables;
    mod windows;
}
mod editors {
    mod lsp;
    mod neovim;
    mod rust_analyzer;
}
mod engine {
    mod api;
    mod layers;
    mod packages;
    mod properties;
    mod rewriting;
    mod toml;
    mod unasync;
    mod unasync_warnings;
}
// The transcripts have symbolic links and shell scripts, and show paths with `/`.
#[cfg(unix)]
mod messages;
mod support;
