//! Cargo's arguments for one package, and the cfgs that a build with them has.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::process::Command;

use jcp_core::__private::cargo::TargetCfgs;
use jcp_core::{Cfg, Diagnostic, Kind, Result, Warning};

use super::member::Member;
use crate::arguments::cargo::FeatureFlags;
use crate::report::Reporter;
use crate::support::toolchain::{cargo, parse_cfgs, target_cfgs};

impl Member<'_> {
    /// The arguments that select this package and the chosen target platform.
    pub fn package_arguments(&self) -> Vec<OsString> {
        let flags = self.workspace.flags;
        let manifest = self.package.manifest_path.as_str();
        let mut arguments = vec!["--manifest-path", manifest, "-p", &self.package.id.repr];
        if let Some(target) = &flags.target
            && target != "host"
        {
            arguments.extend(["--target", target]);
        }
        arguments.extend(flags.offline.then_some("--offline"));
        arguments.extend(flags.locked.then_some("--locked"));
        arguments.into_iter().map(Into::into).collect()
    }

    /// The arguments that build this package with exactly these features.
    pub fn build_arguments<'f>(
        &self,
        features: impl IntoIterator<Item = &'f String>,
    ) -> Vec<OsString> {
        let features = Vec::from_iter(features.into_iter().map(String::as_str)).join(",");
        let mut arguments = self.package_arguments();
        arguments.extend(["--no-default-features", "--features", &features].map(Into::into));
        arguments
    }

    /// `cargo rustc` for the first crate that these features allow. rustc's flags go after `--`.
    pub fn rustc_command(&self, features: &BTreeSet<String>) -> Command {
        let mut command = cargo();
        command.args(["rustc", "--message-format=json", "--color=never"]);
        command.args(self.build_arguments(features));

        // Cargo lists the library first.
        let mut targets = self.package.targets.iter().filter(|target| !target.is_custom_build());
        let first = targets
            .find(|target| target.required_features.iter().all(|name| features.contains(name)));
        match first.map(|target| (target.kind[0].to_string(), &target.name)) {
            Some((kind, name)) if ["bin", "example", "test", "bench"].contains(&&*kind) => {
                command.arg(format!("--{kind}={name}"))
            }
            _ => command.arg("--lib"),
        };
        command
    }

    /// The cfgs that rustc has under these features, with Cargo's configuration applied.
    pub fn query_cfgs(
        &self,
        features: &FeatureFlags,
        profile_flags: &[OsString],
        reporter: &mut Reporter,
    ) -> Result<TargetCfgs> {
        reporter.use_settings(&self.manifest.settings);
        let enabled = self.enabled_features(features);
        let mut command = self.rustc_command(&enabled);
        command.arg("--quiet");
        if profile_flags.is_empty() {
            command.arg("--profile=check");
        }
        let output = command.args(profile_flags).args(["--", "--print=cfg"]).output();
        let stdout = output.map(|output| output.stdout).unwrap_or_default();

        // The cfgs come among Cargo's JSON. If the configuration names several target platforms,
        // the list starts again for each, and only the first is read.
        let printed = String::from_utf8_lossy(&stdout);
        let lines = printed.lines().filter(|line| !line.starts_with('{'));
        let mut seen = BTreeSet::new();
        let cfgs = parse_cfgs(lines.take_while(|line| seen.insert(*line)));
        if !seen.is_empty() {
            return Ok(cfgs);
        }

        let mut cfgs = target_cfgs(self.workspace.flags.target.as_deref().unwrap_or("host"))?;
        for feature in &enabled {
            cfgs.set(Cfg::new("feature", Some(feature)), true);
        }
        let message = format!(
            "Cargo cannot start to compile `{}`, so `cfg(…)` is answered without its configuration",
            self.package.name
        );
        let warning = Diagnostic::new(Kind::Settings, message).with_hint("`cargo check` shows why");
        reporter.message(&warning.into_warning(Warning::AssumedCfg));
        Ok(cfgs)
    }
}
