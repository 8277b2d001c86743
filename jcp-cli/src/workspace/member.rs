//! One package, and the conditioned sources that its build reads.

use std::path::{Path, PathBuf};

use cargo_metadata::Package;
use jcp_core::__private::cargo::{Facts, Manifest, Record, TargetCfgs};
use jcp_core::__private::macros::{Call, Site, SourceFile};
use jcp_core::analyse::Analysis;
use jcp_core::{Cfg, Diagnostic, FeatureRule, Kind, Options, Result, Settings};

use super::Workspace;
use super::macro_uses::MacroUses;
use crate::arguments::cargo::FeatureFlags;
use crate::report::{Outcome, Reporter};
use crate::support::toolchain::{host_triple, rustc};

/// A package of the workspace.
pub(crate) struct Member<'a> {
    pub workspace: &'a Workspace<'a>,
    pub package: &'a Package,
    pub manifest: Manifest,
}

/// The sources and settings of one run of jcp-build. The paths of the sources are absolute.
#[derive(Default)]
pub(crate) struct SourceTree {
    pub settings: Settings,
    /// The cfgs that the build script sets itself.
    cfgs: Vec<(Cfg, bool)>,
    /// Whether the script gave jcp closures, which no record can hold.
    pub had_closures: bool,
    /// The folder of the outputs, relative to `OUT_DIR`.
    pub output: PathBuf,
    /// The `OUT_DIR` of the script's run, if that has succeeded.
    pub out_dir: Option<PathBuf>,
    /// The target triple that the script was run for.
    target: Option<String>,
}

/// A package with all its conditioned sources, ready for lint or the matrix.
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

    /// True if the package depends on jcp-macros, or on a crate that does and may re-export them.
    pub fn can_use_macros(&self) -> bool {
        const MACROS: &str = "jcp-macros";
        let metadata = &self.workspace.metadata;
        let is_facade = |package: &Package| {
            self.depends_on(&package.name)
                && package.dependencies.iter().any(|dependency| dependency.name == MACROS)
        };
        self.depends_on(MACROS)
            || metadata.packages.iter().any(is_facade)
            || self.has_locked_facade(MACROS).unwrap_or(false)
    }

    /// Asks Cargo.lock, which also knows the dependencies of crates outside the workspace.
    fn has_locked_facade(&self, macros: &str) -> Option<bool> {
        let path = self.workspace.metadata.workspace_root.join("Cargo.lock");
        let text = std::fs::read_to_string(path).ok().filter(|text| text.contains(macros))?;
        let lock: toml_edit::DocumentMut = text.parse().ok()?;

        let is_facade = |package: &toml_edit::Table| {
            let mut dependencies = package.get("dependencies")?.as_array()?.iter();
            let has_macros = dependencies.any(|entry| {
                entry.as_str().and_then(|entry| entry.split(' ').next()) == Some(macros)
            });
            Some(has_macros && self.depends_on(package.get("name")?.as_str()?))
        };
        let packages = lock.get("package")?.as_array_of_tables()?;
        Some(packages.iter().any(|package| is_facade(package) == Some(true)))
    }

    /// The trees that the build script processes under these features. A package that uses neither
    /// jcp-build nor jcp-macros has the one that its manifest names, if any.
    pub fn trees(&self, features: &FeatureFlags) -> Outcome<Vec<SourceTree>> {
        let Some(run) = self.run_script(features)? else {
            let settings = self.manifest.settings.clone();
            if settings.sources.is_empty() || self.depends_on("jcp-macros") {
                return Ok(Vec::new());
            }
            return Ok(vec![SourceTree { settings, ..Default::default() }]);
        };

        let mut trees = Vec::new();
        for Record { mut settings, cfgs, had_closures, output, .. } in
            Record::load_all(&run.out_dir)?
        {
            settings.options.of_package(self.root());
            if settings.sources.iter().all(|source| source.path.is_relative()) {
                settings.options.script_folder(self.root().to_owned());
            }
            for source in &mut settings.sources {
                source.path = self.root().join(&source.path);
            }
            let output = output.strip_prefix(&run.out_dir).unwrap_or(&output).to_owned();
            let target = self.target_of(&run.out_dir);
            let out_dir = run.error.is_none().then(|| run.out_dir.clone());
            trees.push(SourceTree { settings, cfgs, had_closures, output, out_dir, target });
        }
        Ok(trees)
    }

    /// The options of a macro call, with the `cargo.*` variables that a macro has.
    pub fn call_options(&self, call: &Call) -> Result<Options> {
        let mut options = call.options(&self.manifest)?;
        self.variables().provide(&mut options);
        Ok(options)
    }

    /// The options of a `#[conditioned]` item, with the same variables.
    pub fn item_options(&self, file: &SourceFile, site: &Site) -> Result<Options> {
        let mut options = file.options(site, &self.manifest)?;
        self.variables().provide(&mut options);
        Ok(options)
    }

    /// The `cargo.*` variables that a macro has.
    pub(super) fn variables(&self) -> Facts {
        let mut variables = Facts::default();
        variables.name = Some(self.package.name.to_string());
        variables.version = Some(self.package.version.to_string());
        variables
    }

    /// The `cargo.*` variables that a build script has.
    fn script_variables(&self, tree: &SourceTree) -> Facts {
        let mut variables = self.variables();
        variables.target = tree
            .target
            .clone()
            .or_else(|| self.workspace.flags.target.clone())
            .or_else(host_triple);
        variables.profile = Some("debug".to_owned());
        variables.rustc = Some(rustc());
        variables
    }

    /// Declares the features and cfgs to a tree without fixing their values, and adds the package's
    /// name and version.
    pub fn declare_names(&self, tree: &mut SourceTree) {
        declare_cfgs(&self.manifest, &tree.cfgs, &mut tree.settings.options);
        self.variables().provide(&mut tree.settings.options);
    }

    /// The manifest's rules on combining features, which may name only existing ones.
    fn feature_rules(&self) -> Result<Vec<FeatureRule>> {
        let rules = &self.manifest.settings.feature_rules;
        let mut names = rules.iter().flat_map(FeatureRule::features);
        if let Some(unknown) = names.find(|name| !self.package.features.contains_key(*name)) {
            let message = format!(
                "a group of features in `{}` names `{unknown}`, which is not a feature",
                crate::support::files::relative_to_cwd(&self.manifest.path).display()
            );
            let known = Vec::from_iter(self.package.features.keys().cloned()).join(", ");
            return Err(Diagnostic::new(Kind::Settings, message)
                .with_hint(format!("the features are: {known}")));
        }
        Ok(rules.clone())
    }

    /// Collects all conditioned sources, with each feature free to vary. `features` only say how
    /// the build script is run.
    pub fn analyse(
        self,
        features: &FeatureFlags,
        reporter: &mut Reporter,
    ) -> Outcome<PackageAnalysis<'a>> {
        reporter.use_settings(&self.manifest.settings);
        let mut analysis = Analysis::default();
        analysis.features = self.manifest.feature_implications();
        analysis.feature_rules = self.feature_rules()?;

        let mut script_cfgs = Vec::new();
        let mut script_variables = None;
        for mut tree in self.trees(features)? {
            self.declare_names(&mut tree);
            let variables = script_variables.get_or_insert_with(|| self.script_variables(&tree));
            variables.clone().provide(&mut tree.settings.options);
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

/// Declares the package's features and cfgs, without fixing their values.
pub(super) fn declare_cfgs(manifest: &Manifest, own: &[(Cfg, bool)], options: &mut Options) {
    for feature in &manifest.features {
        options.tokens().declare_feature(feature);
    }
    TargetCfgs::default().provide(manifest, own, options);
}
