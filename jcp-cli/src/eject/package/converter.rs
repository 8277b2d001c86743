//! [`Converter`], the state of one package while it is converted.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::Placement;
use jcp_core::__private::files::relative_path;
use jcp_core::__private::rust::TokenList;
use jcp_core::__private::text::Span;
use jcp_core::analyse::Analysis;
use jcp_core::{Diagnostic, Kind, Location, Options, Result, Value};

use super::references::{MemberReferences, References};
use super::splice::Choice;
use crate::arguments::cargo::FixedValues;
use crate::eject::files::{Content, Files, is_rust_file, slashed};
use crate::eject::layout::Layout;
use crate::plain::{self, Alternative, PlainSource};
use crate::report::{Outcome, Reporter};
use crate::workspace::Member;

/// The default folder of conditioned sources. Its files move to `src/`.
pub(super) const DEFAULT_SOURCE: &str = "conditioned";

/// A larger file is taken for data, and is not searched for the names of other files.
const MAX_SEARCHED_BYTES: u64 = 1 << 20;

/// A file that stands for an output of jcp.
pub(in crate::eject) struct Generated {
    pub name: PathBuf,
    /// The file that it was made from.
    pub source: PathBuf,
    /// Whether it is Rust code, or Rust code names it.
    pub is_used: bool,
}

/// What has become of one output of the build script.
pub(super) enum TreeOutput {
    /// Its code takes the place of each `include!` of it.
    Inlined(String),
    /// It is this Rust file.
    Rust(PathBuf),
    /// It is not Rust, and has one file for each variant.
    Files(Vec<Choice>),
}

/// All names of files are paths from the package's root.
pub(super) struct Converter<'a> {
    pub member: &'a Member<'a>,
    pub layout: &'a Layout<'a>,
    pub reporter: &'a mut Reporter,
    pub fixed: &'a FixedValues,
    members: &'a MemberReferences,

    pub files: Files,
    pub generated: BTreeMap<PathBuf, Generated>,
    /// The Rust files that have changed.
    pub unformatted: BTreeSet<PathBuf>,
    /// The sources that jcp reads. Each is removed at the end, unless something else names it.
    pub jcp_inputs: BTreeSet<PathBuf>,
    /// The outputs of the build script, by their paths from `OUT_DIR`.
    pub outputs: BTreeMap<PathBuf, TreeOutput>,
    /// The folders in `OUT_DIR` that hold them.
    pub output_folders: Vec<PathBuf>,

    /// The name under which the package knows jcp-macros, or `None` if it cannot use the macros.
    pub macro_crate: Option<String>,
    /// The names of the package's own modules and functions.
    pub own_names: BTreeSet<String>,
    /// What the Rust files of the original name.
    original_references: References,
    /// The texts of makefiles, scripts and other files that may name a source.
    other_texts: BTreeMap<PathBuf, String>,

    pub has_script: bool,
    pub has_jcp_in_docs: bool,
    /// How many variants have been expanded.
    pub variants: usize,
    shown_warnings: Vec<Diagnostic>,
}

impl<'a> Converter<'a> {
    pub fn new(
        member: &'a Member<'a>,
        files: Files,
        layout: &'a Layout<'a>,
        members: &'a MemberReferences,
        fixed: &'a FixedValues,
        reporter: &'a mut Reporter,
    ) -> Self {
        Self {
            member,
            layout,
            reporter,
            fixed,
            members,
            files,
            generated: BTreeMap::new(),
            unformatted: BTreeSet::new(),
            jcp_inputs: BTreeSet::new(),
            outputs: BTreeMap::new(),
            output_folders: Vec::new(),
            macro_crate: member.can_use_macros().then(|| member.manifest.crate_name("jcp-macros")),
            own_names: BTreeSet::new(),
            original_references: References::default(),
            other_texts: BTreeMap::new(),
            has_script: false,
            has_jcp_in_docs: false,
            variants: 0,
            shown_warnings: Vec::new(),
        }
    }

    /// Reads what must be known of all files before the first one is converted.
    pub fn scan_originals(&mut self) {
        let mut references = References::default();
        for name in self.files.keys() {
            if is_rust_file(name) {
                let text = self.text_of(name).unwrap_or_default();
                references.add(name, &text, &|path| self.exists(path));

                let list = TokenList::new(&text);
                let keywords = list.all().filter(|&at| matches!(list.text(at), "mod" | "fn"));
                self.own_names.extend(keywords.map(|at| list.text(at + 1).to_owned()));
            } else if may_use_other_files(&self.member.root().join(name)) {
                self.other_texts.insert(name.clone(), self.text_of(name).unwrap_or_default());
            }
        }
        self.original_references = references;

        let calls = self.member.macro_uses(self.reporter).calls;
        let root = self.member.root();
        let called = Vec::from_iter(calls.iter().map(|call| self.name_of(&root.join(&call.path))));
        self.jcp_inputs.extend(called);
    }

    /// Returns true if `holds` for the references of another member, and the file's path from there.
    pub fn any_other_member(
        &self,
        name: &Path,
        holds: &dyn Fn(&References, &Path) -> bool,
    ) -> bool {
        let file = self.member.root().join(name);
        let mut others = self.members.iter().filter(|(root, _)| *root != self.member.root());
        others.any(|(root, references)| holds(references, &relative_path(root, &file)))
    }

    /// Returns true if the manifest, another member or a file such as a makefile names the file.
    pub fn is_named_elsewhere(&self, name: &Path) -> bool {
        let package = self.member.package;
        let mut named_by_keys = [package.readme(), package.license_file()].into_iter().flatten();
        let mut tables = package.metadata.as_object().into_iter().flatten();
        let mut others =
            self.other_texts.iter().filter(|(other, _)| !self.jcp_inputs.contains(*other));

        let path = slashed(name);
        named_by_keys.any(|file| self.name_of(file.as_ref()) == name)
            || tables.any(|(tool, table)| tool != "jcp" && table.to_string().contains(&path))
            || others.any(|(_, text)| text.contains(&path))
            || self.any_other_member(name, &References::covers)
    }

    /// Fixes the values that the user has given, and refuses all others that have no `#[cfg]` form.
    pub fn fix_values(&self, options: &mut Options) -> Outcome {
        options.set_all(&crate::arguments::settings::definitions(&self.fixed.define)?);
        options.hermetic(&self.fixed.unset);
        options.extensions().variables(|name| match name {
            "cargo.target" | "cargo.profile" | "cargo.rustc" => {
                let hint =
                    format!("test a `cfg(…)` instead, or fix its value with `-D {name}=VALUE`");
                let message = format!("`{name}` has no `#[cfg]` form");
                Err(Diagnostic::new(Kind::Value, message).with_hint(hint))
            }
            _ => Ok(None::<Value>),
        });
        Ok(())
    }

    /// An analysis without sources, which knows the package's features.
    pub fn empty_analysis(&self) -> Analysis {
        let mut analysis = Analysis::default();
        analysis.features = self.member.manifest.feature_implications();
        analysis.bound = self.fixed.bound.bound.into();
        analysis
    }

    /// Merges the variants of each source in `analysis`, and shows their warnings.
    pub fn merge(
        &mut self,
        analysis: &mut Analysis,
        placement: Placement<'_>,
        is_rust: &(dyn Fn(&Path) -> bool + Sync),
    ) -> Result<Vec<PlainSource>> {
        analysis.drop_filler(is_rust);
        let sources = plain::convert(analysis, placement, is_rust, plain::Parsing::Always)?;
        let warnings = sources.iter().flat_map(|source| &source.warnings);
        for warning in analysis.unparsed().iter().chain(warnings) {
            if !self.shown_warnings.contains(warning) {
                self.reporter.messages([warning]);
                self.shown_warnings.push(warning.clone());
            }
        }

        for source in &sources {
            self.variants += source.variants;
            // Data files stay, since they are often the input of other tools too.
            for part in source.inputs.iter().filter(|input| is_rust_file(input)) {
                self.jcp_inputs.insert(self.name_of(part));
            }
        }
        Ok(sources)
    }

    pub fn exists(&self, name: &Path) -> bool {
        self.files.contains_key(name) || self.member.root().join(name).exists()
    }

    /// The present text of a file of the copy.
    pub fn text_of(&self, name: &Path) -> Option<String> {
        String::from_utf8(self.files.get(name)?.bytes().ok()?).ok()
    }

    pub fn set_rust(&mut self, name: &Path, text: String) {
        self.files.insert(name.to_owned(), Content::New(text.into()));
        self.unformatted.insert(name.to_owned());
    }

    /// Gives `error` a location in `text`, which is the present text of the file `name`.
    pub fn locate(&self, error: Diagnostic, name: &Path, text: &str, span: Span) -> Diagnostic {
        error.with_location(Location::new(&self.member.root().join(name), text, span.range()))
    }

    /// Adds one file for each distinct variant of `source`. A single one gets `name` if that is
    /// free. The others get numbers, as in `name-1.txt`.
    pub fn add_alternatives(
        &mut self,
        name: &Path,
        source: &Path,
        alternatives: Vec<Alternative>,
    ) -> Vec<Choice> {
        let files = alternatives.iter().filter(|alternative| alternative.content.is_ok()).count();
        let mut choices = Vec::new();
        for Alternative { predicate, content, .. } in alternatives {
            let first_number = usize::from(files > 1);
            let mut names = (first_number..).map(|number| numbered(name, number));
            let file = content.map(|bytes| {
                let name = names.find(|name| self.try_to_add(name, &bytes)).unwrap_or_default();
                let file = Generated { name: name.clone(), source: source.into(), is_used: false };
                self.generated.entry(name.clone()).or_insert(file);
                name
            });
            choices.push(Choice { predicate, file });
        }
        choices
    }

    /// Returns false if the copy needs another file under this name.
    fn try_to_add(&mut self, name: &Path, bytes: &[u8]) -> bool {
        if let Some(existing) = self.files.get(name) {
            if existing.bytes().is_ok_and(|existing| existing == bytes) {
                return !self.unformatted.contains(name);
            }
            let is_only_a_source = self.jcp_inputs.contains(name)
                && !self.generated.contains_key(name)
                && !self.original_references.covers(name)
                && !self.is_named_elsewhere(name);
            if !is_only_a_source {
                return false;
            }
        }
        self.files.insert(name.to_owned(), Content::New(bytes.to_vec()));
        true
    }
}

/// Returns false for prose, for large files and for the files of Cargo and git. These may name a
/// source, but never read it.
fn may_use_other_files(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    !(name.starts_with("Cargo.") || name.starts_with(".git") || name.ends_with(".md"))
        && path.metadata().is_ok_and(|file| file.len() <= MAX_SEARCHED_BYTES)
}

/// `a-2.txt` for `a.txt` and 2. The number 0 leaves the name as it is.
fn numbered(name: &Path, number: usize) -> PathBuf {
    if number == 0 {
        return name.to_owned();
    }
    let mut file_name = name.file_stem().unwrap_or_default().to_owned();
    file_name.push(format!("-{number}"));
    if let Some(extension) = name.extension() {
        file_name.push(".");
        file_name.push(extension);
    }
    name.with_file_name(file_name)
}
