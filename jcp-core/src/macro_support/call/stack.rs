//! Runs the engine on the compiler's own stack if the source is simple enough, and otherwise on a
//! thread with a large stack.
//!
//! Starting a thread for each macro call would cost more than expanding a short source does.

use std::sync::Arc;

use crate::parse::expr::{Instruction, Opcode};
use crate::parse::{Builtin, Document, Effect, Node, Syntax};
use crate::support::limits::Limits;
use crate::support::threads::on_large_stack;
use crate::{Expansion, Options, Result};

/// The parser needs well under a megabyte of stack for this many levels. A macro has eight in
/// rustc.
const SHALLOW_NESTING: usize = 16;

pub(crate) type Parse<'a> = &'a (dyn Fn(Syntax) -> Result<Document> + Sync);
pub(crate) type Run<'a> = &'a (dyn Fn(&Arc<Document>) -> Expansion + Sync);

/// Parses a source with `syntax`, and runs it. `shallow` keeps a source that needs no deep stack,
/// so that its next variant need not parse it again.
pub(crate) fn expand(
    options: &Options,
    syntax: Syntax,
    parse: Parse<'_>,
    run: Run<'_>,
    shallow: &mut Option<Arc<Document>>,
) -> Expansion {
    if shallow.as_ref().is_none_or(|document| document.syntax != syntax) {
        *shallow = parse_if_shallow(syntax, parse).map(Arc::new);
    }
    if let Some(document) = shallow {
        return run(document);
    }
    let work = || Ok(run(&Arc::new(parse(syntax)?)));
    let expanded = on_large_stack(options.limits.stack_size(), work);
    expanded.and_then(|result| result).unwrap_or_else(Expansion::failed)
}

/// The parsed source, unless it has an error or needs a deep stack to be parsed or run.
fn parse_if_shallow(syntax: Syntax, parse: Parse<'_>) -> Option<Document> {
    // The classic dialect parses values as it runs, and a raised limit lets lists nest without
    // bound.
    if syntax.dialect_rules().rescans || syntax.nesting > Limits::default().nesting {
        return None;
    }
    let mut document =
        parse(Syntax { nesting: syntax.nesting.min(SHALLOW_NESTING), ..syntax }).ok()?;
    if document.nodes.iter().any(may_go_deep) {
        return None;
    }
    document.syntax = syntax;
    Some(document)
}

/// Returns true if a node may run another file or parse data, or holds a deferred syntax error.
fn may_go_deep(node: &Node) -> bool {
    let is_deep = |instruction: &Instruction| match instruction.opcode {
        Opcode::Call(signature) => signature.builtin != Builtin::Variant,
        _ => matches!(instruction.opcode, Opcode::CallUser { .. } | Opcode::Fail(_)),
    };
    matches!(node.kind.effect(), Effect::Includes | Effect::RunsUserCode)
        || node.kind.exprs().iter().any(|expr| expr.instructions.iter().any(is_deep))
}
