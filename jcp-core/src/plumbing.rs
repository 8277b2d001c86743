//! What jcp's own front ends need beyond the public API. Any release may change any of it.

pub use crate::base::diagnostic::Span;
pub use crate::base::paths::{real_path, relative_path};
pub use crate::language::rust::brackets::TokenList;
pub use crate::language::rust::items::Item;
pub use crate::language::rust::literals::string_value;
pub use crate::language::rust::modules::{declarations, inline_folder};
pub use crate::language::rust::tokens::{Scanner, Token, TokenKind, is_complete};
pub use crate::package::out_dir::{OutDirUse, included_outputs, out_dir_uses};
pub use crate::run::relocation::editor::without_editor_links;
#[cfg(feature = "analysis")]
pub use crate::{
    analyse::any_variant::{CfgSet, Sample, Variants},
    analyse::compiled::{Compilation, SourceRange},
    analyse::inspect::{Depth, Inspection, inspect},
    analyse::slips::CfgUse,
    evaluate::Evaluated,
    language::rust::gates::{Gate, gates},
    package::explore::{Placement, explore},
    package::macros::inspect_item,
    parse::vocabulary::Vocabulary,
};
#[cfg(feature = "calls")]
pub use {
    crate::parse::listing::{MarkerComment, MarkerKind, marker_comments},
    jcp_package::evidence::EVIDENCE_SWITCH,
    jcp_package::item::{Site, SourceFile, with_attributes},
    jcp_package::select::pattern::options_for,
};
