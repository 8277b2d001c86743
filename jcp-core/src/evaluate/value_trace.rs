//! Notes the values of expressions, for an editor's hover.

use super::Context;
use super::context::Bound;
use crate::Value;
use crate::parse::expr::{Code, Expr};
use crate::support::diagnostic::Span;

/// More would not fit a hover.
const MOST_VALUES: usize = 8;
const MOST_CHARACTERS: usize = 200;

/// What an expression, or a name in one, was in each round.
#[derive(Debug)]
#[non_exhaustive]
pub struct Evaluated {
    /// Where it is in its file.
    pub span: Span,
    /// The first few distinct values, as a source would write them.
    pub values: Vec<String>,
    /// Whether a value is left out, since it may come from the environment.
    pub has_secret: bool,
}

impl Context<'_> {
    pub(super) fn trace_value(&mut self, expr: &Expr, value: &Value, bound: &Bound<'_>) {
        if self.include_depth > 0 {
            return;
        }
        self.note_value(expr.span, value);
        for step in &expr.steps {
            if let Code::Load(name) = step.code
                && let Ok(Some(value)) = self.lookup(name, bound)
            {
                self.note_value(step.span, &value);
            }
        }
    }

    fn note_value(&mut self, span: Span, value: &Value) {
        let offset = self.document.offset();
        let span = Span::new(offset + span.start, offset + span.end);
        let new = || Evaluated { span, values: Vec::new(), has_secret: false };
        let known = self.result.values.entry([span.start, span.end]).or_insert_with(new);
        known.has_secret |= self.tainted;
        if self.tainted || known.values.len() == MOST_VALUES {
            return;
        }
        let mut text = match value {
            Value::Str(text) => {
                format!("{:?}", String::from_iter(text.chars().take(MOST_CHARACTERS)))
            }
            Value::Table(table) => format!(
                "a table of {}",
                Vec::from_iter(table.entries().iter().map(|entry| entry.0.as_str())).join(", ")
            ),
            other => other.to_text().unwrap_or_else(|_| other.type_name().to_owned()),
        };
        if let Some((end, _)) = text.char_indices().nth(MOST_CHARACTERS) {
            text.replace_range(end.., "…");
        }
        if !known.values.contains(&text) {
            known.values.push(text);
        }
    }
}
