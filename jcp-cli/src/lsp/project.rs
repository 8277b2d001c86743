//! Finds the package or settings file that a source belongs to, without running any of its code.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use jcp_core::__private::cargo::{
    Facts, FeatureRequest, Manifest, Record, TargetCfgs, package_rust_files,
};
use jcp_core::__private::files::real_path;
use jcp_core::__private::macros::{Call, CallKind, SourceFile};
use jcp_core::__private::settings::options_for;
use jcp_core::{Cfg, Diagnostic, Options, Settings, Source};
use serde_json::Value;

use super::build_folders::{build_folders, printed_cfgs};
use super::read_files::with_includes;
use crate::support::cargo_config::configuration_files;
use crate::support::toolchain::{host_triple, rustc, target_cfgs};
use crate::variants::generate_trees;
use crate::workspace::{calls_in, newest_records, run_build_script};

/// What the user has set in the editor.
#[derive(Default)]
pub(super) struct Configuration {
    root: PathBuf,
    features: FeatureRequest,
    target: Option<String>,
    /// The settings file for sources outside any Cargo package.
    settings: Option<PathBuf>,
    runs_build_scripts: bool,
}

impl Configuration {
    pub fn new(value: &Value, root: PathBuf) -> Self {
        let value = value.get("jcp").unwrap_or(value);
        let text = |key: &str| value[key].as_str().filter(|text| !text.is_empty());
        let features = value["features"].as_array().into_iter().flatten().filter_map(Value::as_str);
        Self {
            features: FeatureRequest {
                names: features.map(str::to_owned).collect(),
                all: value["allFeatures"] == true || value["features"] == "all",
                no_default: value["noDefaultFeatures"] == true,
            },
            target: text("target").map(str::to_owned),
            settings: text("settings").map(|path| root.join(path)),
            runs_build_scripts: value["runBuildScripts"] == true,
            root,
        }
    }
}

/// A package, or a settings file, with all that is needed to expand its sources.
#[derive(Default)]
pub(super) struct Project {
    /// Cargo.toml or the settings file.
    pub file: Option<PathBuf>,
    /// The modification time of `file` when it was read.
    modified_at: Option<SystemTime>,
    pub manifest: Option<Manifest>,
    pub load_error: Option<Diagnostic>,
    /// The settings of each run of jcp-build, or else those in `file`. The sources' paths are
    /// absolute.
    trees: Vec<Settings>,
    calls: Vec<Call>,
    cfgs: TargetCfgs,
    /// The cfgs that the build script has given to jcp-build.
    script_cfgs: Vec<(Cfg, bool)>,
    /// The cfgs that the build script has given to rustc, and so to the macros.
    printed_cfgs: Vec<(Cfg, bool)>,
    /// Whether a build script that has never run may declare any cfg.
    pub has_unknown_cfgs: bool,
    /// The real paths of the saved files that jcp reads.
    read_files: BTreeSet<PathBuf>,
    cargo_variables: Facts,
    /// The text of the build script and of Cargo's configuration, and the `//#global` lines of the
    /// sources. Any name in them may be defined by them.
    pub defining_files: BTreeMap<PathBuf, String>,
}

/// How one file is expanded.
pub(super) struct FileOptions {
    pub options: Options,
    /// The options of the other named variants that jcp-build or `cargo jcp generate` make of it.
    pub more_copies: Vec<Options>,
    /// Whether all names that it may use are known.
    pub knows_all_names: bool,
    pub is_rust: bool,
}

/// The projects that have been read, by their manifests or settings files.
pub(super) struct Projects {
    configuration: Configuration,
    known: BTreeMap<Option<PathBuf>, Rc<Project>>,
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

/// The string under some keys of a TOML file.
fn string_at(file: &Path, keys: &[&str]) -> Option<String> {
    let document: toml_edit::DocumentMut = jcp_core::read_text(file).ok()?.parse().ok()?;
    let item = keys.iter().try_fold(document.as_item(), |item, key| item.get(key))?;
    item.as_str().map(str::to_owned)
}

/// The version of a package that states none: its workspace's if it asks for that, and otherwise
/// Cargo's default.
fn inherited_version(manifest: &Manifest) -> String {
    let workspace = manifest.workspace_folder().join("Cargo.toml");
    let text = jcp_core::read_text(&manifest.path).unwrap_or_default();
    let document = text.parse::<toml_edit::DocumentMut>().unwrap_or_default();

    let inherits = document.get("package").is_some_and(|package| package.get("version").is_some());
    match string_at(&workspace, &["workspace", "package", "version"]) {
        Some(version) if inherits => version,
        _ => "0.0.0".to_owned(),
    }
}

fn each_variant(settings: &Settings) -> Vec<Settings> {
    settings.variants.iter().flat_map(|(name, _)| settings.for_variant(name)).collect()
}

impl Projects {
    pub fn new(configuration: Configuration) -> Self {
        Self { configuration, known: BTreeMap::new() }
    }

    /// Forgets what was read from disk, and takes the editor's new settings if there are any.
    pub fn reload(&mut self, settings: &Value) {
        if settings.as_object().is_some_and(|settings| !settings.is_empty()) {
            self.configuration = Configuration::new(settings, self.configuration.root.clone());
        }
        self.known.clear();
    }

    /// The project that `source` belongs to. It is read again if its file has changed.
    pub fn of(&mut self, source: &Path) -> Rc<Project> {
        let is_package =
            |path: &PathBuf| jcp_core::read_text(path).is_ok_and(|text| text.contains("[package"));
        let manifest =
            source.ancestors().skip(1).map(|folder| folder.join("Cargo.toml")).find(is_package);
        let file = manifest.clone().or_else(|| self.configuration.settings.clone());
        let modified_at = file.as_deref().and_then(modified);
        if let Some(known) = self.known.get(&file)
            && known.modified_at == modified_at
        {
            return Rc::clone(known);
        }

        let mut project = Project { file: file.clone(), modified_at, ..Project::default() };
        project.load_error = project.load(manifest.is_some(), &self.configuration).err();
        let project = Rc::new(project);
        self.known.insert(file, Rc::clone(&project));
        project
    }
}

impl Project {
    fn load(&mut self, is_package: bool, configuration: &Configuration) -> jcp_core::Result<()> {
        let Some(file) = self.file.clone() else { return Ok(()) };
        // Without Rust installed, `cfg(…)` is as unknown as any other name.
        self.cfgs =
            target_cfgs(configuration.target.as_deref().unwrap_or("host")).unwrap_or_default();
        let mut sources = Vec::new();
        if is_package {
            sources = self.load_package(Manifest::read(&file)?, configuration);
        } else {
            let settings = Settings::from_file(&file)?;
            self.trees.extend(each_variant(&settings));
            if self.trees.is_empty() {
                self.trees.push(settings);
            }
        }

        for path in self.trees.iter().flat_map(|tree| tree.files().unwrap_or_default()) {
            sources.push(path.clone());
            if let Ok(text) = jcp_core::read_text(&path)
                && text.contains("#global")
            {
                self.defining_files
                    .insert(path, text.lines().filter(|line| line.contains("#global")).collect());
            }
        }
        self.read_files = with_includes(sources);
        Ok(())
    }

    /// Returns the files that the macros read.
    fn load_package(&mut self, manifest: Manifest, configuration: &Configuration) -> Vec<PathBuf> {
        let root = manifest.path.parent().unwrap_or(Path::new("")).to_owned();
        for feature in manifest.enabled_features(&configuration.features) {
            self.cfgs.set(Cfg::new("feature", Some(&feature)), true);
        }
        self.cargo_variables = manifest.facts();
        self.cargo_variables.version.get_or_insert_with(|| inherited_version(&manifest));
        self.cargo_variables.target = configuration.target.clone().or_else(host_triple);
        self.cargo_variables.profile = Some("debug".to_owned());
        self.cargo_variables.rustc = Some(rustc());

        let mut macro_sources = Vec::new();
        for path in package_rust_files(&root) {
            let text = jcp_core::read_text(&path).unwrap_or_default();
            if !SourceFile::new(&path, &text).sites.is_empty() {
                macro_sources.push(path.clone());
            }
            if text.contains("preprocess_") {
                self.calls.extend(calls_in(&path, &text).into_iter().flatten());
            }
            if text.contains("jcp_build") {
                self.defining_files.insert(path, text);
            }
        }

        let has_script = !self.defining_files.is_empty();
        if has_script {
            if configuration.runs_build_scripts {
                run_build_script(&manifest.path);
            }
            for record in self.fresh_records(&manifest).unwrap_or_default() {
                self.trees.push(record.settings);
                self.script_cfgs.extend(record.cfgs);
            }
        }

        if self.trees.is_empty() {
            let mut settings = manifest.settings.clone();
            if settings.sources.is_empty() && has_script {
                // This is jcp-build's default.
                settings.sources.push(Source::optional("conditioned"));
            }
            if self.defining_files.values().any(|script| script.contains(".variants()")) {
                self.trees.extend(each_variant(&settings));
            }
            if self.trees.is_empty() {
                self.trees.push(settings);
            }
        }
        self.trees.extend(generate_trees(&manifest).into_iter().flatten());
        for source in self.trees.iter_mut().flat_map(|tree| &mut tree.sources) {
            source.path = root.join(&source.path);
        }

        self.load_foreign_cfgs(&manifest, &root);
        self.manifest = Some(manifest);
        macro_sources.extend(self.calls.iter().map(|call| root.join(&call.path)));
        macro_sources
    }

    /// Learns of the cfgs that reach rustc from the build script or from Cargo's configuration.
    fn load_foreign_cfgs(&mut self, manifest: &Manifest, root: &Path) {
        let named = string_at(&manifest.path, &["package", "build"]);
        let script = root.join(named.as_deref().unwrap_or("build.rs"));
        if script.is_file() {
            let name = self.cargo_variables.name.as_deref().unwrap_or_default();
            let printed = printed_cfgs(&build_folders(manifest), name);
            // A script that uses jcp-build must name its cfgs to it, so its text shows them.
            self.has_unknown_cfgs = printed.is_none() && !self.defining_files.contains_key(&script);
            self.printed_cfgs = printed.unwrap_or_default();
        }

        for path in configuration_files(root).into_iter().chain([script]) {
            if let Ok(text) = jcp_core::read_text(&path)
                && text.contains("cfg")
            {
                self.defining_files.insert(path, text);
            }
        }
    }

    /// Whether a build reads the file. Outside any project, every file may be given to jcp.
    pub fn reads(&self, path: &Path) -> bool {
        let Ok(real) = real_path(path) else {
            // The file has never been saved, so only its folder can tell.
            let mut sources = self.trees.iter().flat_map(|tree| &tree.sources);
            return self.takes_any_file() || sources.any(|source| path.starts_with(&source.path));
        };
        self.takes_any_file() || self.read_files.contains(&real)
    }

    fn takes_any_file(&self) -> bool {
        self.manifest.is_none() && self.trees.iter().all(|tree| tree.sources.is_empty())
    }

    /// The records of the last build, unless the build script or the manifest has changed since.
    fn fresh_records(&self, manifest: &Manifest) -> Option<Vec<Record>> {
        let folders = build_folders(manifest).into_iter();
        let name = self.cargo_variables.name.as_deref()?;
        let newest = folders.filter_map(|folder| newest_records(&folder, name)).max()?;

        let mut edits =
            self.defining_files.keys().chain([&manifest.path]).filter_map(|path| modified(path));
        if edits.any(|edit| edit > newest.written) {
            return None;
        }
        let mut records = Record::load_all(&newest.out_dir).ok()?;
        let root = manifest.path.parent()?;
        records.iter_mut().for_each(|record| record.settings.options.of_package(root));
        Some(records)
    }

    /// How `path` is expanded. Of several uses the first counts, together with those that make a
    /// named variant. Macro calls come before trees.
    pub fn options_for(&self, path: &Path) -> FileOptions {
        let root = self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let calls = Vec::from_iter(self.calls.iter().filter(|call| root.join(&call.path) == path));
        let is_rust = calls.first().is_some_and(|call| call.kind != CallKind::Str);

        let mut uses = Vec::new();
        if let Some(manifest) = &self.manifest {
            let options = calls.iter().flat_map(|call| call.options(manifest));
            uses.extend(options.map(|options| self.with_macro_names(options)));
        }
        for tree in &self.trees {
            if let Some(name) =
                tree.sources.iter().find_map(|source| path.strip_prefix(&source.path).ok())
                && let Ok(options) = options_for(tree, name)
            {
                uses.push(self.with_cargo_names(options, &self.script_cfgs));
            }
        }

        let mut uses = uses.into_iter();
        if let Some(options) = uses.next() {
            let more_copies = uses.filter(|other| other.variant_name().is_some()).collect();
            return FileOptions { options, more_copies, knows_all_names: true, is_rust };
        }

        // Another file may include this one, and give it variables that are unknown here.
        let with_names = |tree: &Settings| self.with_macro_names(tree.options.clone());
        let variants = self.trees.iter().skip(1).map(with_names);
        FileOptions {
            options: with_names(self.trees.first().unwrap_or(&Settings::default())),
            more_copies: variants.filter(|other| other.variant_name().is_some()).collect(),
            knows_all_names: self.manifest.is_none()
                && self.trees.iter().any(|tree| tree.sources.is_empty()),
            is_rust: false,
        }
    }

    /// Adds the names that a macro knows.
    pub fn with_macro_names(&self, options: Options) -> Options {
        self.with_cargo_names(options, &[&self.script_cfgs[..], &self.printed_cfgs].concat())
    }

    /// Adds the features, the cfgs and the `cargo.*` variables.
    fn with_cargo_names(&self, mut options: Options, script_cfgs: &[(Cfg, bool)]) -> Options {
        let cfgs = self.cfgs.clone();
        match &self.manifest {
            Some(manifest) => {
                for feature in &manifest.features {
                    options.tokens().declare_feature(feature);
                }
                cfgs.provide(manifest, script_cfgs, &mut options);
                self.cargo_variables.clone().provide(&mut options);
            }
            None => _ = options.extensions().cfg(move |cfg| cfgs.holds(cfg)),
        }
        options
    }
}
