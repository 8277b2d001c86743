//! Runs parsed sources. The results are values; nothing here writes a file.

mod cache;
mod command;
mod context;
mod endless;
mod expr;
mod first_pass;
mod flow;
mod functions;
mod nested;
mod operators;
mod passes;
mod rewrite;
mod scope;
mod special;
mod text;
mod time;
#[cfg(feature = "analysis")]
mod values;
mod variables;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use cache::Cache;
#[cfg(feature = "calls")]
pub(crate) use cache::read_document;
pub use context::Context;
pub(crate) use context::Job;
pub(crate) use passes::{Exclusions, Passes};
pub(crate) use scope::Globals;
#[cfg(feature = "analysis")]
pub use values::Evaluated;
#[cfg(feature = "analysis")]
pub(crate) use variables::unknown_name;

use crate::base::diagnostic::Span;
use crate::base::threads::on_large_stack;
use crate::language::FileType;
use crate::parse::expr::{Names, Reader};
use crate::parse::{Document, Syntax};
use crate::{Diagnostic, Kind, Options, Output, Result, Value};

/// Everything that a result depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inputs {
    /// The files that were read.
    pub files: BTreeSet<PathBuf>,
    /// The environment variables that were looked up, set or not.
    pub variables: BTreeSet<String>,
}

impl Inputs {
    pub(crate) fn merge(&mut self, other: Self) {
        self.files.extend(other.files);
        self.variables.extend(other.variables);
    }
}

/// What one source gives.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Expansion {
    /// Usually one. None if the source is faulty or switched off, several after `//#flush`.
    pub outputs: Vec<Output>,
    /// What was read, also when the source is faulty.
    pub inputs: Inputs,
    /// Notes, warnings and at most one error, in order.
    pub diagnostics: Vec<Diagnostic>,
    /// Warnings that must never fail a build, even one that denies warnings.
    pub advice: Vec<Diagnostic>,
    /// Whether a file token or `//#excludeif` leaves the file out.
    pub switched_off: bool,
    /// The branches taken, if the job asked.
    #[cfg(feature = "analysis")]
    pub(crate) trace: BTreeSet<BranchKey>,
    /// The rewrite directives that ran, likewise.
    #[cfg(feature = "analysis")]
    pub(crate) rules: std::collections::BTreeMap<BranchKey, RuleTrace>,
    /// By the start and end of each expression, if the job asked.
    #[cfg(feature = "analysis")]
    pub(crate) values: std::collections::BTreeMap<[usize; 2], Evaluated>,
}

#[cfg(feature = "analysis")]
#[derive(Debug)]
pub(crate) struct RuleTrace {
    pub location: crate::Location,
    pub had_effect: bool,
}

/// A branch, by the place of its directive or inline marker.
#[cfg(feature = "analysis")]
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BranchKey {
    pub file: PathBuf,
    pub offset: usize,
}

#[cfg(feature = "analysis")]
impl BranchKey {
    pub fn new(document: &Document, offset: usize) -> Self {
        Self {
            file: crate::base::paths::tidy(&document.path),
            offset: offset.saturating_add(document.offset()),
        }
    }
}

impl Expansion {
    pub(crate) fn failed(error: Diagnostic) -> Self {
        Self { diagnostics: vec![error], ..Self::default() }
    }

    /// The error, if there is one.
    pub fn error(&self) -> Option<&Diagnostic> {
        self.diagnostics.iter().find(|diagnostic| diagnostic.is_error())
    }

    /// The only output; `None` if there is none. A faulty source or several outputs are an error.
    pub fn single_output(&self) -> Result<Option<&Output>> {
        if let Some(error) = self.error() {
            return Err(error.clone());
        }
        if self.outputs.len() > 1 {
            return Err(Diagnostic::new(
                Kind::Output,
                "the source writes several outputs with `//#flush`",
            )
            .with_hint("expand it into a folder"));
        }
        Ok(self.outputs.first())
    }

    /// The [only output](Self::single_output) as text, or an empty text if there is none.
    pub fn text(&self) -> Result<&str> {
        self.single_output()?.map_or(Ok(""), Output::text)
    }
}

/// Runs both passes over one file, which the [host](Options::host) reads.
pub fn expand_file(path: impl AsRef<Path>, options: &Options) -> Expansion {
    expand_alone(path.as_ref(), None, options)
}

/// Runs both passes over `source`. `name` gives its file type and the start of include paths.
pub fn expand_text(
    name: impl AsRef<Path>,
    source: impl AsRef<[u8]>,
    options: &Options,
) -> Expansion {
    expand_alone(name.as_ref(), Some(source.as_ref()), options)
}

fn expand_alone(path: &Path, source: Option<&[u8]>, options: &Options) -> Expansion {
    let cache = Cache::default();
    let parse = || match source {
        None => cache.document(path, options, FileType::Other),
        Some(source) => {
            crate::base::decode::check_size(path, source, options.limits.size)?;
            let syntax = Syntax::new(options, FileType::of(path));
            Document::parse(path, source.to_vec(), syntax).map(Arc::new)
        }
    };
    let output = Path::new(path.file_name().unwrap_or_default());
    let mut read = path.to_owned();
    let expanded = on_large_stack(options.limits.stack_size(), || {
        let document = parse()?;
        read.clone_from(&document.path);
        Ok(Passes { document: &document, output, job: Job::new(options, &cache) }.both())
    });
    let mut expansion = expanded.and_then(|result| result).unwrap_or_else(Expansion::failed);
    if source.is_none() {
        expansion.inputs.files.insert(read);
    }
    expansion
}

/// The value of one expression. Paths in it start at `folder`; errors name `origin`.
pub fn evaluate(expression: &str, origin: &str, folder: &Path, options: &Options) -> Result<Value> {
    on_large_stack(options.limits.stack_size(), || {
        let syntax = Syntax::new(options, FileType::Other);
        let document = Arc::new(Document::parse(&folder.join("-"), Vec::new(), syntax)?);
        let cache = Cache::default();
        let globals = Globals::default();
        let mut context =
            Context::new(Job::new(options, &cache), &globals, &document, Path::new("-"));
        let value = context.evaluate_text(expression, Span::new(0, expression.len()));
        value.map_err(|error| context.without_secrets(error).locate(Path::new(origin), expression))
    })?
}

impl Context<'_> {
    /// Parses and evaluates a part of a text that is no document.
    fn evaluate_text(&mut self, text: &str, span: Span) -> Result<Value> {
        let mut names = Names::default();
        let syntax = self.document.syntax;
        let expr = Reader { text, syntax: &syntax, names: &mut names }.inner(span)?;
        let slots = self.bind(&names);
        self.eval(&expr, &context::Bound { names: &names.all, slots: &slots })
    }
}
