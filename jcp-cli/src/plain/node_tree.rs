//! Cuts one variant into a tree of nodes, each with its text and its position in the source.

use std::collections::BTreeMap;
use std::ops::Range;

use jcp_core::__private::analysis::TracePosition;
use jcp_core::__private::rust::{Scanner, TokenKind, TokenList};
use jcp_core::LineMap;

use super::nodes::{self, Form, Found};

pub(super) struct NodeTree {
    /// It starts with the inner attributes.
    pub root: List,
    /// The comments after the last node.
    pub trailer: String,
}

/// Nodes that follow each other, sorted by their [keys](Node::key).
#[derive(Default)]
pub(super) struct List {
    pub nodes: Vec<Node>,
    /// The positions of the tokens just before and just after the list.
    pub open: TracePosition,
    pub close: TracePosition,
}

pub(super) struct Node {
    pub form: Form,
    /// Its own tokens, without those of its lists. Variants with the same shell share one copy.
    pub shell: String,
    /// The comments and white space before it.
    pub lead: String,
    /// The comment after it on its last line.
    pub tail: String,
    pub attributes: List,
    /// The contents of its braces.
    pub lists: Vec<List>,
    /// The text before the first of `lists`, and after each of them.
    pub parts: Vec<String>,
    /// The position of its first attribute, or else `position`.
    pub start: TracePosition,
    /// The position of its first token after the attributes.
    pub position: TracePosition,
    /// The position of its last token.
    pub last: TracePosition,
    /// How many earlier nodes have the same position. One substitution may write several.
    pub repetition: usize,
    /// Whether it lacks the `;` or `,` that would stop further tokens from continuing it.
    pub is_open_ended: bool,
    /// See [`Found::needs_parentheses`].
    pub needs_parentheses: bool,
    /// See [`Found::is_macro_input`].
    pub is_macro_input: bool,
}

/// Identifies a node across variants. Keys sort in the order in which their nodes are written.
pub(super) type Key<'a> = (&'a TracePosition, usize);

impl Node {
    pub fn key(&self) -> Key<'_> {
        (&self.position, self.repetition)
    }

    pub fn comment_length(&self) -> usize {
        [&self.lead, &self.tail].into_iter().chain(&self.parts).map(|text| text.trim().len()).sum()
    }

    pub fn is_doc(&self) -> bool {
        self.form == Form::Attribute && self.shell.starts_with('/')
    }
}

impl List {
    pub fn get(&self, key: Key<'_>) -> Option<&Node> {
        self.nodes.get(self.nodes.binary_search_by(|node| node.key().cmp(&key)).ok()?)
    }

    fn insert(&mut self, mut node: Node) {
        let index = self.nodes.partition_point(|other| other.position <= node.position);
        let previous = self.nodes[..index].last().filter(|other| other.position == node.position);
        node.repetition = previous.map_or(0, |other| other.repetition + 1);
        self.nodes.insert(index, node);
    }
}

/// The tree of a file, or of some members or statements.
pub(super) fn node_tree(text: &str, map: Option<&LineMap>) -> syn::Result<NodeTree> {
    let tokens = TokenList::with_docs(text);
    let mut cutter = Cutter { found: nodes::find(&tokens)?, tokens, map, copied: 0 };

    let first = cutter.tokens.after_inner_attributes(0);
    let mut root = List { close: vec![usize::MAX], ..List::default() };
    cutter.add_attributes(0..first, Form::InnerAttribute, &mut root);
    cutter.add_nodes(first, &mut root);
    Ok(NodeTree { root, trailer: cutter.text_until(text.len()) })
}

struct Cutter<'a> {
    tokens: TokenList<'a>,
    found: BTreeMap<usize, Found>,
    map: Option<&'a LineMap>,
    /// The offset up to which the text has been given to nodes.
    copied: usize,
}

impl Cutter<'_> {
    fn text_until(&mut self, end: usize) -> String {
        let start = std::mem::replace(&mut self.copied, end);
        self.tokens.text[start..end].to_owned()
    }

    fn position(&self, token: usize) -> TracePosition {
        let start = self.tokens.span(token).start;
        let Some(origin) = self.map.and_then(|map| map.origin(start..start)) else {
            return Vec::new();
        };
        let frames = origin.via.iter().rev().flat_map(|via| [via.offset, via.round.unwrap_or(0)]);
        frames.chain([origin.range.start]).collect()
    }

    /// A node without text for `tokens`, of which `first` is the first after the attributes.
    fn empty_node(&self, form: Form, tokens: Range<usize>, first: usize) -> Node {
        Node {
            form,
            shell: String::new(),
            lead: String::new(),
            tail: String::new(),
            attributes: List::default(),
            lists: Vec::new(),
            parts: Vec::new(),
            start: self.position(tokens.start),
            position: self.position(first),
            last: self.position(tokens.end - 1),
            repetition: 0,
            is_open_ended: false,
            needs_parentheses: false,
            is_macro_input: false,
        }
    }

    fn add_attributes(&mut self, tokens: Range<usize>, form: Form, list: &mut List) {
        let mut at = tokens.start;
        while at < tokens.end {
            let bracket = at + 1 + usize::from(form == Form::InnerAttribute);
            let end = if self.tokens.is(at, "#") { self.tokens.after(bracket) } else { at + 1 };
            let span = self.tokens.span_of(at..end);

            let mut node = self.empty_node(form, at..end, at);
            node.shell = Vec::from_iter((at..end).map(|at| self.tokens.text(at))).join(" ");
            node.lead = self.text_until(span.start);
            node.parts.push(self.text_until(span.end));
            list.insert(node);
            at = end;
        }
    }

    /// Adds the nodes that follow each other from the token `at` on. Returns the token after them.
    fn add_nodes(&mut self, mut at: usize, list: &mut List) -> usize {
        while let Some(found) = self.found.remove(&at) {
            let first = self.tokens.after_attributes(at);
            let has_comma = found.form == Form::Listed && self.tokens.is(found.tokens.end, ",");
            let end = found.tokens.end + usize::from(has_comma);

            let mut node = self.empty_node(found.form, at..end, first);
            node.needs_parentheses = found.needs_parentheses;
            node.is_macro_input = found.is_macro_input;
            node.lead = self.text_until(self.tokens.span(at).start);
            self.add_attributes(at..first, Form::Attribute, &mut node.attributes);
            self.add_code(first..found.tokens.end, &mut node);
            // Only the last element may lack its comma, apart from an arm with a block.
            let is_last = self.tokens.is_kind(end, TokenKind::Close);
            let is_block_arm =
                self.tokens.is(end - 1, "}") && (!is_last || node.shell.contains("= > { \0"));
            node.is_open_ended =
                found.is_tail || found.form == Form::Listed && !has_comma && !is_block_arm;

            self.copied = self.tokens.span(end - 1).end;
            node.tail = self.comment_on_same_line(end);
            list.insert(node);
            at = end;
        }
        at
    }

    fn comment_on_same_line(&mut self, next_token: usize) -> String {
        let gap = &self.tokens.text[self.copied..self.tokens.span(next_token).start];
        let comment =
            Scanner::new(gap).next().filter(|comment| !gap[..comment.span.start].contains('\n'));
        self.text_until(self.copied + comment.map_or(0, |comment| comment.span.end))
    }

    /// Fills in the shell, lists and parts of `node` from its tokens after the attributes.
    fn add_code(&mut self, tokens: Range<usize>, node: &mut Node) {
        let mut at = tokens.start;
        while at < tokens.end {
            let inside = self.tokens.after_inner_attributes(at + 1);
            // Brackets that are empty here may have nodes in another variant.
            let has_list = !node.is_macro_input
                && matches!(self.tokens.text(at), "{" | "[")
                && (self.found.contains_key(&inside)
                    || self.tokens.is_kind(inside, TokenKind::Close));
            let end = if has_list { inside } else { at + 1 };
            (at..end).for_each(|at| node.shell.extend([self.tokens.text(at), " "]));
            at = end;

            if has_list {
                node.parts.push(self.text_until(self.tokens.span(inside - 1).end));
                let mut list = List { open: self.position(inside - 1), ..List::default() };
                at = self.add_nodes(inside, &mut list);
                list.close = self.position(at);
                node.lists.push(list);
                node.shell.push('\0');
            }
        }
        node.parts.push(self.text_until(self.tokens.span(tokens.end - 1).end));
        node.parts[0] = node.parts[0].trim_start().to_owned();
    }
}
