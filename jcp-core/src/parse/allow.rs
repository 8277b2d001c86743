//! `//#allow NAME`, which accepts a warning for the next item, statement, field or arm, or outside
//! Rust for the next line.
//!
//! Its reach is worked out on the source with all branches, since lint warns of branches that no
//! expansion takes.

use std::ops::RangeInclusive;

use super::expr::FragmentParser;
use super::{Command, Document, NodeKind};
use crate::support::diagnostic::Span;
use crate::support::paths::tidy;
use crate::support::search::{has_at, skip_space};
use crate::syntax::FileType;
use crate::syntax::rust::TokenList;
use crate::{Diagnostic, Kind, Result, Warning};

/// One name in an `//#allow`.
#[derive(Clone)]
pub struct Allow {
    pub warning: Warning,
    #[cfg_attr(not(feature = "analysis"), allow(dead_code))]
    pub name: Span,
    /// The numbers of the lines that it reaches. They are set once the whole file is parsed.
    lines: RangeInclusive<usize>,
}

impl FragmentParser<'_> {
    /// `NAME, NAME, …`
    pub(super) fn allow_argument(&mut self, span: Span) -> Result<Vec<Allow>> {
        let mut allows = Vec::new();
        let mut at = span.start;
        loop {
            let name = Span::new(at, at + leading_name(&self.text[at..span.end]).len());
            let next = skip_space(self.text, name.end, span.end);
            let is_last = self.is_comment_or_end(next, span.end);
            if name.start == name.end || !is_last && !has_at(self.text, next, ",") {
                return Err(Diagnostic::new(Kind::Syntax, "expected the name of a warning")
                    .with_hint("write `//#allow NAME, NAME`, and a reason as a comment after `//`")
                    .at(Span::new(next, span.end)));
            }

            let warning: Warning =
                self.text[name.range()].parse().map_err(|error: Diagnostic| error.at(name))?;
            if !warning.has_directive() {
                let message =
                    format!("`{}` is about no line of a conditioned source", warning.name());
                let hint = format!("set `allow = [\"{}\"]` instead", warning.name());
                return Err(Diagnostic::new(Kind::Syntax, message).with_hint(hint).at(name));
            }
            allows.push(Allow { warning, name, lines: 0..=0 });
            if is_last {
                return Ok(allows);
            }
            at = skip_space(self.text, next + 1, span.end);
        }
    }
}

/// The start of `text` that could be the name of a warning.
pub(super) fn leading_name(text: &str) -> &str {
    let length =
        text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte));
    &text[..length.count()]
}

impl Document {
    /// The names of all `//#allow` directives, each with its reach.
    pub(super) fn find_allows(&self) -> Vec<Allow> {
        let mut allows = Vec::new();
        let code = self.all_branches();
        let is_rust = self.syntax.file_type == FileType::Rust;
        let list = TokenList::with_docs(if is_rust { &code } else { "" });

        for (index, node) in self.nodes.iter().enumerate() {
            let NodeKind::Command(Command::Allow(names)) = &node.kind else { continue };
            let mut reach = Span::empty(node.lines.start);
            if is_rust {
                let tokens = list.reach(list.position_at(node.lines.end));
                let span = list.span_of(tokens.clone());
                // Under `#[conditioned]`, the item's first docs stand above the excerpt.
                let is_whole_excerpt = self.excerpt.is_some() && tokens.start == 0;
                reach = Span::new(
                    if is_whole_excerpt { 0 } else { span.start.min(reach.start) },
                    span.end,
                );
            } else {
                let mut later = self.nodes[index..].iter();
                let text =
                    later.find(|node| matches!(node.kind, NodeKind::Text | NodeKind::Line(_)));
                reach.end = text.map_or(code.len(), |text| text.lines.start);
            }

            let lines = self.line_number(reach.start)..=self.line_number(reach.end);
            for name in names {
                allows.push(Allow { lines: lines.clone(), ..*name });
            }
        }
        allows
    }

    /// True if an `//#allow` of this document accepts `diagnostic`.
    pub fn accepts(&self, diagnostic: &Diagnostic) -> bool {
        self.allows.iter().any(|allow| self.is_accepted_by(allow, diagnostic))
    }

    /// A warning about an included or loaded file is also accepted at the line that reads that file.
    pub fn is_accepted_by(&self, allow: &Allow, diagnostic: &Diagnostic) -> bool {
        let is_reached = |location: &crate::Location| {
            allow.lines.contains(&location.line) && tidy(&location.path) == tidy(&self.path)
        };
        diagnostic.warning() == Some(allow.warning)
            && (diagnostic.location().is_some_and(is_reached)
                || diagnostic.chain().iter().any(is_reached))
    }
}
