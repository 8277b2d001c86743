//! What an editor shows of one source in one variant.

use std::path::Path;
use std::sync::Arc;

use crate::evaluate::trace::{BranchKey, Detail, Evaluated, Trace, Tracer};
use crate::evaluate::{Cache, Job, Passes};
use crate::parse::{Document, NodeKind, Piece, Syntax};
use crate::support::diagnostic::Span;
use crate::support::threads::on_large_stack;
use crate::syntax::FileType;
use crate::{Diagnostic, Expansion, Inputs, LineEnd, Options, Result};

/// The result of inspecting a source. The spans are offsets in the whole file.
#[derive(Default)]
#[non_exhaustive]
pub struct Inspection {
    /// The errors, warnings and notes.
    pub diagnostics: Vec<Diagnostic>,
    /// The text that is not written.
    pub off: Vec<Span>,
    /// Each branch and loop, from its marker to the start of the next.
    pub blocks: Vec<Span>,
    /// The expressions and names that were evaluated, if they were asked for.
    pub values: Vec<Evaluated>,
    /// What was read.
    pub inputs: Inputs,
}

impl Inspection {
    /// For a text that cannot be read at all.
    pub fn failed(error: Diagnostic) -> Self {
        Self { diagnostics: vec![error], ..Self::default() }
    }
}

/// How much to find out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// The diagnostics and the branches.
    Branches,
    /// The values too.
    Values,
}

/// Inspects a file whose `text` has LF line ends. `is_rust` applies if its extension is unknown.
pub fn inspect(
    path: &Path,
    text: &str,
    options: &Options,
    is_rust: bool,
    depth: Depth,
) -> Inspection {
    let file_type = FileType::of_or(path, if is_rust { FileType::Rust } else { FileType::Other });
    let syntax =
        Syntax { encoding: None, line_end: Some(LineEnd::Lf), ..Syntax::new(options, file_type) };
    inspect_document(&|| Document::parse(path, text.into(), syntax), options, depth)
}

pub(crate) fn inspect_document(
    parse: &(dyn Fn() -> Result<Document> + Sync),
    options: &Options,
    depth: Depth,
) -> Inspection {
    let inspected = on_large_stack(options.limits.stack_size(), || {
        let document = Arc::new(parse()?);
        let cache = Cache::default();
        let tracer = Tracer::new(match depth {
            Depth::Branches => Detail::Nothing,
            Depth::Values => Detail::Values,
        });
        let job = Job { observer: Some(&tracer), ..Job::new(options, &cache) };
        let output = Path::new(document.path.file_name().unwrap_or_default());
        let expansion = Passes { document: &document, output, job }.both();
        Ok(describe(&document, expansion, tracer.take()))
    });
    inspected.and_then(|result| result).unwrap_or_else(Inspection::failed)
}

fn describe(document: &Document, mut expansion: Expansion, trace: Trace) -> Inspection {
    let nodes = &document.nodes;
    let mut key = BranchKey::new(document, 0);
    let mut is_taken = |offset: usize| {
        key.offset = document.offset() + offset;
        trace.branches.contains(&key)
    };

    // After an error, nothing is known of the branches that evaluation did not reach.
    let failed_line = expansion
        .error()
        .map(|error| error.chain().last().or(error.location()).map_or(0, |location| location.line));
    let is_excluded = expansion.switched_off
        && !matches!(nodes.first().map(|node| &node.kind), Some(NodeKind::FileToken(_)));
    let is_decided = |offset: usize| {
        !is_excluded && failed_line.is_none_or(|line| document.line_number(offset) < line)
    };

    let mut off = Vec::<Span>::new();
    let mut blocks = Vec::new();
    let mut loop_end = 0;
    for node in nodes {
        let is_inside_off = off.last().is_some_and(|last| node.lines.start < last.end);
        let mut dim = |span: Span| {
            // A later iteration of a loop might have taken the branch.
            if !is_inside_off && span.end > span.start && is_decided(span.start.max(loop_end)) {
                off.push(span);
            }
        };
        match &node.kind {
            NodeKind::If { next, .. }
            | NodeKind::Elif { next, .. }
            | NodeKind::Else { next, .. } => {
                blocks.push(Span::new(node.lines.start, nodes[*next].lines.start));
                if !is_taken(node.focus.start) {
                    dim(Span::new(node.lines.end, nodes[*next].lines.start));
                }
            }
            NodeKind::While { end, .. } | NodeKind::For { end, .. } => {
                blocks.push(Span::new(node.lines.start, nodes[*end].lines.start));
                loop_end = loop_end.max(nodes[*end].lines.start);
            }
            NodeKind::FileToken(_) if !is_taken(node.focus.start) => {
                dim(Span::new(node.lines.end, document.text().len()))
            }
            NodeKind::Line(line) => {
                inline_off(&line.pieces, node.focus.end, &mut is_taken).into_iter().for_each(dim)
            }
            _ => {}
        }
    }

    let in_file = |spans: Vec<Span>| {
        spans
            .iter()
            .map(|span| Span::new(span.start + document.offset(), span.end + document.offset()))
            .collect()
    };
    expansion.advice.append(&mut expansion.diagnostics);
    Inspection {
        diagnostics: expansion.advice,
        off: in_file(off),
        blocks: in_file(blocks),
        values: trace.values.into_values().collect(),
        inputs: expansion.inputs,
    }
}

/// The text of a line that no inline condition lets through.
fn inline_off(
    pieces: &[Piece],
    line_end: usize,
    is_taken: &mut dyn FnMut(usize) -> bool,
) -> Vec<Span> {
    let mut off = Vec::new();
    let mut off_until = 0;
    for (position, piece) in pieces.iter().enumerate() {
        match piece {
            Piece::Copy(span) | Piece::Value(_, span)
                if position < off_until && span.start < line_end =>
            {
                off.push(*span)
            }
            Piece::Branch { test, otherwise } if !is_taken(test.span.start) => {
                off_until = off_until.max(*otherwise)
            }
            Piece::Otherwise(span) if !is_taken(span.start) => {
                // The jump before it leads to the end of the whole condition.
                if let Some(Piece::Jump(end)) =
                    position.checked_sub(1).map(|before| &pieces[before])
                {
                    off_until = off_until.max(*end);
                }
            }
            _ => {}
        }
    }
    off
}
