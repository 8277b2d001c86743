//! All the Rust code of a package, in every variant, and the copies of a fix's text in that code.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::CfgSet;
use jcp_core::__private::cargo::{out_dir_uses, package_rust_files};
use jcp_core::__private::macros::SourceFile;
use jcp_core::__private::rust::declarations;
use jcp_core::__private::text::{Edit, Span};
use jcp_core::{Cfg, Output, Result};

use super::compiled_crate::CompiledCrate;
use super::split_code::SplitCode;
use super::suggestion::Fix;
use crate::support::edits::apply_edits;
use crate::variants::{
    CfgSetResult, EditedFiles, ExpandedSource, Expansions, Inclusion, OutputPair, Uses, resolved,
    text_of, tokens,
};
use crate::workspace::{Member, calls_in};

pub(super) struct PackageCode<'a> {
    pub member: &'a Member<'a>,
    pub expansions: Expansions<'a>,
    pub sources: Vec<SplitOutputs>,
    pub plain_files: Vec<PlainFile>,
}

/// The split outputs of a source, for each of its variants.
pub(super) type SplitOutputs = BTreeMap<CfgSet, Vec<SplitCode>>;

/// A Rust file that rustc may read as it stands.
pub(super) struct PlainFile {
    pub file: SourceFile,
    pub split: SplitCode,
    /// The outputs that it includes, and the usage variables of its macro calls.
    entries: Vec<Inclusion>,
}

/// One copy of the text that a fix edits.
#[derive(Clone)]
pub(super) struct TextCopy<'a> {
    /// The code that holds the copy.
    pub split: &'a SplitCode,
    /// Where each edit of the fix starts in that code.
    pub offsets: Vec<usize>,
}

impl<'a> PackageCode<'a> {
    pub fn new(member: &'a Member<'a>, uses: &'a Uses, edited: &EditedFiles) -> Result<Self> {
        let expansions = uses.expand(edited)?;
        let splits = |variant: &CfgSetResult| {
            Vec::from_iter(variant.outputs().iter().map(|output| SplitCode::of(&text_of(output))))
        };
        let split_outputs = |source: &ExpandedSource| {
            source.variants.iter().map(|(set, variant)| (set.clone(), splits(variant))).collect()
        };
        let sources = expansions.sources().map(split_outputs).collect();

        let mut files = Vec::new();
        for path in package_rust_files(member.root()) {
            if let Ok(text) = edited.text(&path) {
                files.push(PlainFile::new(&resolved(&path), &text));
            }
        }
        let (conditioned, mut plain_files): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|plain| uses.whole_files.contains_key(&plain.file.path));

        // rustc may also compile a conditioned file as it stands, with all its branches.
        for candidate in conditioned {
            let path = &candidate.file.path;
            let mut roots = member.package.targets.iter().map(|target| target.src_path.as_ref());
            if roots.any(|root| resolved(root) == *path)
                || plain_files.iter().any(|plain| plain.may_declare(path))
            {
                plain_files.push(candidate);
            }
        }
        Ok(Self { member, expansions, sources, plain_files })
    }

    /// Each source, with its split outputs.
    pub fn split_sources(&self) -> impl Iterator<Item = (&ExpandedSource, &SplitOutputs)> {
        self.expansions.sources().zip(&self.sources)
    }

    /// The copy of the fix's text that rustc reads straight from the file, if any.
    pub fn plain_copy(&self, fix: &Fix) -> Option<TextCopy<'_>> {
        let plain = self.plain_files.iter().find(|plain| plain.file.path == fix.path)?;
        let offsets = Vec::from_iter(fix.edits.iter().map(|edit| edit.span.start));
        let is_in_item = |offset: &usize| {
            plain.file.sites.iter().any(|site| (site.item.start..site.end).contains(offset))
        };
        if offsets.iter().all(is_in_item) {
            return None;
        }
        Some(TextCopy { split: &plain.split, offsets })
    }

    /// The copies of the fix's text that a crate may have compiled, each with the name of its
    /// variant if it has one. `holds` answers the cfgs other than features and `test`.
    pub fn compiled_copies(
        &self,
        fix: &Fix,
        compiled: &CompiledCrate,
        holds: &dyn Fn(&Cfg) -> bool,
    ) -> Vec<Option<&str>> {
        let features = compiled.features.iter().map(|name| Cfg::new("feature", Some(name)));
        let mut enabled = CfgSet::from_iter(features);
        if compiled.is_test {
            enabled.insert(Cfg::new("test", None));
        }
        let is_compiled = |copy: &TextCopy<'_>| !copy.split.is_dropped(copy.offsets[0], &enabled);

        let plain = self.plain_copy(fix).filter(is_compiled);
        let mut all = Vec::new();
        if plain.is_some() && compiled.has_read(&fix.path) {
            all.push(None);
        }

        for (source, splits) in self.split_sources() {
            let on = source.cfgs.iter().filter(|cfg| enabled.contains(cfg) || holds(cfg));
            let set = CfgSet::from_iter(on.cloned());
            let Some(variant) = source.variants.get(&set) else { continue };

            for (output, split) in variant.outputs().iter().zip(&splits[&set]) {
                let is_read = match &source.inclusion {
                    Inclusion::Tree(folder) => compiled.has_read_output(&folder.join(&output.path)),
                    Inclusion::Macro(variable) => compiled.has_run_macro(variable),
                };
                if is_read {
                    let copies = copies_in(output, split, fix).into_iter().filter(is_compiled);
                    let count = copies.count() * self.times_entered(&source.inclusion, compiled);
                    all.extend(std::iter::repeat_n(source.variant_name.as_deref(), count));
                }
            }
        }
        all
    }

    /// True if no variant has two copies of the fix's text.
    pub fn has_one_copy_at_most(&self, fix: &Fix) -> bool {
        let most_copies = |source: &ExpandedSource| {
            let copies = |output| copy_offsets(output, fix).len();
            source
                .variants
                .values()
                .map(|own| own.outputs().iter().map(copies).sum::<usize>())
                .max()
        };
        let in_outputs: usize = self.expansions.sources().filter_map(most_copies).sum();
        in_outputs + usize::from(self.plain_copy(fix).is_some()) <= 1
    }

    /// How often a crate may include one output, or repeat one macro call.
    fn times_entered(&self, entry: &Inclusion, compiled: &CompiledCrate) -> usize {
        let files = self.plain_files.iter().filter(|plain| compiled.has_read(&plain.file.path));
        let mut counts = BTreeMap::<&Path, usize>::new();
        for other in files.flat_map(|plain| &plain.entries) {
            let name = match (entry, other) {
                (Inclusion::Tree(folder), Inclusion::Tree(output))
                    if output.starts_with(folder) =>
                {
                    output
                }
                (Inclusion::Macro(own), Inclusion::Macro(other)) if own == other => Path::new(own),
                _ => continue,
            };
            *counts.entry(name).or_default() += 1;
        }
        counts.into_values().max().unwrap_or(1)
    }

    /// Names a variant in which `fixes` change anything else than their exact copies, with words
    /// that follow "in". `fixed` holds the files with the fixes applied.
    ///
    /// There is such a variant if a fix covers text which a rule rewrites or removes there, or writes
    /// text which a rule would match.
    pub fn variant_with_other_effect(
        &self,
        fixes: &[Fix],
        fixed: &EditedFiles,
    ) -> Result<Option<String>> {
        const UNNAMED: &str = "some variant";
        let paths = Vec::from_iter(fixes.iter().map(|fix| fix.path.as_path()));
        let Some(pairs) = self.expansions.pair_with(fixed, &paths)? else {
            return Ok(Some(UNNAMED.to_owned()));
        };

        let is_as_intended = |pair: &OutputPair<'_>| {
            let old = text_of(pair.old);
            let mut edits = Vec::new();
            for fix in fixes {
                for offsets in copy_offsets(pair.old, fix) {
                    edits.extend(fix.edits.iter().zip(offsets).map(|(edit, start)| Edit {
                        span: Span::new(start, start + edit.span.range().len()),
                        text: edit.text.clone(),
                    }));
                }
            }
            edits.iter().all(|edit| old.get(edit.span.range()).is_some())
                && tokens(&apply_edits(&old, edits)) == tokens(&text_of(&pair.new))
        };
        let changed = pairs.iter().find(|pair| !is_as_intended(pair));
        Ok(changed.map(|pair| match pair.variant_name {
            Some(name) => format!("the variant `{name}`"),
            None => UNNAMED.to_owned(),
        }))
    }

    /// The features that can change the package's items, rather than only its function bodies.
    pub fn interface_features(&self) -> BTreeSet<&str> {
        let mut features = BTreeSet::new();
        for (source, split_outputs) in self.split_sources() {
            let interface = |splits: &Vec<SplitCode>| {
                Vec::from_iter(splits.iter().map(|split| split.interface.hash))
            };
            if BTreeSet::from_iter(split_outputs.values().map(interface)).len() > 1 {
                let own = source.cfgs.iter().filter(|cfg| cfg.name == "feature");
                features.extend(own.filter_map(|cfg| cfg.value.as_deref()));
            }
        }
        features
    }
}

impl PlainFile {
    fn new(path: &Path, text: &str) -> Self {
        let includes = out_dir_uses(text).into_iter().filter(|found| found.include == "include");
        let mut entries = Vec::from_iter(includes.map(|found| Inclusion::Tree(found.path)));
        let calls = calls_in(path, text).into_iter().flatten();
        entries.extend(calls.map(|call| Inclusion::Macro(call.usage_variable())));
        Self { file: SourceFile::new(path, text), split: SplitCode::of(text), entries }
    }

    /// False only if no `mod` line of this file can mean the file at `path`.
    fn may_declare(&self, path: &Path) -> bool {
        let folder = self.file.path.parent().unwrap_or(Path::new(""));
        declarations(&self.file.text).iter().any(|module| {
            let names = [format!("{}.rs", module.name), format!("{}/mod.rs", module.name)];
            let mut paths = module.path.iter().chain(&module.conditional_paths).map(PathBuf::from);
            path.starts_with(folder) && names.iter().any(|name| path.ends_with(name))
                || paths.any(|own| own.file_name() == path.file_name())
        })
    }
}

/// The exact copies of the fix's text in an output.
pub(super) fn copies_in<'a>(output: &Output, split: &'a SplitCode, fix: &Fix) -> Vec<TextCopy<'a>> {
    copy_offsets(output, fix).into_iter().map(|offsets| TextCopy { split, offsets }).collect()
}

/// For each copy, where each edit starts. There are none if the output has some edits' text more
/// often than that of others, and the fix is then refused for its other effect.
fn copy_offsets(output: &Output, fix: &Fix) -> Vec<Vec<usize>> {
    let Some(map) = &output.map else { return Vec::new() };
    let is_fixed_file = |path: &Path| resolved(path) == fix.path;
    let starts = |edit: &Edit| map.copies_of(&is_fixed_file, edit.span.range());
    let by_edit = Vec::from_iter(fix.edits.iter().map(starts));

    let count = by_edit[0].len();
    if by_edit.iter().any(|starts| starts.len() != count) {
        return Vec::new();
    }
    (0..count).map(|copy| by_edit.iter().map(|starts| starts[copy]).collect()).collect()
}
