//! The directives, functions and names that a source may use, for an editor's completion.

use std::path::Path;

use super::builtins::SIGNATURES;
use super::directives::DIRECTIVES;
use super::{Special, Syntax};
use crate::Options;
use crate::syntax::FileType;

/// The reference entry of a directive or function.
pub struct Help {
    /// The name, without `//#`.
    pub name: &'static str,
    /// How it is written, such as `//#undef NAME` or `join(list, separator)`.
    pub usage: String,
    /// What it does.
    pub text: &'static str,
}

/// Everything that markers in one file can name, under given options.
#[non_exhaustive]
pub struct Vocabulary {
    /// The line comment prefixes that can start a marker in the file.
    pub comments: Vec<&'static str>,
    /// The directives of the file's dialect.
    pub directives: Vec<Help>,
    /// The built-in functions.
    pub functions: Vec<Help>,
    /// The special variables.
    pub specials: Vec<&'static str>,
    /// The jcp tokens, spelt as they are declared.
    pub tokens: Vec<String>,
    /// The variables of the settings.
    pub defines: Vec<String>,
}

impl Vocabulary {
    /// The vocabulary of the file at `path`.
    pub fn new(path: &Path, options: &Options) -> Self {
        let syntax = Syntax::new(options, FileType::of(path));
        let directives = DIRECTIVES.iter().filter(|row| row.is_known(syntax.dialect_rules()));
        let directives =
            directives.map(|row| Help { name: row.name, usage: row.usage(), text: row.help });
        let functions = SIGNATURES.iter().map(|row| Help {
            name: row.name,
            usage: row.usage(),
            text: row.help,
        });
        Self {
            comments: ["//"].into_iter().chain(syntax.language_comment).collect(),
            directives: directives.collect(),
            functions: functions.collect(),
            specials: Special::names().collect(),
            tokens: options.tokens.names().map(str::to_owned).collect(),
            defines: options.defines.names().map(str::to_owned).collect(),
        }
    }
}
