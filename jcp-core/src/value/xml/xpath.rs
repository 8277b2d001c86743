//! Evaluates XPath 1.0 on a [`Tree`]. A namespace prefix stands for itself, so names match as
//! written.

use std::cmp::Ordering;

use xpath_eval::{EvaluationContext, ExpandedName, Node as _, NodeKind};

use super::tree::Tree;
use crate::support::limits::Limits;
use crate::{Diagnostic, Kind, Limit, Result};

#[derive(Clone, Copy)]
struct Cursor<'a> {
    tree: &'a Tree,
    id: usize,
    /// Set for the namespace node that stands for the prefix of the node `id`. `name()` needs it.
    is_namespace: bool,
}

impl PartialEq for Cursor<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.is_namespace == other.is_namespace
    }
}

impl Eq for Cursor<'_> {}

impl<'a> Cursor<'a> {
    fn name_parts(self) -> (Option<&'a str>, &'a str) {
        let name = &self.tree.nodes[self.id].name;
        match name.split_once(':') {
            Some((prefix, _)) if self.is_namespace => (None, prefix),
            Some((prefix, local)) => (Some(prefix), local),
            None => (None, name),
        }
    }
}

impl<'a> xpath_eval::Node<'a> for Cursor<'a> {
    fn kind(self) -> NodeKind {
        if self.is_namespace { NodeKind::Namespace } else { self.tree.nodes[self.id].kind }
    }

    fn parent(self) -> Option<Self> {
        (self.id > 0).then(|| Self {
            id: self.tree.nodes[self.id].parent,
            is_namespace: false,
            ..self
        })
    }

    fn children(self) -> impl Iterator<Item = Self> + 'a {
        let nodes = &self.tree.nodes;
        let inside = move |id: usize| (id < nodes[self.id].end).then_some(Self { id, ..self });
        let first = self.id + 1 + self.tree.attributes(self.id).count();
        std::iter::successors(inside(first), move |child| inside(nodes[child.id].end))
    }

    fn attributes(self) -> impl Iterator<Item = Self> + 'a {
        self.tree.attributes(self.id).map(move |id| Self { id, ..self })
    }

    fn namespaces(self) -> impl Iterator<Item = Self> + 'a {
        let named = std::iter::once(self).chain(self.attributes());
        named
            .filter(|node| node.name_parts().0.is_some())
            .map(|node| Self { is_namespace: true, ..node })
    }

    fn expanded_name(self) -> Option<ExpandedName> {
        let (prefix, local) = self.name_parts();
        (!local.is_empty()).then(|| ExpandedName {
            namespace_uri: prefix.map(str::to_owned),
            local_name: local.to_owned(),
        })
    }

    fn has_expanded_name(self, prefix: Option<&str>, local: &str) -> bool {
        self.name_parts() == (prefix, local)
    }

    fn string_value(self) -> String {
        if self.is_namespace { self.name_parts().1.to_owned() } else { self.tree.text(self.id) }
    }

    fn is_id_attribute(self) -> bool {
        let attribute = &self.tree.nodes[self.id];
        let names = self.tree.id_attributes.get(&self.tree.nodes[attribute.parent].name);
        names.is_some_and(|name| *name == attribute.name)
    }

    fn document_order(self, other: Self) -> Ordering {
        self.id.cmp(&other.id)
    }
}

/// A path of this many bytes counts as one level of nesting, since it may be a chain of operators.
const BYTES_PER_LEVEL: usize = 16;

/// The elements that `path` selects from the node `id`, in document order.
pub fn select(tree: &Tree, id: usize, path: &str, limits: Limits) -> Result<Vec<usize>> {
    // The library recurses once for each bracket and operator.
    if path.matches(['(', '[']).count() > limits.nesting
        || path.len() / BYTES_PER_LEVEL > limits.nesting
    {
        return Err(Limit::Nesting
            .exceeded(limits.nesting, "this XPath is too long or has too many brackets"));
    }

    let cannot_select = |cause: &dyn std::fmt::Display| {
        Diagnostic::quoting(
            Kind::Value,
            "cannot select elements with {}",
            &format!("{path}`: `{cause}"),
        )
        .with_hint("write an XPath 1.0 path to elements; read attributes with `xml_attr`")
    };

    let expr = xpath_eval::parse(path).map_err(|error| cannot_select(&error))?;
    let mut context = EvaluationContext::new(Cursor { tree, id, is_namespace: false });
    let as_written = |prefix: &str| Some(prefix.to_owned());
    context.namespaces = Some(&as_written);
    let xpath_eval::Value::NodeSet(found) =
        xpath_eval::evaluate(&expr, &context).map_err(|error| cannot_select(&error))?
    else {
        return Err(cannot_select(&"the result is not a set of nodes"));
    };

    let mut ids: Vec<usize> = found.iter().map(|cursor| cursor.id).collect();
    ids.sort_unstable();
    ids.dedup();
    if found.iter().any(|node| !matches!(node.kind(), NodeKind::Element | NodeKind::Root)) {
        return Err(cannot_select(&"it selects attributes or text"));
    }
    Ok(ids)
}
