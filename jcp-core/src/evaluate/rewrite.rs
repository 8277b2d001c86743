//! The directives that make and end rewrite rules.

use super::Context;
use super::context::Bound;
use crate::Result;
use crate::parse::Rewrite;
use crate::parse::expr::Expr;

/// What a rule counts against the size limit beside its text. Rules stay in memory after they end.
const BYTES_PER_RULE: usize = 128;

impl Context<'_> {
    pub(super) fn rewrite(&mut self, rewrite: &Rewrite, bound: &Bound<'_>) -> Result<()> {
        let directive = self.file.assembly.directive(&self.document, self.at);
        self.kept += BYTES_PER_RULE;
        match rewrite {
            Rewrite::Replace { from, to } => {
                let from = self.rule_text(from, bound)?;
                let to = self.rule_text(to, bound)?;
                self.file.assembly.rules.replace(&from, &to, directive)
            }
            Rewrite::Restore(Some(from)) => {
                let from = self.rule_text(from, bound)?;
                self.file.assembly.rules.restore(Some(&from), directive)
            }
            Rewrite::Restore(None) => self.file.assembly.rules.restore(None, directive),
            Rewrite::Unasync => self.file.assembly.rules.unasync(directive),
        }
    }

    fn rule_text(&mut self, expr: &Expr, bound: &Bound<'_>) -> Result<String> {
        let value = self.eval(expr, bound)?;
        let text = self.to_text(&value).map_err(|error| error.at(expr.span))?;
        self.kept += text.len();
        self.check_output_size(0).map(|()| text)
    }

    /// Takes over what the rules of the current file have to say, once its text has been read.
    pub(super) fn collect_rule_results(&mut self) {
        for warning in std::mem::take(&mut self.file.assembly.warnings) {
            // Each round of a loop gives the same one.
            if !self.result.diagnostics.contains(&warning) {
                self.result.diagnostics.push(warning);
            }
        }
    }

    #[cfg(not(feature = "analysis"))]
    pub(super) fn trace_rules(&mut self) {}

    #[cfg(feature = "analysis")]
    pub(super) fn trace_rules(&mut self) {
        if !self.job.traces_branches {
            return;
        }
        for rule in &self.file.assembly.rules.all {
            let directive = &rule.directive;
            let key = super::BranchKey::new(&directive.document, directive.span.start);
            let location = || directive.document.location(directive.span);
            let known = self
                .result
                .rules
                .entry(key)
                .or_insert_with(|| super::RuleTrace { location: location(), had_effect: false });
            known.had_effect |= rule.had_effect;
        }
    }
}
