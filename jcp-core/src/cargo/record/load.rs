//! Reads the records of a build, for `cargo jcp`.

use std::path::{Path, PathBuf};

use super::Record;
use super::maps::{FORMAT, read_map, unescaped};
use crate::support::paths;
use crate::{Cfg, LineMap, Result, Setting, Settings, Value};

impl Record {
    /// The records in a build script's `OUT_DIR`, sorted by the name of their output folder.
    pub fn load_all(out_dir: &Path) -> Result<Vec<Self>> {
        let load = |path: &PathBuf| {
            let text = crate::read_text(path)?;
            read_record(out_dir, &text).map_err(|error| {
                error
                    .locate(path, &text)
                    .with_hint("build again with the jcp-build that matches this jcp")
            })
        };
        super::files(out_dir, ".toml").iter().map(load).collect()
    }

    /// The maps of all outputs in `out_dir`, by the full path of each.
    pub fn load_maps(out_dir: &Path) -> Vec<(PathBuf, LineMap)> {
        Self::load_moved_maps(out_dir, &Path::to_owned)
    }

    /// Like [`Self::load_maps`]. `root_now` maps the package's root at build time to its current
    /// root.
    ///
    /// Cargo does not build again when a package is moved or copied.
    pub fn load_moved_maps(
        out_dir: &Path,
        root_now: &dyn Fn(&Path) -> PathBuf,
    ) -> Vec<(PathBuf, LineMap)> {
        let read =
            |path: &PathBuf| read_maps(out_dir, &std::fs::read_to_string(path).ok()?, root_now);
        super::files(out_dir, ".map").iter().filter_map(read).flatten().collect()
    }
}

fn read_maps(
    out_dir: &Path,
    text: &str,
    root_now: &dyn Fn(&Path) -> PathBuf,
) -> Option<Vec<(PathBuf, LineMap)>> {
    let mut parts = text.strip_prefix(FORMAT)?.split("\nO ");
    let package = unescaped(parts.next()?.strip_prefix("\nP ")?.trim_end_matches('\n'));
    let path_now = |written: PathBuf| {
        let path = package.join(written);
        match path.strip_prefix(&package) {
            Ok(inside) if package.is_absolute() => root_now(&package).join(inside),
            _ => path,
        }
    };

    let read = |part: &str| {
        let (output, map) = part.split_once('\n').unwrap_or((part, ""));
        Some((out_dir.join(unescaped(output)), read_map(map, &path_now)?))
    };
    parts.map(read).collect()
}

fn read_record(out_dir: &Path, text: &str) -> Result<Record> {
    let mut record = Record {
        output: PathBuf::new(),
        settings: Settings::default(),
        cfgs: Vec::new(),
        had_closures: false,
    };

    for entry in crate::value::toml::parse_document(text)?.entries() {
        let value = entry.node.to_value();
        match entry.key.as_str() {
            "output" => record.output = out_dir.join(paths::from_text(value.as_str()?)),
            "settings" => _ = record.settings.options.set_all(&read_settings(&value)?),
            "per-pattern" => {
                for (pattern, own) in read_pairs(&value)? {
                    record.settings.per_pattern.push((pattern, read_settings(&own)?));
                }
            }
            "cfgs" => {
                for (cfg, holds) in read_pairs(&value)? {
                    record.cfgs.push((Cfg::parse(&cfg), holds == Value::Bool(true)));
                }
            }
            "variant-names" => {
                record.settings.options.variants.declared =
                    crate::options::setting::strings(&value)?;
            }
            "variant-tables" => record.settings.options.variants.tables = value.as_list()?.to_vec(),
            "variant-families" => {
                for (name, members) in read_pairs(&value)? {
                    let members = crate::options::setting::strings(&members)?;
                    record.settings.options.variants.families.push((name, members));
                }
            }
            "variant" => {
                record.settings.options.variants.current = Some(value.as_str()?.to_owned())
            }
            "had-closures" => record.had_closures = value.as_bool()?,
            key => record.settings.set(key, &value, Path::new(""))?,
        }
    }
    Ok(record)
}

/// Reads a list of tables, one for each setting.
fn read_settings(value: &Value) -> Result<Vec<Setting>> {
    let mut settings = Vec::new();
    for table in value.as_list()? {
        for (key, value) in table.as_table()?.entries() {
            settings.extend(Setting::parse(key, value)?);
        }
    }
    Ok(settings)
}

/// Reads a list of `[name, value]` lists.
fn read_pairs(value: &Value) -> Result<Vec<(String, Value)>> {
    let read_pair = |pair: &Value| match pair.as_list()? {
        [name, value] => Ok((name.as_str()?.to_owned(), value.clone())),
        _ => Err(crate::Diagnostic::new(crate::Kind::Data, "expected a pair")),
    };
    value.as_list()?.iter().map(read_pair).collect()
}
