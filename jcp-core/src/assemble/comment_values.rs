//! Keeps a value inside the comment that it is substituted into.
//!
//! A line break would end a line comment, and `*/` a block comment. The rest of the value would
//! then be compiled as code.

use crate::support::search::{self, line_around};
use crate::syntax::lexer::Class;
use crate::syntax::{FileType, Language};

/// A quick test, which most values fail.
pub(super) fn may_end_comment(value: &str) -> bool {
    let bytes = value.as_bytes();
    search::contains(value, b'\n')
        || search::contains(value, b'\r')
        || search::find(bytes, 0, b'*') < bytes.len() && search::contains(value, b'/')
}

/// The text to write for `value` after `output`, or `None` if it can be written as it is.
///
/// No comment or literal is open at the offset `lexed`. It is moved on, so that many values in one
/// output take linear time.
pub(super) fn kept_in_comment(
    value: &str,
    output: &str,
    lexed: &mut usize,
    language: Language,
    line_end: &str,
) -> Option<String> {
    let unread = output.get(*lexed..)?;
    let last = language.lexemes(unread).pop();
    let open = last.filter(|last| last.span.end >= unread.len());
    let start = open.map_or(unread.len(), |open| open.span.start) + *lexed;

    // A here-document or YAML scalar depends on the line that starts it.
    let line = line_around(output.as_bytes(), *lexed, start);
    if matches!(language, Language::Other(_)) {
        *lexed = if open.is_some() {
            start
        } else {
            let last_end = last.map_or(0, |last| *lexed + last.span.end);
            line.start.max(last_end).max(*lexed)
        };
    }

    let comment = output[start..].trim_start();
    match open?.class {
        Class::LineComment => {
            let line_start = output[..start].rfind(['\n', '\r']).map_or(0, |end| end + 1);
            let indent = &output[line_start..search::skip_space(output, line_start, start)];
            Some(with_continued_lines(value, &[line_end, indent, opener_of(comment)].concat()))
        }
        // A value that is only `*/` is meant to close the comment.
        Class::BlockComment
            if comment.starts_with("/*") && !is_closed(comment) && value.trim() != "*/" =>
        {
            Some(value.replace("*/", "* /").replace("/*", "/ *"))
        }
        Class::BlockComment | Class::Literal => None,
    }
}

fn is_closed(block_comment: &str) -> bool {
    let extended = Language::Other(FileType::Rust).lexemes(&format!("{block_comment} "));
    extended.first().is_some_and(|comment| comment.span.end <= block_comment.len())
}

/// The `//`, `///`, `//!`, `--` or `#` that `comment` starts with.
fn opener_of(comment: &str) -> &str {
    let is_plain = comment.starts_with("////");
    let openers = ["///", "//!", "//", "--", "#"].into_iter();
    let mut matching = openers.filter(|opener| comment.starts_with(opener));
    matching.nth(usize::from(is_plain)).unwrap_or("//")
}

/// Puts `continuation` in place of each line break.
fn with_continued_lines(value: &str, continuation: &str) -> String {
    let value = value.replace("\r\n", "\n");
    let mut lines = value.split(['\n', '\r']);
    let mut text = lines.next().unwrap_or_default().to_owned();
    for line in lines {
        text += continuation;
        // Without the space, a line that starts with `/` or `!` would change the kind of comment.
        if !line.is_empty() {
            text.push(' ');
        }
        text += line;
    }
    text
}
