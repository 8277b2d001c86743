//! `doc`: prose from data, written so that rustdoc shows it as it is.

use super::scan::{self, CONTINUES, Writer};

const SPACE: u8 = 1;
/// Markdown's code spans, fences, links, tags, entities and emphasis start with these.
const MARKUP: u8 = 2;

fn classify(c: char) -> u8 {
    match c {
        '\\' | '`' | '~' | '[' | ']' | '<' | '>' | '&' | '*' => MARKUP,
        _ if c.is_whitespace() => SPACE,
        _ => 0,
    }
}

/// Each run of white space becomes a space, a line break or an empty line. So no line is indented,
/// which would start a code block. Markup gets a backslash.
pub(super) fn doc(text: &str) -> String {
    let classes = scan::classes(text, &mut classify);
    let classes = classes.as_slice();
    let text = text.as_bytes();
    let length = text.len();
    let mut prose = Writer::new(length * 2);

    // Where the text starts that is still to be copied.
    let mut run = 0;
    let mut at = 0;
    while at < length {
        let start = at;
        at += 1;
        let mut needs_backslash = classes[start] == MARKUP;
        if classes[start] == SPACE {
            let mut breaks = 0;
            at = start;
            while at < length && classes[at] & !CONTINUES == SPACE {
                let is_crlf = text[at] == b'\n' && at > start && text[at - 1] == b'\r';
                breaks += (matches!(text[at], b'\n' | b'\r') && !is_crlf) as usize;
                at += 1;
            }
            let is_inside = start > 0 && at < length;
            if !is_inside || at > start + 1 || !matches!(text[start], b' ' | b'\n') {
                prose.copy(text, run, start);
                let space: &[u8] = match breaks {
                    _ if !is_inside => b"",
                    0 => b" ",
                    1 => b"\n",
                    _ => b"\n\n",
                };
                prose.copy(space, 0, space.len());
                run = at;
            }
        } else if text[start] == b'#' {
            // It would start a heading, as in "# of bits".
            needs_backslash = start == 0 || classes[start - 1] & SPACE != 0;
        } else if text[start] == b':' {
            // rustdoc warns of a URL that is not a link.
            needs_backslash = matches!(text[at..], [b'/', b'/', ..]);
        }

        if needs_backslash {
            prose.copy(text, run, start);
            prose.copy(b"\\", 0, 1);
            run = start;
        }
    }
    prose.copy(text, run, length);
    prose.finish()
}
