//! What the rules did to a section, which lint looks at afterwards.

use super::{Mark, RuleEdit};

/// A section as it was before its edits.
#[cfg_attr(not(feature = "analysis"), allow(dead_code))]
pub struct EditedSection {
    pub text: String,
    pub marks: Vec<Mark>,
    pub edits: Vec<RuleEdit>,
}
