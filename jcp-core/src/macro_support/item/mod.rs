//! The items under `#[conditioned]`: where their text is, and what it expands to.

mod doc_tests;
mod expand;
mod output;
mod own_cfg;
mod site;

use std::path::{Path, PathBuf};

pub use expand::RepeatedBy;
pub use output::{ItemOutput, Provenance};
pub use site::Site;

use crate::support::diagnostic::{LineIndex, Span};
use crate::support::search;
use crate::syntax::rust::TokenList;
use crate::{Diagnostic, Location};

/// An ordinary Rust file, read once for all the items in it.
pub struct SourceFile {
    /// Where it is.
    pub path: PathBuf,
    /// Its text as rustc sees it: without a byte-order mark, and with LF for CRLF.
    pub text: String,
    /// The items whose attribute has the name `conditioned`, or one that this file gives it.
    pub sites: Vec<Site>,
    lines: LineIndex,
    /// The Rust tokens of `text`, stored without it. Empty if the file never names the attribute.
    tokens: TokenList<'static>,
}

impl SourceFile {
    /// Finds the items in `text`.
    pub fn new(path: &Path, text: &str) -> Self {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let text = if search::contains(text, b'\r') {
            text.replace("\r\n", "\n")
        } else {
            text.to_owned()
        };
        let names_attribute = search::find_word(&text, 0, "conditioned") < text.len();
        let tokens = TokenList::with_docs(if names_attribute { &text } else { "" });
        let sites = site::find_all(&tokens);
        let tokens = tokens.with_text("");
        Self { path: path.to_owned(), lines: LineIndex::of_rust(&text), text, sites, tokens }
    }

    /// The tokens of an item, with its docs.
    pub fn tokens(&self, site: &Site) -> TokenList<'_> {
        if self.tokens.is_empty() {
            TokenList::with_docs(&self.text[site.item.range()])
        } else {
            self.tokens.part(&self.text, site.item)
        }
    }

    /// The offset of a line and column as rustc counts them. Both start at 1.
    pub fn offset(&self, line: usize, column: usize) -> Option<usize> {
        self.lines.offset(&self.text, line, column)
    }

    /// The item whose attribute holds `offset`, whatever its name.
    pub fn site_at(&self, offset: usize) -> Option<Site> {
        let next = self.sites.partition_point(|site| site.attribute.end <= offset);
        match self.sites.get(next) {
            Some(site) if site.attribute.start <= offset => Some(site.clone()),
            _ => site::around(&TokenList::with_docs(&self.text), offset),
        }
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.lines.line(offset)
    }

    /// The lines of an item, counted from 1.
    pub fn lines(&self, site: &Site) -> std::ops::RangeInclusive<usize> {
        self.lines.line(site.attribute.start)..=self.lines.line(site.end)
    }

    /// Gives `diagnostic` a location in this file.
    pub fn locate(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        diagnostic.with_location(Location::indexed(
            &self.path,
            &self.text,
            &self.lines,
            span.range(),
        ))
    }
}
