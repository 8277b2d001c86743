//! The engine of jcp, a source preprocessor whose directives live in comments.
//!
//! Most people want a front end instead: `jcp-build`, `jcp-macros` or `jcp-cli`.
//!
//! ```
//! use jcp_core::{Options, Setting};
//!
//! let mut options = Options::new();
//! options.set(Setting::Enable("tls".into()));
//! let source = "//#if tls\nhttps\n//#else\nhttp\n//#endif\n";
//! let expansion = jcp_core::expand_text("scheme.txt", source, &options);
//! assert_eq!(expansion.text()?, "https\n");
//! # Ok::<(), jcp_core::Diagnostic>(())
//! ```
//!
//! [`expand_text`] and [`expand_file`] handle one source in memory. [`run()`] handles whole trees.
//! The folders of the crate follow the data:
//!
//! ```text
//! select → decode → parse → evaluate → assemble → write
//!                     ├──→ switch
//!                     └──→ analyse
//! ```
//!
//! Only TOML is built in by default. The Cargo features `globs`, `json`, `xml`, `encodings`,
//! `deflate` and `regex` add to what sources and settings can use. `switch` and `analysis` add the
//! modules for those jobs, `log` a listener, and `simd` speed in optimised builds.

#[cfg(feature = "analysis")]
pub mod analyse;
mod assemble;
mod decode;
mod diagnostic;
mod evaluate;
mod extend;
mod host;
mod map;
#[cfg(feature = "package")]
pub mod package;
mod parse;
mod paths;
mod run;
mod select;
mod settings;
#[cfg(feature = "switch")]
pub mod switch;
mod value;
mod write;

pub use assemble::{LineMap, MappedSource, Origin, Output, Via};
pub use decode::{Encoding, read_text};
pub use diagnostic::{Diagnostic, Kind, Location, Severity};
pub use evaluate::{Context, Expansion, Inputs, evaluate, expand_file, expand_text};
pub use extend::{Cfg, Extensions};
pub use host::{Host, MemoryHost, SystemHost};
#[cfg(feature = "log")]
pub use run::LogListener;
pub use run::{Action, Event, Listener, Report, Silent, run};
pub use select::{Mapper, Selection, Source};
pub use settings::{Comments, Dialect, Limit, LineEnd, Options, Setting, Settings, Tokens};
pub use value::{List, Table, Value, Version};
pub use write::{Change, Content, Leftovers, Target, Written, replace_file};

/// The result of anything that can meet faulty input.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// The code blocks of the language reference.
#[cfg(test)]
fn reference_examples() -> String {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/language.md");
    std::fs::read_to_string(path).unwrap().split("```").skip(1).step_by(2).collect()
}
