//! The items under `#[conditioned]`: where their text is, and what it expands to.

mod expand;
mod output;
mod site;

use std::path::{Path, PathBuf};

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
    /// Without their text. There are none if the file does not name the attribute.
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

    /// The offset of a place that rustc names. Both numbers start at 1.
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

    /// The file with only the code of its doc comments left, for an attribute in a doc test.
    pub fn doc_tests(&self) -> Self {
        let mut code = String::new();
        let mut in_block = false;
        for line in self.text.split('\n') {
            let docs = line
                .trim_start()
                .strip_prefix("///")
                .or_else(|| line.trim_start().strip_prefix("//!"));
            let content = docs.unwrap_or_default().trim_start();
            let is_fence = content.starts_with("```") || content.starts_with("~~~");
            in_block = docs.is_some() && in_block != is_fence;
            if in_block && !is_fence {
                // rustdoc compiles the lines that `# ` hides.
                let content =
                    content.strip_prefix("# ").unwrap_or(if content == "#" { "" } else { content });
                code += &" ".repeat(line.len() - content.len());
                code += content;
            }
            code.push('\n');
        }
        Self::new(&self.path, &code)
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.lines.line(offset)
    }

    /// The lines of an item, counted from 1.
    pub fn lines(&self, site: &Site) -> std::ops::RangeInclusive<usize> {
        self.lines.line(site.attribute.start)..=self.lines.line(site.end)
    }

    /// The text that takes the place of a site, from the `code` that it expands to.
    #[cfg(feature = "analysis")]
    pub fn with_attributes_above(&self, site: &Site, code: &str) -> String {
        let above = &self.text[site.item.start..site.attribute.start];
        with_attributes(above, code)
    }

    /// Gives `diagnostic` a place in this file.
    pub fn locate(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        diagnostic.with_location(Location::indexed(
            &self.path,
            &self.text,
            &self.lines,
            span.range(),
        ))
    }
}

/// `code` with the text `above` before each of its items.
#[cfg(feature = "analysis")]
pub fn with_attributes(above: &str, code: &str) -> String {
    use crate::support::edit::{Edit, apply_edits};

    let list = TokenList::with_docs(code);
    let starts = list.items(0).into_iter().map(|item| list.span(item.start).start);
    apply_edits(code, starts.map(|start| Edit::insert(start, above.to_owned()))).trim().to_owned()
}
