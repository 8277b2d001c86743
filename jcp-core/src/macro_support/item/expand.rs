//! Runs the engine on the text of one item.

use std::path::Path;
use std::sync::Arc;

use super::{Site, SourceFile};
use crate::cargo::manifest::Manifest;
use crate::evaluate::{Cache, Job, Passes};
use crate::macro_support::call::{arguments, options_for, stack};
use crate::parse::marker_comments::{BlockRole, marker_comments};
use crate::parse::{Command, Document, Excerpt, Nested, NodeKind, Syntax};
use crate::support::diagnostic::Span;
use crate::syntax::FileType;
use crate::syntax::rust::TokenList;
use crate::{Diagnostic, Expansion, Kind, Options, Result, Setting};

fn misuse(message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, message).with_hint(hint)
}

/// The item's text is decoded already, and has rustc's line ends.
fn syntax(options: &Options) -> Syntax {
    Syntax { encoding: None, line_end: None, ..Syntax::new(options, FileType::Rust) }
}

impl SourceFile {
    fn settings(&self, site: &Site) -> Result<Vec<Setting>> {
        let list = TokenList::new(&self.text[site.arguments.range()]);
        arguments::settings(&list, &list.split_at_commas(list.all())).map_err(|error| {
            let hint = "write `#[conditioned(enable(a, b), disable(c), name = 64)]`";
            self.locate(error.with_hint(hint), site.arguments)
        })
    }

    /// The options of an item: the manifest's, then those of its attribute.
    pub fn options(&self, site: &Site, manifest: &Manifest) -> Result<Options> {
        let package = crate::support::paths::folder_of(&manifest.path);
        let name = self.path.strip_prefix(package).unwrap_or(&self.path);
        let mut options = options_for(manifest, name, &self.settings(site)?)?;
        for inner in &site.nested {
            for setting in self.settings(inner)? {
                // A token must be declared before the text is read. It gets its state inside `inner`.
                if let Setting::Enable(token) | Setting::Disable(token) = setting
                    && options.tokens.state(&token).is_none()
                {
                    options.tokens.set(&token, false);
                }
            }
        }
        // The output becomes tokens, which have places of their own.
        options.keep_lines = Some(false);
        options.line_map = true;
        Ok(options)
    }

    /// The parsed text of an item, with [its options](Self::options).
    pub fn document(&self, site: &Site, options: &Options) -> Result<Document> {
        self.parse(site, options, syntax(options))
    }

    fn parse(&self, site: &Site, options: &Options, syntax: Syntax) -> Result<Document> {
        self.check_attributes(site, options)?;
        let first_line = self.lines.line(site.attribute.start);
        let offset = self.lines.start(first_line).unwrap_or(0);
        let mut text = self.text[offset..site.end].to_owned();
        let mut blank = |span: Span| {
            let range = span.start - offset..span.end - offset;
            let spaces = String::from_iter(
                text[range.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }),
            );
            text.replace_range(range, &spaces);
        };
        blank(Span::new(offset, site.attribute.end));
        let mut nested = Vec::new();
        for inner in &site.nested {
            self.check_nested(inner)?;
            blank(inner.attribute);
            let span = Span::new(inner.attribute.start - offset, inner.end - offset);
            nested.push(Nested { span, settings: self.settings(inner)? });
        }
        let excerpt = Excerpt { offset, lines_before: first_line - 1 };
        let document = Document::parse_excerpt(&self.path, text, syntax, excerpt, &nested)
            .map_err(explain_extent)?;
        check_directives(&document)?;
        Ok(document)
    }

    /// rustc obeys an item's own `#[cfg]` before any macro sees it, so no marker can switch that off.
    fn check_attributes(&self, site: &Site, options: &Options) -> Result<()> {
        let start = site.attribute.end;
        let list = TokenList::with_docs(&self.text[start..site.attributes_end]);
        let end = list.len();
        let is_cfg = |&at: &usize| list.is(at, "cfg") && at > 0 && list.is(at - 1, "[");
        let Some(cfg) = (0..end).find(is_cfg) else { return Ok(()) };
        let later =
            marker_comments(&list.text[list.span(cfg).start..list.span(end).start], options);
        let role = later.first().map(|marker| marker.kind.block_role());
        if matches!(role, Some(BlockRole::Divides | BlockRole::Closes)) {
            let error = misuse(
                "rustc obeys this `#[cfg]` before it reads the markers around it",
                "put `//#if` with `cfg(…)` around the whole item instead",
            );
            return Err(self.locate(
                error,
                Span::new(start + list.span(cfg).start, start + list.span(cfg).end),
            ));
        }
        Ok(())
    }

    fn check_nested(&self, inner: &Site) -> Result<()> {
        let is_plain = |setting: &Setting| {
            matches!(setting, Setting::Enable(_) | Setting::Disable(_) | Setting::Define(..))
        };
        let after = TokenList::new(&self.text[inner.attribute.end..inner.item.end]);
        let has_leading_marker = after.text[..after.span(0).start].contains("//#");
        let error = if !self.settings(inner)?.iter().all(is_plain) {
            misuse(
                "a nested `#[conditioned]` takes only tokens and variables",
                "make other settings on the outer one",
            )
        } else if inner.item.start < inner.attribute.start && has_leading_marker {
            misuse(
                "the attributes above a nested `#[conditioned]` would not follow its markers",
                "move them, and the doc comment, below the marker lines",
            )
        } else if TokenList::new(&self.text[inner.attribute.range()]).is(2, "cfg_attr") {
            misuse(
                "a nested `#[conditioned]` cannot stand in `cfg_attr`",
                "remove it: the outer one reads these markers",
            )
        } else {
            return Ok(());
        };
        Err(self.locate(error, inner.attribute))
    }

    /// Expands an item, with [its options](Self::options). The attributes above ours are left out.
    pub fn expand(&self, site: &Site, options: &Options) -> Expansion {
        let cache = Cache::default();
        let job = Job::new(options, &cache);
        let parse = |syntax| self.parse(site, options, syntax);
        let run = |document: &Arc<Document>| {
            Passes { document, output: Path::new("item.rs"), job }.both()
        };
        stack::expand(options, syntax(options), &parse, &run)
    }
}

/// A block that is never closed mostly ends after the next item.
fn explain_extent(error: Diagnostic) -> Diagnostic {
    if !error.message().ends_with("is never closed") {
        return error;
    }
    error.with_note(
        "an attribute covers one item, and the marker lines right after it; \
         for several items, put it on a `mod`",
    )
}

fn check_directives(document: &Document) -> Result<()> {
    let names_files = |op: &NodeKind| {
        matches!(
            op,
            NodeKind::FirstPass(_)
                | NodeKind::Command(
                    Command::OutDir(_)
                        | Command::OutName(_)
                        | Command::Flush
                        | Command::NoAutoFlush
                )
        )
    };
    let Some(node) = document.nodes.iter().find(|node| names_files(&node.kind)) else {
        return Ok(());
    };
    let error = misuse(
        "this directive is about whole files, and means nothing under `#[conditioned]`",
        "write `//#local` and `//#if` here, or use jcp-build",
    );
    Err(document.locate(error.at(node.focus)))
}
