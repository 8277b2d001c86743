//! Parses an excerpt: a document that is only a part of its file, namely the text of a
//! `#[conditioned]` item.

use std::collections::VecDeque;
use std::path::Path;

use super::expr::Names;
use super::{Boundary, Document, Excerpt, Nesting, Syntax};
use crate::support::decode::Decoded;
use crate::support::diagnostic::Span;
use crate::support::search::line_around;
use crate::{Encoding, Result, Setting};

/// An item inside an excerpt that has a `#[conditioned]` attribute of its own.
pub struct Nested {
    pub span: Span,
    pub settings: Vec<Setting>,
}

impl Document {
    pub fn parse_excerpt(
        path: &Path,
        text: String,
        syntax: Syntax,
        excerpt: Excerpt,
        nested: &[Nested],
    ) -> Result<Self> {
        let mut names = Names::default();
        let boundaries = boundaries(&text, nested, &mut names);
        let source = Decoded {
            text,
            encoding: Encoding::UTF_8,
            byte_order_mark: false,
            has_raw_bytes: false,
        };
        Self::parse_decoded(path, source, syntax, Some(excerpt), names, boundaries)
    }
}

/// The points, in source order, at which the settings of the `nested` items start and stop
/// applying.
fn boundaries(text: &str, nested: &[Nested], names: &mut Names) -> VecDeque<Boundary> {
    let line = |at: usize| line_around(text.as_bytes(), 0, at);
    let mut boundaries = VecDeque::new();
    // The ends of the items that are open, innermost last.
    let mut ends = Vec::new();
    let leave = |offset| Boundary { offset, nesting: Nesting::Leave };

    for item in nested {
        let offset = line(item.span.start).start;
        while let Some(end) = ends.pop_if(|end| *end <= item.span.start) {
            // Boundaries lie between lines. If two items share a line, the later one gets it.
            boundaries.push_back(leave(line(end).next.min(offset)));
        }
        boundaries.push_back(Boundary { offset, nesting: Nesting::Enter(item.settings.clone()) });
        for setting in &item.settings {
            if let Setting::Define(name, value) = setting {
                boundaries.push_back(Boundary {
                    offset,
                    nesting: Nesting::Define(names.intern(name), value.clone()),
                });
            }
        }
        ends.push(item.span.end);
    }

    boundaries.extend(ends.into_iter().rev().map(|end| leave(line(end).next)));
    boundaries
}
