//! The languages that sources are written in: their file names, comments and literals.

pub(crate) mod file_type;
pub(crate) mod foreign;
pub(crate) mod lexer;
pub(crate) mod rust;

pub(crate) use file_type::FileType;
