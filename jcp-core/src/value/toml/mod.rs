//! TOML documents, with their keys in file order and the span of each key.
//!
//! This is built on `toml_parser`, the parser inside the `toml` crate. That crate itself would put
//! serde_derive and syn into every user's Cargo.lock.

mod read;

pub use read::parse_document;

use std::path::Path;
use std::sync::Arc;

use super::DataRow;
use crate::support::diagnostic::{LineIndex, Span};
use crate::support::map::Map;
use crate::{Result, Value};

/// A TOML value.
pub enum Node {
    Scalar(Value),
    /// An array written as `[…]`.
    Array(Vec<Node>),
    /// An array written as `[[name]]` sections. A later section may add to it.
    Sections(Vec<TomlTable>),
    Table(TomlTable),
}

pub struct TomlTable {
    entries: Vec<TomlEntry>,
    positions: Map<usize>,
    definition: Definition,
}

pub struct TomlEntry {
    pub key: String,
    pub key_span: Span,
    pub node: Node,
}

/// How a table came to exist. TOML's rules on adding to a table depend on this.
#[derive(Clone, Copy, PartialEq)]
enum Definition {
    /// As the `a` of `[a.b]`. It may still get a header of its own.
    Implied,
    Header,
    /// As the `a` of `a.b = 1`.
    DottedKey,
    /// As `{ … }`. Nothing can be added later.
    Inline,
}

/// Gives the origin of the table whose first key is at an offset.
type Locate<'a> = &'a dyn Fn(usize) -> Option<DataRow>;

/// The document at `path` as a value.
pub fn parse(text: &str, path: &Path) -> Result<Value> {
    let lines = LineIndex::of_rust(text);
    let path = Arc::<Path>::from(path);
    let locate = |offset| Some(DataRow { path: Arc::clone(&path), line: lines.line(offset) });
    Ok(parse_document(text)?.located_value(&locate))
}

impl Node {
    pub fn as_table(&self) -> Option<&TomlTable> {
        if let Self::Table(table) = self { Some(table) } else { None }
    }

    pub fn to_value(&self) -> Value {
        self.located_value(&|_| None)
    }

    fn located_value(&self, locate: Locate<'_>) -> Value {
        match self {
            Self::Scalar(value) => value.clone(),
            Self::Array(items) => {
                Value::list(items.iter().map(|item| item.located_value(locate)).collect())
            }
            Self::Sections(tables) => {
                Value::list(tables.iter().map(|table| table.located_value(locate)).collect())
            }
            Self::Table(table) => table.located_value(locate),
        }
    }
}

impl TomlTable {
    /// The entries in file order. If `[a.b]` comes before `[a]`, the place of `a` is that of `[a]`.
    pub fn entries(&self) -> Vec<&TomlEntry> {
        let mut entries = Vec::from_iter(&self.entries);
        crate::support::sort::sort_by(&mut entries, |a, b| a.key_span.start.cmp(&b.key_span.start));
        entries
    }

    /// The node that a path of keys leads to.
    pub fn get(&self, path: &[&str]) -> Option<&Node> {
        let (first, rest) = path.split_first()?;
        let node = &self.entries[*self.positions.get(first)?].node;
        if rest.is_empty() { Some(node) } else { node.as_table()?.get(rest) }
    }

    fn located_value(&self, locate: Locate<'_>) -> Value {
        let mut entries = Vec::with_capacity(self.entries.len());
        for entry in self.entries() {
            entries.push((entry.key.clone(), entry.node.located_value(locate)));
        }
        let origin = self.entries.first().and_then(|first| locate(first.key_span.start));
        Value::table_from(entries, origin)
    }
}
