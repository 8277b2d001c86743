//! Applies the edits of the rules to a section, and adds or removes the spaces around each.

use super::Buffer;
use super::filler::{Gap, follows_attribute_or_comment};
use super::line_map::RuleLocation;
use crate::rewrite::{Flavour, RuleEdit, Rules, Spacing};
use crate::support::diagnostic::Span;
use crate::syntax::rust::tokens::would_join;
use crate::{Limit, Result};

const SPACES: [char; 2] = [' ', '\t'];

pub(super) struct Splicer<'a> {
    old: &'a Buffer,
    rules: &'a Rules,
    /// The gaps that have not been moved yet.
    gaps: &'a mut [Gap],
    new: Buffer,
    /// How much of `old` is accounted for.
    copied: usize,
    /// The change that `new` ends with, if it does. What comes next must not join the text before.
    seam: Option<&'a RuleEdit>,
}

impl<'a> Splicer<'a> {
    pub fn new(old: &'a Buffer, rules: &'a Rules, gaps: &'a mut [Gap]) -> Self {
        Self { old, rules, gaps, new: Buffer::default(), copied: 0, seam: None }
    }

    pub fn run(mut self, changes: &'a [RuleEdit]) -> Result<Buffer> {
        for change in changes {
            self.copy_up_to(change.span.start);
            self.copied = self.copied.max(change.span.end);
            self.seam = Some(change);
            let text = &change.text;
            if change.spacing == Spacing::Verbatim {
                self.seam = None;
                self.write(text, change);
            } else if text.is_empty() {
                self.close_up(change);
            } else {
                self.keep_apart(text);
                self.write(text, change);
            }

            let limit = self.rules.size_limit;
            if self.new.text.len() > limit {
                let directive = &self.rules.all[change.rule].directive;
                let error = Limit::Size.exceeded(limit, "this rule makes the output too large");
                return Err(directive.document.locate(error.at(directive.span)));
            }
        }
        self.copy_up_to(self.old.text.len());
        Ok(self.new)
    }

    fn copy_up_to(&mut self, end: usize) {
        // The spaces after a removal may be the start of the next one.
        let end = end.max(self.copied);
        if end > self.copied {
            self.keep_apart(&self.old.text[self.copied..end]);
            self.seam = None;
        }
        while let Some(gap) = self.gaps.first_mut()
            && gap.at <= end
        {
            gap.at = self.new.text.len() + gap.at.saturating_sub(self.copied);
            self.gaps = &mut std::mem::take(&mut self.gaps)[1..];
        }
        self.new.append(self.old, Span::new(self.copied, end));
    }

    fn write(&mut self, text: &str, change: &RuleEdit) {
        let directive = &self.rules.all[change.rule].directive;
        let offset = if directive.is_setting {
            RuleLocation::IN_SETTINGS
        } else {
            directive.document.offset() + directive.span.start
        };
        let rule = RuleLocation { source: directive.source, offset };
        self.new.write_instead(self.old, change.span, text, Some(rule));
    }

    fn keep_apart(&mut self, next: &str) {
        let Some(change) = self.seam else { return };
        // Outside Rust, a replacement may well be meant to join its neighbours: `-` with `_`.
        let may_join = self.rules.flavour != Flavour::Rust && !change.text.is_empty();
        if !may_join && would_join(&self.new.text, next) {
            self.write(" ", change);
        }
    }

    /// Takes away the space on one side of a removal.
    fn close_up(&mut self, change: &RuleEdit) {
        let after = self.old.text[self.copied..].trim_start_matches(SPACES);
        let before = self.new.text.trim_end_matches(SPACES);
        let empties_line = before.is_empty() || before.ends_with(['\n', '\r']);
        let starts_line = empties_line || change.spacing == Spacing::StartOfDocLine;
        let ends_line = after.is_empty() || after.starts_with(['\n', '\r']);
        let has_space_before = before.len() < self.new.text.len();
        let closes = after.starts_with([',', ';', ')', ']', '>', '?']);
        let hugs_before =
            ends_line || closes && !starts_line && after.len() == self.old.text.len() - self.copied;

        if starts_line || ends_line || has_space_before || before.ends_with(['(', '[', '{', '<']) {
            self.copied = self.old.text.len() - after.len();
        }
        if hugs_before {
            self.new.cut(before.len());
        }

        // As for a dropped line: clippy warns of an empty one after an attribute or a doc comment.
        if empties_line
            && ends_line
            && self.rules.fills_lines
            && follows_attribute_or_comment(&self.new.text, self.new.text.len())
        {
            self.write("//", change);
        }
    }
}
