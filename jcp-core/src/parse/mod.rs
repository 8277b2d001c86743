//! From text to a [`Document`]. Each file is parsed once, expressions included.

mod blocks;
mod builtins;
mod directive_line;
pub mod directives;
#[cfg(feature = "calls")]
mod excerpt;
pub mod expr;
mod function_bodies;
pub mod inline;
pub mod marker;
#[cfg(feature = "calls")]
pub mod marker_comments;
mod node_effects;
mod pass_requirements;
mod rustfmt_deletions;
mod special_variables;
mod tree;
#[cfg(feature = "analysis")]
pub mod vocabulary;

use std::collections::VecDeque;
use std::path::Path;
use std::sync::OnceLock;

pub use builtins::Builtin;
#[cfg(feature = "calls")]
pub use excerpt::Nested;
pub use node_effects::Effect;
pub use pass_requirements::{Needs, needs};
pub(crate) use special_variables::Special;
pub use tree::*;

use self::blocks::Blocks;
use self::directive_line::Remarks;
use self::expr::{Expr, Names, Reader};
use self::marker::{Head, Marker, OpenBlocks, Role};
use crate::options::Rules;
use crate::support::decode::{Decoded, NAME_THE_ENCODING, decode};
use crate::support::diagnostic::Span;
use crate::support::search::has_at;
use crate::support::search::{Candidates, Line};
use crate::syntax::FileType;
use crate::{Diagnostic, Dialect, Encoding, Kind, Limit, LineEnd, Options, Result, Severity};

/// Everything that the parse of a file depends on, beside its bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Syntax {
    pub dialect: Dialect,
    pub file_type: FileType,
    pub own_comment: Option<&'static str>,
    pub whitespace: bool,
    pub blocks: bool,
    pub preserve_indent: bool,
    pub encoding: Option<Encoding>,
    pub line_end: Option<LineEnd>,
    pub nesting: usize,
}

impl Syntax {
    pub fn new(options: &Options, file_type: FileType) -> Self {
        Self {
            dialect: options.dialect,
            file_type,
            own_comment: if options.rules().additions { file_type.own_comment() } else { None },
            whitespace: options.whitespace,
            blocks: options.blocks,
            preserve_indent: options.preserve_indent,
            encoding: options.encoding,
            line_end: options.forced_line_end(),
            nesting: options.limits.nesting,
        }
    }

    pub fn rules(&self) -> &'static Rules {
        self.dialect.rules()
    }

    pub fn check_nesting(&self, depth: usize) -> Result<()> {
        if depth > self.nesting {
            return Err(Limit::Nesting.exceeded(self.nesting, "this is nested too deeply"));
        }
        Ok(())
    }
}

impl Document {
    pub fn parse(path: &Path, bytes: Vec<u8>, syntax: Syntax) -> Result<Self> {
        let mut source = decode(path, bytes, syntax.encoding)?;
        if syntax.file_type == FileType::Rust {
            source.require_unicode(path, NAME_THE_ENCODING)?;
        }
        if let Some(line_end) = syntax.line_end {
            source.convert_line_ends(line_end);
        }
        Self::parse_decoded(path, source, syntax, None, Names::default(), VecDeque::new())
    }

    fn parse_decoded(
        path: &Path,
        source: Decoded,
        syntax: Syntax,
        excerpt: Option<Excerpt>,
        mut names: Names,
        boundaries: VecDeque<Boundary>,
    ) -> Result<Self> {
        let mut parser = Parser {
            reader: Reader { text: &source.text, syntax: &syntax, names: &mut names },
            nodes: Vec::new(),
            blocks: Blocks::default(),
            token_blocks: OpenBlocks::default(),
            remarks: Remarks::default(),
            boundaries,
            parsed: 0,
        };
        let parsed = parser.run();
        let Parser { nodes, remarks: Remarks { warnings, advice, .. }, .. } = parser;
        let path = path.to_owned();
        let document = Self {
            path,
            source,
            syntax,
            nodes,
            names,
            warnings,
            advice,
            excerpt,
            lines: OnceLock::new(),
        };
        match parsed {
            Ok(()) => Ok(document),
            Err(error) => Err(document.locate(error)),
        }
    }
}

/// A node that has no marker, and comes before the line at `offset`.
struct Boundary {
    offset: usize,
    step: Nesting,
}

struct Parser<'a> {
    reader: Reader<'a>,
    nodes: Vec<Node>,
    blocks: Blocks,
    token_blocks: OpenBlocks<'a>,
    remarks: Remarks,
    boundaries: VecDeque<Boundary>,
    /// Where the text starts that no node covers yet.
    parsed: usize,
}

impl<'a> Parser<'a> {
    fn run(&mut self) -> Result<()> {
        let text = self.reader.text;
        let syntax = self.reader.syntax;
        for line in Candidates::new(text) {
            if !self.boundaries.is_empty() {
                self.boundaries_up_to(line.start);
            }
            let head = self.token_blocks.head(text, line, syntax);
            if let Some(marker) = head.marker {
                self.token_marker(marker, line)?;
            } else if !self.directive(&head, line)? {
                self.text_line(head, line)?;
            }
        }
        self.boundaries_up_to(text.len());
        self.plain_text_up_to(text.len());
        self.token_blocks.finish()?;
        self.blocks.finish(&self.nodes)
    }

    fn boundaries_up_to(&mut self, end: usize) {
        while self.boundaries.front().is_some_and(|next| next.offset <= end)
            && let Some(Boundary { offset, step }) = self.boundaries.pop_front()
        {
            self.plain_text_up_to(offset);
            self.parsed = self.parsed.max(offset);
            let lines = Span::empty(self.parsed);
            self.nodes.push(Node { lines, focus: lines, op: Op::Command(Command::Nest(step)) });
        }
    }

    fn plain_text_up_to(&mut self, end: usize) {
        if end > self.parsed {
            let lines = Span::new(self.parsed, end);
            self.nodes.push(Node { lines, focus: lines, op: Op::Text });
        }
    }

    fn push(&mut self, line: Line, focus: Span, op: Op) -> Result<()> {
        self.plain_text_up_to(line.start);
        self.parsed = line.next;
        self.nodes.push(Node { lines: Span::new(line.start, line.next), focus, op });
        self.blocks.link(&mut self.nodes, self.reader.syntax).map_err(|error| error.at(focus))
    }

    fn token_marker(&mut self, marker: Marker<'a>, line: Line) -> Result<()> {
        self.token_blocks.apply(marker, line, self.reader.syntax)?;
        if matches!(marker.role, Role::Open | Role::File) {
            self.reader.names.tokens.push(marker.span);
        }
        let test = || Expr::token(marker.token, marker.negated, marker.span);
        let op = match marker.role {
            Role::Open => Op::If { test: test(), next: 0, family: Family::Token },
            Role::Invert => Op::Else { next: 0, family: Family::Token },
            Role::File => Op::FileToken(test()),
            Role::Close | Role::Prefix => {
                self.blocks.expect_token_end();
                Op::EndIf
            }
        };
        self.push(line, marker.span, op)
    }

    /// Parses the line as a directive, unless it is text.
    fn directive(&mut self, head: &Head<'_>, line: Line) -> Result<bool> {
        let Some(lead) = head.hash else { return Ok(false) };
        let focus = Span::new(lead.rest, line.end);
        let op = self.reader.directive(lead, line.end, &mut self.remarks);
        match op.map_err(|error| error.at(focus))? {
            Some(op) => self.push(line, focus, op).map(|()| true),
            None => Ok(false),
        }
    }

    fn text_line(&mut self, head: Head<'_>, line: Line) -> Result<()> {
        match self.reader.marked_line(&head, line)? {
            Some(marked) => {
                if marked.kind == LineKind::Plain
                    && has_at(self.reader.text, head.body, "//$")
                    && marked.pieces.iter().any(|piece| matches!(piece, Piece::Value(..)))
                {
                    self.remarks.advice.push(stays_a_comment(head.body));
                }
                if let LineKind::Block { .. } = marked.kind
                    && self.parsed == line.start
                    && let Some(Node { op: Op::Line(before), .. }) = self.nodes.last_mut()
                    && let LineKind::Block { last } = &mut before.kind
                {
                    *last = false;
                }
                self.push(line, Span::new(head.body, line.end), Op::Line(Box::new(marked)))
            }
            None if head.rest > line.start => {
                self.push(line, Span::new(head.rest, line.next), Op::Text)
            }
            None => Ok(()),
        }
    }
}

/// For the `//$(` at `at`, on a line with a substitution.
fn stays_a_comment(at: usize) -> Diagnostic {
    let message =
        "this line stays a comment, like a line of a `macro_rules!` that is commented out";
    Diagnostic::new(Kind::Syntax, message)
        .with_hint("to uncover it, put a space after `//$`")
        .with_severity(Severity::Warning)
        .at(Span::new(at, at + "//$".len()))
}
