//! Finds the code of doc tests, for a `#[conditioned]` in one.
//!
//! rustdoc may compile a doc test from memory, under the name of the file that holds the docs. The
//! attribute then has no file with its markers, unless we extract the test again.

use std::path::PathBuf;

use super::SourceFile;
use crate::support::paths;
use crate::syntax::rust::TokenList;
use crate::syntax::rust::docs::docs_by_item;
use crate::syntax::rust::literals::string_value;
use crate::syntax::rust::markdown::{Block, blocks, compiled_line};

impl SourceFile {
    /// This file with only the code of its doc tests left. Each line keeps its number.
    pub fn doc_tests(&self) -> Self {
        let mut code = Lines::default();
        if self.path.extension().is_none_or(|extension| extension != "rs") {
            code.add_tests(&Vec::from_iter(self.text.split('\n')), &|index| index + 1);
            return Self::new(&self.path, &code.text);
        }

        for pieces in docs_by_item(&self.text) {
            let mut markdown = String::new();
            let mut numbers = Vec::new();
            for piece in pieces {
                let own = piece.markdown(&self.text) + "\n";
                let first = self.line(piece.span.start);
                numbers.extend(first..first + own.matches('\n').count());
                markdown += &own;
            }
            code.add_tests(&Vec::from_iter(markdown.split_terminator('\n')), &|index| {
                numbers[index]
            });
        }
        Self::new(&self.path, &code.text)
    }

    /// The files that `#[doc = include_str!("…")]` names.
    pub fn included_docs(&self) -> Vec<PathBuf> {
        let list = TokenList::new(&self.text);
        let mut files = Vec::new();
        for call in list.macro_calls().into_iter().filter(|call| call.name == "include_str") {
            if let Some(path) = string_value(call.arguments.trim().trim_end_matches(',')) {
                files.push(paths::folder_of(&self.path).join(path));
            }
        }
        files
    }
}

/// A text that is written line by line.
#[derive(Default)]
struct Lines {
    text: String,
    count: usize,
}

impl Lines {
    /// Adds the Rust code in `markdown`. `number_of` gives the line of the file for each index.
    fn add_tests(&mut self, markdown: &[&str], number_of: &dyn Fn(usize) -> usize) {
        for block in blocks(markdown).into_iter().filter(Block::is_rust) {
            for index in block.lines {
                while self.count + 1 < number_of(index) {
                    self.add("");
                }
                self.add(&compiled_line(markdown[index]));
            }
        }
    }

    fn add(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
        self.count += 1;
    }
}
