//! Maps a file of `cargo jcp generate` back to its source, without a stored line map.
//!
//! The source is expanded again, for a build that compiles the part in question. That expansion has
//! a line map, and the same Rust tokens as the file apart from what rustfmt and `#[cfg]` have
//! changed. A diff pairs them up. Neither Cargo nor rustfmt is run, so an editor may do this too.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use jcp_core::__private::analysis::{CfgSet, Placement, explore_each};
use jcp_core::__private::cargo::Manifest;
use jcp_core::__private::markers::CfgPredicate;
use jcp_core::__private::rust::{Gate, TokenList, gates};
use jcp_core::__private::text::Span;
use jcp_core::analyse::Analysis;
use jcp_core::{Origin, Output};
use similar::{Algorithm, DiffOp};
use walkdir::{DirEntry, WalkDir};

use crate::support::header::Header;
use crate::workspace::{GeneratedTree, tidied};

/// Deep enough for `crates/NAME/Cargo.toml`.
const MAX_MANIFEST_DEPTH: usize = 3;

pub(super) struct GeneratedFile {
    path: PathBuf,
    text: String,
    gates: Vec<Gate>,
    source: PathBuf,
    /// The folder that the names of the entry's outputs start from.
    folder: PathBuf,
    analysis: Analysis,
    /// By the `cfg(…)`s around the part that they were made for.
    pairings: HashMap<Vec<String>, Option<Pairing>>,
}

/// One expansion, and where it has the tokens of the file.
struct Pairing {
    output: Output,
    /// A token's span in the file, and its start in `output`. They are in the order of the file.
    tokens: Vec<(Span, usize)>,
}

impl GeneratedFile {
    /// `None` unless the file has the header, and an entry writes it. `path` is a real path.
    pub fn open(path: &Path) -> Option<Self> {
        let text = jcp_core::read_text(path).ok()?;
        let header = Header::of(text.as_bytes())?;
        manifests_near(path).find_map(|manifest| {
            let source = tidied(&manifest.path.with_file_name(&header.source));
            let trees = GeneratedTree::without_cargo(&manifest).ok()?;
            let writes_file =
                |tree: &GeneratedTree| path.starts_with(&tree.to) && source.starts_with(&tree.from);
            let tree = trees.into_iter().find(writes_file)?;
            Some(Self {
                path: path.to_owned(),
                gates: gates(&TokenList::with_docs(&text)),
                text: text.clone(),
                analysis: tree.analysis(&manifest).ok()?,
                source,
                folder: tree.folder,
                pairings: HashMap::new(),
            })
        })
    }

    /// Where some bytes of the file come from. `None` if the source no longer has their tokens.
    pub fn origin(&mut self, bytes: Range<usize>) -> Option<Origin<'_>> {
        let around = self.gates.iter().filter(|gate| gate.code.range().contains(&bytes.start));
        let cfgs = Vec::from_iter(around.map(|gate| self.text[gate.cfg.range()].to_owned()));
        if !self.pairings.contains_key(&cfgs) {
            self.pairings.insert(cfgs.clone(), self.pairing(&cfgs));
        }
        let Pairing { output, tokens } = self.pairings[&cfgs].as_ref()?;

        // An empty range belongs to the token that it touches.
        let first = tokens.partition_point(|(span, _)| span.end <= bytes.start);
        let touched = tokens[first..]
            .iter()
            .take_while(|(span, _)| span.start < bytes.end.max(bytes.start + 1));
        let before = tokens[..first].last().filter(|(span, _)| span.end == bytes.start);
        let first = touched.clone().next().or(before)?;
        let moved = |&(span, start): &(Span, usize), offset: usize| {
            start + offset.clamp(span.start, span.end) - span.start
        };
        let start = moved(first, bytes.start);
        let end = moved(touched.last().unwrap_or(first), bytes.end).max(start);

        let mut origin = output.map.as_ref()?.origin(start..end)?;
        origin.exact &= output.text().ok()?.get(start..end) == self.text.get(bytes);
        Some(origin)
    }

    fn pairing(&self, cfgs: &[String]) -> Option<Pairing> {
        let found = explore_each(&self.analysis, Placement::InPlace, |space| {
            if space.source() != self.source {
                return Ok(None);
            }
            space.restrict_to(cfgs);
            while let Some(build) = space.next_variant(&[])? {
                let is_this_file =
                    |output: &Output| tidied(&self.folder.join(&output.path)) == self.path;
                if let Some(output) = build.expansion.outputs.into_iter().find(is_this_file) {
                    return Ok(Some((build.cfgs, output)));
                }
            }
            Ok(None)
        });
        let (cfgs, output) = found.ok()?.into_iter().flatten().next()?;
        let tokens = paired_tokens(&self.text, output.text().ok()?, &cfgs);
        Some(Pairing { output, tokens })
    }
}

/// The manifests above a file, then the others of their workspaces, whose `to` may lead here.
fn manifests_near(file: &Path) -> impl Iterator<Item = Manifest> {
    let is_searched = |entry: &DirEntry| {
        entry.depth() == 0
            || !entry.file_name().as_encoded_bytes().starts_with(b".")
                && entry.file_name() != "target"
    };
    let above = file.ancestors().flat_map(|folder| Manifest::read(&folder.join("Cargo.toml")));
    let others = above.clone().take(1).flat_map(move |manifest| {
        let entries = WalkDir::new(manifest.workspace_folder()).max_depth(MAX_MANIFEST_DEPTH);
        let entries = entries.into_iter().filter_entry(is_searched).flatten();
        entries
            .filter(|entry| entry.file_name() == "Cargo.toml")
            .flat_map(|entry| Manifest::read(entry.path()))
    });
    above.chain(others)
}

/// What two tokens must share to be paired.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct TokenKey<'a> {
    text: &'a str,
    /// The words of the `use` or `mod` line that holds the token. rustfmt sorts such lines.
    declaration: BTreeSet<&'a str>,
}

/// The tokens that the compiler keeps when `cfgs` are on.
fn compiled_tokens<'a>(text: &'a str, cfgs: &CfgSet) -> (Vec<Span>, Vec<TokenKey<'a>>) {
    let list = TokenList::with_docs(text);
    let key = |at| TokenKey { text: list.text(at), declaration: BTreeSet::new() };
    let mut keys = Vec::from_iter(list.all().map(|at| Some(key(at))));
    for keyword in list.all().filter(|&at| matches!(list.text(at), "use" | "mod")) {
        let item = list.item(keyword);
        if item.body.is_none() && !list.is(keyword + 1, "<") {
            let mut words = BTreeSet::from_iter((keyword..item.end).map(|at| list.text(at)));
            words.retain(|word| word.starts_with(char::is_alphabetic));
            for key in keys[keyword..item.end].iter_mut().flatten() {
                key.declaration.clone_from(&words);
            }
        }
    }
    for Gate { cfg, code } in gates(&list) {
        let predicate = text[cfg.range()].replacen("cfg", "all", 1).replace(['\n', '\r'], " ");
        if CfgPredicate::parse(&predicate).is_ok_and(|predicate| !predicate.holds(cfgs)) {
            keys[list.position_at(code.start)..list.position_at(code.end)].fill(None);
        }
    }
    keys.into_iter().enumerate().filter_map(|(at, key)| Some((list.span(at), key?))).unzip()
}

fn paired_tokens(file: &str, expansion: &str, cfgs: &CfgSet) -> Vec<(Span, usize)> {
    let (file_spans, old) = compiled_tokens(file, cfgs);
    let (spans, new) = compiled_tokens(expansion, cfgs);
    // After this time, the diff is still right but may pair up fewer tokens.
    let deadline = Some(Instant::now() + Duration::from_secs(5));

    let mut partners = vec![None; old.len()];
    let mut moved = HashMap::<_, VecDeque<usize>>::new();
    for step in similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline) {
        if let DiffOp::Equal { old_index, new_index, len } = step {
            (0..len).for_each(|at| partners[old_index + at] = Some(new_index + at));
            continue;
        }
        for at in step.new_range().filter(|&at| !new[at].declaration.is_empty()) {
            moved.entry(&new[at]).or_default().push_back(at);
        }
    }

    let mut pairs = Vec::new();
    for ((span, key), partner) in file_spans.into_iter().zip(&old).zip(partners) {
        let partner = partner.or_else(|| moved.get_mut(key)?.pop_front());
        pairs.extend(partner.map(|at| (span, spans[at].start)));
    }
    pairs
}
