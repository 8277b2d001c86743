//! Evaluates parsed sources. The results are values in memory; nothing here writes a file.

mod cache;
mod command;
mod comprehension;
mod context;
mod control_flow;
mod endless;
mod expr;
mod first_pass;
mod float_versions;
mod functions;
mod item_description;
mod lines;
mod nested;
mod observer;
mod operators;
mod passes;
mod questions;
mod rewrite;
mod scope;
mod special_variables;
mod time;
#[cfg(feature = "analysis")]
pub mod trace;
pub mod variables;
mod variants;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use cache::Cache;
#[cfg(feature = "calls")]
pub use cache::read_document;
pub use context::Context;
pub use context::Job;
pub use passes::{Exclusions, Passes};
pub use questions::{QuestionLog, Questions};
pub use scope::Globals;

use crate::parse::expr::{FragmentParser, Names};
use crate::parse::{Document, Syntax};
use crate::support::diagnostic::Span;
use crate::syntax::FileType;
use crate::{Diagnostic, Kind, Output, Result, Value};

/// Everything that a result depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inputs {
    /// The files that were read.
    pub files: BTreeSet<PathBuf>,
    /// The files that `//#include` looked for in vain, before it found one along the
    /// [include path](crate::Setting::IncludePath). Creating one changes the result.
    pub missing: BTreeSet<PathBuf>,
    /// The environment variables that were looked up, set or not.
    pub variables: BTreeSet<String>,
}

impl Inputs {
    pub(crate) fn merge(&mut self, other: Self) {
        self.files.extend(other.files);
        self.missing.extend(other.missing);
        self.variables.extend(other.variables);
    }
}

/// The names that an expansion has asked its options for, whether they had a value or not.
///
/// Options that agree on these and on all other settings give the same text. So their values can be
/// the key of a cache.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Tested {
    /// The tokens. A name that is neither declared nor defined is listed as both.
    pub tokens: BTreeSet<String>,
    /// The variables, in lower case. Those that the source has set itself are left out.
    pub variables: BTreeSet<String>,
    /// Whether the source has asked for the name of its variant, with `variant("…")`.
    pub variant: bool,
}

impl Tested {
    pub(crate) fn merge(&mut self, other: Self) {
        self.variant |= other.variant;
        self.tokens.extend(other.tokens);
        self.variables.extend(other.variables);
    }
}

/// The result of expanding one source.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Expansion {
    /// Usually one. There are none if the source has an error or is switched off, and several after
    /// `//#flush`.
    pub outputs: Vec<Output>,
    /// What was read, even if the source has an error.
    pub inputs: Inputs,
    /// The tokens and variables that the result depends on.
    pub tested: Tested,
    /// Notes, warnings and at most one error, in order.
    pub diagnostics: Vec<Diagnostic>,
    /// Warnings that must never fail a build, even one that denies warnings.
    pub advice: Vec<Diagnostic>,
    /// Whether a file token or `//#excludeif` leaves the file out.
    pub switched_off: bool,
    /// The warnings that `//#allow` or the settings have accepted.
    pub(crate) accepted: Vec<Diagnostic>,
    /// For an item, true if each copy starts with the text that stands above `#[conditioned]`.
    pub(crate) has_text_above: bool,
}

impl Expansion {
    pub(crate) fn failed(error: Diagnostic) -> Self {
        Self { diagnostics: vec![error], ..Self::default() }
    }

    /// The error, if there is one.
    pub fn error(&self) -> Option<&Diagnostic> {
        self.diagnostics.iter().find(|diagnostic| diagnostic.is_error())
    }

    /// The only output, or `None` if there is none. Fails if the source has an error or several
    /// outputs.
    pub fn single_output(&self) -> Result<Option<&Output>> {
        if let Some(error) = self.error() {
            return Err(error.clone());
        }
        if self.outputs.len() > 1 {
            return Err(Diagnostic::new(
                Kind::Output,
                "the source writes several outputs with `//#flush`",
            )
            .with_hint("expand it into a folder, as jcp-build does"));
        }
        Ok(self.outputs.first())
    }

    /// The [only output](Self::single_output) as text, or an empty text if there is none.
    pub fn text(&self) -> Result<&str> {
        self.single_output()?.map_or(Ok(""), Output::text)
    }
}

impl Job<'_> {
    /// Evaluates one expression. Paths in it are relative to `folder`, and errors name `origin` as
    /// its file.
    pub fn evaluate(self, expression: &str, origin: &str, folder: &Path) -> Result<Value> {
        self.without_source(folder, &|context| {
            let value = context.evaluate_text(expression, Span::new(0, expression.len()));
            value.map_err(|error| error.locate(Path::new(origin), expression))
        })
    }

    /// Evaluates the setting `when`, with paths relative to `folder`.
    pub fn when_holds(self, folder: &Path) -> Result<bool> {
        self.without_source(folder, &|context| context.when_holds().map(Value::Bool))?.as_bool()
    }

    /// Calls `work` in the context of an empty file in `folder`.
    fn without_source(
        self,
        folder: &Path,
        work: &dyn Fn(&mut Context<'_>) -> Result<Value>,
    ) -> Result<Value> {
        let syntax = Syntax::new(self.options, FileType::Other);
        let document = Arc::new(Document::parse(&folder.join("-"), Vec::new(), syntax)?);
        let globals = Globals::default();
        let mut context = Context::new(self, &globals, &document, Path::new("-"));
        work(&mut context).map_err(|error| context.without_secrets(error))
    }
}

impl Context<'_> {
    /// Parses and evaluates the expression at `span` in `text`, which is not part of a document.
    fn evaluate_text(&mut self, text: &str, span: Span) -> Result<Value> {
        let mut names = Names::default();
        let syntax = self.document.syntax;
        let expr = FragmentParser { text, syntax: &syntax, names: &mut names }.inner(span)?;
        let slots = self.bind(&names);
        self.eval(&expr, &context::Bindings { names: &names.all, slots: &slots })
    }
}
