//! The settings that a build leaves for `cargo jcp`.

#[cfg(feature = "analysis")]
mod load;

use std::path::{Path, PathBuf};

use jcp_package::record;

use crate::base::paths;
use crate::{Cfg, LineMap, Result, Setting, Settings, Value};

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
        record::save(out_dir, output, ".toml", &text)
    }

    /// Stores the maps of the outputs in `out_dir/output`, by their paths from there.
    ///
    /// The paths of sources start at `package`.
    pub fn save_maps(
        out_dir: &Path,
        output: &Path,
        package: &Path,
        maps: &mut dyn Iterator<Item = (&Path, &LineMap)>,
    ) -> Result<()> {
        record::save_maps(out_dir, output, package, maps)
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
        record::folder(out_dir)
    }
}

fn files(out_dir: &Path, ending: &str) -> std::collections::BTreeSet<PathBuf> {
    let mut found = std::collections::BTreeSet::new();
    let entries = std::fs::read_dir(record::folder(out_dir)).into_iter().flatten().flatten();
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
