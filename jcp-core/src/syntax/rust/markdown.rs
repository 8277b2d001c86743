//! Splits the Markdown of docs into paragraphs and code blocks, and reads doc tests as rustdoc does.

use std::ops::Range;

/// Markdown takes a line with this much more indentation for code.
const CODE_INDENT: usize = 4;

/// A paragraph or a code block.
pub struct Block<'a> {
    /// Which of them it is.
    pub kind: BlockKind<'a>,
    /// The indices of its lines, without those of its fences.
    pub lines: Range<usize>,
}

/// What a [`Block`] is.
#[derive(Clone, Copy, PartialEq)]
pub enum BlockKind<'a> {
    /// Prose.
    Paragraph,
    /// Code between fences, with the text after the first fence, such as `rust,no_run`.
    Fenced(&'a str),
    /// Code that is indented.
    Indented,
}

impl Block<'_> {
    /// True if rustdoc takes the block for Rust.
    pub fn is_rust(&self) -> bool {
        let BlockKind::Fenced(info) = self.kind else { return self.kind == BlockKind::Indented };
        let first = info.split([',', ' ', '\t']).find(|word| !word.is_empty()).unwrap_or("rust");
        matches!(
            first,
            "should_panic" | "no_run" | "compile_fail" | "test_harness" | "standalone_crate"
        ) || first.starts_with("edition")
            || first.starts_with("ignore")
            || info.is_empty()
            || self.has_word("rust")
    }

    /// True if `word` stands after the block's first fence.
    pub fn has_word(&self, word: &str) -> bool {
        let BlockKind::Fenced(info) = self.kind else { return false };
        info.split([',', ' ', '\t']).any(|written| written == word)
    }
}

/// The blocks in the `lines` of one item's docs, or of a Markdown file.
pub fn blocks<'a>(lines: &[&'a str]) -> Vec<Block<'a>> {
    let content = |at: usize| lines[at].trim_start();
    let indent = |at: usize| lines[at].len() - content(at).len();
    let is_blank = |at: usize| content(at).is_empty();
    let margin = (0..lines.len()).filter(|&at| !is_blank(at)).map(indent).min().unwrap_or(0);
    let is_indented = |at: usize| indent(at) >= margin + CODE_INDENT;
    let first_from = |start: usize, test: &dyn Fn(usize) -> bool| {
        (start..lines.len()).find(|&at| test(at)).unwrap_or(lines.len())
    };

    let mut blocks = Vec::new();
    // Inside a list, indentation continues an item.
    let mut in_list = false;
    let mut at = 0;
    while at < lines.len() {
        at = if is_blank(at) {
            at + 1
        } else if let Some(fence) = fence(content(at)) {
            let close = first_from(at + 1, &|at| content(at).starts_with(fence));
            let kind = BlockKind::Fenced(content(at)[fence.len()..].trim());
            blocks.push(Block { kind, lines: at + 1..close });
            close + 1
        } else if is_indented(at) && !in_list {
            let end = first_from(at, &|at| !is_blank(at) && !is_indented(at));
            blocks.push(Block { kind: BlockKind::Indented, lines: at..end });
            end
        } else {
            let end = first_from(at + 1, &|at| is_blank(at) || fence(content(at)).is_some());
            in_list =
                (at..end).any(|at| starts_list_item(content(at))) || in_list && indent(at) > margin;
            blocks.push(Block { kind: BlockKind::Paragraph, lines: at..end });
            end
        };
    }
    blocks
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

/// The code of a doc test's line that `# ` hides from the reader. `None` for a line that is shown.
pub fn after_hiding_mark(line: &str) -> Option<&str> {
    let rest = line.trim().strip_prefix('#')?;
    if rest.is_empty() || rest.starts_with([' ', '\t']) { line.trim_start().get(1..) } else { None }
}

/// A doc test's line as rustdoc compiles it: with its code if it is hidden, and with `#` for `##`.
#[cfg(feature = "calls")]
pub fn compiled_line(line: &str) -> String {
    let is_marked = after_hiding_mark(line).is_some() || line.trim_start().starts_with("##");
    if is_marked { line.replacen('#', " ", 1) } else { line.to_owned() }
}
