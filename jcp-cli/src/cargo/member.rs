//! One package, and the conditioned sources that its build reads.

use std::path::Path;

use cargo_metadata::Package;
use jcp_core::analyse::Analysis;
use jcp_core::package::{Call, Facts, Manifest, Record, TargetCfgs};
use jcp_core::{Cfg, Options, Result};

use super::workspace::Workspace;
use crate::arguments::cargo::FeatureFlags;
use crate::commands::settings::{rustc, target_cfgs};
use crate::report::{Outcome, Reporter};

pub(super) struct Member<'a> {
    pub workspace: &'a Workspace<'a>,
    pub package: &'a Package,
    pub manifest: Manifest,
}

impl<'a> Member<'a> {
    pub fn new(workspace: &'a Workspace<'a>, package: &'a Package) -> Outcome<Self> {
        Ok(Self {
            workspace,
            package,
            manifest: Manifest::read(package.manifest_path.as_std_path())?,
        })
    }

    pub fn root(&self) -> &'a Path {
        self.package.manifest_path.parent().map_or(Path::new(""), |folder| folder.as_std_path())
    }

    pub fn depends_on(&self, name: &str) -> bool {
        self.package.dependencies.iter().any(|dependency| dependency.name == name)
    }

    pub fn target_cfgs(&self) -> Result<TargetCfgs> {
        target_cfgs(self.workspace.flags.target.as_deref().unwrap_or("host"))
    }

    /// The runs of the build script under these features, with absolute sources.
    pub fn records(&self, features: &FeatureFlags) -> Outcome<Vec<Record>> {
        let Some(run) = self.run_script(features)? else { return Ok(Vec::new()) };
        let mut records = Record::load_all(&run.out_dir)?;
        for source in records.iter_mut().flat_map(|record| &mut record.settings.sources) {
            source.path = self.root().join(&source.path);
        }
        Ok(records)
    }

    /// The options of a macro call, with the `cargo.*` variables that a macro has.
    pub fn call_options(&self, call: &Call) -> Result<Options> {
        let mut options = call.options(&self.manifest)?;
        self.facts().provide(&mut options);
        Ok(options)
    }

    fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        (facts.name, facts.version) =
            (Some(self.package.name.to_string()), Some(self.package.version.to_string()));
        facts
    }

    /// All conditioned sources, with each feature free to vary.
    pub fn analysis(&self, reporter: &mut Reporter) -> Outcome<Analysis> {
        let mut analysis = Analysis::default();
        analysis.features = self.implications();
        for Record { mut settings, cfgs, had_closures, .. } in
            self.records(&FeatureFlags::default())?
        {
            for feature in &self.manifest.features {
                settings.options.tokens().declare_feature(feature);
            }
            TargetCfgs::default().provide(&self.manifest, &cfgs, &mut settings.options);
            let mut facts = self.facts();
            facts.target = self.workspace.flags.target.clone().or_else(host_triple);
            (facts.profile, facts.rustc) = (Some("debug".to_owned()), Some(rustc()));
            facts.provide(&mut settings.options);
            analysis.add_tree(&settings, had_closures)?;
        }
        for call in self.calls(reporter) {
            analysis.add_call(self.root(), &call, self.call_options(&call)?)?;
        }
        Ok(analysis)
    }

    /// Answers `cfg(…)` as the compiler does for a macro under these features.
    pub fn cfg_answers(&self, features: &FeatureFlags) -> Result<TargetCfgs> {
        let mut cfgs = self.target_cfgs()?;
        for feature in self.enabled(features) {
            cfgs.set(Cfg::new("feature", Some(&feature)), true);
        }
        Ok(cfgs)
    }
}

fn host_triple() -> Option<String> {
    let output =
        std::process::Command::new(rustc()).args(["--print", "host-tuple"]).output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}
