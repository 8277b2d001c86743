//! Comment removal.

use super::buffer::Edit;
use crate::Comments;
use crate::language::FileType;
use crate::language::lexer::{Class, Lexer};
use crate::language::rust::tokens::is_doc_comment;

/// The edits that remove comments. With `keep_lines`, their line ends stay.
pub(crate) fn removals(
    text: &str,
    language: FileType,
    mode: Comments,
    keep_lines: bool,
) -> Vec<Edit> {
    let mut edits: Vec<Edit> = Vec::new();
    // The character before the run of adjacent comments being removed.
    let mut before = None;
    for lexeme in Lexer::new(text, language).filter(|lexeme| lexeme.class != Class::Literal) {
        let span = lexeme.span;
        let comment = &text[lexeme.span.range()];
        let goes = match mode {
            Comments::Keep => false,
            Comments::KeepDocs => !is_doc(comment, language),
            Comments::Remove => true,
            Comments::RemoveJcp => {
                ["//JCP!", "//JCP>", "//#", "//$"].iter().any(|start| comment.starts_with(start))
            }
        };
        if !goes {
            continue;
        }
        match edits.last() {
            Some(last) if last.span.end == span.start => {
                before = last.text.chars().next_back().or(before)
            }
            _ => before = text[..span.start].chars().next_back(),
        }
        let mut replacement: String =
            comment.chars().filter(|c| keep_lines && matches!(c, '\r' | '\n')).collect();
        let after = &text[span.end..];
        let more_follows =
            mode == Comments::Remove && (after.starts_with("/*") || after.starts_with("//"));
        if replacement.is_empty()
            && !more_follows
            && before.zip(after.chars().next()).is_some_and(could_join)
        {
            replacement.push(' ');
        }
        edits.push(Edit { span, text: replacement });
    }
    edits
}

fn is_doc(comment: &str, language: FileType) -> bool {
    let is_inner = comment.as_bytes().get(2) == Some(&b'!');
    is_doc_comment(comment.as_bytes())
        && (!is_inner || matches!(language, FileType::Rust | FileType::C))
}

/// Whether two characters might be read as one token if nothing stood between them.
fn could_join((before, after): (char, char)) -> bool {
    let wordy = |c: char| !c.is_whitespace() && (!c.is_ascii_punctuation() || "_$\"'#".contains(c));
    let operator = |c: char| "+-*/%&|^<>=!:.?".contains(c);
    let decimal =
        before.is_ascii_digit() && after == '.' || before == '.' && after.is_ascii_digit();
    wordy(before) && wordy(after) || operator(before) && operator(after) || decimal
}
