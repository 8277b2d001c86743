//! Checks whether all markers of a source are inside function bodies. If so, every variant has the
//! same items and signatures, and an editor can show the source in place of its expansion.

use super::{Command, Document, NodeKind};
use crate::support::search::{find, find_word, has_at, line_around, skip_space};

impl Document {
    /// Returns true if all markers are inside the bodies of functions.
    ///
    /// This judges by indentation, since a build cannot afford to lex every file. Only an editor's
    /// view depends on the answer.
    pub fn has_markers_only_in_bodies(&self) -> bool {
        // Text before this offset is known to be in a body.
        let mut in_body_until = 0;
        for node in &self.nodes {
            match node.kind {
                NodeKind::Text | NodeKind::Command(Command::Allow(_)) => {}
                // The effect of these directives outlasts the function.
                NodeKind::Command(
                    Command::Rewrite(_) | Command::Select(_) | Command::Output(_),
                ) => {
                    return false;
                }
                _ if node.lines.start < in_body_until => {}
                _ => match end_of_body_around(self.text(), node.lines.start) {
                    Some(end) => in_body_until = end,
                    None => return false,
                },
            }
        }
        true
    }
}

/// Finds the function whose body holds the line at `start`, and returns where that body ends.
fn end_of_body_around(text: &str, start: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut indent = skip_space(text, start, text.len()) - start;
    let mut at = start;
    // Whether the latest line with less indentation ends with the `{` of a block.
    let mut in_block = false;

    while at > 0 && (indent > 0 || in_block) {
        let line = line_around(bytes, 0, at - 1);
        at = line.start;
        let code = skip_space(text, line.start, line.end);
        if code == line.end
            || code - line.start > indent
            || code - line.start == indent && !in_block
        {
            continue;
        }

        let header = &bytes[code..line.end];
        if code - line.start < indent {
            in_block = matches!(header, [.., b'{']);
            indent = code - line.start;
        }
        if in_block && has_fn(&text[code..line.end]) {
            return Some(closing_line(text, start, &text[line.start..code]));
        }

        // The last line of a wrapped signature starts like this, and its `fn` is further up.
        in_block &= matches!(header, [b')' | b'{' | b'>', ..] | [b'w', b'h', b'e', b'r', b'e', ..]);
    }
    None
}

fn has_fn(header: &str) -> bool {
    has_at(header, 0, "fn ") || find_word(header, 0, " fn ") < header.len()
}

/// The line end before the first `}` after `from` that has exactly this indentation.
fn closing_line(text: &str, from: usize, indent: &str) -> usize {
    let bytes = text.as_bytes();
    let mut brace = find(bytes, from, b'}');
    while brace < bytes.len() {
        if let Some(line_end) = brace.checked_sub(indent.len() + 1)
            && line_end >= from
            && bytes[line_end] == b'\n'
            && has_at(text, line_end + 1, indent)
        {
            return line_end;
        }
        brace = find(bytes, brace + 1, b'}');
    }
    bytes.len()
}
