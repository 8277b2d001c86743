//! [`Setting`], a single change to [`Options`](super::Options), and the keys that stand for each in
//! settings files.

use std::path::PathBuf;

use super::Dialect;
use crate::support::diagnostic::did_you_mean;
use crate::support::paths;
use crate::{Diagnostic, Encoding, Kind, Limit, LineEnd, Result, Value, Warning};

/// What happens to the comments in an output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Comments {
    /// All comments stay.
    #[default]
    Keep,
    /// Only doc comments stay.
    KeepDocs,
    /// All comments are removed.
    Remove,
    /// Only the preprocessor's own comments are removed: `//JCP!`, `//JCP>`, `//#` and `//$`.
    RemoveJcp,
}

/// One choice about how a file is processed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Setting {
    /// Switches a token on.
    Enable(String),
    /// Switches a token off.
    Disable(String),
    /// Sets a global variable.
    Define(String, Value),
    /// Chooses the dialect.
    Dialect(Dialect),
    /// Whether lines keep their numbers. By default they do in native `.rs` files.
    KeepLines(bool),
    /// What happens to comments.
    Comments(Comments),
    /// The encoding of sources that have no byte-order mark.
    Encoding(Encoding),
    /// The encoding of outputs other than Rust, which is always UTF-8.
    OutputEncoding(Encoding),
    /// Converts all line ends.
    LineEnd(LineEnd),
    /// Classic dialect: a last line without a line end stays so.
    KeepLastLineEnd(bool),
    /// Allows spaces inside markers, as in `// #if`.
    Whitespace(bool),
    /// Replaces `//$` by spaces instead of removing it.
    PreserveIndent(bool),
    /// Joins neighbouring `//$"""` lines into one text.
    Blocks(bool),
    /// Reads unknown names as false.
    UnknownFalse(bool),
    /// Changes a limit.
    Limit(Limit, usize),
    /// Whether jcp-build warns of markers that rustfmt deletes. By default it does.
    RustfmtWarnings(bool),
    /// Whether rust-analyzer navigates from generated code to its source. By default it does.
    EditorLinks(bool),
    /// Starts each output with a comment that names its source, if its type has comments.
    Header(bool),
    /// A condition in jcp's expression language. Unless it holds, the file is left out.
    When(String),
    /// Writes a Rust file as blocking code, as `//#unasync` on its first line would.
    Unasync(bool),
    /// A rule with its FROM and TO, as a `//#replace` on the first line would be.
    Replace(String, String),
    /// A rule with its FROM and TO, as a `//#replace-part` on the first line would be.
    ReplacePart(String, String),
    /// A rule with its FROM and TO, as a `//#replace-docs` on the first line would be.
    ReplaceDocs(String, String),
    /// Accepts a warning, so that it is not shown.
    Allow(Warning),
    /// Adds a folder in which `//#include` looks, after the folder of its own file. A relative path
    /// starts at the settings file, or without one at the current folder.
    IncludePath(PathBuf),
}

type Switch = (&'static str, fn(bool) -> Setting);

/// The keys whose value is a boolean.
const SWITCHES: [Switch; 10] = [
    ("unasync", Setting::Unasync),
    ("keep-lines", Setting::KeepLines),
    ("keep-last-line-end", Setting::KeepLastLineEnd),
    ("whitespace", Setting::Whitespace),
    ("preserve-indent", Setting::PreserveIndent),
    ("blocks", Setting::Blocks),
    ("unknown-false", Setting::UnknownFalse),
    ("rustfmt-warnings", Setting::RustfmtWarnings),
    ("editor-links", Setting::EditorLinks),
    ("header", Setting::Header),
];

/// The keys whose value is one of a few words: key, word and meaning.
const CHOICES: [(&str, &str, Setting); 9] = [
    ("dialect", "native", Setting::Dialect(Dialect::Native)),
    ("dialect", "classic", Setting::Dialect(Dialect::Classic)),
    ("comments", "keep", Setting::Comments(Comments::Keep)),
    ("comments", "keep-docs", Setting::Comments(Comments::KeepDocs)),
    ("comments", "remove", Setting::Comments(Comments::Remove)),
    ("comments", "remove-jcp", Setting::Comments(Comments::RemoveJcp)),
    ("line-end", "lf", Setting::LineEnd(LineEnd::Lf)),
    ("line-end", "crlf", Setting::LineEnd(LineEnd::CrLf)),
    ("line-end", "cr", Setting::LineEnd(LineEnd::Cr)),
];

impl Setting {
    /// The settings that the line `key = value` of a settings file stands for.
    pub fn parse(key: &str, value: &Value) -> Result<Vec<Self>> {
        Self::parse_among(key, value, &[])
    }

    /// As [`Self::parse`]; `other_keys` are suggested too when `key` is unknown.
    pub(crate) fn parse_among(key: &str, value: &Value, other_keys: &[&str]) -> Result<Vec<Self>> {
        Self::parse_entry(key, value, other_keys).map_err(|error| match error.kind() {
            Kind::Value => error.for_setting(key).with_hint(value_hint(key)),
            _ => error,
        })
    }

    fn parse_entry(key: &str, value: &Value, other_keys: &[&str]) -> Result<Vec<Self>> {
        let setting = match key {
            "enable" => return Ok(strings(value)?.into_iter().map(Self::Enable).collect()),
            "disable" => return Ok(strings(value)?.into_iter().map(Self::Disable).collect()),
            "define" => {
                let entries = value.as_table()?.entries().iter().cloned();
                return Ok(entries.map(|(name, value)| Self::Define(name, value)).collect());
            }
            "allow" => {
                let mut allowed = Vec::new();
                for name in one_or_many(value) {
                    allowed.push(Self::Allow(name.as_str()?.parse()?));
                }
                return Ok(allowed);
            }
            "include-path" => {
                let mut folders = Vec::new();
                for folder in one_or_many(value) {
                    folders.push(Self::IncludePath(paths::from_source(folder.as_str()?)));
                }
                return Ok(folders);
            }
            "replace" => return rules(value, Self::Replace),
            "replace-part" => return rules(value, Self::ReplacePart),
            "replace-docs" => return rules(value, Self::ReplaceDocs),
            "when" if matches!(value, Value::Bool(_)) => Self::When(value.to_text()?),
            "when" => Self::When(value.as_str()?.to_owned()),
            "encoding" => Self::Encoding(value.as_str()?.parse()?),
            "output-encoding" => Self::OutputEncoding(value.as_str()?.parse()?),
            _ if CHOICES.iter().any(|choice| choice.0 == key) => choose(key, value.as_str()?)?,
            _ => {
                if let Some((_, make)) = SWITCHES.iter().find(|switch| switch.0 == key) {
                    make(value.as_bool()?)
                } else if let Some(&limit) = Limit::ALL.iter().find(|limit| limit.key() == key) {
                    let bound = usize::try_from(value.as_int()?);
                    let message = format!("`{key}` cannot be negative");
                    Self::Limit(
                        limit,
                        bound.map_err(|_| {
                            Diagnostic::new(Kind::Settings, message).with_hint(value_hint(key))
                        })?,
                    )
                } else {
                    return Err(unknown_key(key, other_keys));
                }
            }
        };
        Ok(vec![setting])
    }

    /// The key and value that [`Self::parse`] reads as this setting.
    #[cfg(feature = "package")]
    pub(crate) fn entry(&self) -> Option<(&'static str, Value)> {
        Some(match self {
            Self::Enable(token) => ("enable", token.as_str().into()),
            Self::Disable(token) => ("disable", token.as_str().into()),
            Self::Define(name, value) => {
                ("define", Value::table(vec![(name.clone(), value.clone())]))
            }
            Self::Allow(warning) => ("allow", warning.name().into()),
            Self::IncludePath(folder) => ("include-path", paths::to_text(folder).into()),
            Self::When(condition) => ("when", condition.as_str().into()),
            Self::Replace(from, to) => {
                ("replace", Value::table(vec![(from.clone(), to.as_str().into())]))
            }
            Self::ReplacePart(from, to) => {
                ("replace-part", Value::table(vec![(from.clone(), to.as_str().into())]))
            }
            Self::ReplaceDocs(from, to) => {
                ("replace-docs", Value::table(vec![(from.clone(), to.as_str().into())]))
            }
            Self::Encoding(encoding) => ("encoding", encoding.name().into()),
            Self::OutputEncoding(encoding) => ("output-encoding", encoding.name().into()),
            Self::Limit(limit, bound) => {
                (limit.key(), i64::try_from(*bound).unwrap_or(i64::MAX).into())
            }
            _ => match CHOICES.iter().find(|choice| choice.2 == *self) {
                Some((key, word, _)) => (*key, (*word).into()),
                None => SWITCHES.iter().find_map(|(key, make)| {
                    let state = [false, true].into_iter().find(|&state| make(state) == *self)?;
                    Some((*key, state.into()))
                })?,
            },
        })
    }

    /// Refuses a list that switches one token both on and off.
    #[doc(hidden)]
    pub fn check_tokens(settings: &[Self]) -> Result<()> {
        let mut enabled = Vec::new();
        let mut disabled = Vec::new();
        for setting in settings {
            match setting {
                Self::Enable(token) => enabled.push(token.clone()),
                Self::Disable(token) => disabled.push(token.clone()),
                _ => {}
            }
        }
        super::Tokens::from_lists(&enabled, &disabled).map(drop)
    }
}

/// One string, or a list of them.
pub fn strings(value: &Value) -> Result<Vec<String>> {
    one_or_many(value).iter().map(|item| item.as_str().map(str::to_owned)).collect()
}

pub fn one_or_many(value: &Value) -> &[Value] {
    value.as_list().unwrap_or(std::slice::from_ref(value))
}

/// Reads `{ FROM = TO, … }`.
fn rules(table: &Value, make: fn(String, String) -> Setting) -> Result<Vec<Setting>> {
    let mut rules = Vec::new();
    for (from, to) in table.as_table()?.entries() {
        rules.push(make(from.clone(), to.as_str()?.to_owned()));
    }
    Ok(rules)
}

fn choose(key: &str, word: &str) -> Result<Setting> {
    for (choice_key, choice_word, setting) in CHOICES {
        if choice_key == key && choice_word.eq_ignore_ascii_case(word) {
            return Ok(setting);
        }
    }
    Err(Diagnostic::new(Kind::Settings, format!("`{word}` is not a value of `{key}`"))
        .with_hint(value_hint(key)))
}

/// Says which values the setting `key` takes.
fn value_hint(key: &str) -> String {
    let mut words = Vec::new();
    for (choice_key, word, _) in CHOICES {
        if choice_key == key {
            words.push(word);
        }
    }

    let hint = match key {
        "enable" | "disable" => "write a token's name, or a list such as `[\"tls\", \"log\"]`",
        "define" => "write a table, such as `{ size = 64 }`",
        "replace" | "replace-part" | "replace-docs" => {
            "write a table, such as `{ \"tokio::fs\" = \"std::fs\" }`"
        }
        "allow" => "write a warning's name, or a list such as `[\"dead-branch\"]`",
        "include-path" => "write a folder, or a list such as `[\"shaders/lib\"]`",
        "when" => "write a condition as a string, such as \"tls && !log\"",
        "encoding" | "output-encoding" => "write a name such as UTF-8 or Cp1251",
        _ if !words.is_empty() => return format!("choose one of: {}", words.join(", ")),
        _ if SWITCHES.iter().any(|switch| switch.0 == key) => "write `true` or `false`",
        _ => "write a whole number of 0 or more, without a unit",
    };
    hint.to_owned()
}

fn unknown_key(key: &str, other_keys: &[&str]) -> Diagnostic {
    let mut keys = other_keys.to_vec();
    keys.extend_from_slice(&[
        "enable",
        "disable",
        "define",
        "encoding",
        "output-encoding",
        "allow",
    ]);
    keys.extend_from_slice(&["include-path", "when", "replace", "replace-part", "replace-docs"]);
    for (key, ..) in &CHOICES {
        if !keys.contains(key) {
            keys.push(key);
        }
    }
    for (key, _) in &SWITCHES {
        keys.push(key);
    }
    for limit in &Limit::ALL {
        keys.push(limit.key());
    }
    unknown_setting(key, &keys)
}

pub fn unknown_setting(key: &str, keys: &[&str]) -> Diagnostic {
    let hint = did_you_mean(key, &mut keys.iter().copied())
        .unwrap_or_else(|| format!("the choices are: {}", keys.join(", ")));
    Diagnostic::new(Kind::Settings, format!("unknown setting `{key}`")).with_hint(hint)
}
