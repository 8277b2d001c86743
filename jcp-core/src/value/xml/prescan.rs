//! Scans an XML text before it is parsed, for what the parser does not do. It enforces the limits
//! on depth and entity expansion, and collects attribute defaults from the internal DTD.

use std::collections::HashMap;

use crate::support::diagnostic::Span;
use crate::support::limits::Limits;
use crate::{Limit, Result};

/// The parser refuses entity references long before this depth.
const MAX_ENTITY_DEPTH: usize = 16;

#[derive(Default)]
pub(super) struct Prescan<'a> {
    /// By element: each attribute and its default.
    pub defaults: HashMap<&'a str, Vec<(&'a str, &'a str)>>,
    /// By element: its attribute of the type `ID`.
    pub id_attributes: HashMap<String, String>,
    /// Where the name of the root element ends.
    pub root_name_end: Option<usize>,
    entities: HashMap<&'a str, &'a str>,
    /// The expanded size of each entity, once it has been computed.
    sizes: HashMap<&'a str, usize>,
}

pub(super) fn name_at(text: &str) -> &str {
    text.split(|c: char| c.is_ascii_whitespace() || matches!(c, '/' | '>' | '='))
        .next()
        .unwrap_or(text)
}

/// The length of the tag or declaration that `text` starts with.
fn tag_length(text: &str) -> usize {
    let mut quote = None;
    for (at, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>' | b'[') => return at + 1,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    text.len()
}

/// The words, quoted strings and bracketed groups of a declaration.
fn parts(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    loop {
        text = text.trim_start();
        let length = match text.chars().next() {
            None => return parts,
            Some(quote @ ('"' | '\'')) => text[1..].find(quote).map(|at| at + 2),
            Some('(') => text.find(')').map(|at| at + 1),
            _ => text.find(char::is_whitespace),
        };
        let (part, rest) = text.split_at(length.unwrap_or(text.len()));
        parts.push(part);
        text = rest;
    }
}

fn unquoted(part: &str) -> Option<&str> {
    part.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])
}

impl<'a> Prescan<'a> {
    pub fn new(text: &'a str, limits: Limits) -> Result<Self> {
        let mut prescan = Self::default();
        prescan.scan(text, limits)?;
        if prescan.expanded_size(text, 0) > limits.size {
            return Err(Limit::Size
                .exceeded(limits.size, "the XML entities expand to too much text")
                .at(Span::default()));
        }
        Ok(prescan)
    }

    fn scan(&mut self, text: &'a str, limits: Limits) -> Result<()> {
        let mut at = 0;
        let mut depth = 0_usize;
        while let Some(offset) = text[at..].find('<') {
            let start = at + offset;
            let rest = &text[at + offset..];
            let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
            if let Some((_, close)) = opaque.iter().find(|pair| rest.starts_with(pair.0)) {
                at = start + rest.find(close).map_or(rest.len(), |end| end + close.len());
                continue;
            }

            let tag = &rest[..tag_length(rest)];
            at = start + tag.len();
            if let Some(declaration) = tag.strip_prefix("<!") {
                if let Some(value) = self.declare(&parts(declaration.trim_end_matches('>'))) {
                    // An entity's text may hold elements too.
                    Prescan::default()
                        .scan(&value.replace("<!", ""), limits)
                        .map_err(|error| error.moved_to(Span::new(start, start + 1)))?;
                }
            } else if tag.starts_with("</") {
                depth = depth.saturating_sub(1);
            } else {
                self.root_name_end.get_or_insert(start + 1 + name_at(&tag[1..]).len());
                depth += usize::from(!tag.ends_with("/>"));
                if depth > limits.nesting {
                    return Err(Limit::Nesting
                        .exceeded(limits.nesting, "the XML is nested too deeply")
                        .at(Span::new(start, at)));
                }
            }
        }
        Ok(())
    }

    /// Records a DTD declaration. For an entity, returns its text.
    fn declare(&mut self, parts: &[&'a str]) -> Option<&'a str> {
        match *parts {
            ["ENTITY", name, value] | ["ENTITY", "%", name, value] => {
                return Some(self.entities.entry(name).or_insert(unquoted(value)?));
            }
            ["ATTLIST", element, ref definitions @ ..] => {
                let mut attribute = None;
                for &part in definitions {
                    match (attribute, unquoted(part)) {
                        (None, _) => attribute = Some(part),
                        (Some(name), Some(default)) => {
                            self.defaults.entry(element).or_default().push((name, default));
                            attribute = None;
                        }
                        (Some(name), None) if part == "ID" => {
                            self.id_attributes.insert(element.to_owned(), name.to_owned());
                        }
                        _ if matches!(part, "#REQUIRED" | "#IMPLIED") => attribute = None,
                        _ => {}
                    }
                }
            }
            _ => {}
        }
        None
    }

    fn expanded_size(&mut self, text: &'a str, depth: usize) -> usize {
        let mut size = text.len();
        if depth > MAX_ENTITY_DEPTH || self.entities.is_empty() {
            return size;
        }

        for reference in text.split('&').skip(1) {
            let name = reference.split(';').next().unwrap_or(reference);
            let Some(&value) = self.entities.get(name) else { continue };
            if !self.sizes.contains_key(name) {
                // A provisional size ends the recursion for an entity that refers to itself.
                self.sizes.insert(name, value.len());
                let entity = self.expanded_size(value, depth + 1);
                self.sizes.insert(name, entity);
            }
            size = size.saturating_add(self.sizes[name]);
        }
        size
    }
}
