//! Records the values that expressions take, for an editor's hover.

use super::Tracer;
use crate::Value;
use crate::evaluate::Context;
use crate::evaluate::context::Bindings;
use crate::parse::expr::{Expr, Opcode};
use crate::support::diagnostic::Span;

/// More would not fit a hover.
const MAX_VALUES: usize = 8;
const MAX_CHARACTERS: usize = 200;

/// The values that an expression, or a name in one, had each time it was evaluated.
#[derive(Debug)]
#[non_exhaustive]
pub struct Evaluated {
    /// The expression or name, as offsets in its file.
    pub span: Span,
    /// The first few distinct values, as a source would write them.
    pub values: Vec<String>,
    /// Whether a value is left out, since it may come from the environment.
    pub has_secret: bool,
}

impl Context<'_> {
    pub(super) fn trace_value(
        &mut self,
        tracer: &Tracer,
        expr: &Expr,
        value: &Value,
        bindings: &Bindings<'_>,
    ) {
        if self.include_depth > 0 {
            return;
        }
        self.record_value(tracer, expr.span, value);
        for instruction in &expr.instructions {
            if let Opcode::Load(name) = instruction.opcode
                && let Ok(Some(value)) = self.lookup(name, bindings)
            {
                self.record_value(tracer, instruction.span, &value);
            }
        }
    }

    fn record_value(&self, tracer: &Tracer, span: Span, value: &Value) {
        let offset = self.document.offset();
        let span = Span::new(offset + span.start, offset + span.end);
        let new = || Evaluated { span, values: Vec::new(), has_secret: false };
        let mut trace = tracer.trace();
        let known = trace.values.entry([span.start, span.end]).or_insert_with(new);
        known.has_secret |= self.tainted;
        if self.tainted || known.values.len() == MAX_VALUES {
            return;
        }

        let mut text = match value {
            Value::Str(text) => {
                format!("{:?}", String::from_iter(text.chars().take(MAX_CHARACTERS)))
            }
            Value::Table(table) => format!("a table of {}", table.keys().join(", ")),
            other => other.to_text().unwrap_or_else(|_| other.type_name().to_owned()),
        };
        if let Some((end, _)) = text.char_indices().nth(MAX_CHARACTERS) {
            text.replace_range(end.., "…");
        }
        if !known.values.contains(&text) {
            known.values.push(text);
        }
    }
}
