//! Notes for rustc's messages about `#[conditioned]` items: which rule wrote the code, and which
//! loop iteration or variant it belongs to.
//!
//! The attribute keeps the spans of the source, so these messages need no remapping. But all copies
//! of a line share one span. The item is therefore expanded again here, and the copy that is meant
//! is inferred from what the message says. Such a note starts with "probably".

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};

use cargo_metadata::diagnostic::{Diagnostic, DiagnosticSpan};
use jcp_core::__private::cargo::{Facts, FeatureRequest, Manifest};
use jcp_core::__private::macros::{RepeatedBy, Site, SourceFile};
use jcp_core::{Cfg, Output};

use super::remapper::{Remapper, SourceSpan};
use crate::support::toolchain::target_cfgs;

/// More guesses than this would not help.
const MAX_GUESSES: usize = 3;

/// Expands the items that messages are about, as the build did.
#[derive(Default)]
pub(crate) struct ItemNotes {
    pub features: FeatureRequest,
    /// The `--target` of the build.
    pub target: Option<String>,
    files: HashMap<PathBuf, SourceFile>,
    /// By file and offset of the attribute. `None` if the item cannot be expanded here.
    outputs: HashMap<(PathBuf, usize), Option<Output>>,
}

/// One copy of the code that a message points at.
struct Copy<'a> {
    text: &'a str,
    /// The whole lines around `text`.
    lines: &'a str,
    source: SourceSpan,
}

impl ItemNotes {
    /// The notes for a message about the package in the folder `package`.
    pub(super) fn of(
        &mut self,
        diagnostic: &Diagnostic,
        package: &Path,
        remapper: &mut Remapper,
    ) -> Option<Vec<String>> {
        let primary = diagnostic.spans.iter().find(|span| span.is_primary)?;
        let mut spans =
            std::iter::successors(Some(primary), |span| Some(&span.expansion.as_ref()?.span));
        let (key, range) =
            spans.find_map(|span| self.expand_around(span, package, remapper.root()))?;

        let copies = copies_of(self.outputs.get(&key)?.as_ref()?, range, remapper)?;
        Some(notes(diagnostic, primary, &copies))
    }

    /// Expands the item that holds `span`. Returns the key of its output, and the span's bytes.
    fn expand_around(
        &mut self,
        span: &DiagnosticSpan,
        package: &Path,
        root: &Path,
    ) -> Option<((PathBuf, usize), Range<usize>)> {
        let path = root.join(&span.file_name);
        let read = || SourceFile::new(&path, &jcp_core::read_text(&path).unwrap_or_default());
        let file = self.files.entry(path.clone()).or_insert_with(read);
        let start = file.offset(span.line_start, span.column_start)?;
        let end = file.offset(span.line_end, span.column_end).unwrap_or(file.text.len());
        let site =
            file.sites.iter().find(|site| (site.attribute.end..site.end).contains(&start))?;

        let key = (path, site.attribute.start);
        let expand = || expand(file, site, package, &self.features, self.target.as_deref());
        self.outputs.entry(key.clone()).or_insert_with(expand);
        Some((key, start..end))
    }
}

fn expand(
    file: &SourceFile,
    site: &Site,
    package: &Path,
    features: &FeatureRequest,
    target: Option<&str>,
) -> Option<Output> {
    let manifest = Manifest::read(&package.join("Cargo.toml")).ok()?;
    let mut options = file.options(site, &manifest).ok()?;
    Facts::default().provide(&mut options);

    let enabled = manifest.enabled_features(features);
    let target = target.unwrap_or("host").to_owned();
    let cfgs = std::sync::OnceLock::new();
    options.extensions().cfg(move |cfg: &Cfg| match &cfg.value {
        Some(name) if cfg.name == "feature" => Ok(enabled.contains(name)),
        _ => {
            let known = cfgs.get_or_init(|| target_cfgs(&target).unwrap_or_default());
            Ok(known.holds(cfg).unwrap_or(false))
        }
    });
    file.expand(site, &options, RepeatedBy::Engine).outputs.pop()
}

/// Each copy of the bytes `range` of the item's file.
fn copies_of<'a>(
    output: &'a Output,
    range: Range<usize>,
    remapper: &mut Remapper,
) -> Option<Vec<Copy<'a>>> {
    let map = output.map.as_ref()?;
    let text = output.text().ok()?;
    // A rule may have removed the first or last tokens, such as `async` and `.await`.
    let made_from = |offset| Some(map.made_from(offset)).filter(|parts| !parts.is_empty());
    let starts = range.clone().find_map(made_from)?;
    let ends = range.rev().find_map(made_from)?;

    let mut copies = Vec::new();
    for Range { start, .. } in starts {
        let end =
            ends.get(ends.partition_point(|part| part.end <= start)).map_or(start, |part| part.end);
        let end = (end..=text.len()).find(|&at| text.is_char_boundary(at))?;
        let line_start = text.get(..start)?.rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[end..].find('\n').map_or(text.len(), |at| end + at);

        let source = remapper.source_span(map.origin(start..end)?)?;
        copies.push(Copy { text: &text[start..end], lines: &text[line_start..line_end], source });
    }
    // A rule may write several pieces in place of one token.
    copies.dedup_by(|later, earlier| {
        later.source.loops_and_includes == earlier.source.loops_and_includes
    });
    Some(copies)
}

fn notes(diagnostic: &Diagnostic, primary: &DiagnosticSpan, copies: &[Copy<'_>]) -> Vec<String> {
    if let [only] = copies {
        return only.source.notes.clone();
    }

    let mut likely = Vec::from_iter(copies);
    if points_at_itself(diagnostic, primary) {
        let mut seen = BTreeSet::new();
        narrow(&mut likely, |copy| usize::from(!seen.insert(copy.text)));
    }
    let labels = diagnostic.spans.iter().filter_map(|span| span.label.as_deref());
    let texts = labels.chain([diagnostic.message.as_str()]);
    let quoted = texts.flat_map(|text| text.split('`').skip(1).step_by(2));
    let names = BTreeSet::from_iter(quoted.flat_map(words));
    narrow(&mut likely, |copy| BTreeSet::from_iter(words(copy.lines)).intersection(&names).count());

    // A rule's note is certain if the rule wrote every copy.
    let mut notes = Vec::new();
    let is_guess = likely.len() < copies.len() && likely.len() <= MAX_GUESSES;
    for note in likely
        .iter()
        .take(if is_guess { MAX_GUESSES } else { 1 })
        .flat_map(|copy| &copy.source.notes)
    {
        let is_certain = copies.iter().all(|copy| copy.source.notes.contains(note));
        let note = if is_certain { note.clone() } else { format!("probably {note}") };
        if (is_certain || is_guess) && !notes.contains(&note) {
            notes.push(note);
        }
    }
    if !is_guess {
        notes.extend(list_copies(copies));
    }
    notes
}

/// Says where the copies come from, since nothing tells which is meant.
fn list_copies(copies: &[Copy<'_>]) -> Vec<String> {
    let mut notes = vec![format!(
        "jcp makes {} copies of this code, and rustc does not say which is meant; `cargo jcp expand` shows them",
        copies.len()
    )];
    for (number, copy) in copies.iter().enumerate().take(MAX_GUESSES) {
        notes.push(format!("copy {} is {}", number + 1, copy.source.notes.join(", ")));
    }
    notes
}

/// True for a message about a duplicate, whose earlier and later place are the same code.
fn points_at_itself(diagnostic: &Diagnostic, primary: &DiagnosticSpan) -> bool {
    let spans =
        diagnostic.spans.iter().chain(diagnostic.children.iter().flat_map(|child| &child.spans));
    let same_line = spans.filter(|span| {
        span.line_start == primary.line_start && span.suggested_replacement.is_none()
    });
    let says_duplicate =
        ["multiple times", "duplicate", "conflicting", "already", "more than once", "unreachable"]
            .iter()
            .any(|words| diagnostic.message.contains(words));
    says_duplicate && same_line.count() > 1
}

/// Keeps the copies with the highest score.
fn narrow<'a>(copies: &mut Vec<&'a Copy<'a>>, score: impl FnMut(&'a Copy<'a>) -> usize) {
    let scores = Vec::from_iter(copies.iter().copied().map(score));
    let best = scores.iter().max();
    let mut scores = scores.iter();
    copies.retain(|_| scores.next() == best);
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}
