//! Which features of a package turn on which others, as far as its manifest tells.
//!
//! Only `dependency/feature` is in doubt. It also turns on the feature named `dependency` if that
//! dependency is optional and applies to the target, which takes Cargo to decide.

use std::collections::{BTreeMap, BTreeSet};

use super::Manifest;

/// The features that a user asks for, as with Cargo's flags.
#[derive(Clone, Default)]
pub struct FeatureRequest {
    /// `--features`
    pub names: Vec<String>,
    /// `--all-features`
    pub all: bool,
    /// `--no-default-features`
    pub no_default: bool,
}

impl Manifest {
    /// The features that `request` turns on, assuming that every dependency applies to the target.
    pub fn enabled_features(&self, request: &FeatureRequest) -> BTreeSet<String> {
        if request.all {
            return self.features.clone();
        }
        let mut entries = Vec::from_iter(request.names.iter().map(String::as_str));
        if !request.no_default {
            entries.push("default");
        }

        let mut enabled = BTreeSet::new();
        while let Some(entry) = entries.pop() {
            if let Some(feature) = self.feature_enabled_by(entry)
                && enabled.insert(feature.to_owned())
            {
                entries.extend(self.entries_of(feature));
            }
        }
        enabled
    }

    /// Each feature, with the features that it directly turns on for every target.
    pub fn feature_implications(&self) -> BTreeMap<String, Vec<String>> {
        let implied_by = |feature| {
            let certain = self.entries_of(feature).filter(|entry| !self.depends_on_target(entry));
            certain.filter_map(|entry| self.feature_enabled_by(entry)).map(str::to_owned).collect()
        };
        self.features.iter().map(|feature| (feature.clone(), implied_by(feature))).collect()
    }

    /// Whether `feature` turns on another feature for some targets only.
    pub fn has_target_specific_implications(&self, feature: &str) -> bool {
        self.entries_of(feature).any(|entry| self.depends_on_target(entry))
    }

    /// The entries of `feature` in `[features]`.
    fn entries_of(&self, feature: &str) -> impl Iterator<Item = &str> {
        self.feature_entries.get(feature).into_iter().flatten().map(String::as_str)
    }

    /// The feature of this package that an entry of a feature list turns on.
    fn feature_enabled_by<'a>(&self, entry: &'a str) -> Option<&'a str> {
        let feature = match entry.split_once('/') {
            None => entry,
            Some((name, _)) if self.optional_dependencies.iter().any(|own| own.name == name) => {
                name
            }
            Some(_) => return None,
        };
        self.features.contains(feature).then_some(feature)
    }

    /// Whether `entry` turns on the feature of a dependency that is optional only under `[target]`.
    fn depends_on_target(&self, entry: &str) -> bool {
        let Some(name) = self.feature_enabled_by(entry).filter(|name| *name != entry) else {
            return false;
        };
        self.optional_dependencies.iter().all(|own| own.name != name || own.is_target_specific)
    }
}
