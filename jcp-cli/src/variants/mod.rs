//! Expands every variant of a package's Rust sources, before and after an edit. `fix` and `fmt`
//! compare the two, and write the edit only if they differ in no unintended way.
//!
//! A variant here is the expansion under one set of features and cfgs. The variants that Cargo.toml
//! declares are called named variants.

mod edited_files;
mod source;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::{Placement, explore};
use jcp_core::__private::cargo::{Manifest, out_dir_uses};
use jcp_core::__private::macros::{Call, CallKind, SourceFile};
use jcp_core::__private::rust::TokenList;
use jcp_core::analyse::Analysis;
use jcp_core::{Diagnostic, Options, Output, Result, Settings};

pub(crate) use self::edited_files::{
    BYTE_ORDER_MARK, EditedFiles, normalised, offset_in_file, resolved,
};
pub(crate) use self::source::{CfgSetResult, ExpandedSource, Inclusion};
use crate::report::{Outcome, Reporter};
use crate::workspace::{GeneratedTree, Member};

/// One use of jcp: a run of jcp-build, or one copy that a macro call or an attribute makes.
enum Use {
    Tree(Box<Settings>),
    Call {
        package: PathBuf,
        call: Call,
        options: Options,
    },
    /// The item's position among the sites of its file.
    Item {
        path: PathBuf,
        position: usize,
        options: Options,
    },
}

/// The uses of jcp in one package.
#[derive(Default)]
pub(crate) struct Uses {
    uses: Vec<Use>,
    /// `None` for a text outside any package, in which every unknown name is taken for a feature.
    manifest: Option<Manifest>,
    /// The Rust files that a tree or a macro call expands, with their options.
    pub whole_files: BTreeMap<PathBuf, Options>,
    /// Those of `whole_files` whose output the program embeds as text, so that its layout matters.
    pub embedded_files: BTreeSet<PathBuf>,
    /// The files that have `#[conditioned]` items, with the options of one of those items.
    pub item_files: BTreeMap<PathBuf, Options>,
    /// The errors of the sources that cannot be parsed.
    pub errors: Vec<Diagnostic>,
}

/// All variants of the sources of some [`Uses`].
pub(crate) struct Expansions<'a> {
    uses: &'a Uses,
    /// The sources of each use, by their positions in its analysis.
    sources: Vec<BTreeMap<usize, ExpandedSource>>,
}

/// One output of one variant, before and after an edit.
pub(crate) struct OutputPair<'a> {
    pub variant_name: Option<&'a str>,
    pub old: &'a Output,
    pub new: Output,
}

impl Uses {
    /// Finds the uses in a package. This runs its build script.
    pub fn of(member: &Member<'_>, reporter: &mut Reporter) -> Outcome<Self> {
        let mut uses = Self { manifest: Some(member.manifest.clone()), ..Self::default() };
        for mut tree in member.trees(&Default::default())? {
            member.declare_names(&mut tree);
            tree.settings.output = Some(tree.output);
            uses.add(Use::Tree(Box::new(tree.settings)))?;
        }

        for tree in member.generated_trees()? {
            uses.add(Use::Tree(Box::new(tree.settings)))?;
        }

        let macros = member.macro_uses(reporter);
        let outputs = macros.files.iter().flat_map(|file| out_dir_uses(&file.text));
        let embedded = outputs.filter(|output| output.include.starts_with("include_"));
        let embedded = BTreeSet::from_iter(embedded.map(|output| output.path));
        for tree in uses.uses.iter().filter(|_| !embedded.is_empty()) {
            let (analysis, _) = uses.analysis(tree, &EditedFiles::default())?;
            let files = analysis.rust_sources_of(&|name| embedded.contains(Path::new(name)))?;
            uses.embedded_files.extend(files.keys().map(|path| resolved(path)));
        }

        for call in &macros.calls {
            for options in member.call_options(call)?.copies() {
                let package = member.root().to_owned();
                uses.add(Use::Call { package, call: call.clone(), options })?;
            }
        }
        for file in &macros.files {
            // In a file that jcp reads whole, no markers are left for an attribute.
            if !uses.whole_files.contains_key(&resolved(&file.path)) {
                uses.add_items(file, member)?;
            }
        }
        Ok(uses)
    }

    /// The uses of a text whose readers are unknown: its `#[conditioned]` items if it has any.
    /// Otherwise the whole text is expanded, as it is and in each named variant of the package.
    pub fn of_text(file: &SourceFile, member: Option<&Member<'_>>) -> Result<Self> {
        let mut uses = Self::default();
        if let Some(member) = member
            && !file.sites.is_empty()
        {
            uses.add_items(file, member)?;
            return Ok(uses);
        }

        let variants = member.into_iter().flat_map(|member| &member.manifest.settings.variants);
        let choices = variants.map(|(name, _)| format!("variant({name:?})"));
        for choice in [String::new()].into_iter().chain(choices) {
            let mut call = Call::parse(CallKind::File, &format!("\"text.rs\", {choice}"))?;
            call.path.clone_from(&file.path);
            let options = member.map(|member| member.call_options(&call)).transpose()?;
            let options = options.unwrap_or_default();
            uses.uses.push(Use::Call { package: PathBuf::new(), call, options });
        }
        Ok(uses)
    }

    fn add(&mut self, new: Use) -> Result<()> {
        let (analysis, _) = self.analysis(&new, &EditedFiles::default())?;
        for error in analysis.unparsed() {
            if !self.errors.contains(error) {
                self.errors.push(error.clone());
            }
        }
        for (path, options) in analysis.rust_sources()? {
            self.whole_files.insert(resolved(&path), options);
        }
        self.uses.push(new);
        Ok(())
    }

    fn add_items(&mut self, file: &SourceFile, member: &Member<'_>) -> Result<()> {
        for (position, site) in file.sites.iter().enumerate() {
            let options = member.item_options(file, site)?;
            self.item_files.insert(resolved(&file.path), options.clone());
            for options in options.copies() {
                self.uses.push(Use::Item { path: file.path.clone(), position, options });
            }
        }
        Ok(())
    }

    fn analysis(&self, of: &Use, edited: &EditedFiles) -> Result<(Analysis, Inclusion)> {
        let mut analysis = Analysis::default();
        match &self.manifest {
            Some(manifest) => {
                analysis.features = manifest.feature_implications();
                analysis.feature_rules.clone_from(&manifest.settings.feature_rules);
            }
            None => analysis.infer_features = true,
        }
        let reading_edits = |options: &Options| options.clone().host(edited.clone()).clone();

        let inclusion = match of {
            Use::Tree(settings) => {
                let mut settings = Settings::clone(settings);
                settings.options = reading_edits(&settings.options);
                analysis.add_tree(&settings, false)?;
                Inclusion::Tree(settings.output.unwrap_or_default())
            }
            Use::Call { package, call, options } => {
                analysis.add_call(package, call, reading_edits(options))?;
                Inclusion::Macro(call.usage_variable())
            }
            Use::Item { path, position, options } => {
                let file = SourceFile::new(path, &edited.text(path)?);
                let Some(site) = file.sites.get(*position) else {
                    return Ok((analysis, Inclusion::Macro(String::new())));
                };
                analysis.add_item(&file, site, reading_edits(options))?;
                Inclusion::Macro(file.usage_variable(site))
            }
        };
        Ok((analysis, inclusion))
    }

    /// The Rust sources of one use, as far as `is_wanted` accepts their positions.
    fn sources(
        &self,
        of: &Use,
        edited: &EditedFiles,
        is_wanted: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<BTreeMap<usize, ExpandedSource>> {
        let (analysis, inclusion) = self.analysis(of, edited)?;
        let rust = analysis.rust_sources()?;
        let rust = BTreeMap::from_iter(rust.iter().map(|(path, own)| (resolved(path), own)));

        explore(&analysis, Placement::InPlace, |variants| {
            let mut sources = BTreeMap::new();
            for subject in (0..variants.count()).filter(|&subject| is_wanted(subject)) {
                if let Some(options) = rust.get(&resolved(variants.source(subject))) {
                    sources.insert(
                        subject,
                        ExpandedSource::expand(variants, subject, options, &inclusion),
                    );
                }
            }
            for (position, error) in (variants.count()..).zip(analysis.unparsed()) {
                if error.is_error() && is_wanted(position) {
                    sources.insert(position, ExpandedSource::unparsed(error, &inclusion));
                }
            }
            sources
        })
    }

    pub fn expand(&self, edited: &EditedFiles) -> Result<Expansions<'_>> {
        let sources = self.uses.iter().map(|of| self.sources(of, edited, &|_| true));
        Ok(Expansions { uses: self, sources: sources.collect::<Result<_>>()? })
    }
}

impl Expansions<'_> {
    pub fn sources(&self) -> impl Iterator<Item = &ExpandedSource> {
        self.sources.iter().flat_map(BTreeMap::values)
    }

    /// Expands the sources that read any of `paths` again, from `edited`, and pairs up their
    /// outputs. Returns `None` if a variant or an output has appeared or disappeared.
    pub fn pair_with(
        &self,
        edited: &EditedFiles,
        paths: &[&Path],
    ) -> Result<Option<Vec<OutputPair<'_>>>> {
        let mut pairs = Vec::new();
        for (of, old_sources) in self.uses.uses.iter().zip(&self.sources) {
            let mut affected = BTreeMap::from_iter(old_sources);
            affected.retain(|_, source| paths.iter().any(|path| source.files.contains(*path)));
            if affected.is_empty() {
                continue;
            }

            let is_affected = |position| affected.contains_key(&position);
            let mut new_sources = self.uses.sources(of, edited, &is_affected)?;
            for (position, old) in affected {
                let Some(new) = new_sources.remove(position) else { return Ok(None) };
                let Some(outputs) = pair_outputs(old, new) else { return Ok(None) };
                pairs.extend(outputs);
            }
        }
        Ok(Some(pairs))
    }
}

fn pair_outputs(old: &ExpandedSource, new: ExpandedSource) -> Option<Vec<OutputPair<'_>>> {
    if old.path != new.path || !old.variants.keys().eq(new.variants.keys()) {
        return None;
    }

    let variant_name = old.variant_name.as_deref();
    let mut pairs = Vec::new();
    for (old, new) in old.variants.values().zip(new.variants.into_values()) {
        match (old, new) {
            (CfgSetResult::Rejected, CfgSetResult::Rejected) => {}
            (CfgSetResult::Outputs(old), CfgSetResult::Outputs(new)) if old.len() == new.len() => {
                pairs.extend(old.iter().zip(new).map(|(old, new)| OutputPair {
                    variant_name,
                    old,
                    new,
                }));
            }
            _ => return None,
        }
    }
    Some(pairs)
}

/// The text of an output, even in an encoding other than UTF-8.
pub(crate) fn text_of(output: &Output) -> String {
    String::from_utf8_lossy(&output.bytes).into_owned()
}

/// The Rust tokens of a text, without its comments.
pub(crate) fn tokens(text: &str) -> Vec<&str> {
    let list = TokenList::new(text);
    list.all().map(|at| list.text(at)).collect()
}

/// The settings of the sources of `generate`, for a caller that must not run Cargo.
pub(crate) fn generate_trees(manifest: &Manifest) -> Result<Vec<Settings>> {
    let trees = GeneratedTree::without_cargo(manifest)?;
    Ok(trees.into_iter().map(|tree| tree.settings).collect())
}
