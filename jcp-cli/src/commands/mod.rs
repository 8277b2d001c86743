//! The commands of `jcp`. `cargo jcp` builds on some of them.

mod cfg_values;
mod check;
pub(crate) mod classic;
pub(crate) mod expand;
pub(crate) mod export;
pub(crate) mod files;
pub(crate) mod lint;
pub(crate) mod manual;
pub(crate) mod settings;
pub(crate) mod switch;
