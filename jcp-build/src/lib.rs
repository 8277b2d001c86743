//! Preprocesses a source tree from `build.rs`. Each Cargo feature of the package is a jcp token, an
//! on/off flag that markers can test.
//!
//! ```no_run
//! // in `main` of build.rs
//! jcp_build::Config::new().source("conditioned").run();
//! ```
//!
//! ```ignore
//! // src/lib.rs
//! include!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));
//! ```
//!
//! `conditioned/x/y.rs` becomes `$OUT_DIR/jcp/x/y.rs`, and `mod x;` in the included file finds its
//! neighbours there. Cargo runs the script again whenever something that it read changes.
//!
//! Patterns, XML, JSON, code pages, compression and the regexp mapper each need a Cargo feature of
//! this crate: `globs`, `xml`, `json`, `encodings`, `deflate` and `regex`.

mod cargo;
mod cfg_checks;
mod config;
mod debug_assertions;
mod errors;
mod run;
mod watch;

pub use config::Config;
pub use errors::Errors;
#[cfg(feature = "log")]
pub use jcp_core::LogListener;
pub use jcp_core::{
    Action, Change, Comments, Context, Diagnostic, Dialect, Encoding, Event, Inputs, Kind, Limit,
    LineEnd, Listener, Location, Mapper, Report, Setting, Severity, Value, Written,
};
