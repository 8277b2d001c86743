//! The settings that a build leaves for `cargo jcp`.

mod maps;

use std::path::{Path, PathBuf};

use crate::support::{paths, replace};
use crate::{Cfg, Diagnostic, Result, Setting, Settings, Value};

/// The record of one run of a build script.
#[derive(Clone)]
#[non_exhaustive]
pub struct Record {
    /// The folder of the outputs.
    pub output: PathBuf,
    /// The settings of the run. Sources are relative to the package root.
    pub settings: Settings,
    /// The cfgs that the script declared, and whether each is set.
    pub cfgs: Vec<(Cfg, bool)>,
    /// Whether the run used closures, which a record cannot hold.
    pub had_closures: bool,
}

impl Record {
    /// Stores the settings of the run that writes to `out_dir/output`.
    pub fn save_settings(
        out_dir: &Path,
        output: &Path,
        settings: &Settings,
        cfgs: &[(Cfg, bool)],
    ) -> Result<()> {
        let list =
            |items: &[String]| Value::list(items.iter().map(|item| item.as_str().into()).collect());
        let table = |entries: Vec<(&str, Value)>| {
            Value::table(entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
        };
        let steps = |settings: &[Setting]| {
            Value::list(
                settings.iter().filter_map(|setting| Some(table(vec![setting.entry()?]))).collect(),
            )
        };
        let source = |source: &crate::Source| {
            table(vec![
                ("path", paths::to_text(&source.path).into()),
                ("optional", source.optional.into()),
            ])
        };
        let selection = &settings.selection;
        let extensions = &settings.options.extensions;
        let had_closures = extensions.may_keep_state()
            || !extensions.providers.is_empty()
            || settings.mapper.setting.is_none();
        let mut entries = vec![
            ("output", paths::to_text(output).into()),
            ("source", Value::list(settings.sources.iter().map(source).collect())),
            ("include", list(&selection.include)),
            ("exclude", list(&selection.exclude)),
            ("copy", list(&selection.copy)),
            ("default-excludes", selection.default_excludes.into()),
            ("settings", steps(&settings.options.history)),
            (
                "per-pattern",
                Value::list(
                    settings
                        .per_pattern
                        .iter()
                        .map(|(pattern, own)| {
                            Value::list(vec![pattern.as_str().into(), steps(own)])
                        })
                        .collect(),
                ),
            ),
            (
                "cfgs",
                Value::list(
                    cfgs.iter()
                        .map(|(cfg, holds)| {
                            Value::list(vec![cfg.to_string().into(), (*holds).into()])
                        })
                        .collect(),
                ),
            ),
            ("had-closures", had_closures.into()),
        ];
        entries.extend(
            selection.extensions.as_deref().map(|extensions| ("extensions", list(extensions))),
        );
        entries.extend(settings.mapper.setting.clone().map(|mapper| ("rename", mapper)));
        let mut text = String::new();
        for (key, value) in entries {
            text += &format!("{key} = {}\n", inline_toml(&value));
        }
        save(out_dir, output, ".toml", &text)
    }

    /// The records in a build script's `OUT_DIR`, by the name of their output folder.
    #[cfg(feature = "analysis")]
    pub fn load_all(out_dir: &Path) -> Result<Vec<Self>> {
        let load = |path: &PathBuf| {
            let text = crate::read_text(path)?;
            Self::parse(out_dir, &text).map_err(|error| {
                error
                    .locate(path, &text)
                    .with_hint("build again with the jcp-build that matches this jcp")
            })
        };
        files(out_dir, ".toml").iter().map(load).collect()
    }

    #[cfg(feature = "analysis")]
    fn parse(out_dir: &Path, text: &str) -> Result<Self> {
        let steps = |value: &Value| -> Result<Vec<Setting>> {
            let mut settings = Vec::new();
            for step in value.as_list()? {
                for (key, value) in step.as_table()?.entries() {
                    settings.extend(Setting::parse(key, value)?);
                }
            }
            Ok(settings)
        };
        let pairs = |value: &Value| -> Result<Vec<(String, Value)>> {
            let pair = |pair: &Value| match pair.as_list()? {
                [name, value] => Ok((name.as_str()?.to_owned(), value.clone())),
                _ => Err(Diagnostic::new(crate::Kind::Data, "expected a pair")),
            };
            value.as_list()?.iter().map(pair).collect()
        };
        let mut record = Self {
            output: PathBuf::new(),
            settings: Settings::default(),
            cfgs: Vec::new(),
            had_closures: false,
        };
        for entry in crate::value::toml::parse_document(text)?.entries() {
            let value = entry.node.to_value();
            match entry.key.as_str() {
                "output" => record.output = out_dir.join(paths::from_text(value.as_str()?)),
                "settings" => _ = record.settings.options.set_all(&steps(&value)?),
                "per-pattern" => {
                    for (pattern, own) in pairs(&value)? {
                        record.settings.per_pattern.push((pattern, steps(&own)?));
                    }
                }
                "cfgs" => {
                    record.cfgs = pairs(&value)?
                        .iter()
                        .map(|(cfg, holds)| (Cfg::parse(cfg), *holds == Value::Bool(true)))
                        .collect()
                }
                "had-closures" => record.had_closures = value.as_bool()?,
                key => record.settings.set(key, &value, Path::new(""))?,
            }
        }
        Ok(record)
    }

    /// Removes the records in `out_dir`, so that those of runs that are gone do not linger.
    pub fn clear(out_dir: &Path) {
        for path in files(out_dir, ".toml").into_iter().chain(files(out_dir, ".map")) {
            // One that stays is replaced or ignored.
            let _ = std::fs::remove_file(path);
        }
    }

    /// The folder that holds the records of `out_dir`.
    pub fn folder(out_dir: &Path) -> PathBuf {
        out_dir.join(".jcp")
    }
}

/// Stores one record of the outputs in `out_dir/output`. `ending` tells its kind.
fn save(out_dir: &Path, output: &Path, ending: &str, text: &str) -> Result<()> {
    let name = paths::to_text(output).replace('%', "%25").replace('/', "%2F");
    let path = paths::from_text(&(paths::to_text(&Record::folder(out_dir).join(name)) + ending));
    replace::store(&path, text.as_bytes(), None)
        .map_err(|error| Diagnostic::io("write", &path, &error))
}

fn files(out_dir: &Path, ending: &str) -> std::collections::BTreeSet<PathBuf> {
    let mut found = std::collections::BTreeSet::new();
    let entries = std::fs::read_dir(Record::folder(out_dir)).into_iter().flatten().flatten();
    found.extend(
        entries
            .map(|entry| entry.path())
            .filter(|path| path.as_os_str().as_encoded_bytes().ends_with(ending.as_bytes())),
    );
    found
}

fn inline_toml(value: &Value) -> String {
    let quoted = |text: &str| {
        let mut quoted = String::from('"');
        for c in text.chars() {
            match c {
                _ if c.is_control() || c == '"' || c == '\\' => {
                    quoted += &format!("\\u{:04X}", u32::from(c))
                }
                _ => quoted.push(c),
            }
        }
        quoted + "\""
    };
    let joined = |parts: &mut dyn Iterator<Item = String>| parts.collect::<Vec<_>>().join(", ");
    match value {
        Value::List(list) => format!("[{}]", joined(&mut list.items().iter().map(inline_toml))),
        Value::Table(table) => format!(
            "{{ {} }}",
            joined(&mut table.entries().iter().map(|(key, value)| format!(
                "{} = {}",
                quoted(key),
                inline_toml(value)
            )))
        ),
        Value::Float(number) => format!("{number:?}").to_lowercase(),
        Value::Bool(_) | Value::Int(_) => value.to_text().unwrap_or_default(),
        _ => quoted(&value.to_text().unwrap_or_default()),
    }
}
