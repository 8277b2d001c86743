//! Gives the engine the data formats that it has no parser for.

use crate::evaluate::Cache;

/// A cache for one run, which can load every format that is compiled in.
pub fn new_cache() -> Cache {
    #[cfg(feature = "toml")]
    return Cache::new(Some(crate::toml::parse));
    #[cfg(not(feature = "toml"))]
    return Cache::new(None);
}
