//! Turns a text into a list of markers and Rust tokens, for comparing it with its formatted form.
//! Changes that rustfmt makes and that no variant can notice are evened out.

use std::collections::HashSet;

use jcp_core::__private::markers::{
    BlockRole, DirectiveRole, MarkerComment, MarkerKind, marker_comments,
};
use jcp_core::__private::rust::{TokenKind, TokenList};
use jcp_core::__private::text::Span;
use jcp_core::Options;

pub(super) struct Element {
    /// What is compared: a marker's or token's text. In a `use`, a name has its whole path, so that
    /// two imports with the same words differ.
    pub key: String,
    pub span: Span,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Token,
    Marker(MarkerKind),
    /// The end of a line that `/*-*/` or `//#//` acts on. It must stay between the same tokens too.
    LineEnd,
}

/// The key of a `)` that a comma stands before, where that comma may make a tuple.
const TUPLE_END: &str = ",)";

pub(super) fn elements(text: &str, options: &Options) -> Vec<Element> {
    let markers = marker_comments(text, options);
    let mut elements = tokens(&TokenList::new(text), &markers);
    let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
    let next_line_end = |span: Span| line_end((line_end(span.end) + 1).min(text.len()));
    let is_before_marker = |position: usize| {
        let next = markers.get(position + 1);
        next.is_some_and(|next| next.span.start < next_line_end(markers[position].span))
    };

    let comment_targets = markers_before_commented_lines(&markers, &is_before_marker);
    for (position, &MarkerComment { kind, span }) in markers.iter().enumerate() {
        elements.push(Element {
            key: text[span.range()].to_owned(),
            span,
            role: Role::Marker(kind),
        });

        let is_whole_line = text[span.range()].starts_with("//");
        let end = if kind == MarkerKind::Tail {
            line_end(span.end)
        } else if is_whole_line && comment_targets.contains(&position) {
            next_line_end(span)
        } else {
            continue;
        };
        elements.push(Element {
            key: "\n".to_owned(),
            span: Span::empty(end),
            role: Role::LineEnd,
        });
    }
    elements.sort_by_key(|element| element.span.start);
    elements
}

/// The positions of the markers whose next line a `//#//` may comment out. It acts on the next plain
/// line of the variant, which can be behind any marker up to the first line outside all blocks.
fn markers_before_commented_lines(
    markers: &[MarkerComment],
    is_before_marker: &dyn Fn(usize) -> bool,
) -> HashSet<usize> {
    let mut positions = HashSet::new();
    let mut open_blocks = Vec::new();
    let mut is_pending = false;

    for (position, marker) in markers.iter().enumerate() {
        match marker.kind.block_role() {
            BlockRole::Opens => open_blocks.push(position),
            BlockRole::Closes => _ = open_blocks.pop(),
            BlockRole::Divides | BlockRole::Stays => {}
        }

        if marker.kind == MarkerKind::Directive(DirectiveRole::CommentNext) {
            positions.insert(position);
            is_pending |= is_before_marker(position);
            // The next iteration of a loop comes back to the earlier markers.
            let is_loop =
                |&&at: &&usize| markers[at].kind == MarkerKind::Directive(DirectiveRole::Loop);
            if is_pending && let Some(&start) = open_blocks.iter().find(is_loop) {
                positions.extend((start..position).filter(|&at| !is_before_marker(at)));
            }
        } else if is_pending && !is_before_marker(position) {
            positions.insert(position);
            is_pending = !open_blocks.is_empty();
        }
    }
    positions
}

/// The Rust tokens, with imports, match arms and tuples in a normal form.
fn tokens(list: &TokenList<'_>, markers: &[MarkerComment]) -> Vec<Element> {
    let markers_before =
        |at: usize| markers.partition_point(|marker| marker.span.start < list.span(at).start);
    let no_marker_between =
        |first: usize, last: usize| markers_before(first) == markers_before(last);

    let mut keys = Vec::from_iter(list.all().map(|at| list.text(at).to_owned()));
    let mut dropped = HashSet::new();
    let mut import_end = 0;
    for at in list.all() {
        let close = list.partner(at);
        if list.is(at, "use") && at >= import_end && !list.is(at + 1, "<") {
            import_end = key_import_by_paths(list, at, &mut keys);
        } else if close >= keys.len() {
            continue;
        } else if list.is(at, "{") && list.follows(at, "=>") {
            // rustfmt turns `=> { x }` into `=> x,` and back, and drops the comma of `=> { … },`.
            if list.is(close + 1, ",") && no_marker_between(close, close + 1) {
                dropped.insert(close + 1);
            }
            if no_marker_between(at, close) {
                dropped.insert(at);
                keys[close] = ",".to_owned();
            }
        } else if list.is(at, "(")
            && list.is(close - 1, ",")
            && !no_marker_between(at, close)
            && !is_call(list, at)
        {
            // Unless every variant has two items, the last comma decides between `(x)` and `(x,)`.
            let always_has_two = match &list.split_at_commas(list.inside(at))[..] {
                [first, second, rest @ ..] => {
                    let last = rest.last().unwrap_or(second);
                    no_marker_between(at, first.end)
                        && (no_marker_between(at, second.start)
                            || no_marker_between(last.start, close))
                }
                _ => false,
            };
            if !always_has_two {
                keys[close] = TUPLE_END.to_owned();
            }
        }
    }

    let kept = keys.into_iter().enumerate().filter(|(at, _)| !dropped.contains(at));
    kept.map(|(at, key)| Element { key, span: list.span(at), role: Role::Token }).collect()
}

/// Whether the `(` at `open` starts arguments, parameters or fields.
fn is_call(list: &TokenList<'_>, open: usize) -> bool {
    const KEYWORDS_BEFORE_TUPLES: [&str; 14] = [
        "let", "in", "for", "if", "while", "match", "return", "break", "yield", "mut", "const",
        "as", "where", "dyn",
    ];
    let Some(before) = open.checked_sub(1) else { return false };
    match list.text(before) {
        ")" | "]" | "?" => true,
        ">" => before > 0 && !matches!(list.text(before - 1), "-" | "="),
        "!" => before > 0 && list.is_kind(before - 1, TokenKind::Word),
        word => list.is_kind(before, TokenKind::Word) && !KEYWORDS_BEFORE_TUPLES.contains(&word),
    }
}

/// Gives each name in the `use` at `keyword` its whole path as key. Returns the end of the item.
fn key_import_by_paths(list: &TokenList<'_>, keyword: usize, keys: &mut [String]) -> usize {
    let end = list.item(keyword).end;
    let mut path = String::from("use");
    let mut prefixes = Vec::new();
    for (at, key) in keys.iter_mut().enumerate().take(end).skip(keyword + 1) {
        match list.text(at) {
            "{" => prefixes.push(path.len()),
            "}" => _ = prefixes.pop(),
            "," => path.truncate(prefixes.last().copied().unwrap_or(0)),
            ":" | ";" => {}
            name => {
                path = format!("{path} {name}");
                key.clone_from(&path);
            }
        }
    }
    end
}

impl Element {
    pub fn is_token(&self) -> bool {
        self.role == Role::Token
    }

    /// How the token changes the depth of brackets.
    pub fn depth(&self) -> isize {
        match self.key.as_str() {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" | TUPLE_END => -1,
            _ => 0,
        }
    }

    /// Whether the token may follow the last entry of a list, or the last statement of a block.
    pub fn ends_list(&self) -> bool {
        self.depth() < 0 || matches!(self.key.as_str(), ">" | "{" | ";" | "|" | "=")
    }

    pub fn makes_tuple(&self) -> bool {
        self.key == TUPLE_END
    }
}
