//! Which features of a package are on, and which turn on others.

use std::collections::{BTreeMap, BTreeSet};

use jcp_core::__private::cargo::FeatureRequest;

use super::member::Member;
use crate::arguments::cargo::FeatureFlags;
use crate::report::{Failure, Outcome};
use crate::support::toolchain::cargo;

impl Member<'_> {
    /// The features of this package that `flags` turn on.
    pub fn enabled_features(&self, flags: &FeatureFlags) -> BTreeSet<String> {
        let names = flags.names().filter_map(|name| self.feature_entry(name));
        self.resolve_features(&FeatureRequest {
            names: names.map(str::to_owned).collect(),
            all: flags.all_features,
            no_default: flags.no_default_features,
        })
    }

    /// Each feature, with the features that it turns on for the chosen target.
    pub fn feature_implications_on_target(&self) -> BTreeMap<String, Vec<String>> {
        let mut implications = self.manifest.feature_implications();
        for (feature, implied) in &mut implications {
            if self.manifest.has_target_specific_implications(feature) {
                let alone =
                    FeatureRequest { names: vec![feature.clone()], no_default: true, all: false };
                *implied = self
                    .resolve_features(&alone)
                    .into_iter()
                    .filter(|other| other != feature)
                    .collect();
            }
        }
        implications
    }

    fn resolve_features(&self, request: &FeatureRequest) -> BTreeSet<String> {
        // Only `dependency/feature` makes the answer depend on more than the manifest.
        let mut entries = self.package.features.values().flatten().chain(&request.names);
        if entries.any(|entry| entry.contains('/'))
            && let Some(enabled) = self.features_from_cargo(request)
        {
            return enabled;
        }
        self.manifest.enabled_features(request)
    }

    /// `None` if Cargo cannot resolve the dependencies, as when it is offline.
    fn features_from_cargo(&self, request: &FeatureRequest) -> Option<BTreeSet<String>> {
        let mut command = cargo();
        command.args([
            "tree",
            "--depth=0",
            "--edges=normal,build",
            "--prefix=none",
            "--format={f}",
        ]);
        command.args(self.package_arguments()).args(["--features", &request.names.join(",")]);
        command.args(request.all.then_some("--all-features"));
        command.args(request.no_default.then_some("--no-default-features"));

        let output = command.output().ok().filter(|output| output.status.success())?;
        let printed = String::from_utf8(output.stdout).ok()?;
        let names = printed.lines().next()?.split(',').filter(|name| !name.is_empty());
        Some(names.map(str::to_owned).collect())
    }

    /// What an entry of `--features` means for this package: one of its own features, or
    /// `dependency/feature`. `None` if the entry is meant for another package.
    fn feature_entry<'n>(&self, entry: &'n str) -> Option<&'n str> {
        let own = match entry.split_once('/') {
            Some((package, feature)) if package == self.package.name.as_str() => feature,
            Some((dependency, _)) => {
                let mut names = self
                    .package
                    .dependencies
                    .iter()
                    .map(|own| own.rename.as_ref().unwrap_or(&own.name));
                return names.any(|name| name == dependency).then_some(entry);
            }
            None => entry,
        };
        self.package.features.contains_key(own).then_some(own)
    }
}

/// Refuses a feature that none of `members` has.
pub(crate) fn check_features(flags: &FeatureFlags, members: &[Member<'_>]) -> Outcome {
    let is_known = |name: &&str| members.iter().any(|member| member.feature_entry(name).is_some());
    let Some(unknown) = flags.names().find(|name| !is_known(name)) else { return Ok(()) };

    let known = members.iter().flat_map(|member| member.package.features.keys());
    let known = Vec::from_iter(BTreeSet::from_iter(known.map(String::as_str))).join(", ");
    Err(Failure::usage(
        format!("unknown feature `{unknown}`"),
        if known.is_empty() {
            "declare it under `[features]` in Cargo.toml".to_owned()
        } else {
            format!("the features are: {known}")
        },
    ))
}
