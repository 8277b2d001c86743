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
//!
//! Only TOML is built in by default. The Cargo features `globs`, `json`, `xml`, `encodings`,
//! `deflate` and `regex` add to what sources and settings can use. `switch` and `analysis` add the
//! modules for those jobs, `log` a listener, and `simd` speed in optimised builds.

#[cfg(feature = "analysis")]
pub mod analyse;
mod assemble;
mod base;
mod evaluate;
mod language;
#[doc(hidden)]
pub mod package;
mod parse;
#[doc(hidden)]
pub mod plumbing;
mod run;
mod select;
mod settings;
#[cfg(feature = "switch")]
pub mod switch;
mod value;
mod write;

pub use assemble::{LineMap, MappedSource, Origin, Output, Rewritten, Via};
#[doc(hidden)]
pub use base::decode::read_text;
pub use base::decode::{Encoding, LineEnd};
pub use base::diagnostic::{Diagnostic, Kind, Location, Severity};
pub use base::host::{Host, MemoryHost, SystemHost};
pub use base::limits::Limit;
pub use evaluate::{Context, Expansion, Inputs, evaluate, expand_file, expand_text};
#[cfg(feature = "log")]
pub use run::LogListener;
pub use run::{Action, Event, Listener, Report, Silent, run};
pub use settings::{
    Cfg, Comments, Dialect, Extensions, FeatureRule, Mapper, Options, Selection, Setting, Settings,
    Source, Tokens,
};
pub use value::{List, Table, Value, Version};
#[doc(hidden)]
pub use write::replace_file;
pub use write::{Change, Content, Leftovers, Target, Written};

/// The result of anything that can meet faulty input.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// The code blocks of the language reference.
#[cfg(test)]
fn reference_examples() -> String {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/language.md");
    std::fs::read_to_string(path).unwrap().split("```").skip(1).step_by(2).collect()
}
