//! Computes the edits that remove comments from an output without changing what its code means.

use crate::Comments;
use crate::support::diagnostic::Span;
use crate::support::edit::Edit;
use crate::support::search::line_around;
use crate::syntax::FileType;
use crate::syntax::foreign::ends_line;
use crate::syntax::lexer::{Class, Lexeme, Lexer};
use crate::syntax::rust::tokens::is_doc_comment;

/// What a removed comment leaves behind.
#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    /// A space, only where two tokens would join.
    Least,
    /// Whatever the language's own compiler treats a comment as.
    Native,
}

/// The edits that remove every comment from a Rust text, with the line ends inside them.
pub fn remove_all_from_rust(text: &str) -> Vec<Edit> {
    let comments = lex_comments(text, FileType::Rust);
    let keep_lines = false;
    removals(text, &comments, Spacing::Least, FileType::Rust, Comments::Remove, keep_lines)
}

/// Finds the comments of a Rust file, or of any file in the classic dialect.
pub(super) fn lex_comments(text: &str, language: FileType) -> Vec<Lexeme> {
    Lexer::new(text, language).filter(|lexeme| lexeme.class != Class::Literal).collect()
}

/// The edits that remove comments. With `keep_lines`, their line ends stay.
pub fn removals(
    text: &str,
    comments: &[Lexeme],
    spacing: Spacing,
    language: FileType,
    mode: Comments,
    keep_lines: bool,
) -> Vec<Edit> {
    let is_native = spacing == Spacing::Native;
    let mut edits: Vec<Edit> = Vec::new();
    // The character before the run of adjacent comments being removed.
    let mut before = None;
    for (position, lexeme) in comments.iter().enumerate() {
        let span = lexeme.span;
        let comment = &text[lexeme.span.range()];
        if !is_removed(comment, mode, language)
            || is_native
                && mode != Comments::RemoveJcp
                && is_tool_instruction(text, &comments[position..], language)
        {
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
        if is_native
            && lexeme.class == Class::BlockComment
            && let Some(required) = required_replacement(text, span, &replacement, language)
        {
            replacement = required;
        } else if replacement.is_empty()
            && !more_follows
            && before.zip(after.chars().next()).is_some_and(could_join)
        {
            replacement.push(' ');
        }
        edits.push(Edit { span, text: replacement });
    }
    edits
}

fn is_removed(comment: &str, mode: Comments, language: FileType) -> bool {
    match mode {
        Comments::Keep => false,
        Comments::KeepDocs => !is_doc(comment, language),
        Comments::Remove => true,
        Comments::RemoveJcp => {
            ["//JCP!", "//JCP>", "//#", "//$"].iter().any(|start| comment.starts_with(start))
        }
    }
}

/// True for the comments that sqlx, dbmate, goose, sql-migrate, Atlas and Liquibase obey.
fn is_for_migration_tool(comment: &str) -> bool {
    const STARTS: [&str; 7] = [
        "no-transaction",
        "migrate:",
        "+goose",
        "+migrate",
        "atlas:",
        "liquibase formatted",
        "changeset ",
    ];
    comment
        .strip_prefix("--")
        .is_some_and(|text| STARTS.iter().any(|start| text.trim_start().starts_with(start)))
}

/// Returns true if the language's own tools read the first of `comments`, so that it must stay.
fn is_tool_instruction(text: &str, comments: &[Lexeme], language: FileType) -> bool {
    let comment = &text[comments[0].span.range()];
    let starts: &[&str] = match language {
        FileType::Go => &["//go:", "// +build", "//line ", "/*line ", "//export "],
        FileType::TypeScript => &["/// <reference", "// @ts-"],
        FileType::Sql => &["/*!", "/*+"],
        FileType::Scala => &["//> using"],
        FileType::Swift => &["// swift-tools-version"],
        _ => &[],
    };
    starts.iter().any(|start| comment.starts_with(start))
        || language == FileType::Sql && is_for_migration_tool(comment)
        || language == FileType::Go && is_c_preamble(text, comments)
}

/// The comments right above Go's `import "C"` are C code.
fn is_c_preamble(text: &str, comments: &[Lexeme]) -> bool {
    let is_adjacent = |pair: &&[Lexeme]| {
        let between = &text[pair[0].span.end..pair[1].span.start];
        between.trim_start().is_empty() && between.matches('\n').count() < 2
    };
    let last = comments.windows(2).take_while(is_adjacent).count();
    let after = text[comments[last].span.end..].trim_start();
    after
        .strip_prefix("import")
        .unwrap_or(after)
        .trim_start_matches([' ', '(', '\n', '\t'])
        .starts_with("\"C\"")
}

/// What must replace a block comment for the code to mean the same, if its `line_ends` are not
/// enough.
fn required_replacement(
    text: &str,
    comment: Span,
    line_ends: &str,
    language: FileType,
) -> Option<String> {
    use FileType as T;
    let before = &text[..comment.start];
    let after = &text[comment.end..];
    let is_tight = !before.is_empty()
        && !before.ends_with(char::is_whitespace)
        && !after.is_empty()
        && !after.starts_with(char::is_whitespace);
    let inside = &text[comment.range()];
    let line_end = if inside.contains("\r\n") { "\r\n" } else { "\n" };

    match language {
        // A directive ends with its line, and `#define A (x)` is not `#define A(x)`.
        T::C if is_in_c_directive(text, comment.start) => {
            let splices = format!("\\{line_end}").repeat(line_ends.matches('\n').count());
            Some(if is_tight { format!(" {splices}") } else { splices })
        }
        // The line end in a comment ends a statement.
        T::Go | T::JavaScript | T::TypeScript | T::Swift | T::Scala
            if line_ends.is_empty() && inside.contains(|c| ends_line(c, language)) =>
        {
            Some(line_end.to_owned())
        }
        // A space would be a selector's combinator.
        T::Css
            if is_tight
                && !before.ends_with(['{', '}', ';', ','])
                && !after.starts_with(['{', '}', ';', ',']) =>
        {
            Some(format!("/*{line_ends}*/"))
        }
        // Any punctuation may join into an operator in these languages, and in SQL `-` and `-`
        // start a comment.
        T::Swift | T::Scala | T::Sql if is_tight && line_ends.is_empty() => Some(" ".to_owned()),
        _ => None,
    }
}

fn is_in_c_directive(text: &str, offset: usize) -> bool {
    let mut start = line_around(text.as_bytes(), 0, offset).start;
    while let Some(above) = text[..start].trim_end().strip_suffix('\\') {
        start = line_around(text.as_bytes(), 0, above.len()).start;
    }
    text[start..offset].trim_start().starts_with('#')
}

fn is_doc(comment: &str, language: FileType) -> bool {
    let is_inner = comment.as_bytes().get(2) == Some(&b'!');
    is_doc_comment(comment.as_bytes())
        && (!is_inner || matches!(language, FileType::Rust | FileType::C))
}

/// Returns true if two characters might be lexed as one token when nothing separates them.
fn could_join((before, after): (char, char)) -> bool {
    let wordy = |c: char| !c.is_whitespace() && (!c.is_ascii_punctuation() || "_$\"'#".contains(c));
    let operator = |c: char| "+-*/%&|^<>=!:.?".contains(c);
    let decimal =
        before.is_ascii_digit() && after == '.' || before == '.' && after.is_ascii_digit();
    wordy(before) && wordy(after) || operator(before) && operator(after) || decimal
}
