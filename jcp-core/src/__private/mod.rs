//! What jcp's own front ends need beyond the public API, by subject. Any release may change any of
//! it, except the names in [`released`].

/// Spans, searches, and the wording of messages.
pub mod text {
    pub use crate::support::diagnostic::render::{all_notes, printable};
    pub use crate::support::diagnostic::warning::WARNINGS;
    pub use crate::support::diagnostic::{LineIndex, Span};
    pub use crate::support::edit::Edit;
    pub use crate::support::map::Map;
    pub use crate::support::search::find;
    pub use crate::support::words::count;
}

/// Paths, and reading and replacing files.
pub mod files {
    pub use crate::support::decode::read_text;
    pub use crate::support::paths::{real_path, relative_path};
    pub use crate::support::replace::replace_file;
    pub use crate::syntax::file_type::{comment_for, leading_lines_length};
}

/// Reads Rust without a parser.
pub mod rust {
    pub use crate::relocate::path_use::{PathUse, path_use};
    pub use crate::syntax::rust::docs::docs_by_item;
    pub use crate::syntax::rust::items::Item;
    pub use crate::syntax::rust::literals::string_value;
    #[cfg(feature = "calls")]
    pub use crate::syntax::rust::macro_calls::MacroCall;
    pub use crate::syntax::rust::modules::{declarations, inline_folder};
    pub use crate::syntax::rust::position::{CallSites, Position};
    pub use crate::syntax::rust::tokens::is_complete;
    pub use crate::syntax::rust::{Scanner, Token, TokenKind, TokenList};
    #[cfg(feature = "analysis")]
    pub use crate::syntax::rust::{cfg_scopes::CfgMacros, gates::Gate, gates::gates};
}

/// Reads the Markdown of docs.
#[cfg(feature = "calls")]
pub mod markdown {
    pub use crate::syntax::rust::markdown::{
        Block, BlockKind, after_hiding_mark, blocks, compiled_line,
    };
}

/// The markers of a source, without evaluating it.
#[cfg(feature = "calls")]
pub mod markers {
    pub use crate::parse::directives::DirectiveRole;
    #[cfg(feature = "analysis")]
    pub use crate::parse::expr::cfg_predicate::CfgPredicate;
    pub use crate::parse::marker_comments::{
        BlockRole, MarkerComment, MarkerKind, marker_comments,
    };
}

/// The options of one file.
pub mod settings {
    pub use crate::options::FrontEnd;
    #[cfg(feature = "calls")]
    pub use crate::select::pattern::options_for;
}

/// Packages, their cfgs, and the records of their builds.
#[cfg(feature = "package")]
pub mod cargo {
    #[cfg(feature = "analysis")]
    pub use crate::cargo::features::FeatureRequest;
    pub use crate::cargo::out_dir::{OutDirUse, included_outputs, out_dir_uses};
    #[cfg(feature = "calls")]
    pub use crate::cargo::package_files::{package_files, package_rust_files};
    #[cfg(feature = "reuse")]
    pub use crate::cargo::reuse::IncrementalRun;
    pub use crate::cargo::{
        Facts, Manifest, Record, TargetCfgs, declared_debug_assertions, declared_panic,
    };
}

/// The calls of jcp's macros, and the items under its attribute.
#[cfg(feature = "calls")]
pub mod macros {
    pub use crate::macro_support::call::{Call, CallKind, Copies};
    pub use crate::macro_support::item::{ItemOutput, Provenance, RepeatedBy, Site, SourceFile};
    pub use crate::macro_support::usage_variables::USAGE_SWITCH;
}

/// What an editor shows of a source.
#[cfg(feature = "analysis")]
pub mod editor {
    pub use crate::analyse::inspect::{Depth, Inspection, inspect};
    pub use crate::analyse::macro_sources::inspect_item;
    pub use crate::editor::outputs::without_editor_links;
    pub use crate::evaluate::trace::Evaluated;
    pub use crate::parse::vocabulary::{Help, Vocabulary};
}

/// The feature sets of a source, and the conditions under which its parts are written.
#[cfg(feature = "analysis")]
pub mod analysis {
    pub use crate::analyse::blocking::assertions::{Extent, Input, RemovedAwait};
    pub use crate::analyse::compiled::Compilation;
    pub use crate::analyse::dependencies::{Decision, DecisionId, TracePosition};
    pub use crate::analyse::feature_sets::FeatureSets;
    pub use crate::analyse::feature_space::{FeatureSetExpansion, FeatureSpace};
    pub use crate::analyse::lint::OtherChecks;
    pub use crate::analyse::logic::{CfgSet, Condition, Logic};
    pub use crate::analyse::matrix::Demands;
    pub use crate::analyse::placement::{Placement, explore, explore_each};
    pub use crate::analyse::plain_cfgs::{PlainCode, PlainFile};
    pub use crate::analyse::rule_lints::{EditedCode, WrittenText};
    pub use crate::analyse::suspicious_markers::CfgUse;
}

/// The names that the first release documented under `jcp_core::package`.
pub mod released {
    #[cfg(feature = "package")]
    pub use super::cargo::{Facts, Manifest, Record, TargetCfgs};
    #[cfg(feature = "calls")]
    pub use super::macros::{Call, CallKind, Copies};
    pub use super::rust::Position;
}
