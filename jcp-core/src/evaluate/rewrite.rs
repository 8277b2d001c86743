//! Runs the directives that start and end rewrite rules.

use super::Context;
use super::context::Bindings;
use crate::Result;
use crate::parse::Rewrite;
use crate::parse::expr::Expr;
use crate::support::map::Map;

/// What a rule counts against the size limit besides its text. Rules stay in memory after they end.
const BYTES_PER_RULE: usize = 128;

impl Context<'_> {
    pub(super) fn rewrite(&mut self, rewrite: &Rewrite, bindings: &Bindings<'_>) -> Result<()> {
        let directive = self.file.assembly.directive(&self.document, self.span);
        self.retained_bytes += BYTES_PER_RULE;
        self.log_rules_for_observer();

        match rewrite {
            Rewrite::Replace { from, to } => {
                let from = self.rule_text(from, bindings)?;
                let to = self.rule_text(to, bindings)?;
                self.file.assembly.rules.replace(&from, &to, directive)
            }
            Rewrite::ReplacePart { from, to } => {
                let from = self.rule_text(from, bindings)?;
                let to = self.rule_text(to, bindings)?;
                self.file.assembly.rules.replace_part(&from, &to, directive)
            }
            Rewrite::ReplaceNext { from, to } => {
                let from = self.rule_text(from, bindings)?;
                let to = self.rule_text(to, bindings)?;
                self.file.assembly.rules.replace_next(&from, &to, directive)
            }
            Rewrite::ReplaceDocs { from, to } => {
                let from = self.rule_text(from, bindings)?;
                let to = self.rule_text(to, bindings)?;
                self.file.assembly.rules.replace_docs(&from, &to, directive)
            }
            Rewrite::Keep(Some(from)) => {
                let from = self.rule_text(from, bindings)?;
                self.file.assembly.rules.keep(Some(&from), directive)
            }
            Rewrite::Keep(None) => self.file.assembly.rules.keep(None, directive),
            Rewrite::Restore(Some(from)) => {
                let from = self.rule_text(from, bindings)?;
                self.file.assembly.rules.restore(Some(&from), directive)
            }
            Rewrite::Restore(None) => self.file.assembly.rules.restore(None, directive),
            Rewrite::Unasync => self.file.assembly.rules.unasync(directive),
        }
    }

    pub(super) fn log_rules_for_observer(&mut self) {
        if self.job.observer.is_some() {
            self.file.assembly.rules.log.get_or_insert_default();
        }
    }

    fn rule_text(&mut self, expr: &Expr, bindings: &Bindings<'_>) -> Result<String> {
        let value = self.eval(expr, bindings)?;
        let text = self.to_text(&value).map_err(|error| error.at(expr.span))?;
        self.retained_bytes += text.len();
        self.check_output_size(0).map(|()| text)
    }

    /// Reports the warnings from applying the rules. Call it after reading the assembly's text.
    pub(super) fn report_rule_warnings(&mut self) {
        self.result.has_text_above |= self.file.assembly.has_text_above;
        let mut seen = Map::new();
        for warning in std::mem::take(&mut self.file.assembly.warnings) {
            // Each iteration of a loop produces the same warning.
            let location = warning.location().map(ToString::to_string).unwrap_or_default();
            if seen.insert(location + warning.message(), ()).is_none() {
                self.result.advice.push(warning);
            }
        }
    }
}
