//! The languages that sources are written in: their file types, comments and literals. Nothing here
//! knows jcp's markers.

pub mod file_type;
pub(crate) mod foreign;
mod language;
pub mod lexer;
pub mod rust;

pub use file_type::FileType;
pub(crate) use language::Language;
