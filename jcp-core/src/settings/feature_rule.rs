//! [`FeatureRule`]: the constraints that a package declares on which features may be on together.

/// A group of features, and how many of them may be on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FeatureRule {
    /// From `mutually-exclusive-features`.
    AtMostOne(Vec<String>),
    /// From `at-least-one-of`.
    AtLeastOne(Vec<String>),
}

impl FeatureRule {
    /// The features of the group.
    pub fn features(&self) -> &[String] {
        match self {
            Self::AtMostOne(features) | Self::AtLeastOne(features) => features,
        }
    }
}
