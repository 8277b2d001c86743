//! What jcp's own front ends need beyond the public API. Any release may change any of it.

#[cfg(feature = "analysis")]
pub use crate::analyse::inspect::{Depth, Inspection, inspect};
pub use crate::base::diagnostic::Span;
#[cfg(feature = "analysis")]
pub use crate::evaluate::Evaluated;
pub use crate::language::rust::brackets::TokenList;
pub use crate::language::rust::items::Item;
pub use crate::language::rust::literals::string_value;
pub use crate::language::rust::modules::{Declaration, declarations};
pub use crate::language::rust::tokens::{Scanner, Token, TokenKind, is_complete};
#[cfg(feature = "calls")]
pub use crate::package::item::{ItemOutput, Provenance, Site, SourceFile};
pub use crate::package::relocation::editor::{included_outputs, without_editor_links};
#[cfg(feature = "calls")]
pub use crate::parse::listing::{MarkerComment, MarkerKind, marker_comments};
#[cfg(feature = "analysis")]
pub use crate::parse::vocabulary::Vocabulary;
#[cfg(feature = "calls")]
pub use crate::select::pattern::options_for;
