//! The parser and evaluator of jcp: from the text of one source to its outputs, in memory.
//!
//! **Depend on `jcp-core` instead**, which exports these types. This is a crate of its own only so
//! that it compiles while the dependencies of the others do. Its modules, and all that is hidden from
//! these docs, may change in any release.

#[doc(hidden)]
pub mod assemble;
#[doc(hidden)]
pub mod base;
#[doc(hidden)]
pub mod evaluate;
#[doc(hidden)]
pub mod language;
#[doc(hidden)]
pub mod options;
#[doc(hidden)]
pub mod parse;
#[doc(hidden)]
pub mod value;

pub use assemble::{LineMap, MappedSource, Origin, Output, Rewritten, Via};
pub use base::decode::{Encoding, LineEnd};
pub use base::diagnostic::{Diagnostic, Kind, Location, Severity};
pub use base::host::{Host, MemoryHost, SystemHost};
pub use base::limits::Limit;
pub use evaluate::{Context, Expansion, Inputs};
pub use options::{Cfg, Comments, Dialect, Extensions, Options, Setting, Tokens};
pub use value::{List, Table, Value, Version};

/// The result of anything that can meet faulty input.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// The code blocks of the language reference.
#[cfg(test)]
fn reference_examples() -> String {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/language.md");
    std::fs::read_to_string(path).unwrap().split("```").skip(1).step_by(2).collect()
}
