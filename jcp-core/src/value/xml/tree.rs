//! Parses an XML document into a flat tree that owns its text and keeps names as written.

use std::path::Path;

use xpath_eval::NodeKind;

use super::prescan::{Prescan, name_at};
use crate::support::decode::decode;
use crate::support::diagnostic::{LineIndex, Span};
use crate::support::limits::Limits;
use crate::{Diagnostic, Encoding, Kind, Result};

/// How many bytes are searched for the XML declaration, which must come first.
const MAX_DECLARATION_LEN: usize = 200;

/// Each undeclared namespace prefix costs another parse of the whole document.
const MAX_UNDECLARED_PREFIXES: usize = 32;

/// The nodes in document order. An element is followed by its attributes, then its descendants.
#[derive(Debug, Default)]
pub struct Tree {
    pub nodes: Vec<Node>,
    pub root_element: usize,
    /// By element: the attribute that the DTD declares as its `ID`.
    pub id_attributes: std::collections::HashMap<String, String>,
}

#[derive(Debug)]
pub struct Node {
    pub kind: NodeKind,
    pub name: String,
    pub value: String,
    pub parent: usize,
    /// The index after the last descendant.
    pub end: usize,
    /// The line on which an element starts, counted from 1.
    pub line: usize,
}

/// The encoding that the XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Result<Option<Encoding>> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_DECLARATION_LEN)]);
    let declaration = head.strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let name =
        declaration.and_then(|text| text.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    // A declaration that can be read byte by byte is not in UTF-16, whatever it says.
    Ok(name.map(str::parse::<Encoding>).transpose()?.filter(|encoding| !encoding.is_utf16()))
}

impl Tree {
    pub fn parse(path: &Path, bytes: Vec<u8>, limits: Limits) -> Result<Self> {
        let encoding = declared_encoding(&bytes)?;
        let decoded = decode(path, bytes, encoding)?;
        decoded.require_unicode(
            path,
            "name the code page in the declaration: <?xml version=\"1.0\" encoding=\"…\"?>",
        )?;
        Self::from_text(&decoded.text, limits).map_err(|error| error.locate(path, &decoded.text))
    }

    fn from_text(original: &str, limits: Limits) -> Result<Self> {
        let prescan = Prescan::new(original, limits)?;
        let mut text = original.to_owned();
        let mut undeclared = 0;
        loop {
            let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
            match (roxmltree::Document::parse_with_options(&text, options), prescan.root_name_end) {
                (Ok(document), _) => {
                    let mut tree =
                        Self { id_attributes: prescan.id_attributes.clone(), ..Self::default() };
                    tree.add(document.root(), 0, &prescan, &LineIndex::new(&text));
                    return Ok(tree);
                }
                // JCP ignores namespaces, so it accepts undeclared prefixes. Declare this one and
                // retry.
                (Err(roxmltree::Error::UnknownNamespace(prefix, _)), Some(at))
                    if undeclared < MAX_UNDECLARED_PREFIXES =>
                {
                    undeclared += 1;
                    text.insert_str(at, &format!(" xmlns:{prefix}=\"{prefix}\""));
                }
                (Err(error), _) => return Err(invalid(original, &error)),
            }
        }
    }

    fn push(&mut self, kind: NodeKind, name: &str, value: &str, parent: usize) -> usize {
        let id = self.nodes.len();
        self.nodes.push(Node {
            kind,
            name: name.to_owned(),
            value: value.to_owned(),
            parent,
            end: id + 1,
            line: 1,
        });
        id
    }

    fn add(
        &mut self,
        node: roxmltree::Node<'_, '_>,
        parent: usize,
        prescan: &Prescan<'_>,
        lines: &LineIndex,
    ) {
        use roxmltree::NodeType;
        let source = node.document().input_text();
        let written = |at: usize| source.get(at..).map_or("", name_at);
        let text = node.text().unwrap_or_default();
        let id = match (node.node_type(), node.pi()) {
            (_, Some(pi)) => self.push(
                NodeKind::ProcessingInstruction,
                pi.target,
                pi.value.unwrap_or_default(),
                parent,
            ),
            (NodeType::Root, _) => self.push(NodeKind::Root, "", "", parent),
            (NodeType::Element, _) => {
                self.push(NodeKind::Element, written(node.range().start + 1), "", parent)
            }
            (NodeType::Comment, _) => self.push(NodeKind::Comment, "", text, parent),
            _ => self.push(NodeKind::Text, "", text, parent),
        };

        if node.is_element() {
            self.nodes[id].line = lines.line(node.range().start);
            if parent == 0 {
                self.root_element = id;
            }
            for attribute in node.attributes() {
                self.push(
                    NodeKind::Attribute,
                    written(attribute.range().start),
                    attribute.value(),
                    id,
                );
            }
            for (name, default) in
                prescan.defaults.get(self.nodes[id].name.as_str()).into_iter().flatten()
            {
                if !self.nodes[id + 1..].iter().any(|attribute| attribute.name == *name) {
                    self.push(NodeKind::Attribute, name, &attribute_value(default), id);
                }
            }
        }

        for child in node.children() {
            self.add(child, id, prescan, lines);
        }
        self.nodes[id].end = self.nodes.len();
    }

    pub fn attributes(&self, id: usize) -> impl Iterator<Item = usize> {
        (id + 1..self.nodes[id].end)
            .take_while(|&next| self.nodes[next].kind == NodeKind::Attribute)
    }

    /// XPath's string value: for an element, the text of all its descendants.
    pub fn text(&self, id: usize) -> String {
        let node = &self.nodes[id];
        let texts = self.nodes[id + 1..node.end].iter().filter(|node| node.kind == NodeKind::Text);
        std::iter::once(node).chain(texts).map(|node| node.value.as_str()).collect()
    }
}

/// A default from the DTD with its character references resolved.
fn attribute_value(written: &str) -> String {
    let element = format!("<a a=\"{}\"/>", written.replace('"', "&quot;"));
    let parsed = roxmltree::Document::parse(&element);
    parsed
        .as_ref()
        .ok()
        .and_then(|document| document.root_element().attribute("a"))
        .unwrap_or(written)
        .to_owned()
}

fn invalid(text: &str, error: &roxmltree::Error) -> Diagnostic {
    let position = error.pos();
    let at = LineIndex::of_rust(text)
        .offset(text, position.row as usize, position.col as usize)
        .unwrap_or(text.len());
    Diagnostic::new(Kind::Data, format!("invalid XML: {error}"))
        .with_hint("the file must be well-formed, and declare its entities in its own DTD")
        .at(Span::new(at, at + 1))
}
