//! [`Settings`], which say what to process: the sources, which of their files to select, and how to
//! name the outputs. `options` says how each file is processed.

#[cfg(feature = "toml")]
mod family;
mod feature_rule;
#[cfg(feature = "toml")]
pub(crate) mod file;
mod generate;
mod mapper;
mod selection;
mod variants;

use std::path::PathBuf;

pub use feature_rule::FeatureRule;
pub use generate::Generate;
pub use mapper::Mapper;
pub use selection::{Selection, Source};

use crate::{Options, Setting};

/// A whole job: which files to process, how to process them, and how to name the outputs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The folders and files to read.
    pub sources: Vec<Source>,
    /// Which files of the folders take part.
    pub selection: Selection,
    /// How outputs are named.
    pub mapper: Mapper,
    /// How files are processed.
    pub options: Options,
    /// Settings for the files that match a pattern. The most specific pattern wins.
    pub per_pattern: Vec<(String, Vec<Setting>)>,
    /// The variants: named lists of settings. [`Self::for_variant`] applies one.
    pub variants: Vec<(String, Vec<Setting>)>,
    /// The files that `cargo jcp generate` writes.
    pub generate: Vec<Generate>,
    /// The constraints on the feature sets that lint and the matrix try.
    pub feature_rules: Vec<FeatureRule>,
    /// The output folder that a settings file names.
    pub output: Option<PathBuf>,
    /// The settings files that were read. No output may replace them.
    pub settings_files: Vec<PathBuf>,
    /// At most this many threads. By default, one for each core.
    pub threads: Option<usize>,
}
