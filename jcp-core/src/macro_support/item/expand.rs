//! Runs the engine on the text of one item.

use std::path::Path;
use std::sync::Arc;

use super::{Site, SourceFile, own_cfg};
use crate::cargo::manifest::Manifest;
use crate::evaluate::{Cache, Job, Passes};
use crate::macro_support::call::arguments::{self, Arguments};
use crate::macro_support::call::variants::{VariantChoice, expand_copies, missing_table};
use crate::macro_support::call::{options_for, stack};
use crate::parse::{Command, Document, Excerpt, Nested, NodeKind, Syntax, TextAbove};
use crate::support::diagnostic::Span;
use crate::syntax::FileType;
use crate::syntax::rust::TokenList;
use crate::{Diagnostic, Expansion, Kind, Options, Result, Setting};

/// Who puts the docs and attributes above `#[conditioned]` before each copy of the item.
#[derive(Clone, Copy, PartialEq)]
pub enum RepeatedBy {
    /// They are part of the output's text.
    Engine,
    /// The macro has their tokens, which is quicker. The engine still does it if the item has rules.
    Macro,
}

fn misuse(message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, message).with_hint(hint)
}

/// How an item is parsed. Its text is decoded already, and has rustc's line ends.
fn syntax(options: &Options) -> Syntax {
    Syntax { encoding: None, line_end: None, ..Syntax::new(options, FileType::Rust) }
}

impl SourceFile {
    fn arguments(&self, site: &Site) -> Result<Arguments> {
        let list = TokenList::new(&self.text[site.arguments.range()]);
        arguments::parse(&list, &list.split_at_commas(list.all())).map_err(|error| {
            // Only the general hint speaks of a path, which the attribute does not take.
            if error.hint() != Some(arguments::USAGE) {
                return self.locate(error, site.arguments);
            }
            let hint = "write `#[conditioned(enable(a, b), disable(c), name = 64)]`";
            self.locate(error.with_hint(hint), site.arguments)
        })
    }

    /// The options of an item: the manifest's, then those of its attribute.
    pub fn options(&self, site: &Site, manifest: &Manifest) -> Result<Options> {
        let package = crate::support::paths::folder_of(&manifest.path);
        let name = self.path.strip_prefix(package).unwrap_or(&self.path);
        let Arguments { mut settings, variants } = self.arguments(site)?;
        // The output becomes Rust tokens, which carry their own line numbers.
        settings.push(Setting::KeepLines(false));
        let mut options = options_for(manifest, name, &settings, &variants)
            .map_err(|error| self.locate(error, site.arguments))?;

        for inner in &site.nested {
            for setting in self.arguments(inner)?.settings {
                // A jcp token must be declared before the text is read. It gets its state inside `inner`.
                if let Setting::Enable(token) | Setting::Disable(token) = setting
                    && options.tokens.state(&token).is_none()
                {
                    options.tokens.set(&token, false);
                }
            }
        }

        options.line_map = true;
        Ok(options)
    }

    /// The parsed text of an item, with [its options](Self::options).
    pub fn document(&self, site: &Site, options: &Options) -> Result<Document> {
        let document = self.parse(site, syntax(options), RepeatedBy::Engine)?;
        own_cfg::check(&document, site, options)?;
        Ok(document)
    }

    fn parse(&self, site: &Site, syntax: Syntax, repeated_by: RepeatedBy) -> Result<Document> {
        let first_line = self.lines.line(site.attribute.start);
        let offset = self.lines.start(first_line).unwrap_or(0);

        // Our own attributes become spaces, so that every offset stays the same.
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
            nested.push(Nested { span, settings: self.arguments(inner)?.settings });
        }

        let span = Span::new(site.item.start, site.attribute.start);
        let is_left_to_caller = repeated_by == RepeatedBy::Macro;
        let above = TextAbove { text: self.text[span.range()].to_owned(), span, is_left_to_caller };
        let own_cfgs = own_cfg::find(self, site, offset);
        let excerpt = Excerpt { offset, lines_before: first_line - 1, above, own_cfgs };
        let document = Document::parse_excerpt(&self.path, text, syntax, excerpt, &nested)
            .map_err(explain_extent)?;

        check_directives(&document)?;
        Ok(document)
    }

    /// Refuses what a `#[conditioned]` inside another cannot do.
    fn check_nested(&self, inner: &Site) -> Result<()> {
        let is_plain = |setting: &Setting| {
            matches!(setting, Setting::Enable(_) | Setting::Disable(_) | Setting::Define(..))
        };
        let after = TokenList::new(&self.text[inner.attribute.end..inner.item.end]);
        let has_leading_marker = after.text[..after.span(0).start].contains("//#");

        let Arguments { settings, variants } = self.arguments(inner)?;
        let error = if variants != VariantChoice::None {
            misuse(
                "a nested `#[conditioned]` cannot choose variants",
                "remove the outer attribute, or choose the variants there",
            )
        } else if !settings.iter().all(is_plain) {
            misuse(
                "a nested `#[conditioned]` takes only tokens and variables",
                "move the other settings to the outer attribute",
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

    /// Expands an item, with [its options](Self::options).
    pub fn expand(&self, site: &Site, options: &Options, repeated_by: RepeatedBy) -> Expansion {
        // The macro can repeat the text above for all copies or for none, and rules may change it.
        let has_variants = !options.variants.copies.is_empty();
        let repeated_by = if has_variants { RepeatedBy::Engine } else { repeated_by };
        let parse = |syntax| self.parse(site, syntax, repeated_by);
        let mut parsed = None;
        expand_copies(options, &mut |options| {
            let run = |document: &Arc<Document>| expand_copy(document, site, options);
            stack::expand(options, syntax(options), &parse, &run, &mut parsed)
        })
    }
}

fn expand_copy(document: &Arc<Document>, site: &Site, options: &Options) -> Expansion {
    if let Err(error) = own_cfg::check(document, site, options) {
        return Expansion::failed(error);
    }
    let cache = Cache::default();
    let job = Job::new(options, &cache);
    let mut expansion = Passes { document, output: Path::new("item.rs"), job }.both();
    expansion.advice.extend(missing_table(options, document));
    expansion
}

/// Adds a note to "never closed". The user has mostly closed the block after the next item.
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
