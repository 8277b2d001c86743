//! Compares each variant before and after formatting.
//!
//! A rule or a marker can give rustfmt's edit another meaning in a variant than it has in the
//! source. Two variants mean the same if they have the same Rust tokens, or if rustfmt turns them
//! into the same tokens.

use std::collections::HashSet;
use std::path::Path;

use jcp_core::__private::rust::TokenList;
use jcp_core::__private::text::Span;
use jcp_core::{Output, Result};

use super::rustfmt::{FormatError, Rustfmt};
use crate::variants::{EditedFiles, Expansions, resolved, text_of, tokens};

/// The part of a file whose formatting changes a variant.
#[derive(Default)]
pub(super) struct ChangedVariant {
    /// An offset in the item, in the normalised text. `None` if the item is not known.
    pub offset: Option<usize>,
    pub variant_name: Option<String>,
}

/// The same items of one output, before and after formatting.
struct Difference<'a> {
    variant_name: Option<&'a str>,
    output: &'a Output,
    /// The offset of `old` in the output.
    start: usize,
    old: String,
    new: String,
}

/// Returns `None` if every variant keeps its meaning when the file at `path` becomes `formatted`.
pub(super) fn find_changed_variant(
    expansions: &Expansions<'_>,
    path: &Path,
    formatted: &str,
    rustfmt: &Rustfmt,
) -> Result<Option<ChangedVariant>> {
    let path = resolved(path);
    let edited = EditedFiles([(path.clone(), formatted.to_owned())].into());
    let Some(pairs) = expansions.pair_with(&edited, &[&path])? else {
        return Ok(Some(ChangedVariant::default()));
    };

    // Most items are the same in many variants, and need to be compared only once.
    let mut seen = HashSet::new();
    let mut differences = Vec::new();
    for pair in &pairs {
        let whole = Difference {
            variant_name: pair.variant_name,
            output: pair.old,
            start: 0,
            old: text_of(pair.old),
            new: text_of(&pair.new),
        };
        let items = whole.split(0, 0).unwrap_or_else(|| vec![whole]);
        differences.extend(items.into_iter().filter(|item| {
            item.has_other_tokens() && seen.insert((item.old.clone(), item.new.clone()))
        }));
    }

    let normaliser = Normaliser { rustfmt: rustfmt.without_width_limit(), path: &path };
    let Some(mut harmful) = normaliser.first_harmful(differences)? else { return Ok(None) };
    while let Some(member) = normaliser.first_harmful(harmful.members())? {
        harmful = member;
    }
    let variant_name = harmful.variant_name.map(str::to_owned);
    Ok(Some(ChangedVariant { offset: harmful.source_offset(&path), variant_name }))
}

/// Compares the meaning of two texts by formatting both.
struct Normaliser<'a> {
    rustfmt: Rustfmt,
    path: &'a Path,
}

impl Normaliser<'_> {
    /// The first difference that changes the meaning. Usually there is none, which takes only two
    /// runs of rustfmt to find out.
    fn first_harmful<'d>(
        &self,
        mut differences: Vec<Difference<'d>>,
    ) -> Result<Option<Difference<'d>>> {
        if self.are_harmless(&differences)? {
            return Ok(None);
        }
        while differences.len() > 1 {
            let second_half = differences.split_off(differences.len() / 2);
            if self.are_harmless(&differences)? {
                differences = second_half;
            }
        }
        Ok(differences.pop())
    }

    fn are_harmless(&self, differences: &[Difference<'_>]) -> Result<bool> {
        if differences.is_empty() {
            return Ok(true);
        }
        let old = self.normal_form(differences.iter().map(|difference| &difference.old))?;
        let new = self.normal_form(differences.iter().map(|difference| &difference.new))?;
        Ok(old.zip(new).is_some_and(|(old, new)| tokens(&old) == tokens(&new)))
    }

    /// `None` if any of the texts does not parse. Items, members and statements all parse in the
    /// body of a function.
    fn normal_form<'t>(&self, texts: impl Iterator<Item = &'t String>) -> Result<Option<String>> {
        let functions = String::from_iter(texts.map(|text| format!("fn f() {{\n{text}\n}}\n")));
        match self.rustfmt.format(self.path, &functions) {
            Ok(formatted) => Ok(Some(formatted)),
            Err(FormatError::Unparsable(_)) => Ok(None),
            Err(FormatError::Failed(error)) => Err(error),
        }
    }
}

impl<'a> Difference<'a> {
    fn has_other_tokens(&self) -> bool {
        tokens(&self.old) != tokens(&self.new)
    }

    /// Pairs up the items that start at a Rust token of each text. `None` if their numbers differ.
    fn split(&self, old_token: usize, new_token: usize) -> Option<Vec<Self>> {
        let old = item_spans(&self.old, old_token);
        let new = item_spans(&self.new, new_token);
        if old.len() != new.len() {
            return None;
        }

        let pair = |(old, new): (Span, Span)| Difference {
            variant_name: self.variant_name,
            output: self.output,
            start: self.start + old.start,
            old: self.old[old.range()].to_owned(),
            new: self.new[new.range()].to_owned(),
        };
        Some(old.into_iter().zip(new).map(pair).collect())
    }

    /// The differences between the members of a module, an `impl` or a trait.
    fn members(&self) -> Vec<Self> {
        let first_member = |text: &str| {
            let list = TokenList::new(text);
            let item = list.item(list.after_inner_attributes(0));
            let has_members = matches!(list.text(item.keyword), "mod" | "impl" | "trait");
            if has_members { Some(item.body? + 1) } else { None }
        };
        let starts = first_member(&self.old).zip(first_member(&self.new));
        let mut members = starts.and_then(|(old, new)| self.split(old, new)).unwrap_or_default();
        members.retain(Self::has_other_tokens);
        members
    }

    /// The offset in the file at `path` of the first Rust token that differs, or of one near it.
    fn source_offset(&self, path: &Path) -> Option<usize> {
        let old = TokenList::new(&self.old);
        let new = tokens(&self.new);
        let same = old.all().take_while(|&at| new.get(at) == Some(&old.text(at))).count();

        (same..old.len()).chain((0..same).rev()).find_map(|at| {
            let offset = self.start + old.span(at).start;
            let origin = self.output.map.as_ref()?.origin(offset..offset)?;
            (resolved(&origin.source.path) == path).then_some(origin.range.start)
        })
    }
}

/// Splits the code from the Rust token `first` to the end of its group, or of the text, where items
/// start. Neighbouring imports stay together, since rustfmt sorts them.
fn item_spans(text: &str, first: usize) -> Vec<Span> {
    let list = TokenList::new(text);
    let mut bounds = vec![if first == 0 { 0 } else { list.span(first - 1).end }];

    let items = list.items(list.after_inner_attributes(first));
    for pair in items.windows(2) {
        let is_import = |item: &jcp_core::__private::rust::Item| {
            let keyword = list.text(item.keyword);
            keyword == "use" || matches!(keyword, "mod" | "crate" | "extern") && item.body.is_none()
        };
        if !pair.iter().all(is_import) {
            bounds.push(list.span(pair[1].start).start);
        }
    }

    bounds.push(if first == 0 { text.len() } else { list.span(list.partner(first - 1)).start });
    bounds.windows(2).map(|pair| Span::new(pair[0], pair[1].max(pair[0]))).collect()
}
