//! What the rules did to a section, which lint looks at afterwards.

use super::{Mark, RuleEdit};

/// A section as it was before its edits.
#[cfg_attr(not(feature = "analysis"), allow(dead_code))]
pub struct EditedSection {
    pub text: String,
    pub marks: Vec<Mark>,
    pub edits: Vec<RuleEdit>,
}

/// What the `//#replace` rules match in `code`, in order.
#[cfg(feature = "analysis")]
pub fn matches(code: &super::Code<'_>) -> Vec<crate::support::diagnostic::Span> {
    super::replace::find(code, &[]).map(|found| found.matches).unwrap_or_default()
}
