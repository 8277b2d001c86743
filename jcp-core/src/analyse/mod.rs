//! Looks at all variants of the sources: to check each, and to plan few builds that cover them.
//!
//! The jcp tokens that vary are those [declared as features](crate::Tokens::declare_feature). Which
//! builds reach a branch is worked out exactly: each expansion records what its expressions
//! depended on, and further variants are expanded until no case is left.

mod allows;
mod analysis;
mod block_effects;
pub(crate) mod blocking;
mod branches;
mod combinations;
pub(crate) mod compiled;
mod coverage;
pub(crate) mod dependencies;
mod explorer;
pub(crate) mod feature_sets;
pub(crate) mod feature_space;
mod formula_reader;
mod goals;
pub(crate) mod inspect;
pub(crate) mod lint;
pub(crate) mod logic;
pub(crate) mod macro_sources;
pub(crate) mod matrix;
mod module_guards;
mod names;
mod parser_depth;
mod path_condition;
pub(crate) mod placement;
pub(crate) mod plain_cfgs;
mod planner;
mod queries;
mod removed_names;
mod required_members;
pub(crate) mod rule_lints;
mod rule_reach;
pub(crate) mod suspicious_markers;
mod unknown_names;

pub use analysis::Analysis;
pub use lint::{Lint, SyntaxCheck};
pub use matrix::{Matrix, Obstacle, Uncovered};
