//! Finds out whether a file needs pass 1, and whether it must be processed in path order.
//!
//! A run skips pass 1, and works in parallel, unless some file prevents that.

use super::{Document, Effect, NodeKind};
use crate::support::search;

#[derive(Clone, Copy, Default)]
pub struct PassRequirements {
    /// The file has directives of pass 1, such as `//#global`.
    pub first_pass: bool,
    /// The file may define a variable, which in the classic dialect reaches later files.
    pub path_order: bool,
}

/// Estimates from the first letters after each `#`, which is much faster than parsing. The estimate
/// may require too much, but never too little.
pub fn estimate_requirements(bytes: &[u8]) -> PassRequirements {
    let mut requirements = PassRequirements::default();
    let mut at = search::find(bytes, 0, b'#');
    while at < bytes.len() {
        match bytes[at + 1..] {
            // `global`, `_if`, `_else`, `_endif` and `excludeif`.
            [b'g', b'l', b'o', b'b', ..]
            | [b'_', b'i' | b'e', ..]
            | [b'e', b'x', b'c', b'l', ..] => {
                requirements.first_pass = true;
            }
            // `define`, `undef` and `include`.
            [b'd', b'e', b'f', b'i', ..]
            | [b'u', b'n', b'd', b'e', ..]
            | [b'i', b'n', b'c', b'l', ..] => {
                requirements.path_order = true;
            }
            _ => {}
        }
        at = search::find(bytes, at + 1, b'#');
    }
    requirements
}

impl Document {
    pub fn pass_requirements(&self) -> PassRequirements {
        let mut requirements = PassRequirements::default();
        for node in &self.nodes {
            if let NodeKind::FirstPass(_) = node.kind {
                requirements.first_pass = true;
            } else {
                requirements.path_order |= match node.kind.effect() {
                    Effect::SetsGlobal(_) | Effect::Undefines(_) | Effect::Includes => true,
                    Effect::Nothing
                    | Effect::SetsLocal(_)
                    | Effect::Iterates
                    | Effect::RunsUserCode
                    | Effect::Leaves => false,
                };
            }
        }
        requirements
    }
}
