//! Finds the code blocks, code spans and links in the Markdown of one item's docs.

use super::{DocCode, links};
use crate::rewrite::code::CodeKind;
use crate::support::diagnostic::Span;
use crate::support::search::find;
use crate::syntax::rust::markdown::{self, BlockKind};

/// Adds the code in the Markdown `lines` of `text` to `found`, and returns the paragraphs. The code
/// spans in those are filled with backticks.
pub(super) fn find_code(text: &str, lines: &[Span], found: &mut Vec<DocCode>) -> Vec<DocCode> {
    let texts = Vec::from_iter(lines.iter().map(|line| &text[line.range()]));
    let mut paragraphs = Vec::new();
    for block in markdown::blocks(&texts) {
        let lines = &lines[block.lines.clone()];
        match block.kind {
            BlockKind::Paragraph => paragraphs.extend(joined(text, lines, CodeKind::DocSpan)),
            // rustdoc does not test an `rs` block, but a reader takes it for Rust.
            _ if block.is_rust() || block.has_word("rs") => found.extend(code_block(text, lines)),
            BlockKind::Fenced(_) | BlockKind::Indented => {}
        }
    }
    add_inline_code(&mut paragraphs, found);
    paragraphs
}

/// The code that rustdoc compiles, which includes the lines that `# ` hides.
fn code_block(text: &str, lines: &[Span]) -> Option<DocCode> {
    let unhidden = |line: &Span| match markdown::after_hiding_mark(&text[line.range()]) {
        Some(rest) => Span::new(line.end - rest.len(), line.end),
        None => *line,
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
