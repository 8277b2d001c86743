//! Rewrites `path:line:column` in any text, such as a panic or a backtrace.

use std::borrow::Cow;
use std::path::Path;

use jcp_core::__private::text::{Edit, Span};

use super::Remapper;
use crate::support::edits::apply_edits;

/// Every location in an output has one of these, so other lines can be passed on without a look at the
/// disk.
const OUTPUT_PATH_PARTS: [&str; 5] = ["out/", "out\\", "jcp-macros", ".rs:", ".rs - "];
const MAX_PATH_LENGTH: usize = 4096;

/// The `:12` or `:12:5` after a path.
struct LineAndColumn {
    line: usize,
    column: Option<usize>,
    /// In bytes, with the colons.
    length: usize,
}

fn parse_line_and_column(text: &str) -> Option<LineAndColumn> {
    let digits = |text: &'_ str| {
        Some(text.strip_prefix(':')?.split(|c: char| !c.is_ascii_digit()).next()?.len())
    };
    let end = 1 + digits(text)?;
    let line = text[1..end].parse().ok()?;
    let column_end = end + 1 + digits(&text[end..]).unwrap_or(0);
    let column = text.get(end + 1..column_end).and_then(|digits| digits.parse().ok());
    Some(LineAndColumn { line, column, length: if column.is_some() { column_end } else { end } })
}

/// The offsets in `text` at which a path may start: after a space, a delimiter or a colour code.
fn possible_path_starts(text: &str) -> Vec<usize> {
    let mut starts = vec![0];
    let mut in_colour_code = false;
    for (at, c) in text.char_indices() {
        let ends_colour_code = in_colour_code && c == 'm';
        in_colour_code = c == '\x1b' || in_colour_code && !ends_colour_code;
        if ends_colour_code || c.is_whitespace() || "\"'`([<=,".contains(c) && !in_colour_code {
            starts.push(at + c.len_utf8());
        }
    }
    starts.retain(|start| text.len() - start <= MAX_PATH_LENGTH);
    starts
}

impl Remapper {
    /// All bytes stay as they are, except the locations in jcp's outputs.
    pub fn remap_text<'a>(&mut self, bytes: &'a [u8]) -> Cow<'a, [u8]> {
        let may_name_output = |text: &str| OUTPUT_PATH_PARTS.iter().any(|hint| text.contains(hint));
        if !bytes.utf8_chunks().any(|chunk| may_name_output(chunk.valid())) {
            return Cow::Borrowed(bytes);
        }
        let mut rewritten = Vec::new();
        for chunk in bytes.utf8_chunks() {
            for line in chunk.valid().split_inclusive('\n') {
                let line = if may_name_output(line) {
                    Cow::Owned(self.remap_line(line))
                } else {
                    Cow::Borrowed(line)
                };
                rewritten.extend(line.bytes());
            }
            rewritten.extend(chunk.invalid());
        }
        Cow::Owned(rewritten)
    }

    fn remap_line(&mut self, text: &str) -> String {
        if let Some(edits) = self.doc_test_edits(text) {
            return apply_edits(text, edits);
        }
        let mut edits = Vec::new();
        // A path cannot start before the end of the previous location.
        let mut earliest = 0;
        for (colon, _) in text.match_indices(':') {
            if colon < earliest {
                continue;
            }
            let Some(numbers) = parse_line_and_column(&text[colon..]) else {
                continue;
            };

            let before = &text[earliest..colon];
            if let Some(start) = self.path_start(before)
                && let Some(source) =
                    self.locate_line(Path::new(&before[start..]), numbers.line, numbers.column)
            {
                let location = source.location();
                let mut text = format!("{}:{}", location.path.display(), location.line);
                text.extend(numbers.column.map(|_| format!(":{}", location.column)));
                edits
                    .push(Edit { span: Span::new(earliest + start, colon + numbers.length), text });
            }
            earliest = colon + numbers.length;
        }
        apply_edits(text, edits)
    }

    /// Rewrites a line such as `ERROR: 0:3: …`. A shader compiler gets text and no path, and calls
    /// that text 0.
    pub fn remap_shader_line(&mut self, shader: &Path, bytes: &[u8]) -> Option<Vec<u8>> {
        let text = str::from_utf8(bytes).ok()?;
        let start = text.find("0:").filter(|&at| at == 0 || text[..at].ends_with(": "))?;
        let numbers = parse_line_and_column(&text[start + 1..])?;
        let rest = &text[start + 1 + numbers.length..];
        let location = self.locate_line(shader, numbers.line, numbers.column)?.location();

        let mut line = format!("{}{}:{}", &text[..start], location.path.display(), location.line);
        line.extend(numbers.column.map(|_| format!(":{}", location.column)));
        Some((line + rest).into_bytes())
    }

    /// The edits for the name of a doc test, which is `PATH - ITEM (line N)`.
    fn doc_test_edits(&mut self, text: &str) -> Option<Vec<Edit>> {
        let line_start = text.rfind("(line ")? + "(line ".len();
        let line_end = line_start + text[line_start..].find(')')?;
        let path_end = text[..line_start].rfind(".rs - ")? + ".rs".len();
        let path_start = self.path_start(&text[..path_end])?;

        let line = text[line_start..line_end].parse().ok()?;
        let location =
            self.locate_line(text[path_start..path_end].as_ref(), line, None)?.location();
        Some(vec![
            Edit {
                span: Span::new(path_start, path_end),
                text: location.path.display().to_string(),
            },
            Edit { span: Span::new(line_start, line_end), text: location.line.to_string() },
        ])
    }

    /// The start of the path that ends `text`. A path may hold spaces, so the longest one that
    /// names a file wins. If none does, the last word is taken.
    fn path_start(&self, text: &str) -> Option<usize> {
        let starts = possible_path_starts(text);
        let is_file = |start: &&usize| self.root().join(&text[**start..]).is_file();
        starts.iter().find(is_file).or(starts.last()).copied()
    }
}
