//! Asks Cargo what a build of a package would be like, without compiling the package.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use jcp_core::__private::{FeatureRequest, TargetCfgs};
use jcp_core::{Cfg, Diagnostic, Kind, Result, Severity};

use super::member::Member;
use crate::arguments::cargo::FeatureFlags;
use crate::report::Reporter;
use crate::support::toolchain::cargo;
use crate::support::toolchain::target_cfgs;

impl Member<'_> {
    /// The features of this package that `flags` turn on.
    pub fn enabled_features(&self, flags: &FeatureFlags) -> BTreeSet<String> {
        let names = Vec::from_iter(flags.names().filter_map(|name| self.feature_entry(name)));
        // Only `dependency/feature` makes the answer depend on more than the table of features.
        let entries = self.package.features.values().flatten().map(String::as_str);
        let needs_cargo = entries.chain(names.iter().copied()).any(|entry| entry.contains('/'));
        let asked = if needs_cargo { self.resolved_features(&names, flags) } else { None };
        asked.unwrap_or_else(|| {
            self.manifest.enabled_features(&FeatureRequest {
                names: names.into_iter().map(str::to_owned).collect(),
                all: flags.all_features,
                no_default: flags.no_default_features,
            })
        })
    }

    fn resolved_features(&self, names: &[&str], flags: &FeatureFlags) -> Option<BTreeSet<String>> {
        let mut command = cargo();
        command.args([
            "tree",
            "--depth=0",
            "--edges=normal,build",
            "--prefix=none",
            "--format={f}",
        ]);
        command.args(self.selection()).args(["--features", &names.join(",")]);
        command.args(flags.all_features.then_some("--all-features"));
        command.args(flags.no_default_features.then_some("--no-default-features"));
        let output = command.output().ok().filter(|output| output.status.success())?;
        let list = String::from_utf8(output.stdout).ok()?;
        Some(
            list.lines()
                .next()?
                .split(',')
                .filter(|name| !name.is_empty())
                .map(str::to_owned)
                .collect(),
        )
    }

    /// The implications between the features, with those that hold only on the chosen target.
    pub fn feature_implications_on_target(&self) -> BTreeMap<String, Vec<String>> {
        let mut implications = self.manifest.feature_implications();
        for (feature, implied) in &mut implications {
            if self.manifest.has_target_specific_implications(feature) {
                let alone = FeatureFlags {
                    features: vec![feature.clone()],
                    no_default_features: true,
                    all_features: false,
                };
                *implied = self
                    .enabled_features(&alone)
                    .into_iter()
                    .filter(|other| other != feature)
                    .collect();
            }
        }
        implications
    }

    /// `cargo rustc` for the first target that these features allow. rustc's flags go after `--`.
    pub fn rustc_command(&self, enabled: &BTreeSet<String>) -> Command {
        let mut command = cargo();
        command.args(["rustc", "--message-format=json", "--color=never", "--quiet"]);
        command.args(self.build_arguments(&mut enabled.iter()));
        let targets = self.package.targets.iter().filter(|target| !target.is_custom_build());
        let mut buildable = targets
            .filter(|target| target.required_features.iter().all(|name| enabled.contains(name)));
        // Cargo lists the library first.
        match buildable.next().map(|target| (target.kind[0].to_string(), &target.name)) {
            Some((kind, name)) if ["bin", "example", "test", "bench"].contains(&&*kind) => {
                command.arg(format!("--{kind}={name}"))
            }
            _ => command.arg("--lib"),
        };
        command
    }

    /// Answers `cfg(…)` as the compiler does under these features, with Cargo's configuration.
    ///
    /// `profile` holds the flags that choose one.
    pub fn query_cfgs(
        &self,
        features: &FeatureFlags,
        profile: &[std::ffi::OsString],
        reporter: &mut Reporter,
    ) -> Result<TargetCfgs> {
        let enabled = self.enabled_features(features);
        let mut command = self.rustc_command(&enabled);
        if profile.is_empty() {
            command.arg("--profile=check");
        }
        let output = command.args(profile).args(["--", "--print=cfg"]).output();
        let printed = output
            .map(|output| String::from_utf8_lossy(&output.stdout).into_owned())
            .unwrap_or_default();
        let mut cfgs = TargetCfgs::default();
        let mut seen = BTreeSet::new();
        // Where the configuration names several targets, the list starts again for each.
        for line in printed
            .lines()
            .filter(|line| !line.starts_with('{'))
            .take_while(|line| seen.insert(*line))
        {
            cfgs.set(Cfg::parse(line), true);
        }
        if seen.is_empty() {
            cfgs = target_cfgs(self.workspace.flags.target.as_deref().unwrap_or("host"))?;
            enabled
                .iter()
                .for_each(|feature| _ = cfgs.set(Cfg::new("feature", Some(feature)), true));
            let message = format!(
                "Cargo cannot start to compile `{}`, so `cfg(…)` is answered without its configuration",
                self.package.name
            );
            let warning =
                Diagnostic::new(Kind::Settings, message).with_hint("`cargo check` shows why");
            reporter.message(&warning.with_severity(Severity::Warning));
        }
        Ok(cfgs)
    }
}
