//! Tests of the language server, and of real editors.

mod lsp;
mod neovim;
mod rust_analyzer;
