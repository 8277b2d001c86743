//! [`Value`], the values of the expression language. The submodules read them from data files and
//! print them.

#[cfg(feature = "csv")]
pub(crate) mod csv;
mod from;
#[cfg(feature = "json")]
pub(crate) mod json;
mod print;
mod table;
#[cfg(feature = "toml")]
pub(crate) mod toml;
mod version;
#[cfg(feature = "xml")]
pub(crate) mod xml;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub(crate) use table::Keys;
pub use table::Table;
pub use version::Version;

use crate::{Diagnostic, Kind, Result};

/// A value of the expression language. Clones are cheap.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `true` or `false`.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A float. The classic dialect rounds it to 32 bits.
    Float(f64),
    /// A string.
    Str(Arc<String>),
    /// A list literal, or an array from a data file.
    List(Arc<List>),
    /// A table literal, or a table from a data file.
    Table(Arc<Table>),
    /// The result of `version()`.
    Version(Arc<Version>),
    /// JSON's `null`.
    Null,
    /// The digits of an integer beyond 64 bits. Any use of it is an error.
    #[doc(hidden)]
    HugeInteger(Arc<String>),
    /// An XML document or element.
    #[cfg(feature = "xml")]
    #[doc(hidden)]
    Xml(Arc<xml::Handle>),
}

/// How numbers compute and print.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Numbers {
    /// 64-bit floats; overflow is an error.
    Rust,
    /// 32-bit floats; integers wrap.
    Java,
}

/// Size and depth, kept with each collection so that limits cost nothing to check.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Extent {
    size: usize,
    depth: usize,
}

impl Extent {
    fn of(values: &[Value]) -> Self {
        let mut extent = Self::default();
        for value in values {
            extent.add(value);
        }
        extent
    }

    fn add(&mut self, value: &Value) {
        self.size = self.size.saturating_add(value.size()).saturating_add(size_of::<Value>());
        self.depth = self.depth.max(value.depth());
    }
}

/// The items of a [`Value::List`].
#[derive(Clone, Debug, PartialEq)]
pub struct List {
    items: Vec<Value>,
    extent: Extent,
}

impl List {
    /// The items in order.
    pub fn items(&self) -> &[Value] {
        &self.items
    }

    pub(crate) fn size(&self) -> usize {
        self.extent.size
    }

    pub(crate) fn push(&mut self, item: Value) {
        self.extent.add(&item);
        self.items.push(item);
    }

    pub(crate) fn append(&mut self, other: &Self) {
        self.items.extend_from_slice(&other.items);
        self.extent.size = self.extent.size.saturating_add(other.extent.size);
        self.extent.depth = self.extent.depth.max(other.extent.depth);
    }
}

/// Where a table starts in the data file that it was loaded from. It displays as `path:line`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DataRow {
    /// The data file.
    pub path: Arc<Path>,
    /// The line, counted from 1.
    pub line: usize,
}

impl fmt::Display for DataRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", crate::support::paths::tidy(&self.path).display(), self.line)
    }
}

/// What a data file holds.
#[derive(Clone)]
pub(crate) struct Data {
    pub value: Value,
    /// Where the file looks damaged, or may be meant in another way.
    pub warnings: Vec<Diagnostic>,
}

impl From<Value> for Data {
    fn from(value: Value) -> Self {
        Self { value, warnings: Vec::new() }
    }
}

impl Value {
    /// A list of `items`.
    pub fn list(items: Vec<Value>) -> Self {
        let extent = Extent::of(&items);
        Self::List(Arc::new(List { items, extent }))
    }

    /// Where this value is in its data file, if it is a table that `load` has read or an XML
    /// element.
    pub(crate) fn data_row(&self) -> Option<&DataRow> {
        match self {
            Self::Table(table) => table.origin.as_ref(),
            #[cfg(feature = "xml")]
            Self::Xml(handle) => Some(&handle.origin),
            _ => None,
        }
    }

    /// Interprets the value of `-D name=value`. It is a boolean or number only if that prints back
    /// as `text`, and otherwise a string.
    pub fn guess(text: &str) -> Self {
        if let Ok(flag) = text.parse() {
            return Self::Bool(flag);
        }
        match (text.parse::<i64>(), text.parse::<f64>()) {
            (Ok(number), _) if number.to_string() == text => Self::Int(number),
            (_, Ok(number)) if number.is_finite() && format!("{number:?}") == text => {
                Self::Float(number)
            }
            _ => text.into(),
        }
    }

    /// The boolean, or an error that names the type found.
    pub fn as_bool(&self) -> Result<bool> {
        match self {
            Self::Bool(flag) => Ok(*flag),
            _ => Err(self.unexpected("a boolean")),
        }
    }

    /// The integer, or an error that names the type found.
    pub fn as_int(&self) -> Result<i64> {
        match self {
            Self::Int(number) => Ok(*number),
            _ => Err(self.unexpected("an integer")),
        }
    }

    /// The string, or an error that names the type found.
    pub fn as_str(&self) -> Result<&str> {
        match self {
            Self::Str(text) => Ok(text),
            _ => Err(self.unexpected("a string")),
        }
    }

    /// The items, or an error that names the type found.
    pub fn as_list(&self) -> Result<&[Value]> {
        match self {
            Self::List(list) => Ok(list.items()),
            _ => Err(self.unexpected("a list")),
        }
    }

    /// The table, or an error that names the type found.
    pub fn as_table(&self) -> Result<&Table> {
        match self {
            Self::Table(table) => Ok(table),
            _ => Err(self.unexpected("a table")),
        }
    }

    /// The error for finding this value where `wanted` is required.
    pub(crate) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let hint = match (wanted, self) {
            ("a string", Self::Int(_) | Self::Float(_) | Self::Bool(_)) => {
                "write text in double quotes, or convert a value with `\"\" + value`"
            }
            ("a number" | "an integer", Self::Str(_)) => "convert the text with `str2int(text)`",
            ("a list", _) => "write a list as `[1, 2]`, or make one with `split` or `keys`",
            _ => "check the value and, in a call, the order of the arguments",
        };
        Diagnostic::new(Kind::Value, format!("expected {wanted}, found {}", self.type_name()))
            .with_hint(hint)
    }

    pub(crate) fn type_name(&self) -> &'static str {
        match self {
            Self::Bool(_) => "a boolean",
            Self::Int(_) => "an integer",
            Self::Float(_) => "a float",
            Self::Str(_) => "a string",
            Self::List(_) => "a list",
            Self::Table(_) => "a table",
            Self::Version(_) => "a version",
            Self::Null => "null",
            Self::HugeInteger(_) => "an integer that does not fit 64 bits with a sign",
            #[cfg(feature = "xml")]
            Self::Xml(handle) => handle.type_name(),
        }
    }

    /// The heap bytes that the value holds.
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Str(text) => text.len(),
            Self::List(list) => list.size(),
            Self::Table(table) => table.extent.size,
            _ => 0,
        }
    }

    pub(crate) fn depth(&self) -> usize {
        match self {
            Self::List(list) => list.extent.depth + 1,
            Self::Table(table) => table.extent.depth + 1,
            _ => 0,
        }
    }
}
