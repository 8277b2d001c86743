//! Reads [`Settings`] from TOML: a settings file, or `[package.metadata.jcp]` in a manifest.

use std::path::Path;

use crate::options::setting::{one_or_many, strings, unknown_setting};
use crate::options::variants::names_of;
use crate::value::toml::{Node, TomlEntry, TomlTable, parse_document};
use crate::{Diagnostic, FeatureRule, Kind, Mapper, Result, Setting, Settings, Source, Value};

/// The keys that apply to the whole job. Every other key is a [`Setting`].
const JOB_KEYS: [&str; 14] = [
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
    "exclude-features",
];

impl Settings {
    /// Reads a TOML settings file. From a Cargo manifest, it reads `[package.metadata.jcp]`.
    ///
    /// Source paths are relative to the file's folder.
    pub fn from_file(path: &Path) -> Result<Self> {
        Self::from_text(path, &crate::support::decode::read_text(path)?)
    }

    /// As [`Self::from_file`], for a file whose `text` the program has already.
    pub fn from_text(path: impl AsRef<Path>, text: &str) -> Result<Self> {
        let path = path.as_ref();
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let read = parse_document(text).and_then(|root| Self::from_root(path, &root));
        read.map_err(|error| error.locate(path, text))
    }

    pub(crate) fn from_root(path: &Path, root: &TomlTable) -> Result<Self> {
        let mut settings = Self { settings_files: vec![path.to_owned()], ..Self::default() };
        let base = crate::support::paths::folder_of(path);
        settings.options.settings_folder = base.to_owned();
        let table = match root.get(&["package"]).and_then(Node::as_table) {
            Some(package) => package.get(&["metadata", "jcp"]).and_then(Node::as_table),
            None => Some(root),
        };
        if let Some(table) = table {
            let parsed = read_settings(table, &JOB_KEYS, &mut |key, entry| match key {
                "files" => {
                    for TomlEntry { key, node, .. } in as_table(entry)?.entries() {
                        let own = read_settings(as_table(node)?, &[], &mut |_, _| Ok(()))?;
                        settings.per_pattern.push((key.clone(), own));
                    }
                    Ok(())
                }
                "variants" => settings.read_variants(entry),
                "generate" => Ok(()),
                _ => settings
                    .set(key, &entry.to_value(), base)
                    .map_err(|error| explain_value(error, key)),
            })?;
            settings.options.set_all(&parsed);
            settings.options.variants.declare(&settings.variants);

            // An entry may name a family that is declared below it.
            for TomlEntry { key, key_span, node } in table.entries() {
                if key == "generate" {
                    let read = settings.set(key, &node.to_value(), base);
                    read.map_err(|error| explain_value(error, key).at(*key_span))?;
                }
            }
        }
        Ok(settings)
    }

    fn read_variants(&mut self, declarations: &Node) -> Result<()> {
        for TomlEntry { key: name, key_span, node } in as_table(declarations)?.entries() {
            let mut each = None;
            let own = read_settings(as_table(node)?, &["each"], &mut |_, node| {
                each = Some(node.to_value());
                Ok(())
            })?;
            let members = match &each {
                Some(each) => {
                    super::family::members(name, each, &own).map_err(|error| error.at(*key_span))?
                }
                None => vec![(name.clone(), own)],
            };
            if each.is_some() {
                self.options.variants.families.push((name.clone(), names_of(&members)));
            }

            for member in members {
                if self.variants.iter().any(|(other, _)| *other == member.0) {
                    let message = format!("two variants are called `{}`", member.0);
                    let hint = "put each variable that tells them apart in the name, as in `w{bits}-{signed}`";
                    return Err(Diagnostic::new(Kind::Settings, message)
                        .with_hint(hint)
                        .at(*key_span));
                }
                self.variants.push(member);
            }
        }
        Ok(())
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
                    self.generate.extend(crate::Generate::read(entry, base, &self.options)?);
                }
            }
            "rename" => self.mapper = Mapper::from_value(value)?,
            "mutually-exclusive-features" => self
                .feature_rules
                .extend(feature_groups(value)?.into_iter().map(FeatureRule::AtMostOne)),
            "at-least-one-of" => self
                .feature_rules
                .extend(feature_groups(value)?.into_iter().map(FeatureRule::AtLeastOne)),
            // Only the command line needs it, and reads it from Cargo's metadata.
            "exclude-features" => drop(strings(value)?),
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
        "exclude-features" => r#"["nightly"]"#,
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

/// `files` or `variants`, or one of the tables in them.
fn as_table(node: &Node) -> Result<&TomlTable> {
    node.as_table().ok_or_else(|| {
        Diagnostic::new(Kind::Settings, "expected a table of tables")
            .with_hint("write `files.\"PATTERN\" = { … }` or `variants.NAME = { … }`")
    })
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
