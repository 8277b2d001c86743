//! XML documents as values, for the `xml_*` functions.

mod prescan;
mod tree;
pub(crate) mod xpath;

use std::sync::Arc;

pub use tree::Tree;

/// A document, element or list of elements.
#[derive(Debug)]
pub struct Handle {
    pub(crate) tree: Arc<Tree>,
    pub(crate) part: Part,
}

#[derive(Debug, PartialEq)]
pub enum Part {
    /// An element by its index in the tree. Index 0 is the document.
    Node(usize),
    List(Vec<usize>),
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree) && self.part == other.part
    }
}

impl Handle {
    pub(crate) fn type_name(&self) -> &'static str {
        match self.part {
            Part::Node(0) => "an XML document",
            Part::Node(_) => "an XML element",
            Part::List(_) => "an XML list",
        }
    }
}
