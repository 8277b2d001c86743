//! What a package says to jcp: its settings, its manifest and its macro calls.
//!
//! **Depend on `jcp-core` instead**, which exports the settings. This is a crate of its own only so
//! that jcp-macros need not compile the code that writes trees. Its modules, and all that is hidden
//! from these docs, may change in any release.

#[doc(hidden)]
pub mod cache;
#[cfg(feature = "calls")]
#[doc(hidden)]
pub mod call;
#[cfg(feature = "calls")]
#[doc(hidden)]
pub mod evidence;
#[cfg(feature = "package")]
#[doc(hidden)]
pub mod facts;
#[cfg(feature = "calls")]
#[doc(hidden)]
pub mod item;
#[cfg(feature = "package")]
#[doc(hidden)]
pub mod manifest;
#[doc(hidden)]
pub mod position;
#[cfg(feature = "package")]
#[doc(hidden)]
pub mod record;
#[doc(hidden)]
pub mod relocation;
#[doc(hidden)]
pub mod replace;
#[doc(hidden)]
pub mod select;
mod settings;
#[cfg(feature = "toml")]
#[doc(hidden)]
pub mod toml;

// The engine's items, by the same paths as in jcp-engine and jcp-core.
use jcp_engine::*;
pub use settings::{FeatureRule, Mapper, Selection, Settings, Source};
