//! The sources that `[[package.metadata.jcp.generate]]` names, each with its settings.

use std::path::{Path, PathBuf};

use jcp_core::__private::cargo::{Facts, Manifest};
use jcp_core::__private::files::{real_path, relative_path};
use jcp_core::__private::rust::TokenList;
use jcp_core::analyse::Analysis;
use jcp_core::{Cfg, Generate, Mapper, Options, Result, Setting, Settings, Source};

use super::member::declare_cfgs;
use super::{Member, PackageAnalysis};

/// One entry of `generate`, ready to be expanded. Its paths are absolute.
pub(crate) struct GeneratedTree {
    pub from: PathBuf,
    pub to: PathBuf,
    /// The folder that the names of the outputs start from.
    pub folder: PathBuf,
    pub settings: Settings,
}

impl Member<'_> {
    pub fn generated_trees(&self) -> Result<Vec<GeneratedTree>> {
        GeneratedTree::all(&self.manifest, &self.variables())
    }
}

impl GeneratedTree {
    /// The entries of a manifest, whose path must be absolute.
    fn all(manifest: &Manifest, variables: &Facts) -> Result<Vec<Self>> {
        let entries = manifest.settings.generate.iter();
        entries.filter_map(|entry| Self::new(entry, manifest, variables).transpose()).collect()
    }

    /// The same, for a caller that must not run Cargo.
    pub fn without_cargo(manifest: &Manifest) -> Result<Vec<Self>> {
        let mut variables = manifest.facts();
        variables.version = variables.version.or_else(|| {
            let text =
                std::fs::read_to_string(manifest.workspace_folder().join("Cargo.toml")).ok()?;
            let root: toml_edit::DocumentMut = text.parse().ok()?;
            Some(root.get("workspace")?.get("package")?.get("version")?.as_str()?.to_owned())
        });
        Self::all(manifest, &variables)
    }

    /// Whether the entry writes `source` to `output`, unless the source chooses another name.
    pub fn is_usual_output(&self, source: &Path, output: &Path) -> bool {
        let has_name = |name: &Path, fits: &dyn Fn(&String) -> bool| {
            self.settings.mapper.map(&name.to_string_lossy().replace('\\', "/")).iter().any(fits)
        };
        match source.strip_prefix(&self.from) {
            _ if output == self.to => true,
            Ok(name) if source != self.from => {
                has_name(name, &|new| self.folder.join(new) == output)
            }
            // `from` is one file, or has been moved.
            _ => {
                let name = Path::new(source.file_name().unwrap_or_default());
                (source == self.from || !source.exists())
                    && has_name(name, &|new| output.ends_with(new))
            }
        }
    }

    /// The sources, with the settings under which they are generated.
    pub fn analysis(&self, manifest: &Manifest) -> Result<Analysis> {
        let mut settings = self.settings.clone();
        settings.options.set(Setting::KeepLines(false)).set(Setting::Header(false)).hermetic(&[]);
        let mut analysis = Analysis::default();
        analysis.features = manifest.feature_implications();
        analysis.add_tree(&settings, false)?;
        Ok(analysis)
    }

    /// `None` for a variant that exists in no build.
    fn new(entry: &Generate, manifest: &Manifest, variables: &Facts) -> Result<Option<Self>> {
        let package = &manifest.settings;
        let mut settings = match &entry.variant {
            Some(name) => package.for_variant(name)?,
            None => package.clone(),
        };
        settings.options.set_all(&entry.settings);
        declare_cfgs(manifest, &[], &mut settings.options);
        variables.clone().provide(&mut settings.options);
        if entry.is_from_list && is_never_on(&settings) {
            return Ok(None);
        }
        // The author puts the variant's condition on the `mod` line.
        settings.options.set(Setting::When("true".to_owned()));

        // The package's own selection and mapper are meant for its build script.
        let from = tidied(&entry.from);
        let to = tidied(&entry.to);
        settings.sources = vec![Source::new(&from)];
        settings.selection = Default::default();
        for other in &package.generate {
            if let Ok(inside) = tidied(&other.to).strip_prefix(&from) {
                let pattern = inside.to_string_lossy().replace('\\', "/");
                settings.selection.exclude.extend([format!("{pattern}/**"), pattern]);
            }
        }

        let is_one_file = from.is_file() && !to.is_dir();
        settings.mapper = if is_one_file && let Some(name) = to.file_name() {
            Mapper::merge(&name.to_string_lossy())
        } else {
            module_mapper(settings.options.clone())
        };
        let folder = if is_one_file { to.with_file_name("") } else { to.clone() };
        Ok(Some(Self { from, to, folder, settings }))
    }
}

impl PackageAnalysis<'_> {
    /// Adds the sources of `generate`. Each is known by the [name](file_entry) of its output.
    pub fn add_generated(&mut self) -> Result<()> {
        let trees = self.member.generated_trees()?;
        let modules = if trees.is_empty() { Default::default() } else { self.member.module_tree() };
        for mut tree in trees {
            tree.settings.output = Some(file_entry(&tree.folder).into());
            let from = file_entry(&tree.from);
            if modules.entries.keys().any(|name| Path::new(name).starts_with(&from)) {
                self.analysis.add_generate_sources(&tree.settings)?;
            } else {
                self.analysis.add_tree(&tree.settings, false)?;
            }
            // Such a file is checked as a whole, and not item by item.
            self.uses.files.retain(|file| !tidied(&file.path).starts_with(tidied(&tree.from)));
        }
        Ok(())
    }
}

/// The key in `Analysis::entries` of a file that rustc reads directly.
pub(crate) fn file_entry(path: &Path) -> String {
    real_path(path).unwrap_or_else(|_| path.to_owned()).to_string_lossy().replace('\\', "/")
}

/// True if `when` is false, and asks for no feature, cfg or environment variable.
fn is_never_on(settings: &Settings) -> bool {
    let mut settings = settings.clone();
    let depends_on_build = |_: &Cfg| Err("the answer depends on the build".into());
    settings.options.hermetic(&[]).extensions().cfg(depends_on_build);
    settings.when_holds() == Ok(false)
}

/// An absolute path without `.` and `..`.
pub(crate) fn tidied(path: &Path) -> PathBuf {
    let root = path.ancestors().last().unwrap_or(path);
    root.join(relative_path(root, path))
}

/// Renames the files of modules as the variant's rules rename their `mod` lines.
fn module_mapper(options: Options) -> Mapper {
    let renamed = move |name: &str| {
        let expansion = jcp_core::expand_text("name.rs", format!("mod {name};"), &options);
        let list = TokenList::new(expansion.text().ok()?);
        (list.len() == 3 && name != "mod").then(|| list.text(1).trim_start_matches("r#").to_owned())
    };
    let cache = std::sync::Mutex::new(std::collections::HashMap::new());

    Mapper::custom(move |path| {
        let Some(module) = path.strip_suffix(".rs") else { return vec![path.to_owned()] };
        let mut cache = cache.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let mut part = |name: &str| {
            cache
                .entry(name.to_owned())
                .or_insert_with(|| renamed(name).unwrap_or(name.to_owned()))
                .clone()
        };
        vec![Vec::from_iter(module.split('/').map(&mut part)).join("/") + ".rs"]
    })
}
