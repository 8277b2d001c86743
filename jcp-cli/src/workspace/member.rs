//! One package, and the conditioned sources that its build reads.

use std::path::{Path, PathBuf};

use cargo_metadata::Package;
use jcp_core::__private::{Call, Facts, Manifest, Record, TargetCfgs};
use jcp_core::__private::{Site, SourceFile};
use jcp_core::analyse::Analysis;
use jcp_core::{Cfg, Diagnostic, FeatureRule, Kind, Options, Result, Settings};

use super::Workspace;
use super::macro_uses::MacroUses;
use crate::arguments::cargo::FeatureFlags;
use crate::report::{Outcome, Reporter};
use crate::support::toolchain::{host_triple, rustc};

pub(crate) struct Member<'a> {
    pub workspace: &'a Workspace<'a>,
    pub package: &'a Package,
    pub manifest: Manifest,
}

/// Sources that are processed together. Their paths are absolute.
pub(crate) struct SourceTree {
    pub settings: Settings,
    /// The cfgs that the build script sets itself.
    cfgs: Vec<(Cfg, bool)>,
    pub had_closures: bool,
    /// The folder in `OUT_DIR`.
    pub output: PathBuf,
    /// The target that the script was run for.
    target: Option<String>,
}

/// A package, ready for a look at all its variants.
pub(crate) struct PackageAnalysis<'a> {
    pub member: Member<'a>,
    pub analysis: Analysis,
    /// The cfgs that its build script sets.
    pub script_cfgs: Vec<(Cfg, bool)>,
    pub uses: MacroUses,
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

    /// The runs of the build script under these features or, without a front end, the manifest's.
    pub fn trees(&self, features: &FeatureFlags) -> Outcome<Vec<SourceTree>> {
        let Some(run) = self.run_script(features)? else {
            let settings = self.manifest.settings.clone();
            let is_tree = !settings.sources.is_empty() && !self.depends_on("jcp-macros");
            return Ok(Vec::from_iter(is_tree.then(|| SourceTree {
                settings,
                cfgs: Vec::new(),
                had_closures: false,
                output: PathBuf::new(),
                target: None,
            })));
        };
        let target = self.target_of(&run.out_dir);
        let tree = |Record { mut settings, cfgs, had_closures, output, .. }| {
            settings
                .sources
                .iter_mut()
                .for_each(|source| source.path = self.root().join(&source.path));
            SourceTree {
                settings,
                cfgs,
                had_closures,
                output: output.strip_prefix(&run.out_dir).unwrap_or(&output).to_owned(),
                target: target.clone(),
            }
        };
        Ok(Record::load_all(&run.out_dir)?.into_iter().map(tree).collect())
    }

    /// The options of a macro call, with the `cargo.*` variables that a macro has.
    pub fn call_options(&self, call: &Call) -> Result<Options> {
        let mut options = call.options(&self.manifest)?;
        self.facts().provide(&mut options);
        Ok(options)
    }

    /// Likewise for a `#[conditioned]` item.
    pub fn item_options(&self, file: &SourceFile, site: &Site) -> Result<Options> {
        let mut options = file.options(site, &self.manifest)?;
        self.facts().provide(&mut options);
        Ok(options)
    }

    fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        facts.name = Some(self.package.name.to_string());
        facts.version = Some(self.package.version.to_string());
        facts
    }

    /// A build script knows more than a macro does.
    fn script_facts(&self, tree: &SourceTree) -> Facts {
        let mut facts = self.facts();
        facts.target = tree
            .target
            .clone()
            .or_else(|| self.workspace.flags.target.clone())
            .or_else(host_triple);
        facts.profile = Some("debug".to_owned());
        facts.rustc = Some(rustc());
        facts
    }

    /// Gives a tree the features, free to vary, the names of the cfgs, and the package's name and version.
    pub fn declare_names(&self, tree: &mut SourceTree) {
        let options = &mut tree.settings.options;
        for feature in &self.manifest.features {
            options.tokens().declare_feature(feature);
        }
        TargetCfgs::default().provide(&self.manifest, &tree.cfgs, options);
        self.facts().provide(options);
    }

    fn feature_rules(&self) -> Result<Vec<FeatureRule>> {
        let rules = &self.manifest.settings.feature_rules;
        let mut names = rules.iter().flat_map(FeatureRule::features);
        if let Some(unknown) = names.find(|name| !self.package.features.contains_key(*name)) {
            let message = format!(
                "`{}` has a rule for `{unknown}`, which is no feature",
                self.manifest.path.display()
            );
            let known = Vec::from_iter(self.package.features.keys().cloned()).join(", ");
            return Err(Diagnostic::new(Kind::Settings, message)
                .with_hint(format!("the features are: {known}")));
        }
        Ok(rules.clone())
    }

    /// All conditioned sources, with each feature free to vary. The script runs with `features`.
    pub fn analyse(
        self,
        features: &FeatureFlags,
        reporter: &mut Reporter,
    ) -> Outcome<PackageAnalysis<'a>> {
        let mut script_cfgs = Vec::new();
        let mut analysis = Analysis::default();
        analysis.features = self.manifest.feature_implications();
        analysis.feature_rules = self.feature_rules()?;
        let mut script_facts = None;
        for mut tree in self.trees(features)? {
            self.declare_names(&mut tree);
            script_facts
                .get_or_insert_with(|| self.script_facts(&tree))
                .clone()
                .provide(&mut tree.settings.options);
            tree.settings.output = Some(tree.output);
            analysis.add_tree(&tree.settings, tree.had_closures)?;
            script_cfgs.extend(tree.cfgs);
        }
        let mut uses = self.macro_uses(reporter);
        for call in &uses.calls {
            analysis.add_call(self.root(), call, self.call_options(call)?)?;
        }
        // In a file that jcp reads whole, no markers are left for an attribute.
        let whole = analysis.rust_sources()?;
        uses.files.retain(|file| !whole.contains_key(&file.path));
        for (file, site) in uses.items() {
            analysis.add_item(file, site, self.item_options(file, site)?)?;
        }
        Ok(PackageAnalysis { member: self, analysis, script_cfgs, uses })
    }
}
