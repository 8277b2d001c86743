//! Which features of a package are on, and which turn on others.

use std::collections::{BTreeMap, BTreeSet};

use jcp_core::__private::cargo::FeatureRequest;
use jcp_core::{Diagnostic, FeatureRule, Kind, Result};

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

    /// Whether the manifest's groups allow these features to be the enabled ones.
    pub fn allows(&self, features: &BTreeSet<String>) -> bool {
        self.manifest.settings.feature_rules.iter().all(|rule| {
            let count = rule.features().iter().filter(|name| features.contains(*name)).count();
            if matches!(rule, FeatureRule::AtLeastOne(_)) { count >= 1 } else { count <= 1 }
        })
    }

    /// The features that turn on none of `excluded`, and none that the manifest excludes.
    pub fn features_without(&self, excluded: &[String]) -> Result<BTreeSet<String>> {
        let features = &self.package.features;
        let listed = &self.package.metadata["jcp"]["exclude-features"];
        let listed = listed.as_array().map_or(std::slice::from_ref(listed), Vec::as_slice);
        let mut names = BTreeSet::from_iter(listed.iter().filter_map(|name| name.as_str()));
        if let Some(unknown) = names.iter().find(|name| !features.contains_key(**name)) {
            let manifest = crate::support::files::relative_to_cwd(&self.manifest.path);
            let message = format!(
                "`exclude-features` in `{}` names `{unknown}`, which is not a feature",
                manifest.display()
            );
            let known = Vec::from_iter(features.keys().cloned()).join(", ");
            let error = Diagnostic::new(Kind::Settings, message);
            return Err(error.with_hint(format!("the features are: {known}")));
        }

        names.extend(excluded.iter().filter_map(|name| self.feature_entry(name)));
        let is_allowed = |name: &&String| {
            let alone =
                FeatureRequest { names: vec![String::clone(name)], all: false, no_default: true };
            self.manifest.enabled_features(&alone).iter().all(|own| !names.contains(own.as_str()))
        };
        Ok(features.keys().filter(is_allowed).cloned().collect())
    }

    /// The entries of a feature that turn on a dependency, or a feature of one.
    pub fn dependency_entries(&self, feature: &str) -> impl Iterator<Item = &String> + use<'_> {
        let entries = self.package.features.get(feature).into_iter().flatten();
        entries.filter(|entry| entry.starts_with("dep:") || entry.contains('/'))
    }

    /// The features that the build script reads from its environment, as far as its text shows.
    pub fn features_of_script(&self) -> BTreeSet<String> {
        let script = self.package.targets.iter().find(|target| target.is_custom_build());
        let text = script.and_then(|script| jcp_core::read_text(script.src_path.as_ref()).ok());
        let text = text.unwrap_or_default();
        let is_read = |name: &&String| {
            text.contains(&format!("CARGO_FEATURE_{}", name.to_uppercase().replace('-', "_")))
                || text.to_lowercase().contains("feature") && text.contains(&format!("{name:?}"))
        };
        self.package.features.keys().filter(is_read).cloned().collect()
    }

    /// The features that act through the build script or a dependency, where no `#[cfg]` shows it.
    pub fn features_with_outside_effects(&self) -> BTreeSet<String> {
        let mut features = self.features_of_script();
        let reaches_dependency = |name: &&String| self.dependency_entries(name).next().is_some();
        features.extend(self.package.features.keys().filter(reaches_dependency).cloned());
        features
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
