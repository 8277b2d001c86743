//! `//#replace-docs`: replaces phrases in the prose of comments and docs.

use super::{DocCode, Docs, code, links};
use crate::rewrite::code::{Code, CodeKind, RuleEdit, Spacing};
use crate::rewrite::matcher::{Match, Matcher};
use crate::rewrite::rules::PROSE_ROOT;
use crate::rewrite::units::{Flavour, PROSE, units};
use crate::support::diagnostic::Span;
use crate::support::map::Map;
use crate::support::search::line_around;
use crate::syntax::lexer::Class;
use crate::syntax::rust::docs::comment_lines;
use crate::syntax::rust::tokens::is_doc_comment;
use crate::syntax::{FileType, Language};

/// The edits to the prose of the section `source`, whose `docs` have been found.
pub(in crate::rewrite) fn edits(source: &Code<'_>, docs: &Docs) -> Vec<RuleEdit> {
    let mut edits = Vec::new();
    let mut defined = Map::new();
    for paragraph in &docs.paragraphs {
        links::add_definitions(&paragraph.text, &mut defined);
    }
    for paragraph in docs.paragraphs.iter().chain(&plain_comments(source)) {
        let mut text = paragraph.text.clone();
        for part in links::fixed_parts(&paragraph.text, &defined) {
            text.replace_range(part.range(), &"`".repeat(part.range().len()));
        }
        let code =
            Code { text: &text, offset: paragraph.offset, kind: CodeKind::DocSpan, ..*source };
        let units = units(&text, PROSE);
        let matcher =
            Matcher { code: &code, units: &units, flavour: PROSE, root: PROSE_ROOT, reserved: &[] };

        for matched in matcher.all() {
            // Backticks stand for what must stay.
            if !text[matcher.span_of(&matched).range()].contains('`') {
                let own = edits_for(source, &matcher, &matched);
                edits.extend(own.into_iter().filter_map(|edit| docs.escaped(source.text, edit)));
            }
        }
    }
    edits
}

/// The paragraphs of the comments that are no docs of Rust. Line comments that follow each other are
/// one text.
fn plain_comments(source: &Code<'_>) -> Vec<DocCode> {
    let text = source.text;
    let language = match source.rules.flavour {
        Flavour::Rust => Language::Other(FileType::Rust),
        Flavour::Text(language) => language,
    };
    let mut paragraphs = Vec::new();
    let mut lines = Vec::<Span>::new();
    for lexeme in language.lexemes(text) {
        let comment = &text[lexeme.span.range()];
        let is_docs = source.rules.flavour == Flavour::Rust && is_doc_comment(comment.as_bytes());
        if lexeme.class == Class::Literal || is_docs || comment.starts_with("#!") {
            continue;
        }
        let gap = lines.last().map(|last| &text[last.end..lexeme.span.start]);
        if gap.is_some_and(|gap| !gap.trim().is_empty() || gap.matches('\n').count() > 1) {
            paragraphs.append(&mut code::find_code(
                text,
                &std::mem::take(&mut lines),
                &mut Vec::new(),
            ));
        }

        if comment.starts_with("/*") {
            lines.append(&mut comment_lines(text, lexeme.span));
        } else {
            let prose = comment.trim_start_matches(['/', '-', '#']);
            lines.push(Span::new(lexeme.span.end - prose.len(), lexeme.span.end));
        }
    }
    paragraphs.append(&mut code::find_code(text, &lines, &mut Vec::new()));
    paragraphs
}

/// The edits for one match. Their spans are those of the section.
fn edits_for(source: &Code<'_>, matcher: &Matcher<'_>, matched: &Match) -> Vec<RuleEdit> {
    let text = source.text;
    let paragraph = matcher.code;
    let own = matcher.span_of(matched);
    let mut span = Span::new(paragraph.offset + own.start, paragraph.offset + own.end);
    let first_line = line_around(text.as_bytes(), 0, span.start);
    let last_line = line_around(text.as_bytes(), 0, span.end);
    let is_line_comment = |line: &str| line.trim_start().starts_with("//");
    let can_join_lines = source.rules.flavour == Flavour::Rust
        && text[first_line.start..last_line.end].lines().all(is_line_comment);

    let mut to = source.rules.replacement(matched.rule).to_owned();
    if !can_join_lines {
        to = to.replace("*/", "* /").replace("/*", "/ *");
    }
    if !can_join_lines && first_line.start < last_line.start {
        let mut edits = Vec::new();
        let mut spans = matcher.units[matched.units.clone()].iter().map(|unit| unit.span);
        paragraph.replace_tokens(&mut spans, &to, matched.rule, &mut edits);
        for edit in &mut edits {
            edit.span =
                Span::new(paragraph.offset + edit.span.start, paragraph.offset + edit.span.end);
            edit.spacing = Spacing::Verbatim;
        }
        return edits;
    }

    if to.is_empty() {
        let before = &text[first_line.start..span.start];
        let after = &text[span.end..last_line.end];
        let is_whole_line =
            before.trim().trim_matches(['/', '!']).is_empty() && after.trim().is_empty();
        if can_join_lines && is_whole_line && first_line.start > 0 {
            // An empty line would split the paragraph.
            span.start = text[..first_line.start - 1].trim_end_matches('\r').len();
        } else if before.ends_with(' ') && !after.starts_with(char::is_alphanumeric) {
            span.start -= 1;
        }
    }

    let mut edits = vec![RuleEdit::verbatim(span, to, matched.rule)];
    let lost_lines = text[span.range()].matches('\n').count();
    if source.rules.fills_lines && lost_lines > 0 {
        // A plain comment keeps the numbers of the later lines, and is no part of the docs.
        let end = line_around(text.as_bytes(), 0, paragraph.offset + paragraph.text.len()).end;
        let filler = if text[span.range()].contains('\r') { "\r\n//" } else { "\n//" };
        edits.push(RuleEdit::verbatim(Span::empty(end), filler.repeat(lost_lines), matched.rule));
    }
    edits
}
