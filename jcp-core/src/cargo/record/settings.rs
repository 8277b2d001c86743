//! Writes the settings that a build leaves for `cargo jcp`.
//!
//! The record is TOML with one `key = value` line for each entry. Where a settings file has the same
//! key, the value has the same form.

use std::path::Path;

use super::{Record, save};
use crate::support::paths;
use crate::{Cfg, Result, Setting, Settings, Source, Value};

impl Record {
    /// Stores the settings of the run that writes to `out_dir/output`.
    pub fn save_settings(
        out_dir: &Path,
        output: &Path,
        settings: &Settings,
        cfgs: &[(Cfg, bool)],
    ) -> Result<()> {
        let mut text = String::new();
        for (key, value) in entries(output, settings, cfgs) {
            text += &format!("{key} = {}\n", inline_toml(&value));
        }
        save(out_dir, output, ".toml", &text)
    }
}

fn entries(output: &Path, settings: &Settings, cfgs: &[(Cfg, bool)]) -> Vec<(&'static str, Value)> {
    let selection = &settings.selection;
    let extensions = &settings.options.extensions;
    let had_closures = extensions.may_keep_state()
        || !extensions.providers.is_empty()
        || settings.mapper.setting.is_none();
    let per_pattern =
        settings.per_pattern.iter().map(|(pattern, own)| pair(pattern, settings_value(own)));
    let cfgs = cfgs.iter().map(|(cfg, holds)| pair(&cfg.to_string(), Value::Bool(*holds)));

    let mut entries = vec![
        ("output", paths::to_text(output).into()),
        ("source", Value::list(settings.sources.iter().map(source_value).collect())),
        ("include", strings_value(&selection.include)),
        ("exclude", strings_value(&selection.exclude)),
        ("copy", strings_value(&selection.copy)),
        ("default-excludes", selection.default_excludes.into()),
        ("settings", settings_value(&settings.options.history)),
        ("per-pattern", Value::list(per_pattern.collect())),
        ("cfgs", Value::list(cfgs.collect())),
        ("had-closures", had_closures.into()),
    ];
    let variants = &settings.options.variants;
    if !variants.declared.is_empty() {
        entries.push(("variant-names", strings_value(&variants.declared)));
        entries.push(("variant-tables", Value::list(variants.tables.clone())));
    }
    let mut families = Vec::new();
    for (name, members) in &variants.families {
        families.push(pair(name, strings_value(members)));
    }
    if !families.is_empty() {
        entries.push(("variant-families", Value::list(families)));
    }
    if let Some(name) = &variants.current {
        entries.push(("variant", name.as_str().into()));
    }
    if let Some(extensions) = &selection.extensions {
        entries.push(("extensions", strings_value(extensions)));
    }
    if let Some(mapper) = &settings.mapper.setting {
        entries.push(("rename", mapper.clone()));
    }
    entries
}

fn pair(name: &str, value: Value) -> Value {
    Value::list(vec![name.into(), value])
}

fn strings_value(items: &[String]) -> Value {
    Value::list(items.iter().map(|item| item.as_str().into()).collect())
}

fn source_value(source: &Source) -> Value {
    Value::table(vec![
        ("path".to_owned(), paths::to_text(&source.path).into()),
        ("optional".to_owned(), source.optional.into()),
    ])
}

/// One table for each setting, since their order matters and a key may repeat.
fn settings_value(settings: &[Setting]) -> Value {
    let entries = settings.iter().filter_map(Setting::entry);
    Value::list(entries.map(|(key, value)| Value::table(vec![(key.to_owned(), value)])).collect())
}

fn inline_toml(value: &Value) -> String {
    match value {
        Value::List(list) => {
            format!("[{}]", Vec::from_iter(list.items().iter().map(inline_toml)).join(", "))
        }
        Value::Table(table) => {
            let entry = |(key, value): &(String, Value)| {
                format!("{} = {}", quoted(key), inline_toml(value))
            };
            format!("{{ {} }}", Vec::from_iter(table.entries().iter().map(entry)).join(", "))
        }
        // TOML spells NaN as `nan`.
        Value::Float(number) => format!("{number:?}").to_lowercase(),
        Value::Bool(_) | Value::Int(_) => value.to_text().unwrap_or_default(),
        _ => quoted(&value.to_text().unwrap_or_default()),
    }
}

fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        if c.is_control() || c == '"' || c == '\\' {
            quoted += &format!("\\u{:04X}", u32::from(c));
        } else {
            quoted.push(c);
        }
    }
    quoted + "\""
}
