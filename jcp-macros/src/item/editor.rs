//! Finds an item's text in an editor, which may give a macro no spans, and has unsaved edits.
//!
//! The item is the saved one that is most like the tokens. What has been typed since is put into
//! that text, so the markers around it still count.

use std::path::PathBuf;
use std::sync::Arc;

use jcp_core::__private::cargo::package_rust_files;
use jcp_core::__private::macros::{Site, SourceFile};
use jcp_core::__private::markers::marker_comments;
use jcp_core::__private::rust::TokenList;
use jcp_core::__private::text::Span;
use proc_macro::TokenTree;

use super::attributes::outer_length;
use super::input::Located;
use super::request::{FILES, Request};
use super::tokens::{spelling, text_of};
use crate::package::Package;

/// The tokens of an item after its attributes, without docs.
struct Words<'a> {
    list: TokenList<'a>,
    positions: Vec<usize>,
}

impl<'a> Words<'a> {
    fn new(text: &'a str) -> Self {
        let list = TokenList::new(text);
        let mut positions = Vec::new();
        let mut at = list.after_attributes(0);
        while at < list.len() {
            let open = at + 1 + usize::from(list.is(at + 1, "!"));
            if list.is(at, "#") && list.is(open + 1, "doc") {
                at = list.after(open);
            } else {
                positions.push(at);
                at += 1;
            }
        }
        Self { list, positions }
    }

    fn texts(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.positions.iter().map(|&at| self.list.text(at))
    }

    /// The text between the first `shared.start` words and the last `shared.end`.
    fn between(&self, shared: &Shared) -> Span {
        let start =
            shared.start.checked_sub(1).map_or(0, |last| self.list.span(self.positions[last]).end);
        let next = self.positions.get(self.positions.len() - shared.end);
        Span::new(start, next.map_or(self.list.text.len(), |&at| self.list.span(at).start))
    }
}

/// How many words two items have in common at each end.
struct Shared {
    start: usize,
    end: usize,
    is_all: bool,
}

fn shared(saved: &Words<'_>, typed: &Words<'_>) -> Shared {
    let shorter = saved.positions.len().min(typed.positions.len());
    let start = saved.texts().zip(typed.texts()).take_while(|(a, b)| a == b).count();
    let end = saved
        .texts()
        .rev()
        .zip(typed.texts().rev())
        .take(shorter - start)
        .take_while(|(a, b)| a == b)
        .count();
    Shared { start, end, is_all: start == saved.positions.len() && start == typed.positions.len() }
}

struct Candidate {
    file: Arc<SourceFile>,
    site: Site,
    shared: Shared,
}

impl Candidate {
    fn likeness(&self) -> usize {
        self.shared.start + self.shared.end + usize::from(self.shared.is_all)
    }

    fn markers(&self) -> &str {
        &self.file.text[self.site.attribute.end..self.site.end]
    }
}

pub(super) fn locate(request: &Request, package: &Package) -> Option<Located> {
    let typed = text_of(&request.item[outer_length(&request.item)..]);
    let typed = Words::new(&typed);
    // rust-analyzer places the call site in this crate, and may be as wrong about the item while it completes.
    let own_file = Vec::from_iter(request.item.last()?.span().local_file());
    let candidate = most_alike(request, own_file, &typed)
        .or_else(|| most_alike(request, package_rust_files(&package.root), &typed));
    let Candidate { file, site, shared } = candidate?;
    let saved = Words::new(&file.text[site.item.range()]);
    if let Some((file, site)) = with_body_as_typed(&file, &site, request) {
        let current = Words::new(&file.text[site.item.range()]);
        if current.texts().eq(typed.texts()) {
            let new = current.between(&shared);
            let has_new_words = shared.start + shared.end < current.positions.len();
            let unsaved = has_new_words
                .then_some(Span::new(site.item.start + new.start + 1, site.item.start + new.end));
            return Some(Located { file: Arc::clone(&file), site: site.clone(), unsaved });
        }
    }
    if shared.is_all {
        return Some(Located { file: Arc::clone(&file), site: site.clone(), unsaved: None });
    }
    let old = saved.between(&shared);
    let old = Span::new(site.item.start + old.start, site.item.start + old.end);
    let new = format!(" {}\n", &typed.list.text[typed.between(&shared).range()]);
    let old_text = &file.text[old.range()];
    // Text that is only added goes before the markers at that place. Otherwise their side is unknown.
    let is_insertion = spelling(old_text).is_empty();
    if shared.start == 0
        || !is_insertion && !marker_comments(old_text, &Default::default()).is_empty()
    {
        return None;
    }
    let replaced = if is_insertion { Span::empty(old.start) } else { old };
    let (file, site) = edited(&file, &site, replaced, &new)?;
    let is_removal = new.trim().is_empty();
    Some(Located {
        file,
        site,
        unsaved: (!is_removal).then_some(Span::new(old.start + 1, old.start + new.len() - 1)),
    })
}

fn edited(file: &SourceFile, site: &Site, old: Span, new: &str) -> Option<(Arc<SourceFile>, Site)> {
    let file = SourceFile::new(
        &file.path,
        &[&file.text[..old.start], new, &file.text[old.end..]].concat(),
    );
    let site = file.site_at(site.attribute.start)?;
    Some((Arc::new(file), site))
}

/// Some editors give the text of the item's braces, with the markers that have not been saved.
fn with_body_as_typed(
    file: &SourceFile,
    site: &Site,
    request: &Request,
) -> Option<(Arc<SourceFile>, Site)> {
    let TokenTree::Group(body) = request.item.last()? else { return None };
    let text =
        body.span().source_text().filter(|text| spelling(text) == spelling(&body.to_string()))?;
    let saved = TokenList::new(&file.text[site.item.range()]);
    let last = saved.len().checked_sub(1)?;
    let start = site.item.start + saved.span(saved.partner(last)).start;
    saved.is(last, "}").then(|| edited(file, site, Span::new(start, site.item.end), &text))?
}

/// `None` if no item starts alike, or two with different markers are equally near.
fn most_alike(request: &Request, paths: Vec<PathBuf>, typed: &Words<'_>) -> Option<Candidate> {
    let arguments = spelling(&request.arguments.to_string());
    let name = typed.list.item(0).keyword + 1;
    let name_end = name + 1;
    let mut candidates = Vec::new();
    for path in paths {
        let Ok(file) = FILES.get(&path, |text| Ok(SourceFile::new(&path, text))) else { continue };
        for site in file.sites.iter().flat_map(|site| std::iter::once(site).chain(&site.nested)) {
            if spelling(&file.text[site.arguments.range()]) == arguments {
                let shared = shared(&Words::new(&file.text[site.item.range()]), typed);
                if shared.start >= name_end {
                    candidates.push(Candidate {
                        file: Arc::clone(&file),
                        site: site.clone(),
                        shared,
                    });
                }
            }
        }
    }
    let best = candidates.iter().map(Candidate::likeness).max()?;
    candidates.retain(|candidate| candidate.likeness() == best);
    let is_clear = candidates.iter().all(|other| other.markers() == candidates[0].markers());
    if is_clear { candidates.pop() } else { None }
}
