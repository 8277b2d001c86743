//! [`Mapper`], which derives the names of outputs from the name of a source, as Ant's mappers do.

use std::sync::Arc;

use crate::options::setting::unknown_setting;
use crate::{Diagnostic, Kind, Result, Value};

type Rename = dyn Fn(&str) -> Vec<String> + Send + Sync;

/// Names the outputs of a source from its path below the source folder, with `/` between folders.
///
/// A source that gets no name is skipped.
#[derive(Clone)]
pub struct Mapper {
    rename: Arc<Rename>,
    /// The mapper as the value of the `rename` setting, for build records. A closure has none.
    pub(crate) setting: Option<Value>,
}

impl std::fmt::Debug for Mapper {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mapper").field("setting", &self.setting).finish_non_exhaustive()
    }
}

impl Default for Mapper {
    fn default() -> Self {
        Self::identity()
    }
}

const TYPES: [&str; 9] = [
    "identity",
    "flatten",
    "merge",
    "glob",
    "regexp",
    "package",
    "unpackage",
    "composite",
    "chained",
];

impl Mapper {
    fn with_setting(kind: &str, fields: &[(&str, Value)], rename: Arc<Rename>) -> Self {
        let mut entries = vec![("type".to_owned(), kind.into())];
        entries.extend(fields.iter().map(|(key, value)| ((*key).to_owned(), value.clone())));
        Self { rename, setting: Some(Value::table(entries)) }
    }

    /// Keeps the name.
    pub fn identity() -> Self {
        Self::with_setting("identity", &[], Arc::new(|name| vec![name.to_owned()]))
    }

    /// Drops the folders.
    pub fn flatten() -> Self {
        let rename = |name: &str| vec![name.rsplit('/').next().unwrap_or(name).to_owned()];
        Self::with_setting("flatten", &[], Arc::new(rename))
    }

    /// Maps every source to the name `to`.
    pub fn merge(to: &str) -> Self {
        let name = to.to_owned();
        Self::with_setting("merge", &[("to", to.into())], Arc::new(move |_| vec![name.clone()]))
    }

    /// Replaces the `*` of `to` by what the `*` of `from` matches, folders included.
    pub fn glob(from: &str, to: &str) -> Self {
        Self::with_wildcard("glob", from, to, str::to_owned)
    }

    /// As [`Self::glob`], with dots for the slashes in the matched part.
    pub fn package(from: &str, to: &str) -> Self {
        Self::with_wildcard("package", from, to, |part| part.replace('/', "."))
    }

    /// As [`Self::glob`], with slashes for the dots in the matched part.
    pub fn unpackage(from: &str, to: &str) -> Self {
        Self::with_wildcard("unpackage", from, to, |part| part.replace('.', "/"))
    }

    fn with_wildcard(kind: &str, from: &str, to: &str, convert: fn(&str) -> String) -> Self {
        let fields = [("from", from.into()), ("to", to.into())];
        let from = from.replace('\\', "/");
        let to = to.replace('\\', "/");
        let map = move |name: &str| {
            let part = match from.rsplit_once('*') {
                Some((before, after)) => name.strip_prefix(before)?.strip_suffix(after)?,
                None => (name == from).then_some("")?,
            };
            Some(match to.rsplit_once('*') {
                Some((before, after)) => [before, &convert(part), after].concat(),
                None => to.clone(),
            })
        };
        Self::with_setting(kind, &fields, Arc::new(move |name| Vec::from_iter(map(name))))
    }

    /// Maps each name in which the regular expression `from` is found to `to`. There, `\0` to `\9`
    /// stand for the groups of the match.
    ///
    /// It needs the `regex` feature.
    pub fn regexp(from: &str, to: &str) -> Result<Self> {
        let fields = [("from", from.into()), ("to", to.into())];
        Ok(Self::with_setting("regexp", &fields, regexp(from, to.to_owned())?))
    }

    /// Returns the names from all of `mappers`.
    pub fn composite(mappers: Vec<Self>) -> Self {
        Self::combined("composite", mappers, |mappers, name| {
            let mut names = Vec::new();
            for mapper in mappers {
                names.append(&mut mapper.map(name));
            }
            names
        })
    }

    /// Feeds the names from each of `mappers` to the next.
    pub fn chained(mappers: Vec<Self>) -> Self {
        Self::combined("chained", mappers, |mappers, name| {
            let mut names = vec![name.to_owned()];
            for mapper in mappers {
                for name in std::mem::take(&mut names) {
                    names.append(&mut mapper.map(&name));
                }
            }
            names
        })
    }

    fn combined(kind: &str, mappers: Vec<Self>, map: fn(&[Self], &str) -> Vec<String>) -> Self {
        let parts: Option<Vec<Value>> = mappers.iter().map(|part| part.setting.clone()).collect();
        let rename = Arc::new(move |name: &str| map(&mappers, name));
        match parts {
            Some(parts) => Self::with_setting(kind, &[("mappers", Value::list(parts))], rename),
            None => Self { rename, setting: None },
        }
    }

    /// Calls a closure.
    pub fn custom(rename: impl Fn(&str) -> Vec<String> + Send + Sync + 'static) -> Self {
        Self { rename: Arc::new(rename), setting: None }
    }

    /// Reads the `rename` setting: a type's name, or a table of `type`, `from`, `to` and `mappers`.
    pub fn from_value(value: &Value) -> Result<Self> {
        if let Value::Str(_) = value {
            return Self::from_value(&Value::table(vec![("type".into(), value.clone())]));
        }
        let table = value.as_table()?;
        let keys = ["type", "from", "to", "mappers"];
        if let Some((key, _)) = table.entries().iter().find(|entry| !keys.contains(&&*entry.0)) {
            return Err(unknown_setting(key, &keys));
        }

        let field = |key: &str| {
            let missing = || {
                let example = r#"{ type = "glob", from = "*.in", to = "*" }"#;
                Diagnostic::new(Kind::Settings, format!("this renaming rule needs `{key}`"))
                    .with_hint(format!("write it as in `{example}`"))
            };
            table.get(key).ok_or_else(missing)
        };
        let text = |key: &str| field(key)?.as_str();
        let parts =
            || field("mappers")?.as_list()?.iter().map(Self::from_value).collect::<Result<_>>();

        Ok(match text("type")? {
            "identity" => Self::identity(),
            "flatten" => Self::flatten(),
            "merge" => Self::merge(text("to")?),
            "glob" => Self::glob(text("from")?, text("to")?),
            "regexp" => Self::regexp(text("from")?, text("to")?)?,
            "package" => Self::package(text("from")?, text("to")?),
            "unpackage" => Self::unpackage(text("from")?, text("to")?),
            "composite" => Self::composite(parts()?),
            "chained" => Self::chained(parts()?),
            other => {
                return Err(Diagnostic::new(
                    Kind::Settings,
                    format!("`{other}` is not a type of renaming rule"),
                )
                .with_hint(format!("choose one of: {}", TYPES.join(", "))));
            }
        })
    }

    /// The names for the source `name`, each once.
    pub fn map(&self, name: &str) -> Vec<String> {
        let mut names = Vec::new();
        for name in (self.rename)(name) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}

#[cfg(not(feature = "regex"))]
fn regexp(_: &str, _: String) -> Result<Arc<Rename>> {
    Err(Diagnostic::missing_feature("the regexp mapper", "regex"))
}

#[cfg(feature = "regex")]
fn regexp(from: &str, to: String) -> Result<Arc<Rename>> {
    let from = regex_lite::Regex::new(from).map_err(|error| {
        Diagnostic::new(Kind::Settings, format!("invalid regular expression `{from}`: {error}"))
            .with_hint("put `\\` before a bracket or another symbol that stands for itself")
    })?;
    Ok(Arc::new(move |name| {
        let Some(groups) = from.captures(name) else { return Vec::new() };
        let mut mapped = String::new();
        let mut chars = to.chars();
        while let Some(c) = chars.next() {
            let escaped = if c == '\\' { chars.next() } else { None };
            match escaped.and_then(|digit| digit.to_digit(10)) {
                Some(group) => {
                    mapped += groups.get(group as usize).map_or("", |part| part.as_str())
                }
                None => mapped.push(escaped.unwrap_or(c)),
            }
        }
        vec![mapped]
    }))
}
