//! [`Language`], which finds the comments and literals of an output, so that jcp can add text
//! without changing them.

use std::path::Path;

use super::FileType;
use super::file_type::language_extension;
use super::foreign;
use super::foreign::scripts::Script;
use super::lexer::{Lexeme, Lexer};

/// The language of an output. It tells apart the scripts that [`FileType::Hash`] stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Script(Script),
    Other(FileType),
}

impl Language {
    /// The language of `output`, or that of its `source` if its extension is unknown.
    pub fn of(output: &Path, source: &Path, source_type: FileType) -> Self {
        let path = if FileType::of(output) == FileType::Other { source } else { output };
        match FileType::of_or(output, source_type) {
            FileType::Lua => Self::Script(Script::Lua),
            FileType::Hash => Self::Script(match language_extension(path).as_str() {
                "py" => Script::Python,
                "toml" => Script::Toml,
                "yaml" | "yml" => Script::Yaml,
                _ => Script::Shell,
            }),
            other => Self::Other(other),
        }
    }

    /// The comments and literals of `text`, by their starts. The last one may be unfinished.
    pub fn lexemes(self, text: &str) -> Vec<Lexeme> {
        match self {
            Self::Script(script) => foreign::scripts::lexemes(text, script),
            Self::Other(FileType::Rust) => Lexer::new(text, FileType::Rust).collect(),
            Self::Other(FileType::Other | FileType::Hash | FileType::Lua) => Vec::new(),
            Self::Other(file_type) => foreign::lexemes(text, file_type),
        }
    }
}
