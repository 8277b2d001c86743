//! Finds an item's text in a doc test that rustdoc compiles from memory.

use std::path::Path;
use std::sync::Arc;

use jcp_core::__private::macros::{Site, SourceFile};
use jcp_core::{Diagnostic, Kind, Result};
use proc_macro::TokenTree;

use super::input::{Input, Located};
use super::tokens::foreign_tokens;

/// rustdoc sets this to the difference between a line of the file and that of the compiled test.
const LINE_OFFSET: &str = "UNSTABLE_RUSTDOC_TEST_LINE";

/// rustdoc's line numbers are off by up to this much, for example in `/** */` comments.
const LINE_TOLERANCE: usize = 1;

/// The line of the file that `line` of the compiled code stands for. `None` outside a doc test.
pub(super) fn real_line(line: usize) -> Option<usize> {
    let offset = std::env::var(LINE_OFFSET).ok()?.parse().ok()?;
    Some(line.saturating_add_signed(offset))
}

/// The item with these tokens in the docs of `file`, whose attribute is at about `line`.
pub(super) fn locate(file: &SourceFile, line: usize, item: &[TokenTree]) -> Result<Located> {
    // rustdoc may name the Rust file for a test that is in an included Markdown file.
    let included = file.included_docs();
    let included = included
        .iter()
        .filter_map(|path| Some(SourceFile::new(path, &std::fs::read_to_string(path).ok()?)));
    let all_tests = std::iter::once(file.doc_tests()).chain(included.map(|file| file.doc_tests()));

    let mut candidates = Vec::new();
    for tests in all_tests.map(Arc::new) {
        for site in tests.sites.iter().filter(|site| Input::new(&tests, site, item).is_ok()) {
            candidates.push(Located {
                file: Arc::clone(&tests),
                site: site.clone(),
                unsaved: None,
            });
        }
    }

    if !all_agree(&candidates) {
        let is_near = |located: &Located| {
            located.file.line(located.site.attribute.start).abs_diff(line) <= LINE_TOLERANCE
        };
        candidates.retain(is_near);
        if candidates.is_empty() || !all_agree(&candidates) {
            return Err(ambiguous(&file.path));
        }
    }
    candidates.pop().ok_or_else(|| foreign_tokens("it is in no fenced code block of the docs"))
}

/// True if all candidates have the same markers, so that it does not matter which one is meant.
fn all_agree(candidates: &[Located]) -> bool {
    fn lines<'a>(file: &'a SourceFile, site: &Site) -> impl Iterator<Item = &'a str> + use<'a> {
        file.text[site.attribute.start..site.end].lines().map(str::trim)
    }
    candidates
        .windows(2)
        .all(|pair| lines(&pair[0].file, &pair[0].site).eq(lines(&pair[1].file, &pair[1].site)))
}

fn ambiguous(path: &Path) -> Diagnostic {
    let message =
        format!("several doc tests in `{}` have this item, with different markers", path.display());
    Diagnostic::new(Kind::Syntax, message).with_hint("give the item another name in one of them")
}

/// True if rustdoc has named the test after `path`. A file that the test includes is a real one.
pub(super) fn is_named_after(path: &Path) -> bool {
    std::env::var_os("UNSTABLE_RUSTDOC_TEST_PATH")
        .and_then(|named| std::path::absolute(named).ok())
        .is_some_and(|named| named == path)
}
