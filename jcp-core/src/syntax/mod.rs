//! The languages that sources are written in: their file names, comments and literals.

pub mod file_type;
pub(crate) mod foreign;
pub mod lexer;
pub mod rust;

pub use file_type::FileType;
