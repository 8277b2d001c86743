//! Cuts Rust into a tree of the things that can bear a `#[cfg]`.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use jcp_core::__private::{Scanner, Span, TokenKind, TokenList};
use jcp_core::LineMap;
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

/// What it takes to make a node conditional.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// An item or member takes the attribute as it is.
    Item,
    Statement,
    /// A field, variant or arm also needs its comma.
    Listed,
    /// An expression such as `a = b` needs braces.
    Expression,
    /// These become `cfg_attr`.
    Attribute,
    InnerAttribute,
}

/// Where a node comes from: the loop rounds and includes around it, then its offset. Keys sort as
/// their nodes are written.
pub(super) type Key = Vec<usize>;

pub(super) struct Node {
    pub form: Form,
    /// Its own tokens. Two variants with the same shell share one copy.
    pub shell: Rc<str>,
    /// The comments and white space before it, and the comment after it on its last line.
    pub lead: String,
    pub tail: String,
    /// The text after each list.
    pub parts: Vec<String>,
    /// Its attributes, then the contents of its braces.
    pub lists: Vec<BTreeMap<Key, Rc<Node>>>,
}

impl Node {
    pub fn comment_length(&self) -> usize {
        [&self.lead, &self.tail].into_iter().chain(&self.parts).map(|text| text.trim().len()).sum()
    }

    pub fn is_doc(&self) -> bool {
        self.form == Form::Attribute && self.shell.starts_with('/')
    }
}

/// A node by the positions of its tokens, with its attributes and without its comma.
pub(super) struct Found {
    pub form: Form,
    pub tokens: Range<usize>,
}

struct Finder<'a> {
    list: &'a TokenList<'a>,
    /// By their first tokens.
    found: BTreeMap<usize, Found>,
}

impl Finder<'_> {
    fn add(&mut self, node: &dyn Spanned, form: Form) {
        let bytes = node.span().byte_range();
        let mut tokens = self.list.position_at(bytes.start)..self.list.position_at(bytes.end);
        if form == Form::Listed && self.list.is(tokens.end - 1, ",") {
            tokens.end -= 1;
        }
        self.found.entry(tokens.start).or_insert(Found { form, tokens });
    }
}

macro_rules! visit_as {
    ($($method:ident($node:ty) => $form:ident,)*) => {$(
        fn $method(&mut self, node: &'ast $node) {
            self.add(node, Form::$form);
            visit::$method(self, node);
        }
    )*};
}

impl<'ast> Visit<'ast> for Finder<'_> {
    visit_as! {
        visit_item(syn::Item) => Item,
        visit_impl_item(syn::ImplItem) => Item,
        visit_trait_item(syn::TraitItem) => Item,
        visit_foreign_item(syn::ForeignItem) => Item,
        visit_field(syn::Field) => Listed,
        visit_variant(syn::Variant) => Listed,
        visit_arm(syn::Arm) => Listed,
        visit_field_value(syn::FieldValue) => Listed,
        visit_field_pat(syn::FieldPat) => Listed,
    }

    fn visit_stmt(&mut self, statement: &'ast syn::Stmt) {
        use syn::{Expr, Stmt};
        // Only these have taken an attribute since Rust's first editions.
        let form = match statement {
            Stmt::Item(_) => Form::Item,
            Stmt::Local(_)
            | Stmt::Macro(_)
            | Stmt::Expr(Expr::Call(_) | Expr::MethodCall(_) | Expr::Return(_), Some(_)) => {
                Form::Statement
            }
            Stmt::Expr(Expr::Block(_) | Expr::ForLoop(_) | Expr::While(_), None) => Form::Statement,
            Stmt::Expr(..) => Form::Expression,
        };
        self.add(statement, form);
        visit::visit_stmt(self, statement);
    }
}

fn all<T: syn::parse::Parse>(input: ParseStream<'_>) -> syn::Result<Vec<T>> {
    std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect()
}

/// The nodes of a file, or of members or statements, by their first tokens.
pub(super) fn find(list: &TokenList<'_>) -> syn::Result<BTreeMap<usize, Found>> {
    let text = list.text;
    let mut finder = Finder { list, found: BTreeMap::new() };
    let parsed = syn::parse_str(text).map(|file| finder.visit_file(&file)).or_else(|error| {
        let statements = syn::Block::parse_within
            .parse_str(text)
            .map(|all| all.iter().for_each(|one| finder.visit_stmt(one)));
        statements
            .or_else(|_| {
                all.parse_str(text)
                    .map(|all| all.iter().for_each(|one| finder.visit_impl_item(one)))
            })
            .or_else(|_| {
                all.parse_str(text)
                    .map(|all| all.iter().for_each(|one| finder.visit_trait_item(one)))
            })
            .or_else(|_| {
                all.parse_str(text)
                    .map(|all| all.iter().for_each(|one| finder.visit_foreign_item(one)))
            })
            .map_err(|_| error)
    });
    parsed.map(|()| finder.found)
}

/// The tree of a text. Its root has one list, which starts with the inner attributes.
pub(super) fn outline(text: &str, map: Option<&LineMap>) -> syn::Result<Node> {
    let list = TokenList::with_docs(text);
    let cutter = Cutter { found: find(&list)?, list, map };
    let first = cutter.list.after_inner_attributes(0);
    let mut children = BTreeMap::new();
    let mut copied = 0;
    cutter.add_attributes(0..first, Form::InnerAttribute, &mut copied, &mut children);
    cutter.add_nodes(first, &mut copied, &mut children);
    let parts = vec![text[copied..].to_owned()];
    Ok(Node {
        form: Form::Item,
        shell: "".into(),
        lead: String::new(),
        tail: String::new(),
        parts,
        lists: vec![children],
    })
}

/// What stands in the brackets of an attribute, or would for a doc comment.
pub(super) fn meta(attribute: &str) -> String {
    let spelt_out = attribute.parse::<proc_macro2::TokenStream>().ok().and_then(|tokens| {
        match tokens.into_iter().last()? {
            proc_macro2::TokenTree::Group(group) if attribute.starts_with('/') => {
                Some(group.stream().to_string())
            }
            _ => None,
        }
    });
    spelt_out.unwrap_or_else(|| {
        attribute[attribute.find('[').map_or(0, |open| open + 1)..attribute.len() - 1].to_owned()
    })
}

struct Cutter<'a> {
    list: TokenList<'a>,
    found: BTreeMap<usize, Found>,
    map: Option<&'a LineMap>,
}

type Children = BTreeMap<Key, Rc<Node>>;

impl Cutter<'_> {
    fn insert(&self, token: usize, node: Node, children: &mut Children) {
        let mut key = Key::new();
        if let Some(origin) = self.map.and_then(|map| map.origin(self.list.span(token).range())) {
            key.extend(
                origin.via.iter().rev().flat_map(|via| [via.offset, via.round.unwrap_or(0)]),
            );
            key.push(origin.range.start);
        }
        // One substitution may write several nodes.
        let same_origin =
            children.range(key.clone()..).take_while(|(other, _)| other.starts_with(&key)).count();
        key.push(same_origin);
        children.insert(key, Rc::new(node));
    }

    fn add_attributes(
        &self,
        tokens: Range<usize>,
        form: Form,
        copied: &mut usize,
        children: &mut Children,
    ) {
        let list = &self.list;
        let mut at = tokens.start;
        while at < tokens.end {
            let end = if list.is(at, "#") {
                list.after(at + 1 + usize::from(form == Form::InnerAttribute))
            } else {
                at + 1
            };
            let span = list.span_of(at..end);
            let shell = String::from_iter((at..end).map(|at| list.text(at))).into();
            let lead = list.text[*copied..span.start].to_owned();
            let parts = vec![list.text[span.range()].to_owned()];
            self.insert(
                at,
                Node {
                    form,
                    shell,
                    lead,
                    tail: String::new(),
                    parts,
                    lists: vec![Children::new()],
                },
                children,
            );
            *copied = span.end;
            at = end;
        }
    }

    /// Adds the nodes that follow each other from `at` on, and gives the position after them.
    fn add_nodes(&self, mut at: usize, copied: &mut usize, children: &mut Children) -> usize {
        let list = &self.list;
        while let Some(found) = self.found.get(&at) {
            let lead = list.text[*copied..list.span(at).start].to_owned();
            let first = list.after_attributes(at);
            let has_comma = found.form == Form::Listed && list.is(found.tokens.end, ",");
            at = found.tokens.end + usize::from(has_comma);
            *copied = list.span(at - 1).end;
            let gap = &list.text[*copied..list.span(at).start];
            let remark = Scanner::new(gap)
                .next()
                .filter(|comment| !gap[..comment.span.start].contains('\n'));
            let tail = remark.map_or("", |comment| &gap[..comment.span.end]).to_owned();
            *copied += tail.len();
            self.insert(first, Node { lead, tail, ..self.node(found, first) }, children);
        }
        at
    }

    /// `first` is the node's first token after its attributes.
    fn node(&self, found: &Found, first: usize) -> Node {
        let list = &self.list;
        let mut copied = list.span(found.tokens.start).start;
        let mut lists = vec![Children::new()];
        self.add_attributes(found.tokens.start..first, Form::Attribute, &mut copied, &mut lists[0]);
        let mut parts = Vec::new();
        let mut part = |span: Span| {
            let text = &list.text[span.range()];
            parts.push(if parts.is_empty() { text.trim_start() } else { text }.to_owned());
        };
        let mut shell = String::new();
        let mut at = first;
        while at < found.tokens.end {
            let inside = list.after_inner_attributes(at + 1);
            // Braces that are empty here may have children in another variant.
            let has_list = list.is(at, "{")
                && (self.found.contains_key(&inside) || list.is_kind(inside, TokenKind::Close));
            let end = if has_list { inside } else { at + 1 };
            (at..end).for_each(|at| shell.extend([list.text(at), " "]));
            at = end;
            if has_list {
                part(Span::new(copied, list.span(inside - 1).end));
                copied = list.span(inside - 1).end;
                let mut children = Children::new();
                at = self.add_nodes(inside, &mut copied, &mut children);
                lists.push(children);
                shell.push('\0');
            }
        }
        part(Span::new(copied, list.span(found.tokens.end - 1).end));
        Node {
            form: found.form,
            shell: shell.into(),
            lead: String::new(),
            tail: String::new(),
            parts,
            lists,
        }
    }
}
