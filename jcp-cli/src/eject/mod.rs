//! Makes a copy of a package in plain Rust, with `#[cfg]` and without jcp.

mod build_script;
pub(crate) mod command;
mod macros;
mod manifest;
mod trees;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::{Placement, relative_path};
use jcp_core::analyse::Analysis;
use jcp_core::{Diagnostic, Kind, Options, Result, Value};

pub(crate) use self::manifest::{Layout, workspace_manifest};
use crate::arguments::cargo::FixedValues;
use crate::format::FormatError;
use crate::plain::{Alternative, PlainOutput};
use crate::report::{Outcome, Reporter};
use crate::workspace::Member;

/// The files of a copy, by their paths from its root.
pub(crate) type Files = BTreeMap<PathBuf, Content>;

pub(crate) enum Content {
    /// The same as this file.
    Copy(PathBuf),
    New(Vec<u8>),
}

struct Ejector<'a> {
    member: &'a Member<'a>,
    fixed: &'a FixedValues,
    reporter: &'a mut Reporter,
    files: Files,
    /// The Rust files that have been written or changed, until they are formatted.
    rust: BTreeMap<PathBuf, String>,
    /// The files that only jcp reads.
    consumed: BTreeSet<PathBuf>,
    checked: usize,
}

/// The copy of a package. `own_files` are those of the original, by their paths from its root.
pub(crate) fn package(
    member: &Member<'_>,
    own_files: &[PathBuf],
    layout: &Layout<'_>,
    fixed: &FixedValues,
    reporter: &mut Reporter,
) -> Outcome<Files> {
    let root = member.root();
    let files =
        own_files.iter().map(|name| (name.clone(), Content::Copy(root.join(name)))).collect();
    let mut ejector = Ejector {
        member,
        fixed,
        reporter,
        files,
        rust: BTreeMap::new(),
        consumed: BTreeSet::new(),
        checked: 0,
    };
    let keeps_script = ejector.script()?;
    ejector.trees()?;
    ejector.macros()?;
    ejector.drop_consumed();
    ejector.format()?;
    let Ejector { mut files, checked, .. } = ejector;
    manifest::eject(member, layout, keeps_script, &mut files)?;
    reporter.status(&format!("{}: checked {checked} variants", member.package.name));
    Ok(files)
}

impl Ejector<'_> {
    /// Fixes the values that the user has given, and refuses all others that have no `#[cfg]` form.
    fn prepare(&self, options: &mut Options) -> Outcome {
        options.set_all(&crate::arguments::settings::definitions(&self.fixed.define)?);
        options.set(jcp_core::Setting::KeepLines(false)).hermetic(&self.fixed.unset);
        options.extensions().variables(|name| match name {
            "cargo.target" | "cargo.profile" | "cargo.rustc" => {
                Err(Diagnostic::new(Kind::Value, format!("`{name}` has no `#[cfg]` form"))
                    .with_hint(format!(
                        "ask `cfg(…)` instead, or fix its value with `-D {name}=VALUE`"
                    )))
            }
            _ => Ok(None::<Value>),
        });
        Ok(())
    }

    fn analysis(&self) -> Analysis {
        let mut analysis = Analysis::default();
        analysis.features = self.member.manifest.feature_implications();
        analysis.bound = self.fixed.bound.bound.into();
        analysis
    }

    /// The outputs of all sources in `analysis`, each with all its variants.
    fn merge(
        &mut self,
        analysis: &Analysis,
        placement: Placement<'_>,
        is_rust: &(dyn Fn(&Path) -> bool + Sync),
    ) -> Result<BTreeMap<PathBuf, PlainOutput>> {
        let mut outputs = BTreeMap::new();
        for merged in crate::plain::convert(analysis, placement, is_rust)? {
            self.reporter.messages(&merged.warnings);
            self.checked += merged.variants;
            // Rust parts that are only included go too. Data files stay, since other code may read them.
            let parts = merged
                .inputs
                .into_iter()
                .filter(|input| input.extension().is_some_and(|extension| extension == "rs"));
            self.consumed.extend(parts.map(|part| relative_path(self.member.root(), &part)));
            self.consumed.insert(relative_path(self.member.root(), &merged.path));
            for (name, output) in merged.outputs {
                match (outputs.get_mut(&name), output) {
                    (Some(PlainOutput::Rust(code)), PlainOutput::Rust(copy)) => {
                        *code += &format!("\n\n{copy}")
                    }
                    (_, output) => _ = outputs.insert(name, output),
                }
            }
        }
        Ok(outputs)
    }

    /// The text of a Rust file of the copy, as it now stands.
    fn text_of(&self, name: &Path) -> Option<String> {
        self.rust.get(name).cloned().or_else(|| match self.files.get(name)? {
            Content::Copy(path) => jcp_core::read_text(path).ok(),
            Content::New(_) => None,
        })
    }

    fn rust_names(&self) -> BTreeSet<PathBuf> {
        let copied = self.files.keys().filter(|name| {
            name.extension().is_some_and(|extension| extension == "rs")
                && !self.consumed.contains(*name)
        });
        copied.chain(self.rust.keys()).cloned().collect()
    }

    fn is_taken(&self, name: &Path) -> bool {
        self.rust.contains_key(name)
            || self.files.contains_key(name) && !self.consumed.contains(name)
    }

    /// Writes one file for each alternative, near `name`.
    fn add_alternatives(&mut self, name: &Path, alternatives: Vec<Alternative>) -> Vec<Choice> {
        let count = alternatives.iter().filter(|alternative| alternative.content.is_ok()).count();
        let mut choices = Vec::new();
        for Alternative { predicate, content } in alternatives {
            let file = content.map(|bytes| {
                let numbered = |number: usize| {
                    let mut stem = name.file_stem().unwrap_or_default().to_owned();
                    stem.push(format!("-{number}"));
                    stem.extend(
                        name.extension()
                            .into_iter()
                            .flat_map(|extension| [".".as_ref(), extension]),
                    );
                    name.with_file_name(stem)
                };
                let mut names =
                    (count == 1).then(|| name.to_owned()).into_iter().chain((1..).map(numbered));
                let free = names.find(|name| !self.is_taken(name)).unwrap_or_default();
                self.consumed.remove(&free);
                self.files.insert(free.clone(), Content::New(bytes));
                free
            });
            choices.push(Choice { predicate, file });
        }
        choices
    }

    /// Removes the conditioned sources, except those that the new code still names.
    fn drop_consumed(&mut self) {
        for name in &self.consumed {
            let spelt = format!("{}\"", name.to_string_lossy().replace('\\', "/"));
            if matches!(self.files.get(name), Some(Content::Copy(_)))
                && !self.rust.values().any(|text| text.contains(&spelt))
            {
                self.files.remove(name);
            }
        }
    }

    fn format(&mut self) -> Result<()> {
        let rustfmt = self.member.rustfmt();
        for (name, text) in std::mem::take(&mut self.rust) {
            let text = match rustfmt.format(&self.member.root().join("Cargo.toml"), &text) {
                Ok(formatted) => formatted,
                // A file of statements, for `include!`.
                Err(FormatError::Unparsable(_)) => text,
                Err(FormatError::Failed(error)) => return Err(error),
            };
            self.files.insert(name, Content::New(text.into()));
        }
        Ok(())
    }
}

/// One of the files that stand for the variants of another.
struct Choice {
    predicate: Option<String>,
    /// Or the message of an `//#error`.
    file: std::result::Result<PathBuf, String>,
}

/// An expression for the file `from`, which calls the macro `include` on the right one of `choices`.
fn chooser(include: &str, choices: &[Choice], from: &Path) -> String {
    let call = |choice: &Choice| match &choice.file {
        Ok(file) => format!(
            "{include}!({:?})",
            relative_path(from.parent().unwrap_or(from), file).to_string_lossy().replace('\\', "/")
        ),
        Err(message) => format!("compile_error!({message:?})"),
    };
    let arm = |choice: &Choice| {
        format!(
            "#[cfg({})] {{ {} }}\n",
            choice.predicate.as_deref().unwrap_or("all()"),
            call(choice)
        )
    };
    match choices {
        [only] => call(only),
        _ => format!("{{\n{}}}", String::from_iter(choices.iter().map(arm))),
    }
}

/// Braces that start a statement would end it, and elsewhere parentheses draw a warning.
fn as_operand(expression: String, next: &str) -> String {
    if expression.starts_with('{') && matches!(next, "." | "?" | "[" | "as") {
        format!("({expression})")
    } else {
        expression
    }
}
