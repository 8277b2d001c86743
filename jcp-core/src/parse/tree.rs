//! A parsed source. The tree is stored flat, in source order, with links from each block's start
//! to its end, so nothing that walks it needs recursion.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::Syntax;
use super::expr::{Expr, NameId, Names};
use crate::support::decode::Decoded;
use crate::support::diagnostic::{LineIndex, Span};
use crate::{Diagnostic, Location, Setting, Value};

/// A position in [`Document::nodes`].
pub type NodeId = usize;

pub struct Document {
    pub path: PathBuf,
    pub source: Decoded,
    pub syntax: Syntax,
    pub nodes: Vec<Node>,
    pub names: Names,
    pub warnings: Vec<Diagnostic>,
    /// See [`Expansion::advice`](crate::Expansion::advice).
    pub advice: Vec<Diagnostic>,
    /// Set if the text is only a part of the file.
    pub excerpt: Option<Excerpt>,
    pub(super) lines: OnceLock<LineIndex>,
}

/// Where a document's text starts in its file, once that has LF line ends.
#[derive(Clone, Copy)]
pub struct Excerpt {
    pub offset: usize,
    pub lines_before: usize,
}

/// One directive or marked line, or a run of plain lines.
pub struct Node {
    /// Whole lines, with their line ends.
    pub lines: Span,
    /// What errors point at: a directive from after its `#` on, or a token's name.
    pub focus: Span,
    pub op: Op,
}

pub enum Op {
    /// Plain lines, which are `focus`.
    Text,
    Line(Box<MarkedLine>),
    /// `//#t*`: the file is left out unless this holds.
    FileToken(Expr),
    /// `next` is the following `Elif`, `Else` or `EndIf`.
    If {
        test: Expr,
        next: NodeId,
        family: Family,
    },
    Elif {
        test: Expr,
        next: NodeId,
        end: NodeId,
    },
    Else {
        next: NodeId,
        family: Family,
    },
    EndIf,
    While {
        test: Expr,
        end: NodeId,
    },
    For {
        each: Box<Each>,
        end: NodeId,
    },
    End,
    Break,
    Continue,
    FirstPass(FirstPass),
    Command(Command),
}

/// Which of the two marker families a block belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Token,
    Directive,
}

pub struct Each {
    pub name: NameId,
    pub items: Items,
}

pub enum Items {
    List(Expr),
    Range { from: Expr, to: Expr, inclusive: bool },
}

pub enum FirstPass {
    Global(NameId, Expr),
    If(Expr),
    Else,
    EndIf,
    ExcludeIf(Expr),
    /// A malformed directive, in a dialect where that counts only if it is reached.
    Faulty(Diagnostic),
}

/// A directive that neither branches nor loops.
pub enum Command {
    Local(NameId, Expr),
    Define(NameId, Expr),
    Undefine(NameId),
    Include(Expr),
    ExitIf(Expr),
    Abort(Vec<Piece>),
    Error(Expr),
    Warning(Expr),
    Echo(Vec<Piece>),
    Select(Section),
    Output(bool),
    CommentNext,
    OutDir(Expr),
    OutName(Expr),
    Flush,
    NoAutoFlush,
    Once,
    Action(Vec<Expr>),
    Rewrite(Rewrite),
    /// No directive, but the start or end of a nested `#[conditioned]`.
    #[cfg_attr(not(feature = "calls"), allow(dead_code))]
    Nest(Nesting),
    /// As [`FirstPass::Faulty`].
    Faulty(Diagnostic),
}

#[cfg_attr(not(feature = "calls"), allow(dead_code))]
pub enum Nesting {
    /// With the settings of the attribute.
    Enter(Vec<Setting>),
    Define(NameId, Value),
    Leave,
}

pub enum Rewrite {
    Replace {
        from: Expr,
        to: Expr,
    },
    /// Without a pattern, it ends all rules.
    Restore(Option<Expr>),
    Unasync,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Prefix,
    Middle,
    Postfix,
}

/// A line of text that holds markers.
pub struct MarkedLine {
    pub kind: LineKind,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineKind {
    Plain,
    Dollar,
    /// `//$"""`; `last` ends the text block.
    Block {
        last: bool,
    },
}

pub enum Piece {
    Copy(Span),
    /// Spaces in place of a marker.
    Blank(Span),
    /// A substitution, with the span of its markers.
    Value(Expr, Span),
    /// `/*#if*/` or `/*#elif*/`: unless `test` holds, go on at the piece `otherwise`.
    Branch {
        test: Expr,
        otherwise: usize,
    },
    /// The start of the text after `/*#else*/`.
    Otherwise(#[cfg_attr(not(feature = "analysis"), allow(dead_code))] Span),
    /// The end of a branch, or `/*-*/`.
    Jump(usize),
}

impl Document {
    pub fn text(&self) -> &str {
        &self.source.text
    }

    fn line_index(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(self.text()))
    }

    pub fn line_number(&self, offset: usize) -> usize {
        self.line_index().line(offset) + self.excerpt.map_or(0, |excerpt| excerpt.lines_before)
    }

    pub fn location(&self, span: Span) -> Location {
        let location = Location::indexed(&self.path, self.text(), self.line_index(), span.range());
        Location { line: self.line_number(span.start), ..location }
    }

    /// Where the text starts in its file.
    pub fn offset(&self) -> usize {
        self.excerpt.map_or(0, |excerpt| excerpt.offset)
    }

    pub fn locate(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.locate_by(&|span| self.location(span))
    }

    /// The text with all branches on at once, and spaces for the markers. Offsets stay the same.
    pub fn all_branches(&self) -> String {
        let text = self.text();
        let mut shown = String::with_capacity(text.len());
        let mut show = |span: Span| {
            // A dialect may copy an indentation twice.
            if let Some(hidden) = span.start.checked_sub(shown.len()) {
                shown.push_str(&" ".repeat(hidden));
                shown.push_str(&text[span.range()]);
            }
        };
        for node in &self.nodes {
            if let Op::Text = node.op {
                show(node.focus);
            } else if let Op::Line(line) = &node.op {
                for piece in &line.pieces {
                    if let Piece::Copy(span) = piece {
                        show(*span);
                    }
                }
            } else {
                let directive = text[node.lines.range()].trim_end_matches(['\n', '\r']);
                show(Span::new(node.lines.start + directive.len(), node.lines.end));
            }
        }
        show(Span::empty(text.len()));
        shown
    }

    /// The first line end in the file.
    pub fn line_end(&self) -> &'static str {
        let line = crate::support::search::line_around(self.text().as_bytes(), 0, 0);
        match &self.text()[line.end..line.next] {
            "" => self.syntax.line_end.map_or("\n", crate::LineEnd::as_str),
            "\r\n" => "\r\n",
            "\r" => "\r",
            _ => "\n",
        }
    }
}
