//! A piece of code that rules are applied to, and the changes that they make in it.

use std::sync::Arc;

use super::narrow::{self, Reach};
use super::rules::{Epoch, NarrowingKind, NodeId, RuleId, Rules};
use crate::Diagnostic;
use crate::parse::Document;
use crate::support::diagnostic::Span;
use crate::support::search::partition_point;

/// Says which rules apply to a section's text from the offset `output` on.
#[derive(Clone)]
pub(crate) struct Mark {
    pub output: usize,
    pub epoch: Epoch,
    /// The file that the text was copied from, and the offset in it, for messages.
    pub document: Arc<Document>,
    pub offset: usize,
    /// False if the text is not at `offset`, but only stands for what is there.
    pub is_copy: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CodeKind {
    /// A whole section of the output.
    Source,
    /// A code block in docs.
    DocTest,
    /// A code span or a link in docs. It is a fragment, and is never compiled.
    DocSpan,
}

pub(crate) struct Code<'a> {
    pub text: &'a str,
    /// Where `text` starts in its section. Every other offset here counts from the start of `text`.
    pub offset: usize,
    pub kind: CodeKind,
    pub rules: &'a Rules,
    pub marks: &'a [Mark],
    pub reaches: &'a [Reach],
}

/// Text to put in place of a span. In code, the span lies within one line, and holds no comment.
#[derive(Clone)]
pub(crate) struct RuleEdit {
    pub span: Span,
    pub text: String,
    pub rule: RuleId,
    pub spacing: Spacing,
}

/// How the spaces around an edit are adjusted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spacing {
    /// So that no two tokens join, and a removal leaves no gap.
    Tokens,
    /// The same, where only `///`, or the `#` that hides a line of a doc test, stands before the edit.
    StartOfDocLine,
    /// Not at all, since the edit is inside a string or in prose.
    Verbatim,
}

impl RuleEdit {
    pub fn new(span: Span, text: impl Into<String>, rule: RuleId) -> Self {
        Self { span, text: text.into(), rule, spacing: Spacing::Tokens }
    }

    pub fn verbatim(span: Span, text: impl Into<String>, rule: RuleId) -> Self {
        Self { spacing: Spacing::Verbatim, ..Self::new(span, text, rule) }
    }
}

/// The index of the mark that applies at `offset` in the section.
fn mark_index(marks: &[Mark], offset: usize) -> Option<usize> {
    partition_point(marks.len(), &|at| marks[at].output <= offset).checked_sub(1)
}

/// The rules in force at `offset` in the section.
pub(crate) fn epoch_at(marks: &[Mark], offset: usize) -> Epoch {
    mark_index(marks, offset).map_or(Rules::NONE, |at| marks[at].epoch)
}

impl Code<'_> {
    /// The rules in force at the start of `span`. There are none under a plain `//#keep`.
    pub fn epoch(&self, span: Span) -> Epoch {
        let keeps_all = |kind: &NarrowingKind| matches!(kind, NarrowingKind::KeepAll);
        match narrow::find(self.reaches, self.rules, self.offset + span.start, &keeps_all) {
            Some(_) => Rules::NONE,
            None => self.marked_epoch(span),
        }
    }

    /// The rule that ends at `node` and is in force at `span`, unless a `//#keep` suspends it there.
    pub(super) fn rule_at(&self, node: NodeId, span: Span) -> Option<RuleId> {
        let rule = self.rules.rule_at(node, self.epoch(span))?;
        if self.is_kept(node, span) { None } else { Some(rule) }
    }

    /// True if a `//#keep` at `span` names the text that ends at `node`. That counts as its effect.
    pub(super) fn is_kept(&self, node: NodeId, span: Span) -> bool {
        let keeps = |kind: &NarrowingKind| matches!(kind, NarrowingKind::Keep(nodes) if nodes.contains(&node));
        let keep = narrow::find(self.reaches, self.rules, self.offset + span.start, &keeps);
        keep.inspect(|keep| self.rules.note_match(keep.rule)).is_some()
    }

    /// The `//#replace-next` that ends at `node` and reaches `span`, unless an inner `//#keep` suspends it.
    pub(super) fn next_rule_at(&self, node: NodeId, span: Span) -> Option<RuleId> {
        let decides = |kind: &NarrowingKind| match kind {
            NarrowingKind::KeepAll => true,
            NarrowingKind::Keep(nodes) => nodes.contains(&node),
            NarrowingKind::Replace(own) => *own == node,
        };
        let narrowing = narrow::find(self.reaches, self.rules, self.offset + span.start, &decides)?;
        if matches!(narrowing.kind, NarrowingKind::Replace(_)) {
            return Some(narrowing.rule);
        }
        None
    }

    /// The epoch that `span` was written in, or none if any of it is a substituted value.
    pub(super) fn marked_epoch(&self, span: Span) -> Epoch {
        let marks = self.marks;
        let Some(first) = mark_index(marks, self.offset + span.start) else { return Rules::NONE };
        let mut at = first + 1;
        while at < marks.len() && marks[at].output < self.offset + span.end {
            if marks[at].epoch == Rules::NONE {
                return Rules::NONE;
            }
            at += 1;
        }
        marks[first].epoch
    }

    /// Points `diagnostic` at the source of `span`.
    pub fn locate(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        let Some((mark, start)) = self.source_of(span.start) else { return diagnostic };
        let length = if mark.is_copy { span.end - span.start } else { 0 };
        mark.document.locate(diagnostic.at(Span::new(start, start + length)))
    }

    /// The mark that applies at `offset`, and the offset in that mark's document.
    pub fn source_of(&self, offset: usize) -> Option<(&Mark, usize)> {
        let in_section = self.offset + offset;
        let mark = &self.marks[mark_index(self.marks, in_section)?];
        Some((mark, mark.offset + if mark.is_copy { in_section - mark.output } else { 0 }))
    }

    /// Adds the changes that replace consecutive `tokens` with `text`.
    ///
    /// The line breaks and comments between the tokens stay, so this may take several changes.
    pub fn replace_tokens(
        &self,
        tokens: &mut dyn Iterator<Item = Span>,
        mut text: &str,
        rule: RuleId,
        changes: &mut Vec<RuleEdit>,
    ) {
        let mut previous_end = None;
        for token in tokens {
            let mut is_adjacent = previous_end.is_some_and(|end| {
                self.text[end..token.start].bytes().all(|byte| matches!(byte, b' ' | b'\t'))
            });
            previous_end = Some(token.end);

            // Only a literal has more than one line.
            let mut start = token.start;
            for line in self.text[token.range()].split_inclusive('\n') {
                let span = Span::new(start, start + line.trim_end_matches(['\n', '\r']).len());
                match changes.last_mut() {
                    Some(last) if is_adjacent => last.span.end = span.end,
                    _ => changes.push(RuleEdit::new(span, text, rule)),
                }
                is_adjacent = false;
                text = "";
                start += line.len();
            }
        }
    }
}

/// Puts changes in text order. An insertion comes before a replacement that starts at its offset.
pub(super) fn sort(changes: &mut [RuleEdit]) {
    crate::support::sort::sort_by(changes, |a, b| {
        a.span.start.cmp(&b.span.start).then(a.span.end.cmp(&b.span.end))
    });
}

/// The first of the ordered `spans` that shares a byte with `span`.
pub(crate) fn first_overlap(spans: &[Span], span: Span) -> Option<Span> {
    let at = partition_point(spans.len(), &|at| spans[at].end <= span.start);
    spans.get(at).copied().filter(|other| other.start < span.end)
}
