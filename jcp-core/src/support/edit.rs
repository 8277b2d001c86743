//! [`Edit`], the replacement of one span of a text.

use super::diagnostic::Span;

/// Text that replaces a span.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    /// The bytes to replace.
    pub span: Span,
    /// The replacement.
    pub text: String,
}

impl Edit {
    /// An edit that inserts `text` before the byte `at`.
    pub fn insert(at: usize, text: String) -> Self {
        Self { span: Span::empty(at), text }
    }
}
