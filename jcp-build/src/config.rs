//! [`Config`], the builder with which a build script describes its job.

use std::path::{Path, PathBuf};

use jcp_core::{Cfg, Comments, Context, Dialect, Mapper, Result, Setting, Settings, Source, Value};

use crate::cargo::Package;

/// A job for a build script. It starts from `[package.metadata.jcp]`, and its methods override that.
///
/// ```no_run
/// jcp_build::Config::new().source("conditioned").define("buffer_size", 4096).run();
/// ```
#[derive(Clone)]
pub struct Config {
    pub(crate) package: Result<Package>,
    pub(crate) settings: Settings,
    pub(crate) cfgs: Vec<(Cfg, bool)>,
    /// The settings that method calls have made. They override those of a variant.
    pub(crate) own_settings: Vec<Setting>,
    /// The outputs that the package includes as items. If `None`, `src/` is searched for them.
    pub(crate) included: Option<Vec<PathBuf>>,
    pub(crate) dry_run: bool,
    pub(crate) writes_variants: bool,
    /// Whether the caller gets the report, which must then be complete.
    pub(crate) shows_report: bool,
    /// The manifest's lists that method calls have replaced.
    pub(crate) overridden: Vec<List>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum List {
    Sources,
    Include,
    Exclude,
    Copy,
}

impl std::fmt::Debug for Config {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Config")
            .field("settings", &self.settings)
            .field("cfgs", &self.cfgs)
            .field("dry_run", &self.dry_run)
            .field("variants", &self.writes_variants)
            .finish_non_exhaustive()
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

impl Config {
    /// The manifest's settings. Without any, `conditioned/` goes to `$OUT_DIR/jcp/`.
    pub fn new() -> Self {
        let package = Package::from_env();
        let settings =
            package.as_ref().map(|package| package.manifest.settings.clone()).unwrap_or_default();
        Self {
            package,
            settings,
            cfgs: Vec::new(),
            own_settings: Vec::new(),
            included: None,
            dry_run: false,
            writes_variants: false,
            shows_report: true,
            overridden: Vec::new(),
        }
    }

    /// The settings, with `list` emptied if this is the first call that adds to it.
    fn overriding(&mut self, list: List) -> &mut Settings {
        if !self.overridden.contains(&list) {
            self.overridden.push(list);
            match list {
                List::Sources => self.settings.sources.clear(),
                List::Include => self.settings.selection.include.clear(),
                List::Exclude => self.settings.selection.exclude.clear(),
                List::Copy => self.settings.selection.copy.clear(),
            }
        }
        &mut self.settings
    }

    fn add_source(&mut self, path: &Path, make: fn(PathBuf) -> Source) -> &mut Self {
        let path = self.package.as_ref().map_or(path.to_owned(), |package| package.base.join(path));
        self.overriding(List::Sources).sources.push(make(path));
        self
    }

    /// Adds a source folder or file, by its path from the package root.
    pub fn source(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.add_source(path.as_ref(), Source::new)
    }

    /// Adds a source that may be missing.
    pub fn optional_source(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.add_source(path.as_ref(), Source::optional)
    }

    /// Names the folder in `OUT_DIR` that gets the outputs, and holds nothing else.
    ///
    /// ```no_run
    /// # use jcp_build::Config;
    /// Config::new().source("client").output("blocking").disable("is_async").run();
    /// Config::new().source("client").output("nonblocking").enable("is_async").run();
    /// ```
    pub fn output(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        self.settings.output = Some(folder.as_ref().to_owned());
        self
    }

    /// Writes each variant of `[package.metadata.jcp.variants]` to a folder of its name inside the
    /// [output](Self::output), such as `$OUT_DIR/jcp/blocking/`.
    ///
    /// If the `when` of a variant does not hold, its Rust files are written empty and its other
    /// processed files are left out.
    ///
    /// ```no_run
    /// jcp_build::Config::new().source("shaders").variants().run();
    /// ```
    pub fn variants(&mut self) -> &mut Self {
        self.writes_variants = true;
        self
    }

    /// Names the outputs that the package reads with `include!` as items, by their paths from the
    /// [output](Self::output) folder. They get the code that leads rust-analyzer to the sources.
    ///
    /// Without this call, jcp-build looks for them in `src/`, so Cargo runs the script again after
    /// each edit there. Call it if the script also does slow work, such as compiling C.
    ///
    /// ```no_run
    /// jcp_build::Config::new().included(&["root.rs"]).run();
    /// ```
    pub fn included(&mut self, outputs: &[&str]) -> &mut Self {
        self.included = Some(outputs.iter().map(PathBuf::from).collect());
        self
    }

    /// Applies any setting that has no method of its own.
    ///
    /// ```no_run
    /// # use jcp_build::{Config, Limit, Setting};
    /// Config::new().set(Setting::Limit(Limit::Rounds, 50_000_000)).run();
    /// ```
    pub fn set(&mut self, setting: Setting) -> &mut Self {
        self.own_settings.push(setting.clone());
        self.settings.options.set(setting);
        self
    }

    /// Adds a token that is on.
    pub fn enable(&mut self, token: impl AsRef<str>) -> &mut Self {
        self.set(Setting::Enable(token.as_ref().to_owned()))
    }

    /// Adds a token that is off.
    pub fn disable(&mut self, token: impl AsRef<str>) -> &mut Self {
        self.set(Setting::Disable(token.as_ref().to_owned()))
    }

    /// Sets a global variable to a `bool`, a number or a string, or to an array, slice or `Vec` of
    /// them. Using an integer that does not fit an `i64` is an error.
    pub fn define(&mut self, name: impl AsRef<str>, value: impl Into<Value>) -> &mut Self {
        self.set(Setting::Define(name.as_ref().to_owned(), value.into()))
    }

    /// Declares whether a cfg holds that this script sets itself, such as `has_simd` or
    /// `backend = "gl"`.
    pub fn cfg(&mut self, cfg: &str, holds: bool) -> &mut Self {
        self.cfgs.push((Cfg::parse(cfg), holds));
        self
    }

    /// Chooses the dialect.
    pub fn dialect(&mut self, dialect: Dialect) -> &mut Self {
        self.set(Setting::Dialect(dialect))
    }

    /// Whether lines keep their numbers. By default they do in `.rs` files.
    pub fn keep_lines(&mut self, keep: bool) -> &mut Self {
        self.set(Setting::KeepLines(keep))
    }

    /// Chooses what happens to comments.
    pub fn comments(&mut self, comments: Comments) -> &mut Self {
        self.set(Setting::Comments(comments))
    }

    /// Names the encoding of the sources. Most code pages need the `encodings` feature.
    pub fn encoding(&mut self, name: &str) -> &mut Self {
        match name.parse() {
            Ok(encoding) => return self.set(Setting::Encoding(encoding)),
            Err(error) => self.package = Err(error),
        }
        self
    }

    /// Selects only the files that match this or another included pattern.
    pub fn include(&mut self, pattern: &str) -> &mut Self {
        self.overriding(List::Include).selection.include.push(pattern.to_owned());
        self
    }

    /// Leaves out the files that match.
    pub fn exclude(&mut self, pattern: &str) -> &mut Self {
        self.overriding(List::Exclude).selection.exclude.push(pattern.to_owned());
        self
    }

    /// Copies the files that match, unprocessed.
    pub fn copy(&mut self, pattern: &str) -> &mut Self {
        self.overriding(List::Copy).selection.copy.push(pattern.to_owned());
        self
    }

    /// Processes only files with these extensions, and copies the others.
    pub fn extensions(&mut self, extensions: &[&str]) -> &mut Self {
        self.settings.selection.extensions =
            Some(extensions.iter().map(|&extension| extension.to_owned()).collect());
        self
    }

    /// Whether the files of version control and editors are left out. By default they are.
    pub fn default_excludes(&mut self, apply: bool) -> &mut Self {
        self.settings.selection.default_excludes = apply;
        self
    }

    /// Applies a setting to the files that match. The most specific pattern wins.
    ///
    /// ```no_run
    /// # use jcp_build::{Comments, Config, Setting};
    /// Config::new().set_for("**/*.wgsl", Setting::Comments(Comments::Remove)).run();
    /// ```
    pub fn set_for(&mut self, pattern: &str, setting: Setting) -> &mut Self {
        self.settings.per_pattern.push((pattern.to_owned(), vec![setting]));
        self
    }

    /// Names the outputs.
    ///
    /// ```no_run
    /// # use jcp_build::{Config, Mapper};
    /// Config::new().rename(Mapper::glob("*.rs.in", "*.rs")).run();
    /// ```
    pub fn rename(&mut self, mapper: Mapper) -> &mut Self {
        self.settings.mapper = mapper;
        self
    }

    /// Whether the outputs stay in the report instead of being written.
    pub fn dry_run(&mut self, dry: bool) -> &mut Self {
        self.dry_run = dry;
        self
    }

    /// Adds the function `$name(…)`.
    ///
    /// ```no_run
    /// jcp_build::Config::new()
    ///     .function("double", |_, args| match args {
    ///         [number] => Ok((number.as_int()? * 2).into()),
    ///         _ => Err("`$double` takes one number".into()),
    ///     })
    ///     .run();
    /// ```
    pub fn function(
        &mut self,
        name: &str,
        function: impl Fn(&mut Context<'_>, &[Value]) -> Result<Value> + Send + Sync + 'static,
    ) -> &mut Self {
        self.settings.options.extensions().function(name, function);
        self
    }

    /// Sets the handler of `//#action`.
    pub fn action(
        &mut self,
        handler: impl Fn(&mut Context<'_>, &[Value]) -> Result<()> + Send + Sync + 'static,
    ) -> &mut Self {
        self.settings.options.extensions().action(handler);
        self
    }

    /// Adds a provider of variables. It is asked for each name that no variable has, in lower case.
    pub fn variables(
        &mut self,
        provider: impl Fn(&str) -> Result<Option<Value>> + Send + Sync + 'static,
    ) -> &mut Self {
        self.settings.options.extensions().variables(provider);
        self
    }

    /// Turns on `//$"""` blocks, and sets the function that rewrites each.
    pub fn text_processor(
        &mut self,
        processor: impl Fn(&mut Context<'_>, &str) -> Result<String> + Send + Sync + 'static,
    ) -> &mut Self {
        self.settings.options.extensions().text_processor(processor);
        self.set(Setting::Blocks(true))
    }
}
