//! Runs the engine on the compiler's own stack where that is safe.
//!
//! A thread for each macro call would cost more than a short source does.

use std::sync::Arc;

use crate::base::limits::Limits;
use crate::base::threads::on_large_stack;
use crate::parse::expr::{Code, Expr};
use crate::parse::{Builtin, Document, Effect, Node, Syntax};
use crate::{Expansion, Options, Result};

/// The parser needs well under a megabyte for this many levels. rustc gives a macro eight.
const SHALLOW_NESTING: usize = 16;

pub(crate) type Parse<'a> = &'a (dyn Fn(Syntax) -> Result<Document> + Sync);
pub(crate) type Run<'a> = &'a (dyn Fn(&Arc<Document>) -> Expansion + Sync);

/// Parses a source with `syntax`, and runs it.
pub(crate) fn expand(
    options: &Options,
    syntax: Syntax,
    parse: Parse<'_>,
    run: Run<'_>,
) -> Expansion {
    let stack = options.limits.stack_size();
    let shallow = Syntax { nesting: syntax.nesting.min(SHALLOW_NESTING), ..syntax };
    // The classic dialect parses values as it runs, and keeps a syntax error for later.
    if !syntax.rules().rescans
        && !syntax.rules().defers_syntax_errors
        && syntax.nesting <= Limits::default().nesting
        && let Ok(mut document) = parse(shallow)
    {
        document.syntax = syntax;
        let document = Arc::new(document);
        if !document.nodes.iter().any(may_recurse) {
            return run(&document);
        }
        return on_large_stack(stack, || run(&document)).unwrap_or_else(Expansion::failed);
    }
    let expanded = on_large_stack(stack, || Ok(run(&Arc::new(parse(syntax)?))));
    expanded.and_then(|result| result).unwrap_or_else(Expansion::failed)
}

/// Whether a node runs another file, or parses data.
fn may_recurse(node: &Node) -> bool {
    let calls_function = |expr: &Expr| {
        expr.steps.iter().any(|step| match step.code {
            Code::Call(signature) => !matches!(signature.builtin, Builtin::Feature),
            _ => step.code.is_opaque(),
        })
    };
    matches!(node.op.effect(), Effect::Includes | Effect::RunsUserCode)
        || node.op.exprs().into_iter().any(calls_function)
}
