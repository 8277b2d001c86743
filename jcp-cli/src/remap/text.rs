//! Rewrites `path:line:column` in any text, such as a panic or a backtrace.

use std::borrow::Cow;
use std::path::Path;

use jcp_core::__private::{Edit, Span, apply_edits};

use super::Remapper;

/// Every path of an output has one of these.
const HINTS: [&str; 3] = ["out/", "out\\", "jcp-macros"];
const MAX_PATH_LENGTH: usize = 4096;

/// The `:12` or `:12:5` after a path.
struct Numbers {
    line: usize,
    column: Option<usize>,
    length: usize,
}

fn numbers(text: &str) -> Option<Numbers> {
    let digits = |text: &'_ str| {
        Some(text.strip_prefix(':')?.split(|c: char| !c.is_ascii_digit()).next()?.len())
    };
    let end = 1 + digits(text)?;
    let line = text[1..end].parse().ok()?;
    let column_end = end + 1 + digits(&text[end..]).unwrap_or(0);
    let column = text.get(end + 1..column_end).and_then(|digits| digits.parse().ok());
    Some(Numbers { line, column, length: if column.is_some() { column_end } else { end } })
}

/// Where a path may start in `text`, from the left.
fn starts(text: &str) -> Vec<usize> {
    let mut starts = vec![0];
    let mut in_colour = false;
    for (at, c) in text.char_indices() {
        let ends_colour = in_colour && c == 'm';
        in_colour = c == '\x1b' || in_colour && !ends_colour;
        if ends_colour || c.is_whitespace() || "\"'`([<=,".contains(c) && !in_colour {
            starts.push(at + c.len_utf8());
        }
    }
    starts.retain(|start| text.len() - start <= MAX_PATH_LENGTH);
    starts
}

impl Remapper {
    /// All bytes stay as they are, except the places in jcp's outputs.
    pub fn remap_text<'a>(&mut self, bytes: &'a [u8]) -> Cow<'a, [u8]> {
        let has_hint = |text: &str| HINTS.iter().any(|hint| text.contains(hint));
        if !bytes.utf8_chunks().any(|chunk| has_hint(chunk.valid())) {
            return Cow::Borrowed(bytes);
        }
        let mut rewritten = Vec::new();
        for chunk in bytes.utf8_chunks() {
            for line in chunk.valid().split_inclusive('\n') {
                let line = if has_hint(line) {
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
        let mut edits = Vec::new();
        // No path reaches back over an earlier place.
        let mut earliest = 0;
        for (colon, _) in text.match_indices(':') {
            if colon < earliest {
                continue;
            }
            let Some(numbers) = numbers(&text[colon..]) else {
                continue;
            };
            let before = &text[earliest..colon];
            if let Some(start) = self.path_start(before)
                && let Some(place) =
                    self.locate_line(Path::new(&before[start..]), numbers.line, numbers.column)
            {
                let location = place.location();
                let mut text = format!("{}:{}", location.path.display(), location.line);
                text.extend(numbers.column.map(|_| format!(":{}", location.column)));
                edits
                    .push(Edit { span: Span::new(earliest + start, colon + numbers.length), text });
            }
            earliest = colon + numbers.length;
        }
        apply_edits(text, edits)
    }

    /// A path may hold spaces. One that names no file here is taken to be a single word.
    fn path_start(&self, text: &str) -> Option<usize> {
        let starts = starts(text);
        let is_file = |start: &&usize| self.root().join(&text[**start..]).is_file();
        starts.iter().find(is_file).or(starts.last()).copied()
    }
}
