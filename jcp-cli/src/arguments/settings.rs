//! Turns command-line flags into the core's settings.

use jcp_core::__private::settings::FrontEnd;
use jcp_core::{Cfg, Mapper, Result, Setting, Settings, Source, Value};

use super::cargo::FeatureFlags;
use super::shared::{JobFlags, PatternFlags, TokenFlags};
use crate::report::{Failure, Outcome};
use crate::support::toolchain::target_cfgs;

/// Parses the value of `--set key=value`. A bare key is true.
pub(crate) fn parse_setting(text: &str) -> Result<Vec<Setting>> {
    let (key, value) = text.split_once('=').unwrap_or((text, "true"));
    Setting::parse(key.trim(), &Value::guess(value.trim()))
}

/// Parses the values of `-D name=value`. A bare name is true.
pub(crate) fn definitions(flags: &[String]) -> Outcome<Vec<Setting>> {
    let mut settings = Vec::new();
    for definition in flags {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "true"));
        if name.is_empty() || name.contains(char::is_whitespace) {
            return Err(Failure::usage(
                format!("`{name}` is not a valid name for a variable"),
                "write `-D name=value`",
            ));
        }
        settings.push(Setting::Define(name.to_owned(), Value::guess(value)));
    }
    Ok(settings)
}

impl TokenFlags {
    pub fn settings(&self) -> Outcome<Vec<Setting>> {
        let names = |list: &[String]| {
            Vec::from_iter(
                list.iter().flat_map(|names| names.split_whitespace()).map(str::to_owned),
            )
        };
        let mut settings = Vec::from_iter(names(&self.enable).into_iter().map(Setting::Enable));
        settings.extend(names(&self.disable).into_iter().map(Setting::Disable));
        Setting::check_tokens(&settings).map_err(Failure::Usage)?;
        Ok(settings)
    }
}

impl PatternFlags {
    /// `--include` replaces the settings file's list, and `--exclude` adds to it.
    pub fn apply(&self, selection: &mut jcp_core::Selection) {
        if !self.include.is_empty() {
            selection.include.clone_from(&self.include);
        }
        selection.exclude.extend(self.exclude.iter().cloned());
    }
}

impl JobFlags {
    /// The settings file with all flags applied.
    pub fn settings(&self) -> Outcome<Settings> {
        let mut settings = self.settings_without_tokens()?;
        settings.options.set_all(&self.tokens.settings()?);
        Ok(settings)
    }

    /// For lint, which varies the tokens instead of fixing them.
    pub fn settings_without_tokens(&self) -> Outcome<Settings> {
        let mut settings =
            self.settings.as_deref().map(Settings::from_file).transpose()?.unwrap_or_default();
        if !self.sources.is_empty() {
            settings.sources = self.sources.iter().map(Source::new).collect();
        }
        if settings.sources.is_empty() {
            return Err(Failure::usage(
                "there is no source to process",
                "name a file or folder, or set `source` in the settings file",
            ));
        }

        self.patterns.apply(&mut settings.selection);
        settings.selection.copy.extend(self.copy.iter().cloned());
        settings.selection.default_excludes &= !self.no_default_excludes;
        settings.threads = self.jobs.map(usize::from);
        if !self.rename.is_empty() {
            let mappers: Result<_> = self.rename.iter().map(|text| parse_mapper(text)).collect();
            settings.mapper = Mapper::chained(mappers.map_err(Failure::Usage)?);
        }

        settings.options.front_end(FrontEnd::CommandLine).set_all(&self.processing_settings()?);
        if self.target.is_some() || !self.cfg.is_empty() {
            let mut cfgs = self.target.as_deref().map(target_cfgs).transpose()?.unwrap_or_default();
            for cfg in &self.cfg {
                cfgs.set(Cfg::parse(cfg), true);
            }
            settings.options.extensions().cfg(move |cfg| cfgs.holds(cfg));
        }
        Ok(settings)
    }

    /// The flags that set variables and say how files are processed.
    pub fn processing_settings(&self) -> Outcome<Vec<Setting>> {
        let mut settings = definitions(&self.define)?;
        if self.header {
            settings.push(Setting::Header(true));
        }
        for (key, value) in
            [("comments", &self.comments), ("dialect", &self.dialect), ("encoding", &self.encoding)]
        {
            if let Some(value) = value {
                settings
                    .extend(Setting::parse(key, &value.as_str().into()).map_err(Failure::Usage)?);
            }
        }
        for text in &self.set {
            settings.extend(parse_setting(text).map_err(Failure::Usage)?);
        }
        Ok(settings)
    }
}

/// Reads `TYPE`, `TYPE:TO` or `TYPE:FROM:TO`. A regular expression may hold colons.
fn parse_mapper(text: &str) -> Result<Mapper> {
    let (kind, rest) = text.split_once(':').unwrap_or((text, ""));
    let (from, to) = rest.rsplit_once(':').unwrap_or(("", rest));
    let fields = [("type", kind), ("from", from), ("to", to)]
        .into_iter()
        .filter(|(_, value)| !value.is_empty());
    Mapper::from_value(&Value::table(
        fields.map(|(key, value)| (key.to_owned(), value.into())).collect(),
    ))
    .map_err(|error| error.with_hint("the form is TYPE:FROM:TO, as in `glob:*.rs.in:*.rs`"))
}

impl FeatureFlags {
    /// The entries of all `--features` lists.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.features.iter().flat_map(|list| list.split([',', ' '])).filter(|name| !name.is_empty())
    }
}
