//! Finds the text that belongs to a `#[conditioned]`.

use crate::Options;
use crate::parse::directives::DirectiveRole;
use crate::parse::marker_comments::{BlockRole, MarkerKind, marker_comments};
use crate::support::diagnostic::Span;
use crate::support::search::find_word;
use crate::syntax::rust::position::Position;
use crate::syntax::rust::{Scanner, TokenKind, TokenList};

/// One item under the attribute. The spans are in its file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    /// From the first attribute or doc comment, which may stand above ours, to the last token.
    pub item: Span,
    /// From `#` to `]`.
    pub attribute: Span,
    /// The attribute's path as it is written, such as `jcp_macros::conditioned`.
    pub path: Span,
    /// Where the first token after all attributes starts.
    pub(super) attributes_end: usize,
    /// What stands between the attribute's parentheses.
    pub arguments: Span,
    /// The end of the lines after the item that close its blocks, or else of the item.
    pub end: usize,
    /// What the item is a part of.
    pub position: Position,
    /// True if no other macro can have seen the item first: it is at the top level of its file,
    /// and has only docs above the attribute.
    pub comes_first: bool,
    /// The attributes inside it, at any depth, in order.
    pub nested: Vec<Site>,
}

/// The outermost sites, in order.
pub(super) fn find_all(list: &TokenList<'_>) -> Vec<Site> {
    let mut names = vec!["conditioned"];
    let mut sites: Vec<Site> = Vec::new();
    for at in tokens_that_are(list, "conditioned") {
        if let Some([alias]) = list.parts(at, "conditioned as alias@_") {
            names.push(list.text(alias));
        }
    }
    for hash in tokens_that_are(list, "#").into_iter().filter(|&hash| list.is(hash + 1, "[")) {
        let Some(name) =
            applied_names(list, hash).into_iter().find(|&name| names.contains(&list.text(name)))
        else {
            continue;
        };
        let site = read(list, hash, name);
        match sites.last_mut() {
            Some(outer) if site.attribute.start < outer.item.end => outer.nested.push(site),
            _ => sites.push(site),
        }
    }
    sites
}

/// The tokens with this text. Searching the text is quicker than looking at each token.
fn tokens_that_are(list: &TokenList<'_>, word: &str) -> Vec<usize> {
    let mut found = Vec::new();
    let mut offset = find_word(list.text, 0, word);
    while offset < list.text.len() {
        let at = list.position_at(offset);
        if list.span(at) == Span::new(offset, offset + word.len()) {
            found.push(at);
        }
        offset = find_word(list.text, offset + 1, word);
    }
    found
}

/// The site whose attribute holds `offset`.
pub(super) fn around(list: &TokenList<'_>, offset: usize) -> Option<Site> {
    let at = list.position_at(offset);
    let mut outwards = std::iter::successors(Some(at + usize::from(list.is(at, "#"))), |&inner| {
        list.enclosing(inner)
    });
    let hash = outwards.find(|&open| open > 0 && list.is(open, "[") && list.is(open - 1, "#"))? - 1;
    if list.span(hash).start > offset {
        return None;
    }
    let name = applied_names(list, hash).into_iter().find(|&name| name >= at)?;
    let mut site = read(list, hash, name);
    let inside = |inner: &Site| {
        inner.attribute.start > site.attribute.start && inner.item.end <= site.item.end
    };
    let known = find_all(list).into_iter().flat_map(|mut outer| {
        let nested = std::mem::take(&mut outer.nested);
        std::iter::once(outer).chain(nested)
    });
    site.nested = known.filter(inside).collect();
    Some(site)
}

/// The last word of each path that the attribute at `hash` applies: one, or those of a `cfg_attr`.
fn applied_names(list: &TokenList<'_>, hash: usize) -> Vec<usize> {
    let starts = if let Some([open]) = list.parts(hash, "# [ cfg_attr open@(") {
        list.split_at_commas(list.inside(open)).iter().skip(1).map(|part| part.start).collect()
    } else {
        vec![list.attribute_bracket(hash) + 1]
    };
    let in_path = |at: usize| list.is_kind(at, TokenKind::Word) || list.is(at, ":");
    starts.into_iter().filter_map(|start| (start..).take_while(|&at| in_path(at)).last()).collect()
}

fn read(list: &TokenList<'_>, hash: usize, name: usize) -> Site {
    let mut first = hash;
    loop {
        if first > 0
            && list.is_kind(first - 1, TokenKind::DocComment)
            && !list.is_inner_doc(first - 1)
        {
            first -= 1;
        } else if first > 2
            && list.is(first - 1, "]")
            && list.is(list.partner(first - 1).wrapping_sub(1), "#")
        {
            first = list.partner(first - 1) - 1;
        } else {
            break;
        }
    }
    let item = list.span_of(first..list.item(hash).end);
    let arguments = if list.is(name + 1, "(") { list.inside(name + 1) } else { name..name };
    let next = list.position_at(item.end);
    // The `//#endif` or `//#end` that closes the item is among the comments before the next token.
    let after = Span::new(item.end, list.span(next).start);
    let attribute = list.span_of(hash..list.after(hash + 1));
    let has_only_docs_above = (first..hash).all(|at| list.is_kind(at, TokenKind::DocComment));
    let is_plain = !list.matches(hash, "# [ cfg_attr");
    Site {
        comes_first: list.enclosing(hash).is_none() && has_only_docs_above && is_plain,
        item,
        attribute,
        path: list.span_of(list.path_start(name)..name + 1),
        attributes_end: list.span(list.after_attributes(hash)).start,
        arguments: list.span_of(arguments),
        end: closing_lines_end(list.text, attribute.end, after),
        position: Position::of_token(list, hash),
        nested: Vec::new(),
    }
}

/// The end of those markers in `after` that close what was opened from `start` on.
fn closing_lines_end(text: &str, start: usize, after: Span) -> usize {
    if Scanner::new(&text[after.range()]).next().is_none() {
        return after.start;
    }
    let mut options = Options::new();
    // Spaced markers are text unless a setting allows them. Then they pair up like any other.
    options.whitespace = true;
    let mut open = 0;
    let mut end = after.start;
    for marker in marker_comments(&text[start..after.end], &options) {
        let is_after = start + marker.span.start >= after.start;
        if is_after && open <= 0 && marker.kind != MarkerKind::Directive(DirectiveRole::Restore) {
            break;
        }
        match marker.kind.block_role() {
            BlockRole::Opens => open += 1,
            BlockRole::Closes => open -= 1,
            BlockRole::Divides | BlockRole::Stays => {}
        }
        end = end.max(start + marker.span.end);
    }
    end
}
