//! Warns where a substituted value starts a code block in a doc comment. rustdoc would run it as a
//! test.

use crate::support::diagnostic::Span;
use crate::support::search::line_around;
use crate::syntax::FileType;
use crate::{Context, Diagnostic, Kind, Warning};

/// Markdown takes a line with this much more indentation for code.
const CODE_INDENT: usize = 4;

/// How many of the lines written so far are searched for the start of the comment.
const MAX_LINES: usize = 100;

impl Context<'_> {
    /// Checks the `value` that the substitution at `span` is about to write.
    pub(super) fn check_doc_comment(&mut self, value: &str, span: Span) {
        let may_start_block =
            value.contains(['\n', '\r']) || value.starts_with([' ', '\t', '`', '~']);
        if !may_start_block || self.file.root.syntax.file_type != FileType::Rust {
            return;
        }
        let source = self.document.text();
        let next_line = &source[line_around(source.as_bytes(), 0, span.end).next..];
        let is_continued = doc_text(next_line).is_some();
        if !starts_code_block(self.file.assembly.current_text(), value, is_continued) {
            return;
        }

        let warning =
            Diagnostic::new(Kind::Value, "this value starts a code block in a doc comment")
                .with_hint(
                    "rustdoc would run it as a test; for prose, write `doc(…)` around the value",
                )
                .into_warning(Warning::DocCodeBlock);
        let warning = self.document.locate(warning.at(span));
        if !self.result.advice.contains(&warning) {
            self.result.advice.push(warning);
        }
    }
}

/// What follows the `///` or `//!` of a line.
fn doc_text(line: &str) -> Option<&str> {
    let line = line.trim_start_matches([' ', '\t']);
    let outer = line.strip_prefix("///").filter(|text| !text.starts_with('/'));
    outer.or(line.strip_prefix("//!"))
}

/// The lines of the doc comment that `output` ends in, without their `///`.
fn open_comment(output: &str) -> Vec<&str> {
    let recent = || output.rsplit('\n').take(MAX_LINES);
    let mut lines = Vec::from_iter(recent().map_while(doc_text));
    if lines.is_empty() {
        for line in recent().take_while(|line| !line.contains("*/")) {
            let start = line.trim_start();
            let first = start.strip_prefix("/**").or(start.strip_prefix("/*!"));
            lines.push(first.or(start.strip_prefix('*')).unwrap_or(line));
            if first.is_some() {
                lines.reverse();
                return lines;
            }
        }
        return Vec::new();
    }
    lines.reverse();
    lines
}

/// `is_continued` says that the source has more lines of this comment.
fn starts_code_block(output: &str, value: &str, is_continued: bool) -> bool {
    let written = open_comment(output);
    let Some(current) = written.last() else { return false };
    let first_of_value =
        written.len() - usize::from(current.len() <= 1 && current.trim().is_empty());
    // Each line that the value adds gets a space.
    let text = written.join("\n") + &value.replace("\r\n", "\n").replace(['\n', '\r'], "\n ");
    let text = text.replace('\t', "    ");

    // rustdoc removes the indentation that all lines share.
    let indent = |line: &str| line.len() - line.trim_start().len();
    let indents = text.lines().filter(|line| !line.trim().is_empty()).map(indent);
    let shared = indents.chain(is_continued.then_some(1)).min().unwrap_or(0);

    let mut is_fenced = false;
    let mut is_indented = false;
    let mut follows_blank = true;
    for (number, line) in text.lines().enumerate() {
        let is_blank = line.trim().is_empty();
        if !is_blank {
            let was_in_block = is_fenced || is_indented;
            is_indented = indent(line) >= shared + CODE_INDENT && (follows_blank || is_indented);
            is_fenced ^= ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence));
            if number >= first_of_value && !was_in_block && (is_fenced || is_indented) {
                return true;
            }
        }
        follows_blank = is_blank;
    }
    false
}
