//! A parsed source. The tree is stored flat, in source order, with links from each block's start
//! to its end, so nothing that walks it needs recursion.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::Syntax;
use super::expr::{Expr, NameId, Names, Pattern};
use crate::support::decode::Decoded;
use crate::support::diagnostic::{LineIndex, Span};
use crate::{Diagnostic, Location, Setting, Value};

/// An index into [`Document::nodes`].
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
    /// Warnings that only lint shows, since the file may not be meant for jcp at all.
    #[cfg_attr(not(feature = "analysis"), allow(dead_code, reason = "only lint reads them"))]
    pub lint_warnings: Vec<Diagnostic>,
    pub allows: Vec<super::Allow>,
    /// Set if the text is only a part of the file.
    pub excerpt: Option<Excerpt>,
    pub(super) lines: OnceLock<LineIndex>,
}

/// Where a document's text starts in its file. The offset counts as if the file had LF line ends.
#[derive(Clone)]
pub struct Excerpt {
    pub offset: usize,
    pub lines_before: usize,
    pub above: TextAbove,
    pub own_cfgs: Vec<OwnCfg>,
}

/// The docs and attributes above a `#[conditioned]`. They are repeated on each copy of the item.
#[derive(Clone)]
pub struct TextAbove {
    pub text: String,
    /// Where the text is in the whole file.
    pub span: Span,
    /// True if the caller repeats the text itself, unless a rule might change it.
    pub is_left_to_caller: bool,
}

/// A `#[cfg]` on the item under a `#[conditioned]`.
#[derive(Clone)]
pub struct OwnCfg {
    /// Its tokens, with one space between them.
    pub tokens: String,
    pub span: Span,
}

/// One directive or marked line, or a run of plain lines.
pub struct Node {
    /// Whole lines, with their line ends. Only a `//#for` and its filter share a line.
    pub lines: Span,
    /// What errors point at: a directive from after its `#` on, or a jcp token's name.
    pub focus: Span,
    pub kind: NodeKind,
}

pub enum NodeKind {
    /// Plain lines. The node's `focus` is the text to copy.
    Text,
    Line(Box<MarkedLine>),
    /// `//#t*`: the file is left out unless the test holds.
    FileToken(Expr),
    /// `next` is the following `Elif`, `Else` or `EndIf`.
    If {
        test: Expr,
        next: NodeId,
        family: Family,
    },
    /// `next` is as for `If`, and `end` is the `EndIf`.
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
    /// `end` is the loop's `End`.
    While {
        test: Expr,
        end: NodeId,
    },
    For {
        for_loop: Box<ForLoop>,
        end: NodeId,
    },
    End,
    Break,
    Continue,
    FirstPass(FirstPass),
    Command(Command),
}

/// Whether a condition is written with token markers (`//#t{`) or directives (`//#if`).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Token,
    Directive,
}

/// The variables and items of a `//#for`.
pub struct ForLoop {
    pub pattern: Pattern,
    pub items: Items,
    /// The parser takes this out, and makes it an `If` node around the loop's body.
    pub(super) filter: Option<Filter>,
}

/// The `if CONDITION` of a `//#for`.
pub(super) struct Filter {
    /// The offset of `if`.
    pub start: usize,
    pub test: Expr,
}

pub enum Items {
    List(Expr),
    Range { from: Expr, to: Expr, inclusive: bool },
}

/// A directive that runs in pass 1, before any file is written.
pub enum FirstPass {
    Global(NameId, Expr),
    If(Expr),
    Else,
    EndIf,
    ExcludeIf(Expr),
    /// A malformed directive, in a dialect that reports it only if it is reached.
    Invalid(Diagnostic),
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
    /// `//#prefix+` and the like.
    Select(Section),
    /// `//#+` or `//#-`.
    Output(bool),
    CommentNext,
    OutDir(Expr),
    OutName(Expr),
    Flush,
    NoAutoFlush,
    Once,
    /// Has no effect when it runs. See [`Document::allows`].
    Allow(Vec<super::Allow>),
    Action(Vec<Expr>),
    Rewrite(Rewrite),
    /// Not a directive, but the start or end of a nested `#[conditioned]` item.
    #[cfg_attr(not(feature = "calls"), allow(dead_code))]
    Nest(Nesting),
    /// Like [`FirstPass::Invalid`].
    Invalid(Diagnostic),
}

/// What happens at the boundary of a nested `#[conditioned]` item.
#[cfg_attr(not(feature = "calls"), allow(dead_code))]
pub enum Nesting {
    /// The item starts, with the settings of its attribute.
    Enter(Vec<Setting>),
    Define(NameId, Value),
    Leave,
}

pub enum Rewrite {
    Replace {
        from: Expr,
        to: Expr,
    },
    ReplacePart {
        from: Expr,
        to: Expr,
    },
    ReplaceNext {
        from: Expr,
        to: Expr,
    },
    ReplaceDocs {
        from: Expr,
        to: Expr,
    },
    /// Suspends the rules with this pattern or, without one, all rules.
    Keep(Option<Expr>),
    /// Ends the rule with this pattern or, without one, all rules.
    Restore(Option<Expr>),
    Unasync,
}

/// A part of an output. The parts are joined in this order.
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
    /// `//$`
    Dollar,
    /// `//$"""`. `last` is true on the last line of the text block.
    Block {
        last: bool,
    },
}

/// A part of a marked line. The pieces run from first to last, unless one jumps.
pub enum Piece {
    Copy(Span),
    /// Spaces that replace a marker.
    Blank(Span),
    /// A substitution, with the span of its markers.
    Value(Expr, Span),
    /// `/*#if*/` or `/*#elif*/`. Jumps to the piece `otherwise` unless `test` holds.
    Branch {
        test: Expr,
        otherwise: usize,
    },
    /// The start of the text after `/*#else*/`.
    Otherwise(#[cfg_attr(not(feature = "analysis"), allow(dead_code))] Span),
    /// Jumps to this piece. It comes from the end of a branch, or from `/*-*/`.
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
        self.line_index().line(offset)
            + self.excerpt.as_ref().map_or(0, |excerpt| excerpt.lines_before)
    }

    pub fn location(&self, span: Span) -> Location {
        let location = Location::indexed(&self.path, self.text(), self.line_index(), span.range());
        Location { line: self.line_number(span.start), ..location }
    }

    /// Where the text starts in its file.
    pub fn offset(&self) -> usize {
        self.excerpt.as_ref().map_or(0, |excerpt| excerpt.offset)
    }

    /// Resolves the span of `diagnostic` to a line and column in this document.
    pub fn locate(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.locate_by(&|span| self.location(span))
    }

    /// The text of all branches at once, with spaces instead of the markers. Offsets stay the same.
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
            if let NodeKind::Text = node.kind {
                show(node.focus);
            } else if let NodeKind::Line(line) = &node.kind {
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
