//! The engine of jcp, a source preprocessor whose directives live in comments.
//!
//! Use this crate to expand text while your program runs. To preprocess a crate's own sources,
//! use [jcp-macros](https://docs.rs/jcp-macros) or [jcp-build](https://docs.rs/jcp-build).
//!
//! | To | Call |
//! |---|---|
//! | Expand a text or a file | [`expand_text`], [`expand_file`] |
//! | Get the options that the build uses for a file and a variant | [`Settings::options_for`] |
//! | Show another tool's error at the line of the source | [`Output::error_at`], [`Output::error_at_line`] |
//! | Know which files to watch, and what a cache's key must hold | [`Expansion::inputs`], [`Expansion::tested`] |
//! | Work without a disk, as in a browser | [`MemoryHost`], [`Settings::from_text`] |
//! | Expand whole folders | [`run()`] |
//!
//! # Example
//!
//! A source tests *tokens*, which are on/off flags, and reads *variables*. Both are [`Setting`]s
//! of the [`Options`]. A name that was never declared is an error, so a misspelt token cannot
//! silently count as off.
//!
//! ```
//! use jcp_core::{Options, Setting};
//!
//! let mut options = Options::new();
//! options.set(Setting::Enable("fog".into())).line_map(true);
//! options.set(Setting::Define("density".into(), 0.5.into()));
//!
//! // The name gives the file type, and the folder that includes start from.
//! let source = "//#if fog\nconst DENSITY = /*$density$*/;\n//#endif\n";
//! let expansion = jcp_core::expand_text("fog.wgsl", source, &options);
//! assert_eq!(expansion.text()?, "const DENSITY = 0.5;\n");
//! assert!(expansion.tested.tokens.contains("fog"));
//!
//! // Line 1 of the output is line 2 of the source.
//! let error = expansion.outputs[0].error_at_line(1, 7, "this constant is never used");
//! assert!(error.to_string().contains("fog.wgsl:2:7"));
//! # Ok::<(), jcp_core::Diagnostic>(())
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
pub use evaluate::{Context, Expansion, Inputs, Tested};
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
    let pages = ["language.md", "functions.md", "warnings.md", "heritage.md"]
        .map(|page| read(page).unwrap())
        .concat();
    pages.split("```").skip(1).step_by(2).collect()
}
