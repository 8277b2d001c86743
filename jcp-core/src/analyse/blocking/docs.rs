//! Warns where the docs of a blocking item still speak of awaiting or futures.

use crate::rewrite::RuleEdit;
use crate::rewrite::code::{Code, first_overlap};
use crate::support::diagnostic::Span;
use crate::syntax::rust::docs::docs_by_item;
use crate::syntax::rust::markdown::{BlockKind, blocks};
use crate::{Diagnostic, Kind, Warning};

/// One warning for each item, at the first such word that no rule replaces.
pub fn warnings(code: &Code<'_>, edits: &[RuleEdit]) -> Vec<Diagnostic> {
    let edited = Vec::from_iter(edits.iter().map(|edit| edit.span));
    let is_left = |&word: &Span| {
        code.rules.unasync_at(code.epoch(word)).is_some() && first_overlap(&edited, word).is_none()
    };

    let mut warnings = Vec::new();
    for pieces in docs_by_item(code.text) {
        let lines = Vec::from_iter(pieces.into_iter().flat_map(|piece| piece.lines));
        let texts = Vec::from_iter(lines.iter().map(|line| &code.text[line.range()]));
        let prose = blocks(&texts).into_iter().filter(|block| block.kind == BlockKind::Paragraph);
        let mut words = prose.flat_map(|block| async_words(code.text, &lines[block.lines]));
        if let Some(word) = words.find(is_left) {
            let message =
                format!("the docs of the blocking form still say \"{}\"", &code.text[word.range()]);
            let warning = Diagnostic::new(Kind::Value, message).with_hint(
                "reword the docs to fit both forms, or add `//#replace-docs FROM with TO`",
            );
            warnings.push(code.locate(warning.into_warning(Warning::AsyncDocs), word));
        }
    }
    warnings
}

/// The words in the `lines` of one paragraph that only fit async code.
fn async_words(text: &str, lines: &[Span]) -> Vec<Span> {
    let mut words = Vec::new();
    for line in lines {
        let mut start = line.start;
        for word in text[line.range()].split(|c: char| !c.is_ascii_alphanumeric() && c != '_') {
            if !word.is_empty() {
                start += text[start..].find(word).unwrap_or(0);
                words.push(Span::new(start, start + word.len()));
                start += word.len();
            }
        }
    }

    let word =
        |at: usize| words.get(at).map_or(String::new(), |span| text[span.range()].to_lowercase());
    let is_about_async = |&at: &usize| match word(at).as_str() {
        "await" | "awaits" | "awaited" | "awaiting" | "futures" | "asynchronously" => true,
        // "See the async module" suits both forms, but "Async driver" and "`async fn`" do not.
        "async" | "asynchronous" => {
            at == 0
                || word(at + 1) == "fn"
                || matches!(word(at - 1).as_str(), "an" | "this" | "is" | "are")
        }
        // "In the future" and "a future release" are about time.
        "future" => {
            matches!(word(at.wrapping_sub(1)).as_str(), "a" | "the" | "this" | "returned")
                && !(word(at - 1) == "the"
                    && matches!(word((at - 1).wrapping_sub(1)).as_str(), "in" | "for" | "into"))
                && !["release", "version", "update", "call"]
                    .iter()
                    .any(|noun| word(at + 1).starts_with(noun))
        }
        _ => false,
    };
    (0..words.len()).filter(is_about_async).map(|at| words[at]).collect()
}
