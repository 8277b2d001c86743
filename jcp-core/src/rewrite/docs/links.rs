//! Finds the Rust paths in the links of a Markdown paragraph, which rustdoc resolves.

use crate::support::diagnostic::Span;
use crate::support::map::Map;
use crate::support::search::{find, has_at};

/// A `[label]`, and the target after it in `[label](target)` or `[label]: target`.
struct Link {
    label: Span,
    target: Option<Span>,
}

fn links(paragraph: &str) -> Vec<Link> {
    let bytes = paragraph.as_bytes();
    let mut links = Vec::new();
    let mut open = None;
    for (at, byte) in bytes.iter().enumerate() {
        if *byte == b'[' {
            let is_escaped = paragraph[..at].ends_with('\\');
            open = if is_escaped { None } else { Some(at + 1) };
        } else if *byte == b']'
            && let Some(start) = open.take()
        {
            let target = if has_at(paragraph, at, "](") || has_at(paragraph, at, "]:") {
                target_after(paragraph, at + 2)
            } else {
                None
            };
            links.push(Link { label: Span::new(start, at), target });
        }
    }
    links
}

/// The word from `start` on. A `)` ends it, except that of a function's `()`.
fn target_after(paragraph: &str, start: usize) -> Option<Span> {
    let rest = paragraph[start..].trim_start_matches(' ');
    let start = paragraph.len() - rest.len();
    let bytes = rest.as_bytes();
    let is_end = |at: usize| {
        bytes[at].is_ascii_whitespace()
            || matches!(bytes[at], b'[' | b']')
            || bytes[at] == b')' && !rest[..at].ends_with('(')
    };
    let length = (0..bytes.len()).find(|&at| is_end(at)).unwrap_or(bytes.len());
    (length > 0).then_some(Span::new(start, start + length))
}

/// The path in a text such as `struct@a::B<T>#method.c`, if the text has that form.
fn rust_path(paragraph: &str, span: Span) -> Option<Span> {
    let end = find(&paragraph.as_bytes()[..span.end], span.start, b'#');
    let text = &paragraph[span.start..end];
    let path = text.split_once('@').map_or(text, |(_, path)| path);

    let mut name = path.split('<').next().unwrap_or(path);
    name = name.trim_end_matches("()").trim_end_matches('!');
    let is_identifier = |segment: &str| {
        !segment.starts_with(char::is_numeric)
            && segment.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    (!name.is_empty() && name.split("::").all(is_identifier))
        .then_some(Span::new(end - path.len(), end))
}

/// The labels that `paragraph` defines as links to something other than a Rust item.
pub(super) fn web_labels(paragraph: &str) -> Vec<String> {
    let is_web_definition = |link: &Link| {
        has_at(paragraph, link.label.end, "]:")
            && link.target.is_some_and(|target| rust_path(paragraph, target).is_none())
    };
    let definitions = links(paragraph).into_iter().filter(is_web_definition);
    definitions.map(|link| paragraph[link.label.range()].to_owned()).collect()
}

/// Markdown ignores case and spacing when it looks up a label.
fn label_key(paragraph: &str, link: &Link) -> String {
    paragraph[link.label.range()].to_lowercase().split_whitespace().collect()
}

/// Adds each label that `paragraph` defines, as in `[label]: target`.
pub(super) fn add_definitions(paragraph: &str, defined: &mut Map<()>) {
    for link in links(paragraph).iter().filter(|link| has_at(paragraph, link.label.end, "]:")) {
        defined.insert(label_key(paragraph, link), ());
    }
}

/// The parts of `paragraph` that a link needs: its targets, the labels that are Rust paths or are
/// `defined`, and URLs.
pub(super) fn fixed_parts(paragraph: &str, defined: &Map<()>) -> Vec<Span> {
    let mut parts = paths(paragraph, &[]);
    for link in links(paragraph) {
        if !has_at(paragraph, link.label.end, "](") && defined.contains(label_key(paragraph, &link))
        {
            parts.push(link.label);
        }
        parts.extend(link.target);
    }
    for (at, _) in paragraph.match_indices("://") {
        let is_outside = |c: char| c.is_whitespace() || "<>()".contains(c);
        let start = paragraph[..at].trim_end_matches(|c: char| !is_outside(c)).len();
        parts.push(Span::new(
            start,
            paragraph[at..].find(is_outside).map_or(paragraph.len(), |length| at + length),
        ));
    }
    parts
}

/// The labels and targets in `paragraph` that are Rust paths. Its code spans must be blanked.
pub(super) fn paths(paragraph: &str, web_labels: &[String]) -> Vec<Span> {
    let mut paths = Vec::new();
    for link in links(paragraph) {
        let target = link.target.map(|target| rust_path(paragraph, target));
        let label = &paragraph[link.label.range()];

        // The label of a link to a web page is prose, even if it is one word.
        if target != Some(None) && !web_labels.iter().any(|known| known == label) {
            paths.extend(rust_path(paragraph, link.label));
        }
        paths.extend(target.flatten());
    }
    paths
}
