//! Reads Cargo.toml directly, since running `cargo metadata` inside a build may need the network.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::cargo::variables::Facts;
use crate::options::setting::strings;
use crate::support::map::Map;
use crate::support::paths;
use crate::value::toml::{Node, TomlEntry, TomlTable, parse_document};
use crate::{Diagnostic, Kind, Result, Settings, Value, Warning};

/// What jcp needs to know of a package's manifest.
#[derive(Clone)]
#[non_exhaustive]
pub struct Manifest {
    /// The file.
    pub path: PathBuf,
    /// The features, with the implicit ones of optional dependencies.
    pub features: BTreeSet<String>,
    /// The names that `check-cfg` declares under `[lints.rust.unexpected_cfgs]`.
    pub declared_cfgs: Vec<String>,
    /// `[package.metadata.jcp]`.
    pub settings: Settings,
    /// Whether the library is a procedural macro.
    pub is_proc_macro: bool,
    name: Option<Value>,
    /// `package.workspace`, which names a root that need not be above the package.
    workspace: Option<Value>,
    version: Option<Value>,
    /// The entries of each feature in `[features]`.
    pub(super) feature_entries: Map<Vec<String>>,
    pub(super) optional_dependencies: Vec<OptionalDependency>,
    /// Each dependency's entry, by its name in this manifest.
    dependencies: Map<Value>,
}

#[derive(Clone)]
#[cfg_attr(
    not(feature = "analysis"),
    expect(dead_code, reason = "only analysis resolves features")
)]
pub(super) struct OptionalDependency {
    pub name: String,
    /// Whether it is declared under `[target]`.
    pub is_target_specific: bool,
}

fn value_at(table: &TomlTable, path: &[&str], key: &str) -> Option<Value> {
    Some(table.get(&[path, &[key]].concat())?.to_value())
}

/// The entries of the table `key`, if there is one.
fn entries_of<'a>(table: &'a TomlTable, key: &str) -> Vec<&'a TomlEntry> {
    table.get(&[key]).and_then(Node::as_table).map_or(Vec::new(), TomlTable::entries)
}

fn field<'a>(value: &'a Value, key: &str) -> Option<&'a Value> {
    value.as_table().ok()?.get(key)
}

fn declared_cfgs(root: &TomlTable, path: &[&str]) -> Vec<String> {
    let declarations =
        value_at(root, path, "check-cfg").and_then(|list| strings(&list).ok()).unwrap_or_default();
    let mut names = Vec::new();
    for declaration in &declarations {
        for word in declaration.split(['(', ')', ',', ' ']) {
            match word {
                "values" => break,
                "" | "cfg" => {}
                name => names.push(name.to_owned()),
            }
        }
    }
    names
}

impl Manifest {
    /// Reads the manifest at `path`.
    pub fn read(path: &Path) -> Result<Self> {
        let text = crate::support::decode::read_text(path)?;
        let read = parse_document(&text).and_then(|root| Self::from_root(path, &root));
        read.map_err(|error| error.locate(path, &text))
    }

    fn from_root(path: &Path, root: &TomlTable) -> Result<Self> {
        let mut manifest = Self {
            path: path.to_owned(),
            features: BTreeSet::new(),
            declared_cfgs: declared_cfgs(root, &["lints", "rust", "unexpected_cfgs"]),
            settings: Settings::from_root(path, root)?,
            is_proc_macro: value_at(root, &["lib"], "proc-macro") == Some(Value::Bool(true)),
            name: value_at(root, &["package"], "name"),
            workspace: value_at(root, &["package"], "workspace"),
            version: value_at(root, &["package"], "version"),
            feature_entries: Map::default(),
            optional_dependencies: Vec::new(),
            dependencies: Map::default(),
        };
        manifest.settings.options.of_package(paths::folder_of(path));
        manifest.read_features(root);
        manifest.read_dependencies(root);

        if value_at(root, &["lints"], "workspace") == Some(Value::Bool(true)) {
            let mut inherited = Vec::new();
            manifest.with_workspace(&mut |root| {
                inherited = declared_cfgs(root, &["workspace", "lints", "rust", "unexpected_cfgs"]);
            });
            manifest.declared_cfgs = inherited;
        }
        Ok(manifest)
    }

    fn read_features(&mut self, root: &TomlTable) {
        for feature in entries_of(root, "features") {
            self.features.insert(feature.key.clone());
            let entries = strings(&feature.node.to_value()).unwrap_or_default();
            self.feature_entries.insert(&feature.key, entries);
        }
    }

    /// The features must have been read already.
    fn read_dependencies(&mut self, root: &TomlTable) {
        let targets =
            entries_of(root, "target").into_iter().filter_map(|target| target.node.as_table());
        for scope in std::iter::once(root).chain(targets) {
            for kind in ["dependencies", "build-dependencies", "dev-dependencies"] {
                for dependency in entries_of(scope, kind) {
                    let name = dependency.key.clone();
                    let entry = dependency.node.to_value();
                    if field(&entry, "optional") == Some(&Value::Bool(true)) {
                        let is_target_specific = !std::ptr::eq(scope, root);
                        self.add_optional(OptionalDependency {
                            name: name.clone(),
                            is_target_specific,
                        });
                    }
                    if !self.dependencies.contains(&name) {
                        self.dependencies.insert(name, entry);
                    }
                }
            }
        }
    }

    /// An optional dependency is a feature too, unless some feature names it with `dep:`.
    fn add_optional(&mut self, dependency: OptionalDependency) {
        let explicit = format!("dep:{}", dependency.name);
        if !self.feature_entries.values().iter().any(|entries| entries.contains(&explicit)) {
            self.features.insert(dependency.name.clone());
        }
        self.optional_dependencies.push(dependency);
    }

    /// The package's name and version, unless they are inherited from the workspace.
    pub fn facts(&self) -> Facts {
        let text = |value: &Option<Value>| Some(value.as_ref()?.as_str().ok()?.to_owned());
        Facts { name: text(&self.name), version: text(&self.version), ..Default::default() }
    }

    /// Calls `read` with the nearest manifest that has a `[workspace]`, and returns its folder.
    fn with_workspace(&self, read: &mut dyn FnMut(&TomlTable)) -> Option<PathBuf> {
        let named = self.workspace.as_ref().and_then(|path| path.as_str().ok()).unwrap_or_default();
        for folder in paths::resolve(&paths::folder_of(&self.path).join(named)).ancestors() {
            let text =
                crate::support::decode::read_text(&folder.join("Cargo.toml")).unwrap_or_default();
            if text.contains("workspace")
                && let Ok(root) = parse_document(&text)
                && root.get(&["workspace"]).is_some()
            {
                read(&root);
                return Some(folder.to_owned());
            }
        }
        None
    }

    /// A warning if the workspace has a table for jcp, unless the package accepts that.
    pub fn workspace_settings_warning(&self) -> Option<Diagnostic> {
        let mut has_table = false;
        self.with_workspace(&mut |root| {
            has_table = root.get(&["workspace", "metadata", "jcp"]).is_some();
        });
        let message = "jcp does not read `[workspace.metadata.jcp]`, because a published crate \
            would lose it";
        let warning = Diagnostic::new(Kind::Settings, message)
            .with_hint("move the settings to `[package.metadata.jcp]` of each package")
            .into_warning(Warning::WorkspaceSettings);
        (has_table && !self.settings.options.accepts(&warning)).then_some(warning)
    }

    /// The root of the package's workspace, which may be the package alone.
    pub fn workspace_folder(&self) -> PathBuf {
        let root = self.with_workspace(&mut |_| {});
        root.unwrap_or_else(|| paths::resolve(paths::folder_of(&self.path)))
    }

    /// The name under which the package's code knows the dependency `package`.
    pub fn crate_name(&self, package: &str) -> String {
        self.dependency_name(package).unwrap_or_else(|| package.replace('-', "_"))
    }

    /// As [`Self::crate_name`], but `None` if `package` is neither a dependency nor this package.
    pub fn dependency_name(&self, package: &str) -> Option<String> {
        let renames = |entry: &Value| {
            field(entry, "package").is_some_and(|name| name.as_str() == Ok(package))
        };
        let mut found = self
            .dependencies
            .names()
            .find(|&name| name == package || self.dependencies.get(name).is_some_and(renames))
            .map(str::to_owned);
        if found.is_none() {
            self.with_workspace(&mut |root| {
                let inherited = |name: &&str| {
                    value_at(root, &["workspace", "dependencies"], name)
                        .is_some_and(|entry| renames(&entry))
                };
                found = self.dependencies.names().find(inherited).map(str::to_owned);
            });
        }

        let is_this_package = self.name.as_ref().is_some_and(|name| name.as_str() == Ok(package));
        let name = if is_this_package { package } else { found.as_deref()? };
        Some(name.replace('-', "_"))
    }
}
