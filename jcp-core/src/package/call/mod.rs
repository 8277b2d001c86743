//! A call of one of the macros: its arguments, and what it expands to.

mod position;
mod relay;
mod tracking;

use std::path::{Path, PathBuf};

pub use position::Position;
pub use relay::Copies;

use super::Manifest;
use crate::assemble::Relocation;
use crate::assemble::lexer::Lexer;
use crate::evaluate::{Cache, Job, expand_alone};
use crate::parse::scan::{has_at, skip_word};
use crate::select::FileType;
use crate::select::pattern::PerPattern;
use crate::{Diagnostic, Expansion, Kind, Options, Result, Setting, Value, paths};

/// Which of the macros is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallKind {
    /// `preprocess_file!`
    File,
    /// `preprocess_expr!`
    Expr,
    /// `preprocess_str!`
    Str,
}

impl CallKind {
    /// The kind of the macro `name`.
    pub fn named(name: &str) -> Option<Self> {
        [Self::File, Self::Expr, Self::Str].into_iter().find(|kind| kind.name() == name)
    }

    /// The macro's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::File => "preprocess_file",
            Self::Expr => "preprocess_expr",
            Self::Str => "preprocess_str",
        }
    }
}

/// A macro call: `"path", enable(a, b), size = 64`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Call {
    /// The macro.
    pub kind: CallKind,
    /// The file, from the package root.
    pub path: PathBuf,
    /// The settings after the path.
    pub settings: Vec<Setting>,
}

fn usage(problem: &str) -> Diagnostic {
    Diagnostic::new(Kind::Settings, problem).with_hint("write `(\"path/from/package/root\", enable(a, b), disable(c), name = 64, dialect(classic))`")
}

impl Call {
    /// Parses the arguments, given as the text of their tokens.
    pub fn parse(kind: CallKind, arguments: &str) -> Result<Self> {
        let parts = split(arguments);
        let path = parts
            .first()
            .and_then(|path| string(path))
            .ok_or_else(|| usage("expected a path in a string literal"))?;
        let mut settings = Vec::new();
        for part in &parts[1..] {
            let call = part.strip_suffix(')').and_then(|call| call.split_once('('));
            match (call, part.split_once('=')) {
                (Some((key, values)), _) if !key.contains('=') => {
                    for value in split(values) {
                        let key = key.trim().replace('_', "-");
                        let word = string(value).unwrap_or_else(|| value.replace(' ', ""));
                        let value =
                            if key.ends_with("able") { word.into() } else { Value::guess(&word) };
                        settings.extend(Setting::parse(&key, &value)?);
                    }
                }
                (_, Some((name, value))) => {
                    settings.push(Setting::Define(name.replace(' ', ""), literal(value.trim(), 0)?))
                }
                _ if skip_word(part, 0, part.len()) == part.len() => {
                    settings.push(Setting::Define((*part).to_owned(), true.into()))
                }
                _ => return Err(usage(&format!("cannot read the argument `{part}`"))),
            }
        }
        Setting::check_tokens(&settings)?;
        Ok(Self { kind, path: paths::from_source(&path), settings })
    }

    /// The options for this call: the manifest's, then the call's own.
    pub fn options(&self, manifest: &Manifest) -> Result<Options> {
        let settings = &manifest.settings;
        let file = paths::folder_of(&manifest.path).join(&self.path);
        let name = settings
            .sources
            .iter()
            .find_map(|source| file.strip_prefix(&source.path).ok())
            .unwrap_or(&self.path);
        let mut options = Options::clone(&PerPattern::new(settings)?.options_for(name));
        if self.kind == CallKind::Str {
            options.keep_lines.get_or_insert(false);
        }
        options.set_all(&self.settings);
        for feature in &manifest.features {
            options.tokens.declare_feature(feature);
        }
        Ok(options)
    }

    /// Expands the file for the package in the folder `package`.
    pub fn expand(&self, package: &Path, options: &Options) -> Expansion {
        let (cache, relocation) = (Cache::default(), Relocation::for_macro(package));
        let job = Job {
            relocation: (self.kind != CallKind::Str).then_some(&relocation),
            ..Job::new(options, &cache)
        };
        expand_alone(&package.join(&self.path), None, self.file_type(), job)
    }

    pub(crate) fn file_type(&self) -> FileType {
        if self.kind == CallKind::Str { FileType::Other } else { FileType::Rust }
    }
}

/// The parts between the commas that are in no bracket or literal.
fn split(text: &str) -> Vec<&str> {
    let mut literals = Lexer::new(text, FileType::Rust).peekable();
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, byte) in text.bytes().enumerate() {
        while literals.next_if(|literal| literal.span.end <= at).is_some() {}
        match byte {
            _ if literals.peek().is_some_and(|literal| literal.span.start <= at) => {}
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            b',' if depth == 0 => {
                parts.push(text[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    parts.extend(Some(text[start..].trim()).filter(|last| !last.is_empty()));
    parts
}

/// The value of a Rust literal, or of a list of them.
fn literal(text: &str, depth: usize) -> Result<Value> {
    if let Some(items) =
        text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).filter(|_| depth < 16)
    {
        return split(items)
            .into_iter()
            .map(|item| literal(item, depth + 1))
            .collect::<Result<_>>()
            .map(Value::list);
    }
    let number = || {
        let digits = text.replace([' ', '_'], "");
        let (sign, digits) = digits.strip_prefix('-').map_or(("", &*digits), |rest| ("-", rest));
        let radix = [("0x", 16), ("0o", 8), ("0b", 2)]
            .into_iter()
            .find(|(prefix, _)| has_at(digits, 0, prefix));
        let (radix, digits) = radix.map_or((10, digits), |(_, radix)| (radix, &digits[2..]));
        let digits = [sign, digits.split(['u', 'i']).next()?].concat();
        let float =
            || digits.parse().ok().filter(|_| digits.contains(['.', 'e'])).map(Value::Float);
        i64::from_str_radix(&digits, radix).ok().map(Value::Int).or_else(float)
    };
    let value = string(text)
        .map(Value::from)
        .or_else(|| text.parse().ok().map(Value::Bool))
        .or_else(number);
    value.ok_or_else(|| usage(&format!("`{text}` is no string, number, boolean or list")))
}

/// The value of a Rust string literal.
fn string(literal: &str) -> Option<String> {
    if Lexer::new(literal, FileType::Rust).next()?.span.range() != (0..literal.len()) {
        return None;
    }
    if let Some(raw) = literal.strip_prefix('r') {
        return Some(raw.trim_matches('#').strip_prefix('"')?.strip_suffix('"')?.to_owned());
    }
    let (mut value, mut rest) = (String::new(), literal.strip_prefix('"')?.strip_suffix('"')?);
    while let Some((before, escape)) = rest.split_once('\\') {
        value.push_str(before);
        let code = |digits: &str| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
        rest = escape.get(1..)?;
        match escape.as_bytes()[0] {
            b'n' => value.push('\n'),
            b'r' => value.push('\r'),
            b't' => value.push('\t'),
            b'0' => value.push('\0'),
            b'\n' => rest = rest.trim_start(),
            b'x' => {
                value.push(code(rest.get(..2)?)?);
                rest = &rest[2..];
            }
            b'u' => {
                let (digits, after) = rest.strip_prefix('{')?.split_once('}')?;
                value.push(code(digits)?);
                rest = after;
            }
            same => value.push(same.into()),
        }
    }
    Some(value + rest)
}
