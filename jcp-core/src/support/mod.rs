//! What every other folder builds on. Nothing here knows the directive language.

pub mod decode;
pub mod diagnostic;
pub mod edit;
pub mod host;
pub mod identity;
pub mod limits;
pub mod map;
pub mod paths;
pub mod replace;
pub mod search;
pub mod sort;
pub mod threads;
pub mod words;
