//! `//#keep` and `//#replace-next`, which reach as far as an attribute would, or outside Rust one line.

use super::code::Mark;
use super::rules::{Narrowing, NarrowingKind, Rules};
use super::units::Flavour;
use crate::support::diagnostic::Span;
use crate::support::search::{line_around, partition_point};
use crate::syntax::rust::TokenList;

/// The part of a section that one narrowing holds for.
pub(crate) struct Reach {
    span: Span,
    /// An index into [`Rules::narrowings`].
    narrowing: usize,
    /// The index of the innermost other reach around its start.
    outer: Option<usize>,
}

/// The reaches in the section `text`, in order.
pub(crate) fn reaches(text: &str, marks: &[Mark], rules: &Rules) -> Vec<Reach> {
    let narrowings = rules.narrowings.as_slice();
    let mut reaches = Vec::<Reach>::new();
    if narrowings.is_empty() {
        return reaches;
    }
    let list = TokenList::with_docs(if rules.flavour == Flavour::Rust { text } else { "" });

    let mut next = 0;
    for mark in marks.iter().filter(|mark| mark.epoch != Rules::NONE) {
        let is_before = |at: usize, epoch| narrowings[at].epoch.is_some_and(|own| own < epoch);
        let first = partition_point(narrowings.len(), &|at| is_before(at, mark.epoch)).max(next);
        next = partition_point(narrowings.len(), &|at| is_before(at, mark.epoch + 1)).max(next);
        if first == next {
            continue;
        }

        let span = if rules.flavour == Flavour::Rust {
            let span = list.span_of(list.reach(list.position_at(mark.output)));
            Span::new(span.start.min(mark.output), span.end)
        } else {
            Span::new(mark.output, line_around(text.as_bytes(), mark.output, mark.output).end)
        };
        // A `//#replace-next` is innermost, so that a `//#keep` beside it does not suspend it.
        for wants_replace in [false, true] {
            for (narrowing, directive) in (first..).zip(&narrowings[first..next]) {
                if matches!(directive.kind, NarrowingKind::Replace(_)) == wants_replace {
                    let start = reaches.last().map_or(0, |last| last.span.start).max(span.start);
                    let outer = innermost(&reaches, start);
                    reaches.push(Reach { span: Span::new(start, span.end), narrowing, outer });
                }
            }
        }
    }
    reaches
}

fn innermost(reaches: &[Reach], offset: usize) -> Option<usize> {
    let mut at =
        partition_point(reaches.len(), &|at| reaches[at].span.start <= offset).checked_sub(1)?;
    while reaches[at].span.end <= offset {
        at = reaches[at].outer?;
    }
    Some(at)
}

/// The first narrowing, from the innermost on, that holds at `offset` and that `is_wanted` accepts.
pub(super) fn find<'r>(
    reaches: &[Reach],
    rules: &'r Rules,
    offset: usize,
    is_wanted: &dyn Fn(&NarrowingKind) -> bool,
) -> Option<&'r Narrowing> {
    let mut next = if reaches.is_empty() { None } else { innermost(reaches, offset) };
    while let Some(at) = next {
        let narrowing = &rules.narrowings[reaches[at].narrowing];
        if offset < reaches[at].span.end && is_wanted(&narrowing.kind) {
            return Some(narrowing);
        }
        next = reaches[at].outer;
    }
    None
}
