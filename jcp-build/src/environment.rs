//! Gives the sources what Cargo tells a build script: features, cfgs and the `cargo.*` variables.

use std::env;
use std::path::PathBuf;

use jcp_core::__private::cargo::{Facts, TargetCfgs};
use jcp_core::{Cfg, Diagnostic, Kind, Options, Result};

use crate::cargo::{FLAG_SEPARATOR, Package, is_run_by_cargo};
use crate::cfg_checks::AssumedCfgs;
use crate::debug_assertions;

impl Package {
    /// Adds the features, the cfgs and the `cargo.*` variables to `options`.
    pub fn provide(
        &self,
        options: &mut Options,
        own_cfgs: &[(Cfg, bool)],
        assumed_cfgs: AssumedCfgs,
    ) -> Result<()> {
        let enabled = self.enabled_features()?;
        for feature in &self.manifest.features {
            if options.tokens().get(feature).is_none() {
                options.tokens().set(feature, enabled.contains(feature));
            }
        }

        let mut cfgs = target_cfgs();
        for feature in &enabled {
            cfgs.set(Cfg::new("feature", Some(feature)), true);
        }
        let cfgs = cfgs.for_package(&self.manifest, own_cfgs);
        let own_cfgs = own_cfgs.to_vec();
        let package = self.clone();
        options.extensions().cfg(move |cfg| {
            let mut holds = cfgs.holds(cfg)?;
            // A cfg that the script sets itself needs no check, and rustc may not even know it.
            if !own_cfgs.iter().any(|(own, _)| own.name == cfg.name) {
                if *cfg == Cfg::new("debug_assertions", None) {
                    holds = debug_assertions::on_old_cargo(&package).unwrap_or(holds);
                }
                assumed_cfgs.record(cfg, holds);
            }
            Ok(holds)
        });

        let mut facts = Facts::of_package();
        facts.target = env::var("TARGET").ok();
        facts.profile = env::var("PROFILE").ok();
        facts.rustc = env::var_os("RUSTC").map(PathBuf::from);
        facts.provide(options);
        Ok(())
    }

    fn enabled_features(&self) -> Result<Vec<String>> {
        if let Ok(list) = env::var("CARGO_CFG_FEATURE") {
            return Ok(list
                .split(',')
                .filter(|name| !name.is_empty())
                .map(str::to_owned)
                .collect());
        }

        // Other build systems set only a variable for each feature, whose name loses case and `-`.
        let variable_of =
            |feature: &str| format!("CARGO_FEATURE_{}", feature.to_uppercase().replace('-', "_"));
        let mut enabled = Vec::<String>::new();
        for feature in &self.manifest.features {
            let variable = variable_of(feature);
            if env::var_os(&variable).is_none() {
                continue;
            }
            if let Some(other) = enabled.iter().find(|other| variable_of(other) == variable) {
                let message = format!("{variable} may mean the feature `{other}` or `{feature}`");
                return Err(Diagnostic::new(Kind::Settings, message)
                    .with_hint("set CARGO_CFG_FEATURE to the features, separated by commas"));
            }
            enabled.push(feature.clone());
        }
        Ok(enabled)
    }
}

fn target_cfgs() -> TargetCfgs {
    let mut cfgs = TargetCfgs::default();
    // The variables lose a name's case and a value's commas, so the user's own cfgs come from the flags.
    let from_flags = cfgs_from_rustflags();
    for (variable, values) in env::vars_os() {
        let name = variable.to_str().and_then(|name| name.strip_prefix("CARGO_CFG_"));
        let Some(name) = name else { continue };
        let Some(values) = values.to_str() else { continue };
        let name = name.to_lowercase();
        if name != "target_feature"
            && from_flags.iter().any(|cfg| cfg.name.replace('-', "_").eq_ignore_ascii_case(&name))
        {
            continue;
        }
        // Cargo writes `unix` and `target_env = ""` alike. Buck2 and Nix write `unix` as 1.
        let is_bare = values.is_empty()
            || values == "1" && (!is_run_by_cargo() || matches!(name.as_str(), "unix" | "windows"));
        let has_value = !is_bare || name.starts_with("target_") && name != "target_thread_local";
        for value in values.split(',') {
            cfgs.set(Cfg::new(&name, has_value.then_some(value)), true);
        }
    }
    for cfg in from_flags {
        cfgs.set(cfg, true);
    }
    cfgs
}

/// The cfgs that `--cfg` sets in the flags for rustc.
fn cfgs_from_rustflags() -> Vec<Cfg> {
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut flags = flags.split(FLAG_SEPARATOR);
    let mut cfgs = Vec::new();
    while let Some(flag) = flags.next() {
        let cfg = if flag == "--cfg" { flags.next() } else { flag.strip_prefix("--cfg=") };
        cfgs.extend(cfg.map(Cfg::parse));
    }
    cfgs
}
