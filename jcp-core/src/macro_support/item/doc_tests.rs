//! Finds the code of doc tests, for a `#[conditioned]` in one.
//!
//! rustdoc may compile a doc test from memory, under the name of the file that holds the docs. The
//! attribute then has no file with its markers, unless we extract the test again.

use std::path::PathBuf;

use super::SourceFile;
use crate::support::paths;
use crate::syntax::rust::literals::string_value;
use crate::syntax::rust::{TokenKind, TokenList};

impl SourceFile {
    /// This file with only the code of its doc tests left. Each line keeps its number.
    pub fn doc_tests(&self) -> Self {
        let mut extractor = Extractor::default();
        if self.path.extension().is_none_or(|extension| extension != "rs") {
            extractor.add(1, &self.text);
            return Self::new(&self.path, &extractor.code);
        }

        let list = TokenList::with_docs(&self.text);
        for at in list.all() {
            if let Some(docs) = docs_at(&list, at) {
                extractor.add(self.line(list.span(at).start), &docs);
            }
        }
        Self::new(&self.path, &extractor.code)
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

/// The Markdown of a doc comment, or of the string in `doc = "…"`.
fn docs_at(list: &TokenList<'_>, at: usize) -> Option<String> {
    if list.is(at.wrapping_sub(2), "doc") && list.is(at - 1, "=") {
        return string_value(list.text(at));
    }
    if !list.is_kind(at, TokenKind::DocComment) {
        return None;
    }

    let comment = list.text(at);
    let text = comment.get(3..)?;
    if comment.starts_with("//") {
        return Some(text.to_owned());
    }

    // rustdoc removes a column of stars at the left of a block comment.
    let text = text.strip_suffix("*/")?;
    let is_starred = |line: &str| line.trim().is_empty() || line.trim_start().starts_with('*');
    if !text.split('\n').skip(1).all(is_starred) {
        return Some(text.to_owned());
    }
    Some(Vec::from_iter(text.split('\n').map(|line| line.replacen('*', " ", 1))).join("\n"))
}

/// Collects the lines of fenced code blocks.
#[derive(Default)]
struct Extractor {
    code: String,
    lines: usize,
    /// The backticks or tildes that opened the current block.
    fence: Option<String>,
}

impl Extractor {
    /// Adds Markdown that starts at `first_line` of its file.
    fn add(&mut self, first_line: usize, markdown: &str) {
        while self.lines + 1 < first_line {
            self.end_line();
        }

        for line in markdown.split('\n') {
            let content = line.trim_start();
            let fence = &content[..content.len() - content.trim_start_matches(['`', '~']).len()];
            match &self.fence {
                None if fence.len() >= 3 => self.fence = Some(fence.to_owned()),
                None => {}
                Some(open) if fence.starts_with(open.as_str()) => self.fence = None,
                // rustdoc compiles the lines that `# ` hides, and reads `##` as `#`.
                Some(_)
                    if content == "#" || content.starts_with("# ") || content.starts_with("##") =>
                {
                    self.code += &line.replacen('#', " ", 1);
                }
                Some(_) => self.code += line,
            }
            self.end_line();
        }
    }

    fn end_line(&mut self) {
        self.code.push('\n');
        self.lines += 1;
    }
}
