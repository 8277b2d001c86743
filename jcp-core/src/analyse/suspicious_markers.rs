//! Finds markers that are valid but probably a mistake.

use super::analysis::Analysis;
use super::branches::SourceBranches;
use crate::parse::expr::{Expr, Opcode};
use crate::parse::{Items, NodeKind};
use crate::{Cfg, Diagnostic, Kind, Location, Result, Warning};

/// One predicate of a `cfg(…)`.
pub struct CfgUse {
    /// The cfg that it tests.
    pub cfg: Cfg,
    /// Where it is written.
    pub location: Location,
}

impl Analysis {
    /// The predicates in all branches. Only the compiler knows which values they can have.
    #[doc(hidden)]
    pub fn cfg_uses(&self) -> Result<Vec<CfgUse>> {
        self.with_explorer(None, |explorer| {
            let mut uses = Vec::new();
            for document in explorer.sources.iter().flat_map(|source| &source.documents) {
                for step in super::names::instructions(document) {
                    if let Opcode::Cfg(cfg) = &step.opcode {
                        let location = document.location(step.span);
                        uses.push(CfgUse { cfg: Cfg::clone(cfg), location });
                    }
                }
            }
            uses
        })
    }
}

fn integer_literal(expr: &Expr) -> Option<i64> {
    let (first, rest) = expr.instructions.split_first()?;
    let Opcode::Push(value) = &first.opcode else { return None };
    let number = value.as_int().ok()?;
    match rest {
        [] => Some(number),
        [minus] if matches!(minus.opcode, Opcode::Negate) => number.checked_neg(),
        _ => None,
    }
}

fn is_empty_range(items: &Items) -> bool {
    let Items::Range { from, to, inclusive } = items else { return false };
    let ends = integer_literal(from).zip(integer_literal(to));
    ends.is_some_and(|(from, to)| from > to || from == to && !inclusive)
}

/// A warning for each `//#for` over a literal range that has no items.
pub(super) fn empty_ranges(source: &SourceBranches) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for document in &source.documents {
        for node in &document.nodes {
            if matches!(&node.kind, NodeKind::For { for_loop, .. } if is_empty_range(&for_loop.items))
            {
                let warning = Diagnostic::new(Kind::Unreachable, "this range is empty")
                    .with_hint("a range counts upwards, and only `..=` includes its end")
                    .into_warning(Warning::EmptyRange);
                found.push(warning.with_location(document.location(node.focus)));
            }
        }
    }
    found
}
