//! A call of `preprocess_file!`, `preprocess_expr!` or `preprocess_str!`: its arguments, and the
//! text that it expands to.

pub(super) mod arguments;
mod copies;
pub(super) mod hidden_statements;
pub(super) mod stack;
pub(crate) mod variants;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use copies::Copies;

use self::arguments::Arguments;
use self::variants::{VariantChoice, expand_copies, missing_table};
use crate::assemble::Relocate;
use crate::cargo::manifest::Manifest;
use crate::evaluate::{Cache, Job, Passes, read_document};
use crate::parse::{Document, Syntax};
use crate::relocate::Relocation;
use crate::select::pattern;
use crate::support::paths;
use crate::syntax::FileType;
use crate::syntax::rust::TokenList;
use crate::{Diagnostic, Expansion, Kind, Options, Result, Setting};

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
    /// The file, relative to the package root.
    pub path: PathBuf,
    /// The settings after the path.
    pub settings: Vec<Setting>,
    variants: VariantChoice,
}

impl Call {
    /// The code for an editor: the items `code`, and a hidden module whose file is their source.
    pub fn with_source_module(
        &self,
        code: &str,
        package: &Path,
        options: &Options,
        unique: u64,
    ) -> String {
        crate::editor::macro_call::with_source_module(
            code,
            &package.join(&self.path),
            options,
            unique,
        )
    }

    /// Parses the arguments, given as the text of their tokens.
    pub fn parse(kind: CallKind, arguments: &str) -> Result<Self> {
        let list = TokenList::new(arguments);
        let parts = list.split_at_commas(list.all());
        let path = arguments::path(&list, parts.first())?;
        let Arguments { settings, variants } = arguments::parse(&list, &parts[1..])?;
        Ok(Self { kind, path: paths::from_source(&path), settings, variants })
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
        let mut options = options_for(manifest, name, &self.settings, &self.variants)?;
        if self.kind != CallKind::File && !options.variants.copies.is_empty() {
            let message =
                format!("`{}!` gives one value, so it cannot take `variants`", self.kind.name());
            return Err(Diagnostic::new(Kind::Settings, message)
                .with_hint("choose one with `variant(name)`"));
        }
        if self.kind == CallKind::Str {
            options.keep_lines.get_or_insert(false);
        }
        Ok(options)
    }

    /// Expands the file for the package in the folder `package`. This may use a megabyte of stack.
    pub fn expand(&self, package: &Path, options: &Options) -> Expansion {
        expand_copies(options, &mut |options| self.expand_copy(package, options))
    }

    fn expand_copy(&self, package: &Path, options: &Options) -> Expansion {
        let cache = Cache::default();
        let relocation = Relocation::for_macro(package);
        let mut job = Job::new(options, &cache);
        if self.kind != CallKind::Str {
            job.relocation = Some(&relocation as &dyn Relocate);
        }

        let path = package.join(&self.path);
        let output = Path::new(path.file_name().unwrap_or_default());
        let syntax = Syntax::new(options, FileType::of_or(&path, self.file_type()));
        let run = |document: &Arc<Document>| {
            let mut expansion = Passes { document, output, job }.both();
            expansion.inputs.files.insert(document.path.clone());
            expansion.advice.extend(missing_table(options, document));
            expansion
        };
        let parse = |syntax| {
            read_document(&path, options, syntax).map_err(|error| self.explain_path(error))
        };
        let mut expansion = stack::expand(options, syntax, &parse, &run, &mut None);
        if expansion.inputs.files.is_empty() {
            expansion.inputs.files.insert(path);
        }
        expansion
    }

    /// If `error` says that the file is missing, adds where its path starts. `include_str!` starts
    /// at the calling file instead, which is what most people try first.
    pub(crate) fn explain_path(&self, error: Diagnostic) -> Diagnostic {
        let name = self.path.file_name().unwrap_or_default().display();
        error.explain_path(&format!(
            "in `{}!`, it starts at the package root, where Cargo.toml is, as in \"src/{name}\"",
            self.kind.name()
        ))
    }

    /// The type that the file has if its extension is unknown.
    pub fn file_type(&self) -> FileType {
        if self.kind == CallKind::Str { FileType::Other } else { FileType::Rust }
    }
}

/// The manifest's options for the file `name`, then a variant's, then the macro's `own`. The
/// features become jcp tokens.
pub(super) fn options_for(
    manifest: &Manifest,
    name: &Path,
    own: &[Setting],
    variants: &VariantChoice,
) -> Result<Options> {
    let mut options = pattern::options_for(&manifest.settings, name)?;
    variants.apply(&manifest.settings.variants, own, &mut options)?;
    for feature in &manifest.features {
        options.tokens.declare_feature(feature);
    }
    Ok(options)
}
