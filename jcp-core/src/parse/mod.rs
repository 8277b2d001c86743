//! Parses a source into a [`Document`]. Each file is parsed once, expressions included.
//!
//! A marker is a comment that jcp obeys. Line markers are directives (`//#if`), token markers
//! (`//#tls{`) and dollar markers (`//$`). Inline markers (`/*$x$*/`) stand inside a line of text.

mod allow;
mod blocks;
mod builtins;
mod continuation;
mod directive_line;
pub mod directives;
#[cfg(feature = "calls")]
mod excerpt;
pub mod expr;
pub mod foreign_syntax;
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

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::OnceLock;

pub use allow::Allow;
pub use builtins::Builtin;
#[cfg(feature = "calls")]
pub use excerpt::Nested;
pub use node_effects::Effect;
pub use pass_requirements::{PassRequirements, estimate_requirements};
pub(crate) use special_variables::Special;
pub use tree::*;

use self::blocks::Blocks;
use self::directive_line::ParseLog;
use self::expr::{Expr, FragmentParser, Names};
use self::marker::{LineStart, OpenBlocks, TokenMarker, TokenRole};
use crate::options::DialectRules;
use crate::support::decode::{Decoded, NAME_THE_ENCODING, decode};
use crate::support::diagnostic::Span;
use crate::support::search::{Candidates, Line, partition_point};
use crate::syntax::lexer::{Class, Lexeme};
use crate::syntax::{FileType, Language};
use crate::{Dialect, Encoding, Limit, LineEnd, Options, Result};

/// Every option that affects how a file parses. The cache of parsed files compares it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Syntax {
    pub dialect: Dialect,
    pub file_type: FileType,
    /// The file type's own line comment prefix, which can start markers as `//` does.
    pub language_comment: Option<&'static str>,
    pub whitespace: bool,
    pub blocks: bool,
    pub preserve_indent: bool,
    pub encoding: Option<Encoding>,
    pub line_end: Option<LineEnd>,
    /// Whether `##keep` is a directive even before the first `##replace`.
    pub has_rules_from_settings: bool,
    /// The nesting limit.
    pub nesting: usize,
}

impl Syntax {
    pub fn new(options: &Options, file_type: FileType) -> Self {
        Self {
            dialect: options.dialect,
            file_type,
            language_comment: if options.dialect_rules().additions {
                file_type.language_comment()
            } else {
                None
            },
            whitespace: options.whitespace,
            blocks: options.blocks,
            preserve_indent: options.preserve_indent,
            encoding: options.encoding,
            line_end: options.forced_line_end(),
            has_rules_from_settings: !options.rules.is_empty(),
            nesting: options.limits.nesting,
        }
    }

    pub fn dialect_rules(&self) -> &'static DialectRules {
        self.dialect.rules()
    }

    pub fn check_nesting(&self, depth: usize) -> Result<()> {
        if depth > self.nesting {
            return Err(Limit::Nesting.exceeded(self.nesting, "this is nested too deeply"));
        }
        Ok(())
    }
}

const BYTES_PER_NODE: usize = 24;
const MAX_RESERVED_NODES: usize = 256;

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
            fragments: FragmentParser { text: &source.text, syntax: &syntax, names: &mut names },
            // Growing the list is a noticeable part of the time for a short source.
            nodes: Vec::with_capacity((source.text.len() / BYTES_PER_NODE).min(MAX_RESERVED_NODES)),
            blocks: Blocks::default(),
            token_blocks: OpenBlocks::default(),
            log: ParseLog::default(),
            boundaries,
            lexemes: OnceCell::new(),
            parsed: 0,
        };
        let parsed = parser.run();
        let Parser { nodes, log, .. } = parser;
        let ParseLog { mut warnings, mut advice, has_allow, .. } = log;

        // Without any marker, `// #if` is most likely a comment that came from C.
        let mut lint_warnings = Vec::new();
        if log.spaced_directives == warnings.len() + advice.len()
            && syntax.dialect_rules().additions
            && nodes.iter().all(|node| matches!(node.kind, NodeKind::Text))
        {
            lint_warnings.append(&mut warnings);
            lint_warnings.append(&mut advice);
        }

        let path = path.to_owned();
        let mut document = Self {
            path,
            source,
            syntax,
            nodes,
            names,
            warnings,
            advice,
            lint_warnings,
            allows: Vec::new(),
            excerpt,
            lines: OnceLock::new(),
        };
        if has_allow {
            document.allows = document.find_allows();
        }
        match parsed {
            Ok(()) => Ok(document),
            Err(error) => Err(document.locate(error)),
        }
    }
}

/// The start or end of a nested `#[conditioned]` item. It becomes a node before the line at
/// `offset`.
struct Boundary {
    offset: usize,
    nesting: Nesting,
}

struct Parser<'a> {
    fragments: FragmentParser<'a>,
    nodes: Vec<Node>,
    blocks: Blocks,
    token_blocks: OpenBlocks<'a>,
    log: ParseLog,
    boundaries: VecDeque<Boundary>,
    /// The comments and literals of the text. Few texts need them.
    lexemes: OnceCell<Vec<Lexeme>>,
    /// The end of the text that nodes cover so far.
    parsed: usize,
}

impl<'a> Parser<'a> {
    fn run(&mut self) -> Result<()> {
        let text = self.fragments.text;
        let syntax = self.fragments.syntax;
        for line in Candidates::new(text) {
            // The line continues a directive.
            if line.start < self.parsed {
                continue;
            }
            if !self.boundaries.is_empty() {
                self.boundaries_up_to(line.start);
            }
            let line_start = self.token_blocks.line_start(text, line, syntax);
            if let Some(marker) = line_start.marker {
                self.token_marker(marker, line)?;
            } else if !self.directive(&line_start, line)? {
                self.text_line(line_start, line)?;
            }
        }
        self.boundaries_up_to(text.len());
        self.plain_text_up_to(text.len());
        self.token_blocks.finish()?;
        self.blocks.finish(&self.nodes)
    }

    fn boundaries_up_to(&mut self, end: usize) {
        while self.boundaries.front().is_some_and(|next| next.offset <= end)
            && let Some(Boundary { offset, nesting }) = self.boundaries.pop_front()
        {
            self.plain_text_up_to(offset);
            self.parsed = self.parsed.max(offset);
            let lines = Span::empty(self.parsed);
            self.nodes.push(Node {
                lines,
                focus: lines,
                kind: NodeKind::Command(Command::Nest(nesting)),
            });
        }
    }

    fn plain_text_up_to(&mut self, end: usize) {
        if end > self.parsed {
            let lines = Span::new(self.parsed, end);
            self.nodes.push(Node { lines, focus: lines, kind: NodeKind::Text });
        }
    }

    fn push(&mut self, line: Line, focus: Span, kind: NodeKind) -> Result<()> {
        self.plain_text_up_to(line.start);
        self.parsed = line.next;
        self.nodes.push(Node { lines: Span::new(line.start, line.next), focus, kind });
        self.blocks.link(&mut self.nodes, self.fragments.syntax).map_err(|error| error.at(focus))
    }

    fn token_marker(&mut self, marker: TokenMarker<'a>, line: Line) -> Result<()> {
        self.token_blocks.apply(marker, line, self.fragments.syntax)?;
        if matches!(marker.role, TokenRole::Open | TokenRole::File) {
            self.fragments.names.tokens.push(marker.span);
        }

        let test = || {
            let is_on = Expr::token(marker.token, marker.span);
            if marker.negated { is_on.negated() } else { is_on }
        };
        let kind = match marker.role {
            TokenRole::Open => NodeKind::If { test: test(), next: 0, family: Family::Token },
            TokenRole::Invert => NodeKind::Else { next: 0, family: Family::Token },
            TokenRole::File => NodeKind::FileToken(test()),
            TokenRole::Close | TokenRole::Prefix => {
                self.blocks.expect_token_end();
                NodeKind::EndIf
            }
        };
        self.push(line, marker.span, kind)
    }

    /// Parses the line as a directive. Returns false if it is text.
    fn directive(&mut self, line_start: &LineStart<'_>, mut line: Line) -> Result<bool> {
        let Some(opener) = line_start.hash else { return Ok(false) };
        let kind = self.fragments.directive(opener, &mut line, &mut self.log);
        let focus = Span::new(opener.end, line.end);
        match kind.map_err(|error| error.at(focus))? {
            Some(kind) => self.push_directive(line, focus, kind).map(|()| true),
            None => Ok(false),
        }
    }

    /// A filtered loop becomes a loop around a condition, so that nothing else need know of filters.
    fn push_directive(&mut self, line: Line, focus: Span, mut kind: NodeKind) -> Result<()> {
        if let NodeKind::For { for_loop, .. } = &mut kind
            && let Some(Filter { start, test }) = for_loop.filter.take()
        {
            self.push(
                Line { end: start, next: start, ..line },
                Span::new(focus.start, start),
                kind,
            )?;
            let condition = NodeKind::If { test, next: 0, family: Family::Directive };
            self.push(Line { start, ..line }, Span::new(start, focus.end), condition)?;
            self.blocks.mark_filter();
            return Ok(());
        }

        if matches!(kind, NodeKind::End) && self.blocks.release_filter() {
            let empty = Line { end: line.start, next: line.start, ..line };
            self.push(empty, Span::empty(line.start), NodeKind::EndIf)?;
        }
        self.push(line, focus, kind)
    }

    fn text_line(&mut self, line_start: LineStart<'_>, line: Line) -> Result<()> {
        if self.fragments.syntax.file_type != FileType::Rust {
            self.log.advice.extend(self.fragments.directive_in_comment(line_start.body, line.end));
        }

        self.log
            .advice
            .extend(self.fragments.directive_of_other_language(line_start.body, line.end));

        let text = self.fragments.text;
        let language = Language::Other(self.fragments.syntax.file_type);
        let starts_comment = |offset: usize| {
            let lexemes = self.lexemes.get_or_init(|| language.lexemes(text));
            let next = partition_point(lexemes.len(), &|at| lexemes[at].span.start < offset);
            lexemes
                .get(next)
                .is_some_and(|next| next.span.start == offset && next.class == Class::BlockComment)
        };
        match self.fragments.marked_line(&line_start, line, &starts_comment)? {
            Some(marked) => {
                if marked.kind == LineKind::Plain
                    && marked.pieces.iter().any(|piece| matches!(piece, Piece::Value(..)))
                {
                    self.log
                        .advice
                        .extend(self.fragments.stays_a_comment(line_start.body, line.end));
                }

                // A block line directly above this one is no longer the last of its block.
                if let LineKind::Block { .. } = marked.kind
                    && self.parsed == line.start
                    && let Some(Node { kind: NodeKind::Line(before), .. }) = self.nodes.last_mut()
                    && let LineKind::Block { last } = &mut before.kind
                {
                    *last = false;
                }

                self.push(
                    line,
                    Span::new(line_start.body, line.end),
                    NodeKind::Line(Box::new(marked)),
                )
            }
            None if line_start.rest > line.start => {
                self.push(line, Span::new(line_start.rest, line.next), NodeKind::Text)
            }
            None => Ok(()),
        }
    }
}
