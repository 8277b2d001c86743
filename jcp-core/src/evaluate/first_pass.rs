//! Pass 1: globals and `//#excludeif`.

use std::sync::Arc;

use super::Context;
use super::context::Bound;
use crate::parse::{Family, FirstPass, NodeId, Op};
use crate::{Diagnostic, Kind, Result};

impl Context<'_> {
    /// Only token blocks guard these directives beside `//#_if`: a line that switching has
    /// commented out must not count.
    pub(super) fn first_pass(&mut self, exclusions: &mut Vec<NodeId>) -> Result<()> {
        let document = Arc::clone(&self.document);
        let slots = self.bind(&document.names);
        let bound = &Bound { names: &document.names.all, slots: &slots };
        let mut guards = Vec::new();
        let mut id = 0;
        while let Some(node) = document.nodes.get(id) {
            self.at = node.focus;
            match &node.op {
                Op::FileToken(test) if !self.test(test, bound)? => return Ok(()),
                Op::If { test, next, family: Family::Token } if !self.test(test, bound)? => {
                    id = *next
                }
                Op::Else { next, family: Family::Token } => id = *next,
                Op::FirstPass(directive) => {
                    let excludes = self
                        .guarded(directive, &mut guards, bound)
                        .map_err(|error| error.at(node.focus))?;
                    exclusions.extend(excludes.then_some(id));
                }
                _ => {}
            }
            id += 1;
        }
        match guards.last() {
            None => Ok(()),
            Some(guard) => Err(Diagnostic::new(Kind::Syntax, "this `//#_if` is never closed")
                .with_hint("close it with `//#_endif`")
                .at(guard.span)),
        }
    }

    /// Runs one directive, and tells whether it is an `//#excludeif` that applies.
    fn guarded(
        &mut self,
        directive: &FirstPass,
        guards: &mut Vec<Guard>,
        bound: &Bound<'_>,
    ) -> Result<bool> {
        let active = guards.last().is_none_or(|guard| guard.reached && guard.holds);
        let stray = || {
            Diagnostic::new(Kind::Syntax, "no `//#_if` is open here")
                .with_hint("remove this line, or open the block above")
        };
        match directive {
            FirstPass::If(test) => {
                let holds = active && self.test(test, bound)?;
                guards.push(Guard { reached: active, holds, inverted: false, span: self.at });
                self.document.syntax.check_nesting(guards.len())?;
            }
            FirstPass::Else => {
                let guard = guards.last_mut().ok_or_else(stray)?;
                if guard.inverted && !self.rules.else_repeats {
                    return Err(Diagnostic::new(
                        Kind::Syntax,
                        "this `//#_if` already has an `//#_else`",
                    )
                    .with_hint("remove one"));
                }
                guard.holds = !guard.holds;
                guard.inverted = true;
            }
            FirstPass::EndIf => _ = guards.pop().ok_or_else(stray)?,
            _ if !active => {}
            FirstPass::Global(name, expr) => {
                let value = self.eval(expr, bound)?;
                self.assign_global(*name, bound, value)?;
            }
            FirstPass::ExcludeIf(_) => return Ok(true),
            FirstPass::Faulty(error) => return Err(error.clone()),
        }
        Ok(false)
    }

    pub(super) fn exclude(&mut self, exclusions: &[NodeId]) -> Result<()> {
        let document = Arc::clone(&self.document);
        let slots = self.bind(&document.names);
        let bound = &Bound { names: &document.names.all, slots: &slots };
        for node in exclusions.iter().filter_map(|&id| document.nodes.get(id)) {
            self.at = node.focus;
            if let Op::FirstPass(FirstPass::ExcludeIf(test)) = &node.op {
                self.result.switched_off |= self.test(test, bound)?;
            }
        }
        Ok(())
    }
}

/// An open `//#_if`.
struct Guard {
    reached: bool,
    holds: bool,
    inverted: bool,
    span: crate::support::diagnostic::Span,
}
