//! What every other folder builds on. Nothing here knows the directive language.

pub(crate) mod decode;
pub(crate) mod diagnostic;
pub(crate) mod host;
pub(crate) mod identity;
pub(crate) mod limits;
pub(crate) mod map;
pub(crate) mod paths;
pub(crate) mod scan;
pub(crate) mod threads;
