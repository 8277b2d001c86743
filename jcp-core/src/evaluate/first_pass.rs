//! Pass 1, which sets globals and collects `//#excludeif` directives before any file is written.

use std::sync::Arc;

use super::Context;
use super::context::Bindings;
use crate::parse::{Family, FirstPass, NodeId, NodeKind};
use crate::{Diagnostic, Kind, Result};

impl Context<'_> {
    /// Runs pass 1, and adds the `//#excludeif` nodes that it reaches to `exclusions`.
    ///
    /// `//#if` does not guard these directives; `//#_if` does. So do token blocks, because a line
    /// that `jcp switch` would comment out must not count.
    pub(super) fn first_pass(&mut self, exclusions: &mut Vec<NodeId>) -> Result<()> {
        let document = Arc::clone(&self.document);
        let slots = self.bind(&document.names);
        let bindings = &Bindings { names: &document.names.all, slots: &slots };

        let mut guards = Vec::new();
        let mut id = 0;
        while let Some(node) = document.nodes.get(id) {
            self.span = node.focus;
            match &node.kind {
                NodeKind::FileToken(test) if !self.test(test, bindings)? => return Ok(()),
                NodeKind::If { test, next, family: Family::Token }
                    if !self.test(test, bindings)? =>
                {
                    id = *next
                }
                NodeKind::Else { next, family: Family::Token } => id = *next,
                NodeKind::FirstPass(directive) => {
                    let excludes = self
                        .run_first_pass_directive(directive, &mut guards, bindings)
                        .map_err(|error| error.at(node.focus))?;
                    if excludes {
                        exclusions.push(id);
                    }
                }
                // Every other node belongs to pass 2.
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

    /// Runs one directive. Returns true if it is an `//#excludeif` that is not guarded off.
    fn run_first_pass_directive(
        &mut self,
        directive: &FirstPass,
        guards: &mut Vec<Guard>,
        bindings: &Bindings<'_>,
    ) -> Result<bool> {
        let active = guards.last().is_none_or(|guard| guard.reached && guard.holds);
        let not_open = || {
            Diagnostic::new(Kind::Syntax, "no `//#_if` is open here")
                .with_hint("remove this line, or open the block above")
        };

        match directive {
            FirstPass::If(test) => {
                let holds = active && self.test(test, bindings)?;
                guards.push(Guard { reached: active, holds, inverted: false, span: self.span });
                self.document.syntax.check_nesting(guards.len())?;
            }
            FirstPass::Else => {
                let guard = guards.last_mut().ok_or_else(not_open)?;
                if guard.inverted && !self.dialect.else_repeats {
                    return Err(Diagnostic::new(
                        Kind::Syntax,
                        "this `//#_if` already has an `//#_else`",
                    )
                    .with_hint("remove one"));
                }
                guard.holds = !guard.holds;
                guard.inverted = true;
            }
            FirstPass::EndIf => _ = guards.pop().ok_or_else(not_open)?,
            _ if !active => {}
            FirstPass::Global(name, expr) => {
                let value = self.eval(expr, bindings)?;
                self.assign_global(*name, bindings, value)?;
            }
            FirstPass::ExcludeIf(_) => return Ok(true),
            FirstPass::Invalid(error) => return Err(error.clone()),
        }
        Ok(false)
    }

    /// Switches the file off if the test of one of `exclusions` holds.
    pub(super) fn apply_exclusions(&mut self, exclusions: &[NodeId]) -> Result<()> {
        let document = Arc::clone(&self.document);
        let slots = self.bind(&document.names);
        let bindings = &Bindings { names: &document.names.all, slots: &slots };
        for node in exclusions.iter().filter_map(|&id| document.nodes.get(id)) {
            self.span = node.focus;
            if let NodeKind::FirstPass(FirstPass::ExcludeIf(test)) = &node.kind {
                self.result.switched_off |= self.test(test, bindings)?;
            }
        }
        Ok(())
    }
}

/// An open `//#_if`.
struct Guard {
    /// Whether all enclosing guards hold.
    reached: bool,
    holds: bool,
    /// Whether an `//#_else` has been seen.
    inverted: bool,
    span: crate::support::diagnostic::Span,
}
