//! What jcp's own front ends need beyond the public API. Any release may change any of it.

pub use crate::base::diagnostic::Span;
pub use crate::language::rust::brackets::TokenList;
pub use crate::language::rust::items::Item;
pub use crate::language::rust::literals::string_value;
pub use crate::language::rust::modules::{Declaration, declarations};
pub use crate::language::rust::tokens::{Scanner, Token, TokenKind, is_complete};
#[cfg(feature = "calls")]
pub use crate::package::item::{ItemOutput, Provenance, Site, SourceFile};
#[cfg(feature = "calls")]
pub use crate::parse::listing::{MarkerComment, MarkerKind, marker_comments};
