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
#[doc(hidden)]
pub mod package;
#[doc(hidden)]
pub mod plumbing;
mod run;
mod single;
#[cfg(feature = "switch")]
pub mod switch;
mod write;

#[doc(hidden)]
pub use base::decode::read_text;
#[doc(inline)]
pub use jcp_engine::{
    Cfg, Comments, Context, Diagnostic, Dialect, Encoding, Expansion, Extensions, Host, Inputs,
    Kind, Limit, LineEnd, LineMap, List, Location, MappedSource, MemoryHost, Options, Origin,
    Output, Result, Rewritten, Setting, Severity, SystemHost, Table, Tokens, Value, Version, Via,
};
use jcp_engine::{assemble, base, evaluate, language, parse};
#[doc(inline)]
pub use jcp_package::{FeatureRule, Mapper, Selection, Settings, Source};
#[cfg(feature = "log")]
pub use run::LogListener;
pub use run::{Action, Event, Listener, Report, Silent, run};
pub use single::{evaluate, expand_file, expand_text};
#[doc(hidden)]
pub use write::replace_file;
pub use write::{Change, Content, Leftovers, Target, Written};
