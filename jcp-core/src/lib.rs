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

#[doc(hidden)]
pub mod __private;
#[cfg(feature = "analysis")]
pub mod analyse;
mod assemble;
#[cfg(feature = "package")]
mod cargo;
mod evaluate;
#[cfg(feature = "calls")]
mod macro_support;
mod options;
mod parse;
mod relocate;
mod run;
mod select;
mod settings;
mod support;
#[cfg(feature = "switch")]
pub mod switch;
mod syntax;
mod value;
mod write;

pub use assemble::{LineMap, MappedSource, Origin, Output, Rewritten, Via};
pub use evaluate::{Context, Expansion, Inputs};
pub use options::{Cfg, Comments, Dialect, Extensions, Options, Setting, Tokens};
#[cfg(feature = "log")]
pub use run::LogListener;
pub use run::{Action, Event, Listener, Report, Silent, evaluate, expand_file, expand_text, run};
pub use settings::{FeatureRule, Generate, Mapper, Selection, Settings, Source};
pub use support::decode::{Encoding, LineEnd};
pub use support::diagnostic::{Diagnostic, Kind, Location, Severity};
pub use support::host::{Host, MemoryHost, SystemHost};
pub use support::limits::Limit;
pub use support::replace::{Change, Content};
pub use value::{DataRow, List, Table, Value, Version};
pub use write::{Leftovers, Target, Written};
// The first release documented these paths, so they must keep compiling.
#[doc(hidden)]
pub use {
    __private::released as package, support::decode::read_text, support::replace::replace_file,
};

/// The result of anything that can fail on bad input.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// The code blocks of the language reference.
#[cfg(test)]
fn reference_examples() -> String {
    let read =
        |page| std::fs::read_to_string(format!("{}/../docs/{page}", env!("CARGO_MANIFEST_DIR")));
    let pages = ["language.md", "functions.md"].map(|page| read(page).unwrap()).concat();
    pages.split("```").skip(1).step_by(2).collect()
}
