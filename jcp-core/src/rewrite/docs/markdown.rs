//! Finds the code blocks, code spans and links in the Markdown of one item's docs.

use super::{DocCode, links};
use crate::rewrite::code::CodeKind;
use crate::support::diagnostic::Span;
use crate::support::search::find;

/// Markdown takes a line with this much more indentation for code.
const CODE_INDENT: usize = 4;

/// Adds the code in the Markdown `lines` of `text` to `found`.
pub(super) fn find_code(text: &str, lines: &[Span], found: &mut Vec<DocCode>) {
    let content = |at: usize| text[lines[at].range()].trim_start();
    let indent = |at: usize| lines[at].end - lines[at].start - content(at).len();
    let is_blank = |at: usize| content(at).is_empty();
    let margin = (0..lines.len()).filter(|&at| !is_blank(at)).map(indent).min().unwrap_or(0);
    let is_indented = |at: usize| indent(at) >= margin + CODE_INDENT;
    let first_from = |start: usize, test: &dyn Fn(usize) -> bool| {
        (start..lines.len()).find(|&at| test(at)).unwrap_or(lines.len())
    };

    let mut paragraphs = Vec::new();
    // Inside a list, indentation continues an item.
    let mut in_list = false;
    let mut at = 0;
    while at < lines.len() {
        at = if is_blank(at) {
            at + 1
        } else if let Some(fence) = fence(content(at)) {
            let close = first_from(at + 1, &|at| content(at).starts_with(fence));
            found.extend(code_block(text, &lines[at + 1..close]));
            close + 1
        } else if is_indented(at) && !in_list {
            let end = first_from(at, &|at| !is_blank(at) && !is_indented(at));
            found.extend(code_block(text, &lines[at..end]));
            end
        } else {
            let end = first_from(at + 1, &|at| is_blank(at) || fence(content(at)).is_some());
            in_list =
                (at..end).any(|at| starts_list_item(content(at))) || in_list && indent(at) > margin;
            paragraphs.extend(joined(text, &lines[at..end], CodeKind::DocSpan));
            end
        };
    }
    add_inline_code(&mut paragraphs, found);
}

/// The three or more backticks or tildes that open a code block.
fn fence(line: &str) -> Option<&str> {
    let character = line.chars().next().filter(|c| matches!(c, '`' | '~'))?;
    let info = line.trim_start_matches(character);
    let fence = &line[..line.len() - info.len()];
    (fence.len() >= 3 && !info.contains('`')).then_some(fence)
}

fn starts_list_item(line: &str) -> bool {
    let after_number = line.trim_start_matches(|c: char| c.is_ascii_digit());
    let bullets =
        if after_number.len() < line.len() { &[". ", ") "][..] } else { &["- ", "* ", "+ "] };
    bullets.iter().any(|bullet| after_number.starts_with(bullet))
}

/// The code that rustdoc compiles, which includes the lines that `# ` hides.
fn code_block(text: &str, lines: &[Span]) -> Option<DocCode> {
    let unhidden = |line: &Span| match text[line.range()].trim_start().strip_prefix('#') {
        Some(rest) if rest.is_empty() || rest.starts_with([' ', '\t']) => {
            Span::new(line.end - rest.len(), line.end)
        }
        _ => *line,
    };
    joined(text, &Vec::from_iter(lines.iter().map(unhidden)), CodeKind::DocTest)
}

/// The text of `lines`, with a line break and spaces in place of what stands between them.
fn joined(text: &str, lines: &[Span], kind: CodeKind) -> Option<DocCode> {
    let mut code = DocCode { offset: lines.first()?.start, text: String::new(), kind };
    for line in lines {
        let between = line.start - code.offset - code.text.len();
        if between > 0 {
            code.text.push('\n');
            code.text.push_str(&" ".repeat(between - 1));
        }
        code.text.push_str(&text[line.range()]);
    }
    Some(code)
}

/// Adds the code spans of the paragraphs, and the paths in their links.
fn add_inline_code(paragraphs: &mut [DocCode], found: &mut Vec<DocCode>) {
    let part = |paragraph: &DocCode, span: Span| DocCode {
        offset: paragraph.offset + span.start,
        text: paragraph.text[span.range()].to_owned(),
        kind: CodeKind::DocSpan,
    };

    let mut web_labels = Vec::new();
    for paragraph in paragraphs.iter_mut() {
        for span in code_spans(&paragraph.text) {
            found.push(part(paragraph, span));
            // The `[a]` in `x[a]` is no link.
            paragraph.text.replace_range(span.range(), &"`".repeat(span.range().len()));
        }
        if paragraph.text.contains("]:") {
            web_labels.extend(links::web_labels(&paragraph.text));
        }
    }
    for paragraph in paragraphs.iter().filter(|paragraph| paragraph.text.contains(']')) {
        let paths = links::paths(&paragraph.text, &web_labels);
        found.extend(paths.into_iter().map(|span| part(paragraph, span)));
    }
}

/// A code span ends at the next run of as many backticks as opened it.
fn code_spans(paragraph: &str) -> Vec<Span> {
    let bytes = paragraph.as_bytes();
    let run_from = |from: usize| {
        let start = find(bytes, from, b'`');
        Span::new(start, start + bytes[start..].iter().take_while(|&&byte| byte == b'`').count())
    };

    let mut spans = Vec::new();
    let mut open = run_from(0);
    while open.start < bytes.len() {
        let mut close = run_from(open.end);
        while close.start < bytes.len() && close.range().len() != open.range().len() {
            close = run_from(close.end);
        }
        if close.start == bytes.len() {
            open = run_from(open.end);
        } else {
            spans.push(Span::new(open.end, close.start));
            open = run_from(close.end);
        }
    }
    spans
}
