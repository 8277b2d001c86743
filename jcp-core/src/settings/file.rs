//! Reads [`Settings`] from TOML: a settings file, or `[package.metadata.jcp]` in a manifest.

use std::path::Path;

use crate::options::setting::{one_or_many, strings, unknown_setting};
use crate::value::toml::{Node, TomlEntry, TomlTable, parse_document};
use crate::{Diagnostic, FeatureRule, Kind, Mapper, Result, Setting, Settings, Source, Value};

/// The keys that apply to the whole job. Every other key is a [`Setting`].
const JOB_KEYS: [&str; 13] = [
    "source",
    "output",
    "include",
    "exclude",
    "copy",
    "extensions",
    "default-excludes",
    "rename",
    "files",
    "variants",
    "generate",
    "mutually-exclusive-features",
    "at-least-one-of",
];

impl Settings {
    /// Reads a TOML settings file. From a Cargo manifest, it reads `[package.metadata.jcp]`.
    ///
    /// Source paths are relative to the file's folder.
    pub fn from_file(path: &Path) -> Result<Self> {
        let text = crate::support::decode::read_text(path)?;
        let root = parse_document(&text).map_err(|error| error.locate(path, &text))?;
        Self::from_root(path, &root).map_err(|error| error.locate(path, &text))
    }

    pub(crate) fn from_root(path: &Path, root: &TomlTable) -> Result<Self> {
        let mut settings = Self { settings_files: vec![path.to_owned()], ..Self::default() };
        let table = match root.get(&["package"]).and_then(Node::as_table) {
            Some(package) => package.get(&["metadata", "jcp"]).and_then(Node::as_table),
            None => Some(root),
        };
        if let Some(table) = table {
            let parsed = read_settings(table, &JOB_KEYS, &mut |key, entry| match key {
                "files" => read_named_settings(entry, &mut settings.per_pattern),
                "variants" => read_named_settings(entry, &mut settings.variants),
                _ => settings
                    .set(key, &entry.to_value(), crate::support::paths::folder_of(path))
                    .map_err(|error| explain_value(error, key)),
            })?;
            settings.options.set_all(&parsed);
            settings.options.variants.declared =
                crate::options::variants::names_of(&settings.variants);
        }
        Ok(settings)
    }

    /// Applies one of [`JOB_KEYS`], other than `files` and `variants`.
    pub(crate) fn set(&mut self, key: &str, value: &Value, base: &Path) -> Result<()> {
        let selection = &mut self.selection;
        match key {
            "source" => {
                for item in one_or_many(value) {
                    self.sources.push(source(item, base)?);
                }
            }
            "output" => self.output = Some(value.as_str()?.into()),
            "include" => selection.include = strings(value)?,
            "exclude" => selection.exclude = strings(value)?,
            "copy" => selection.copy = strings(value)?,
            "extensions" => selection.extensions = Some(strings(value)?),
            "default-excludes" => selection.default_excludes = value.as_bool()?,
            "generate" => {
                for entry in one_or_many(value) {
                    self.generate.push(crate::Generate::from_value(entry, base)?);
                }
            }
            "rename" => self.mapper = Mapper::from_value(value)?,
            "mutually-exclusive-features" => self
                .feature_rules
                .extend(feature_groups(value)?.into_iter().map(FeatureRule::AtMostOne)),
            "at-least-one-of" => self
                .feature_rules
                .extend(feature_groups(value)?.into_iter().map(FeatureRule::AtLeastOne)),
            _ => return Err(unknown_setting(key, &JOB_KEYS)),
        }
        Ok(())
    }
}

/// Adds the key, and an example of its value, to an error about the type of a value.
fn explain_value(error: Diagnostic, key: &str) -> Diagnostic {
    if error.kind() != Kind::Value {
        return error;
    }
    let example = match key {
        "source" | "output" => r#""folder""#,
        "extensions" => r#"["rs", "sql"]"#,
        "default-excludes" => "false",
        "generate" => r#"[{ from = "src/asynch", to = "src/blocking" }]"#,
        "rename" => r#"{ type = "glob", from = "*.in", to = "*" }"#,
        "mutually-exclusive-features" | "at-least-one-of" => r#"["sync", "async"]"#,
        _ => r#"["**/*.rs"]"#,
    };
    error.for_setting(key).with_hint(format!("write it as in `{key} = {example}`"))
}

/// One list of names, or a list of such lists.
fn feature_groups(value: &Value) -> Result<Vec<Vec<String>>> {
    let items = value.as_list()?;
    if matches!(items.first(), Some(Value::Str(_))) {
        return Ok(vec![strings(value)?]);
    }
    items.iter().map(strings).collect()
}

/// Parses the settings in `table`. Entries whose key is in `own_keys` go to `read_own` instead.
fn read_settings(
    table: &TomlTable,
    own_keys: &[&str],
    read_own: &mut dyn FnMut(&str, &Node) -> Result<()>,
) -> Result<Vec<Setting>> {
    let mut parsed = Vec::new();
    for TomlEntry { key, key_span, node: entry } in table.entries() {
        let mut read = |key: &str| {
            if own_keys.contains(&key) {
                return read_own(key, entry);
            }
            parsed.extend(Setting::parse_among(key, &entry.to_value(), own_keys)?);
            Setting::check_tokens(&parsed)
        };
        read(key).map_err(|error| error.at(*key_span))?;
    }
    Ok(parsed)
}

/// A table of tables of settings, such as `files."*.sql"`.
fn read_named_settings(entry: &Node, named: &mut Vec<(String, Vec<Setting>)>) -> Result<()> {
    let wrong_shape = || {
        Diagnostic::new(Kind::Settings, "expected a table of tables")
            .with_hint("write `files.\"PATTERN\" = { … }` or `variants.NAME = { … }`")
    };
    for group in entry.as_table().ok_or_else(wrong_shape)?.entries() {
        let name = group.key.clone();
        let group = group.node.as_table().ok_or_else(wrong_shape)?;
        named.push((name, read_settings(group, &[], &mut |_, _| Ok(()))?));
    }
    Ok(())
}

fn source(value: &Value, base: &Path) -> Result<Source> {
    let Value::Table(table) = value else {
        return Ok(Source::new(base.join(crate::support::paths::from_source(value.as_str()?))));
    };
    let keys = ["path", "optional"];
    if let Some((key, _)) = table.entries().iter().find(|entry| !keys.contains(&&*entry.0)) {
        return Err(unknown_setting(key, &keys));
    }
    let path = table.get("path");
    let path = path.ok_or_else(|| {
        Diagnostic::new(Kind::Settings, "this source has no `path`")
            .with_hint("write it as in `{ path = \"extra\", optional = true }`")
    })?;
    let mut source = source(&path.as_str()?.into(), base)?;
    source.optional = table.get("optional").map_or(Ok(false), Value::as_bool)?;
    Ok(source)
}
