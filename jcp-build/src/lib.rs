//! Preprocesses a folder of sources from `build.rs`, into `OUT_DIR`.
//!
//! Each Cargo feature of your package is a *token*, an on/off flag that comments can test. For
//! one item of an ordinary source file, [jcp-macros](https://docs.rs/jcp-macros) is simpler.
//!
//! # Three files
//!
//! The source `conditioned/root.rs` depends on the feature `tls`:
//!
//! ```
//! //#if tls
//! //#replace "80" with 443
//! //#endif
//! const PORT: u16 = 80;
//! # assert_eq!(PORT, 80);
//! ```
//!
//! `main` of `build.rs` expands its folder:
//!
//! ```no_run
//! jcp_build::Config::new().source("conditioned").run();
//! ```
//!
//! `src/lib.rs` includes the output:
//!
//! ```text
//! include!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));
//! ```
//!
//! `conditioned/x/y.rs` becomes `$OUT_DIR/jcp/x/y.rs`, and `mod x;` in the included file finds its
//! neighbours there. Cargo runs the script again whenever something that it read changes.
//!
//! # Values from the script
//!
//! [`Config`] also selects and renames files, and passes tokens, variables and functions to the
//! sources. With this script, a source can write `/*$shout(name)$*/`:
//!
//! ```no_run
//! use jcp_build::{Config, Value};
//!
//! Config::new()
//!     .source("conditioned")
//!     .exclude("**/*.md")
//!     .define("name", "demo")
//!     .function("shout", |_, arguments| Ok(Value::from(arguments[0].as_str()?.to_uppercase())))
//!     .run();
//! ```
//!
//! A [`Mapper`] gives an output another name than its source. Pass it to [`Config::rename`]:
//!
//! ```
//! let mapper = jcp_build::Mapper::glob("*.rs.in", "*.rs");
//! assert_eq!(mapper.map("api.rs.in"), ["api.rs"]);
//! ```
//!
//! # Errors
//!
//! [`Config::run`] shows each error with its file and line, and fails the build.
//! [`Config::try_run`] returns the [`Errors`] instead. rustc's own errors point into `OUT_DIR`.
//! `cargo jcp check`, from [jcp-cli](https://docs.rs/jcp-cli), shows them at your source.
//!
//! # Cargo features
//!
//! | Feature | Adds |
//! |---|---|
//! | `csv`, `json`, `xml` | Data files in that format. TOML needs no feature. |
//! | `globs` | Patterns with alternatives, such as `*.{rs,sql}`. |
//! | `encodings` | Code pages beyond Latin-1. |
//! | `deflate` | Compression in the function `binfile`. |
//! | `regex` | [`Mapper::regexp`]. |
//! | `log` | A [`Listener`] for the `log` crate. |

mod cargo;
mod cfg_checks;
mod config;
mod debug_assertions;
mod environment;
mod errors;
mod folders;
mod run;
mod watch;

pub use config::Config;
pub use errors::Errors;
#[cfg(feature = "log")]
pub use jcp_core::LogListener;
pub use jcp_core::{
    Action, Cfg, Change, Comments, Content, Context, DataRow, Diagnostic, Dialect, Encoding, Event,
    Inputs, Kind, Limit, LineEnd, LineMap, List, Listener, Location, MappedSource, Mapper, Origin,
    Report, Rewritten, Setting, Severity, Table, Value, Version, Via, Warning, Written,
};
