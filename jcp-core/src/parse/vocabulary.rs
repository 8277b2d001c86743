//! The words that a source may use, for completion.

use std::path::Path;

use super::expr::{Names, Reader};
use super::{Special, Syntax, builtins};
use crate::Options;
use crate::syntax::FileType;

/// What one file may write under some options.
#[non_exhaustive]
pub struct Vocabulary {
    /// The line comments that start its markers.
    pub comments: Vec<&'static str>,
    /// Without `//#`.
    pub directives: Vec<&'static str>,
    /// The built-in ones.
    pub functions: Vec<&'static str>,
    /// The special variables.
    pub specials: Vec<&'static str>,
    /// As they are declared.
    pub tokens: Vec<String>,
    /// The variables of the settings.
    pub defines: Vec<String>,
}

impl Vocabulary {
    /// For the file `path`.
    pub fn new(path: &Path, options: &Options) -> Self {
        let syntax = Syntax::new(options, FileType::of(path));
        let reader = Reader { text: "", syntax: &syntax, names: &mut Names::default() };
        Self {
            comments: ["//"].into_iter().chain(syntax.own_comment).collect(),
            directives: reader.directive_names(),
            functions: builtins::names().collect(),
            specials: Special::names().collect(),
            tokens: options.tokens.names().map(str::to_owned).collect(),
            defines: options.defines.names().map(str::to_owned).collect(),
        }
    }
}
