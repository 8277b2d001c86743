//! The engine of jcp, a source preprocessor whose directives live in comments.
//!
//! Use this crate to expand text while your program runs. To preprocess a crate's own sources,
//! use [jcp-macros](https://docs.rs/jcp-macros) or [jcp-build](https://docs.rs/jcp-build).
//!
//! # One text
//!
//! A source tests *tokens*, which are on/off flags, and reads *variables*. Both are [`Setting`]s
//! of the [`Options`]. The name of a source gives its file type.
//!
//! ```
//! use jcp_core::{Options, Setting};
//!
//! let mut options = Options::new();
//! options.set(Setting::Enable("tls".into()));
//! options.set(Setting::Define("host".into(), "example.org".into()));
//!
//! let source = "//#if tls\nsecure /*$host$*/\n//#else\nplain /*$host$*/\n//#endif\n";
//! let expansion = jcp_core::expand_text("address.txt", source, &options);
//! assert_eq!(expansion.text()?, "secure example.org\n");
//! # Ok::<(), jcp_core::Diagnostic>(())
//! ```
//!
//! [`expand_file`] reads the source from a file, and [`run()`] expands whole folders by their
//! [`Settings`]. Each reports the [`Inputs`] that it read, so you know which files to watch.
//!
//! # Errors
//!
//! A [`Diagnostic`] prints with the source line and a hint. A name that was never declared is an
//! error, so a misspelt token cannot silently count as off.
//!
//! ```
//! let source = "//#if tsl\nsecure\n//#endif\n";
//! let expansion = jcp_core::expand_text("address.txt", source, &jcp_core::Options::new());
//! let error = expansion.text().unwrap_err();
//! assert!(error.to_string().contains("address.txt:1"));
//! ```
//!
//! A source can read any file and environment variable. For text that you do not trust, give the
//! options a [`MemoryHost`], and lower each [`Limit`].
//!
//! # Cargo features
//!
//! | Feature | Adds |
//! |---|---|
//! | `toml` (default), `csv`, `json`, `xml` | Data files in that format. `csv` also reads TSV. |
//! | `globs` | Patterns with alternatives, such as `*.{rs,sql}`. |
//! | `encodings` | Code pages beyond Latin-1. |
//! | `deflate` | Compression in the function `binfile`. |
//! | `regex` | [`Mapper::regexp`]. |
//! | `switch` | The module that comments blocks in and out, in place. |
//! | `analysis` | The module that checks all variants of a source. |
//! | `log` | A [`Listener`] for the `log` crate. |
//! | `simd` | A faster search for markers, in optimised builds. |

#[doc(hidden)]
pub mod __private;
#[cfg(feature = "analysis")]
pub mod analyse;
mod assemble;
#[cfg(feature = "package")]
mod cargo;
mod editor;
mod evaluate;
#[cfg(feature = "calls")]
mod macro_support;
mod options;
mod parse;
mod relocate;
mod rewrite;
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
pub use support::diagnostic::{Diagnostic, Kind, Location, Severity, Warning};
pub use support::host::{Host, MemoryHost, SystemHost};
pub use support::limits::Limit;
pub use support::replace::{Change, Content};
pub use value::{DataRow, IntoValue, List, Table, Value, Version};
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
    let pages =
        ["language.md", "functions.md", "warnings.md"].map(|page| read(page).unwrap()).concat();
    pages.split("```").skip(1).step_by(2).collect()
}
