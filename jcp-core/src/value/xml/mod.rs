//! XML documents as values, for the `xml_*` functions.

mod prescan;
mod tree;
pub(crate) mod xpath;

use std::sync::Arc;

pub use tree::Tree;

/// A document or an element.
#[derive(Debug)]
pub struct Handle {
    pub(crate) tree: Arc<Tree>,
    /// The index in the tree. Index 0 is the document.
    pub(crate) id: usize,
    pub(crate) origin: super::DataRow,
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree) && self.id == other.id
    }
}

impl Handle {
    pub(crate) fn type_name(&self) -> &'static str {
        if self.id == 0 { "an XML document" } else { "an XML element" }
    }
}
