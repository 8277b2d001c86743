//! [`Observer`], through which analysis follows an evaluation.

use std::sync::Arc;

use super::Context;
use super::context::Bindings;
use crate::parse::Document;
use crate::parse::expr::Expr;
use crate::support::diagnostic::Span;
use crate::{Cfg, Value};

/// Is told each step of an evaluation. A build has none.
pub(crate) trait Observer: Sync {
    /// Evaluation has entered a document.
    fn opened(&self, document: &Arc<Document>);

    /// A feature or cfg has been looked up.
    fn asked(&self, cfg: &Cfg, is_on: bool);

    fn evaluated(
        &self,
        context: &mut Context<'_>,
        expr: &Expr,
        value: &Value,
        names: &Bindings<'_>,
    );

    /// The substitution at `span` is about to write `text`.
    fn substitutes(&self, context: &mut Context<'_>, text: &str, span: Span);

    /// The branch whose directive or inline marker is at `offset` is taken.
    fn entered(&self, context: &Context<'_>, offset: usize);

    /// Pass 2, or an `evalfile` in it, has ended.
    fn finished(&self, context: &mut Context<'_>);
}
