//! Writes lines of text to the output. It also accounts for the lines that are dropped, so that the
//! rest can keep their line numbers.

use std::sync::Arc;

use super::Context;
use super::context::{Bindings, WORK_PER_CHARACTER};
use crate::parse::inline::{InlineKind, InlineMarkers};
use crate::parse::{LineKind, MarkedLine, Node, NodeId, NodeKind, Piece, marker};
use crate::support::diagnostic::Span;
use crate::support::search::line_around;
use crate::{Limit, Result, Value};

/// Parsing a substitution again is about as much work as this many iterations of a small loop.
const ITERATIONS_PER_RESCAN: usize = 10;

impl Context<'_> {
    /// Writes a `Text` or `Line` node.
    pub(super) fn write(&mut self, node: &Node, bindings: &Bindings<'_>) -> Result<()> {
        if !self.file.output_on {
            return self.drop_node(node);
        }

        let start = self.file.assembly.start_line();
        let plain =
            !matches!(&node.kind, NodeKind::Line(line) if !matches!(line.kind, LineKind::Plain));
        if plain && self.file.comment_next {
            self.file.comment_next = false;
            self.file.assembly.generate("//", node.focus);
        }

        if let NodeKind::Line(line) = &node.kind {
            self.marked_line(line, node, bindings)?;
        } else {
            self.file.assembly.copy(&self.document.source.text, node.focus);
        }
        self.end_line(node);

        if let NodeKind::Line(line) = &node.kind
            && let LineKind::Block { last } = line.kind
        {
            self.block_line(start, last, node)?;
        }
        self.check_output_size(0)
    }

    fn end_line(&mut self, node: &Node) {
        let text = self.document.source.text.as_str();
        if self.file.ends_last_line && node.lines.end == text.len() && !text.ends_with(['\n', '\r'])
        {
            self.file.assembly.generate(self.file.line_end, node.focus);
        }
        self.file.assembly.end_line();
    }

    fn marked_line(
        &mut self,
        line: &MarkedLine,
        node: &Node,
        bindings: &Bindings<'_>,
    ) -> Result<()> {
        let start = self.file.assembly.position();
        let pieces = line.pieces.as_slice();
        let mut next = 0;
        let mut needs_rescan = false;

        while next < pieces.len() {
            next += 1;
            match &pieces[next - 1] {
                Piece::Copy(span) => self.file.assembly.copy(&self.document.source.text, *span),
                Piece::Value(expr, span) => {
                    let mut value = self.eval(expr, bindings)?;
                    // Integers are the most common values in hot loops, and need neither check.
                    if !matches!(value, Value::Int(_)) {
                        if let (Some(observer), Value::Str(text)) = (self.job.observer, &value) {
                            observer.substitutes(self, text, *span);
                        }
                        self.keep_in_comment(&mut value);
                        self.check_output_size(value.size())?;
                        needs_rescan |= self.dialect.rescans
                            && matches!(&value, Value::Str(text) if may_form_marker(text));
                    }
                    self.file
                        .assembly
                        .value(&value, self.dialect.numbers, *span)
                        .map_err(|error| error.at(expr.span))?;
                }
                Piece::Blank(span) => {
                    self.file.assembly.generate(&" ".repeat(span.end - span.start), *span)
                }
                Piece::Branch { test, otherwise } => {
                    let holds = self.test(test, bindings)?;
                    if !holds {
                        next = *otherwise;
                    }
                    if let Some(observer) = self.job.observer {
                        observer.entered(self, if holds { test.span.start } else { test.span.end });
                    }
                }
                Piece::Otherwise(span) => {
                    if let Some(observer) = self.job.observer {
                        observer.entered(self, span.start);
                    }
                }
                Piece::Jump(target) => next = *target,
            }
        }

        if needs_rescan { self.rescan_line(start, line, node) } else { Ok(()) }
    }

    /// Changes a string that would end the comment around it. JCP does not, so neither does its
    /// dialect.
    fn keep_in_comment(&mut self, value: &mut Value) {
        let file = &mut self.file;
        if self.dialect.additions
            && let Value::Str(text) = value
            && let Some(kept) = file.assembly.kept_in_comment(text, file.language, file.line_end)
        {
            *value = kept.into();
        }
    }

    /// Takes back the line written from `start` on, and obeys the markers that values brought into it.
    fn rescan_line(&mut self, start: usize, line: &MarkedLine, node: &Node) -> Result<()> {
        let written = self.file.assembly.cut(start)?;
        let (text, line_end) = written.split_at(written.len() - (node.lines.end - node.focus.end));
        let mut text = self.rescan(text.to_owned())?;
        if line.kind == LineKind::Plain {
            self.apply_line_markers(&mut text);
        }
        self.file.assembly.generate(&(text + line_end), node.focus);
        Ok(())
    }

    /// Replaces the substitutions that values have brought into a line, until none is left.
    fn rescan(&mut self, mut text: String) -> Result<String> {
        let syntax = self.document.syntax;
        for _ in 0..self.limits.nesting {
            let mut replaced = String::new();
            let mut copied = 0;
            let markers = InlineMarkers::new(&text, Span::new(0, text.len()), &syntax);
            for marker in markers.filter(|marker| marker.kind == InlineKind::Substitution) {
                self.count_iterations(
                    ITERATIONS_PER_RESCAN,
                    "substitutions keep making new ones, each counted as 10 iterations",
                )?;
                let value = self
                    .evaluate_text(&text, marker.inner)
                    .map_err(|error| error.moved_to(self.span))?;
                replaced.push_str(&text[copied..marker.whole.start]);
                value.print(self.dialect.numbers, &mut replaced)?;
                self.check_value_size(replaced.len())?;
                copied = marker.whole.end;
            }

            if copied == 0 {
                return Ok(text);
            }
            self.count_work(text.len() * WORK_PER_CHARACTER)?;
            text = replaced + &text[copied..];
        }

        Err(Limit::Nesting
            .exceeded(self.limits.nesting, "this substitution keeps rewriting itself")
            .with_hint(
                "the classic dialect scans a value again: look for one that holds `/*$…$*/`",
            ))
    }

    /// Obeys a `//$` or `/*-*/` that a value has brought into a plain line.
    fn apply_line_markers(&self, text: &mut String) {
        let syntax = &self.document.syntax;
        let body = text.len() - text.trim_start().len();
        let dollar = marker::marker_opener(text, body, text.len(), b'$', syntax);
        if let Some(opener) = dollar.filter(|opener| !opener.spaced || syntax.whitespace) {
            let blank = if syntax.preserve_indent { opener.end } else { 0 };
            text.replace_range(body..opener.end, &" ".repeat(blank));
        } else if let Some(tail) = InlineMarkers::new(text, Span::new(0, text.len()), syntax)
            .find(|marker| marker.kind == InlineKind::Tail)
        {
            text.truncate(tail.whole.start);
        }
    }

    /// Handles a `//$"""` line that was written from `start` on. After the `last` line of a block,
    /// the user's text processor rewrites the block.
    fn block_line(&mut self, start: usize, last: bool, node: &Node) -> Result<()> {
        let start = self.file.block_start.take().unwrap_or(start);
        if !last {
            self.file.block_start = Some(start);
        } else if let Some(processor) = &self.job.options.extensions.text_processor {
            let block = self.file.assembly.cut(start)?;
            self.note_unrepeatable();
            let text = processor(self, &block)?;
            self.file.assembly.generate(&text, node.focus);
            self.file.assembly.end_line();
        }
        Ok(())
    }

    /// The text of `//#echo` or `//#abort`.
    pub(super) fn message(&mut self, pieces: &[Piece], bindings: &Bindings<'_>) -> Result<String> {
        let mut text = String::new();
        let mut next = 0;
        while let Some(piece) = pieces.get(next) {
            next += 1;
            match piece {
                Piece::Copy(span) => text.push_str(&self.document.text()[span.range()]),
                Piece::Value(expr, _) => {
                    self.eval(expr, bindings)?.print(self.dialect.numbers, &mut text)?
                }
                Piece::Branch { test, otherwise } if !self.test(test, bindings)? => {
                    next = *otherwise
                }
                Piece::Jump(target) => next = *target,
                Piece::Branch { .. } | Piece::Blank(_) | Piece::Otherwise(_) => {}
            }
            self.check_value_size(text.len())?;
        }
        if self.dialect.rescans { self.rescan(text) } else { Ok(text) }
    }

    /// Accounts for the lines of a node that is not written.
    pub(super) fn drop_node(&mut self, node: &Node) -> Result<()> {
        if self.file.comments_out_dropped_lines {
            return self.comment_out(node);
        }
        if self.file.assembly.counts_dropped_lines {
            self.file.assembly.drop_lines(&self.document.text()[node.lines.range()]);
        }
        Ok(())
    }

    /// Drops the nodes after `from`, up to and including `to`.
    pub(super) fn skip(&mut self, from: NodeId, to: NodeId, nodes: &[Node]) -> Result<()> {
        if self.file.comments_out_dropped_lines {
            nodes[from + 1..=to].iter().try_for_each(|node| self.comment_out(node))?;
        } else if self.file.assembly.counts_dropped_lines {
            self.file
                .assembly
                .drop_lines(&self.document.text()[nodes[from].lines.end..nodes[to].lines.end]);
        }
        Ok(())
    }

    /// Writes a dropped node as comments, as JCP's `/K` option does.
    fn comment_out(&mut self, node: &Node) -> Result<()> {
        let document = Arc::clone(&self.document);
        let text = document.text();
        let assembly = &mut self.file.assembly;
        if let NodeKind::Text | NodeKind::Line(_) = node.kind {
            let mut at = node.lines.start;
            while at < node.lines.end {
                let line = Span::new(at, line_around(text.as_bytes(), at, at).next);
                assembly.generate("//JCP> ", line);
                assembly.copy(text, line);
                at = line.end;
            }
        } else {
            let line = &text[node.lines.range()];
            let body = node.lines.end - line.trim_start().len();
            let rest = node.lines.start + line.find('#').map_or(0, |hash| hash + 1);
            assembly.copy(text, Span::new(node.lines.start, body));
            assembly.generate("//JCP! ", node.focus);
            assembly.copy(text, Span::new(rest, node.lines.end));
        }
        self.end_line(node);
        self.check_output_size(0)
    }
}

/// Returns true if a value could hold a marker, or complete one together with the text around it.
fn may_form_marker(text: &str) -> bool {
    text.contains('$')
        || text.contains('*')
        || text.starts_with(['/', '-'])
        || text.ends_with('/')
        || text.trim().is_empty()
}
