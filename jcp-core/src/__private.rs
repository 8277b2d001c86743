//! What jcp's own front ends need beyond the public API. Any release may change any of it, except
//! the names in [`released`].

#[cfg(feature = "reuse")]
pub use crate::cargo::reuse::IncrementalRun;
pub use crate::options::FrontEnd;
pub use crate::relocate::editor::without_editor_links;
pub use crate::support::decode::read_text;
pub use crate::support::diagnostic::render::{all_notes, printable};
pub use crate::support::diagnostic::{LineIndex, Span};
pub use crate::support::map::Map;
pub use crate::support::paths::{real_path, relative_path};
pub use crate::support::replace::replace_file;
pub use crate::support::search::find;
pub use crate::support::words::count;
pub use crate::syntax::file_type::comment_for;
pub use crate::syntax::rust::items::Item;
pub use crate::syntax::rust::literals::string_value;
pub use crate::syntax::rust::modules::{declarations, inline_folder};
pub use crate::syntax::rust::position::{CallSites, Position};
pub use crate::syntax::rust::tokens::is_complete;
pub use crate::syntax::rust::{Scanner, Token, TokenKind, TokenList};
#[cfg(feature = "analysis")]
pub use crate::{
    analyse::compiled::{Compilation, SourceRange},
    analyse::dependencies::{Decision, DecisionId, TracePosition},
    analyse::enumeration::{Sample, Variants},
    analyse::inspect::{Depth, Inspection, inspect},
    analyse::logic::{CfgSet, Condition, Logic},
    analyse::macro_sources::inspect_item,
    analyse::placement::{Placement, explore, explore_each},
    analyse::suspicious_markers::CfgUse,
    analyse::variant_space::{Variant, VariantSpace},
    cargo::features::FeatureRequest,
    evaluate::Evaluated,
    macro_support::item::with_attributes,
    parse::expr::cfg_predicate::CfgPredicate,
    parse::vocabulary::{Help, Vocabulary},
    support::edit::{Edit, apply_edits},
    syntax::rust::gates::{Gate, compile_errors, gates, is_at_module_level},
};
#[cfg(feature = "package")]
pub use crate::{
    cargo::out_dir::{OutDirUse, included_outputs, out_dir_uses},
    cargo::{Facts, Manifest, Record, TargetCfgs, declared_debug_assertions, declared_panic},
};
#[cfg(feature = "calls")]
pub use crate::{
    cargo::package_files::{package_files, package_rust_files},
    macro_support::call::{Call, CallKind, Copies},
    macro_support::item::{ItemOutput, Provenance, RepeatedBy, Site, SourceFile},
    macro_support::usage_variables::USAGE_SWITCH,
    parse::directives::DirectiveRole,
    parse::marker_comments::{BlockRole, MarkerComment, MarkerKind, marker_comments},
    select::pattern::options_for,
    syntax::rust::macro_calls::MacroCall,
};

/// The names that the first release documented under `jcp_core::package`.
pub mod released {
    pub use super::Position;
    #[cfg(feature = "calls")]
    pub use super::{Call, CallKind, Copies};
    #[cfg(feature = "package")]
    pub use super::{Facts, Manifest, Record, TargetCfgs};
}
