//! What the output of a `#[conditioned]` item needs beyond that of a file.

use super::buffer::Buffer;
use super::line_map::Segment;
use crate::parse::{Document, Excerpt, OwnCfg};
use crate::rewrite::{Mark, Rules, epoch_at};
use crate::support::diagnostic::Span;
use crate::syntax::rust::{TokenKind, TokenList};
use crate::{Diagnostic, Kind, Result};

/// Puts the text that stands above `#[conditioned]` before each item of a section.
///
/// Its docs get the rules that are in force at the item. Its other attributes get none, because
/// rustc has obeyed them already.
pub(super) fn repeat_text_above(excerpt: &Excerpt, section: &mut Buffer, marks: &mut Vec<Mark>) {
    let above = TokenList::with_docs(&excerpt.above.text);
    let is_doc =
        |&at: &usize| above.is_kind(at, TokenKind::DocComment) || above.follows(at, "doc =");
    let docs = Vec::from_iter(above.all().filter(is_doc).map(|at| above.span(at)));

    let old = std::mem::take(section);
    let old_marks = std::mem::take(marks);
    let list = TokenList::with_docs(&old.text);
    let mut copied = 0;
    for item in list.items(0) {
        let start = list.span(item.start).start;
        copy(&old, &old_marks, Span::new(copied, start), section, marks);
        copied = start;

        let output = section.text.len();
        let Span { start, end } = excerpt.above.span;
        section.mark(Segment { output, start, end, copied: true, ..Segment::default() });
        section.text += &excerpt.above.text;
        let Some(mark) = old_marks.first() else { continue };
        let mut add_mark = |offset, epoch| {
            marks.push(Mark {
                output: output + offset,
                epoch,
                offset: 0,
                is_copy: false,
                ..mark.clone()
            })
        };
        add_mark(0, Rules::NONE);
        for doc in &docs {
            add_mark(doc.start, epoch_at(&old_marks, list.span(item.keyword).start));
            add_mark(doc.end, Rules::NONE);
        }
    }
    copy(&old, &old_marks, Span::new(copied, old.text.len()), section, marks);
}

/// Appends `span` of `old` to `section`, and the marks that apply in it to `marks`.
fn copy(old: &Buffer, old_marks: &[Mark], span: Span, section: &mut Buffer, marks: &mut Vec<Mark>) {
    let first = old_marks.partition_point(|mark| mark.output <= span.start).saturating_sub(1);
    for mark in old_marks[first..].iter().take_while(|mark| mark.output < span.end) {
        marks.push(Mark {
            output: section.text.len() + mark.output.saturating_sub(span.start),
            offset: mark.offset
                + if mark.is_copy { span.start.saturating_sub(mark.output) } else { 0 },
            ..mark.clone()
        });
    }
    section.append(old, span);
}

/// Refuses an output in which an item lacks a `#[cfg]` of the source's item.
///
/// rustc obeys that `#[cfg]` before any macro runs. Where it is false, no such item would exist.
pub(super) fn check_own_cfgs(document: &Document, output: &str) -> Result<()> {
    let Some(excerpt) = document.excerpt.as_ref().filter(|excerpt| !excerpt.own_cfgs.is_empty())
    else {
        return Ok(());
    };
    let list = TokenList::with_docs(output);
    for item in list.items(0) {
        let kept =
            Vec::from_iter(list.cfg_attributes(&item).into_iter().map(|cfg| list.joined(cfg)));
        if let Some(lost) = excerpt.own_cfgs.iter().find(|own| !kept.contains(&own.tokens)) {
            return Err(
                document.locate(obeyed_first(lost, "a copy of the item has another, or none"))
            );
        }
    }
    Ok(())
}

/// The error for a `#[cfg]` that markers try to change. `problem` says how.
pub fn obeyed_first(cfg: &OwnCfg, problem: &str) -> Diagnostic {
    Diagnostic::new(
        Kind::Syntax,
        format!("rustc obeys this `#[cfg]` before any marker, but {problem}"),
    )
    .with_hint("replace it by `//#if` and `//#endif` around the whole item")
    .at(cfg.span)
}
