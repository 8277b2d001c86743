//! Records the steps of one evaluation, from which analysis works out what each part of the output
//! depends on.

use std::sync::Arc;

use crate::evaluate::Context;
use crate::evaluate::context::Bindings;
use crate::parse::Document;
use crate::parse::expr::Expr;
use crate::support::diagnostic::Span;
use crate::{Cfg, Value};

/// One step, in the order of evaluation.
pub enum Step {
    /// Evaluation has entered a document.
    Opened(Arc<Document>),
    /// A feature or cfg was looked up, for the expression of the next `Evaluated` step.
    Asked { cfg: Cfg, is_on: bool },
    /// An expression has been evaluated.
    Evaluated {
        /// The focus of the expression's node.
        at: StepLocation,
        /// `None` if the expression came from a value, and so is no part of the document.
        expr: Option<Span>,
        value: Value,
    },
    /// A branch was taken.
    Entered(StepLocation),
}

pub struct StepLocation {
    pub document: Arc<Document>,
    pub offset: usize,
    /// The offset and iteration of each loop and include around the step, outermost first.
    /// `None` inside `evalfile`, whose text is a value and not a part of the output.
    pub frames: Option<Vec<usize>>,
}

impl Context<'_> {
    pub(super) fn step_location(&self, offset: usize) -> StepLocation {
        let frames = self.file.writes_files.then(|| self.file.assembly.frames());
        StepLocation { document: Arc::clone(&self.document), offset, frames }
    }

    pub(super) fn evaluated_step(&self, expr: &Expr, value: &Value, names: &Bindings<'_>) -> Step {
        let is_in_document = std::ptr::eq(names.names, &self.document.names.all[..]);
        Step::Evaluated {
            at: self.step_location(self.span.start),
            expr: is_in_document.then_some(expr.span),
            // Keeping a list alive would stop it from growing in place.
            value: match value {
                Value::Bool(_) => value.clone(),
                Value::Str(text) if text.len() <= LONGEST_KEPT_STRING => value.clone(),
                _ => Value::Null,
            },
        }
    }
}

/// Analysis reads only the patterns of rules, which are short.
const LONGEST_KEPT_STRING: usize = 256;
