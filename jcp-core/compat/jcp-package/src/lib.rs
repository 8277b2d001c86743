//! The names that this crate had while the settings were a crate of their own. Depend on `jcp-core` instead.

pub use jcp_core::{FeatureRule, Mapper, Selection, Settings, Source};
