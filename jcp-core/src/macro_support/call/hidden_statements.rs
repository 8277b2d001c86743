//! Adds statements to a macro's output, at a position where Rust allows them and they change
//! nothing.
//!
//! A macro needs this to report the files and variables that it read: `include_bytes!` and
//! `option_env!` are the only stable means to tell rustc of them.

use crate::assemble::Buffer;
use crate::assemble::line_map::{Frame, Segment};
use crate::support::diagnostic::Span;
use crate::syntax::rust::TokenList;
use crate::syntax::rust::items::Item;
use crate::syntax::rust::position::Position;

/// The source of the added text in a line map.
pub(crate) const NO_SOURCE: u32 = u32::MAX;

impl Position {
    /// `code` with `statements` added, so that rustc compiles them but nothing else changes.
    ///
    /// If they fit nowhere, this returns `code` alone. `_attributes` has no effect. It stays so
    /// that existing calls compile.
    pub fn add_statements(
        self,
        code: &str,
        statements: &str,
        _attributes: &str,
        unique: u64,
    ) -> String {
        self.with_statements(code, statements, unique).unwrap_or_else(|| code.to_owned())
    }

    /// As [`Self::add_statements`], but `None` in a trait's `impl` that gets no members.
    pub fn with_statements(self, code: &str, statements: &str, unique: u64) -> Option<String> {
        let buffer = Buffer { text: code.to_owned(), segments: Vec::new() };
        Some(with_statements(&buffer, self, statements, unique)?.text)
    }
}

/// A part of the new code.
enum Part {
    Old(Span),
    Added(String),
}

pub(crate) fn with_statements(
    code: &Buffer,
    position: Position,
    statements: &str,
    unique: u64,
) -> Option<Buffer> {
    let mut new = Buffer::default();
    for part in parts(&code.text, position, &format!("const _: () = {{ {statements} }};"), unique)?
    {
        match part {
            Part::Old(span) => new.append(code, span),
            Part::Added(text) => {
                let frame = Frame { source: NO_SOURCE, link: 0 };
                new.mark(Segment {
                    output: new.text.len(),
                    start: 0,
                    end: 0,
                    copied: false,
                    frame,
                    rule: None,
                });
                new.text += &text;
            }
        }
    }
    Some(new)
}

/// The parts of `code` with the item `constant` hidden in it, or `None` if it fits nowhere.
fn parts(code: &str, position: Position, constant: &str, unique: u64) -> Option<Vec<Part>> {
    let in_front =
        |text: String| Some(vec![Part::Added(text), Part::Old(Span::new(0, code.len()))]);
    if matches!(position, Position::Items | Position::Statements | Position::Tail) {
        return in_front(constant.to_owned());
    }

    let list = TokenList::with_docs(code);
    let items = list.items(0);
    let is_always_compiled = |item: &&Item| {
        !(item.start..item.keyword).any(|at| list.is(at, "cfg") || list.is(at, "cfg_attr"))
    };
    let certain = Vec::from_iter(items.iter().filter(is_always_compiled));
    if let Some(parts) = certain.iter().find_map(|item| in_body(&list, item, constant)) {
        return Some(parts);
    }

    // No member has a body, so a member is added or a signature is extended.
    let has = |keyword: &str| {
        items.iter().any(|item| {
            list.is(item.keyword, keyword)
                && item.body.is_none()
                && list.const_value(item).is_none()
        })
    };
    let hidden = "#[doc(hidden)] #[allow(dead_code)]";
    match position {
        Position::Members => {
            in_front(format!("{hidden} const __JCP_{unique:016X}: () = {{ {constant} }};"))
        }
        Position::ForeignItems => {
            in_front(format!("{hidden} static __JCP_{unique:016X}: [u8; {{ {constant} 0 }}];"))
        }
        Position::TraitItems => in_front(format!(
            "{hidden} fn __jcp_{unique:016x}() where Self: ::core::marker::Sized {{ {constant} }}"
        )),
        // Only a trait has a constant without a value, and only an `extern` block such a static.
        Position::Unknown if has("const") => parts(code, Position::TraitItems, constant, unique),
        Position::Unknown if has("static") && !list.all().any(|at| list.is(at, "=")) => {
            parts(code, Position::ForeignItems, constant, unique)
        }
        Position::Unknown
            if items.is_empty() || !items.iter().all(|item| is_signature(&list, item)) =>
        {
            in_front(constant.to_owned())
        }
        Position::Unknown | Position::TraitMembers => {
            match certain.iter().find(|item| is_signature(&list, item)) {
                Some(item) => Some(in_bound(&list, item, constant)),
                None => in_each(&list, &items, constant),
            }
        }
        Position::Items | Position::Statements | Position::Tail => in_front(constant.to_owned()),
    }
}

/// Adds `constant` to every member. This is for members that are all under a `cfg`.
fn in_each(list: &TokenList<'_>, items: &[Item], constant: &str) -> Option<Vec<Part>> {
    let mut all = Vec::new();
    let mut was_added = false;
    for item in items {
        let own = list.span_of(item.start..item.end);
        let parts = in_body(list, item, constant)
            .or_else(|| is_signature(list, item).then(|| in_bound(list, item, constant)));
        was_added |= parts.is_some();
        for part in parts.unwrap_or(vec![Part::Old(own)]) {
            all.push(match part {
                Part::Old(span) => {
                    Part::Old(Span::new(span.start.max(own.start), span.end.min(own.end)))
                }
                added @ Part::Added(_) => added,
            });
        }
        all.push(Part::Added("\n".to_owned()));
    }
    was_added.then_some(all)
}

fn is_signature(list: &TokenList<'_>, item: &Item) -> bool {
    matches!(list.text(item.keyword), "type" | "fn") && list.is(item.end - 1, ";")
}

/// Adds `constant` to the body of a function, or around the value of a constant.
fn in_body(list: &TokenList<'_>, item: &Item, constant: &str) -> Option<Vec<Part>> {
    let old = |start, end| Part::Old(Span::new(start, end));
    if let Some(body) = item.body
        && list.is(item.keyword, "fn")
    {
        let at = list.span(list.after_inner_attributes(body + 1)).start;
        return Some(vec![old(0, at), Part::Added(constant.to_owned()), old(at, list.text.len())]);
    }
    let value = list.span_of(list.const_value(item)?);
    Some(vec![
        old(0, value.start),
        Part::Added(format!("{{ {constant} ")),
        Part::Old(value),
        Part::Added(" }".to_owned()),
        old(value.end, list.text.len()),
    ])
}

/// Adds `constant` in a `where` bound that always holds. rustdoc would show that bound, so it gets
/// an unchanged copy of the item.
fn in_bound(list: &TokenList<'_>, item: &Item, constant: &str) -> Vec<Part> {
    let old = |start, end| Part::Old(Span::new(start, end));
    let whole = list.span_of(item.start..item.end);
    let bound = format!("[(); {{ {constant} 0 }}]: ::core::marker::Sized");
    let at_where = (item.keyword..item.end).find(|&at| list.is(at, "where"));
    let at = at_where.map_or_else(
        || list.span(list.equals_sign(item).unwrap_or(item.end - 1)).start,
        |at| list.span(at).end,
    );
    let added = if at_where.is_some() { format!(" {bound}, ") } else { format!(" where {bound} ") };
    vec![
        old(0, whole.start),
        Part::Added("#[cfg(doc)] ".to_owned()),
        Part::Old(whole),
        Part::Added(
            " #[cfg(not(doc))] #[allow(deprecated_where_clause_location, type_alias_bounds)] "
                .to_owned(),
        ),
        old(whole.start, at),
        Part::Added(added),
        old(at, list.text.len()),
    ]
}
