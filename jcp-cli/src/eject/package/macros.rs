//! Writes out the `#[conditioned]` items and the calls of jcp's other macros.

use std::ops::Range;
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::Placement;
use jcp_core::__private::macros::{Call, CallKind, SourceFile};
use jcp_core::__private::rust::{Position, TokenList};
use jcp_core::__private::text::{Edit, Span};
use jcp_core::{Diagnostic, Kind};

use super::converter::{Converter, DEFAULT_SOURCE};
use super::splice::{as_block, as_choice, as_items, with_closed_comment};
use crate::plain::{PlainOutput, PlainSource};
use crate::report::Outcome;
use crate::support::edits::apply_edits;
use crate::variants::BYTE_ORDER_MARK;

impl Converter<'_> {
    /// Replaces each `#[conditioned]` item in `text`, which belongs to the file `name`.
    pub fn without_attributes(&mut self, text: &str, name: &Path) -> Outcome<String> {
        if self.macro_crate.is_none() {
            return Ok(text.to_owned());
        }

        let file = SourceFile::new(&self.member.root().join(name), text);
        let mut edits = Vec::new();
        for site in &file.sites {
            if TokenList::new(&file.text[site.attribute.range()]).is(2, "cfg_attr") {
                let message = "`#[conditioned]` inside `cfg_attr` cannot be ejected";
                let error = Diagnostic::new(Kind::Output, message)
                    .with_hint("apply it always, and test `cfg(…)` in its markers");
                return Err(file.locate(error, site.attribute).into());
            }

            let mut options = self.member.item_options(&file, site)?;
            self.fix_values(&mut options)?;
            let mut analysis = self.empty_analysis();
            analysis.add_item(&file, site, options)?;
            let copies = self.merge(&mut analysis, Placement::InPlace, &|_| true)?;
            edits.push(Edit { span: Span::new(site.item.start, site.end), text: joined(copies) });
        }
        Ok(apply_edits(&file.text, edits))
    }

    /// Replaces each call of `preprocess_file!`, `preprocess_expr!` and `preprocess_str!`.
    pub fn without_calls(&mut self, text: &str, name: &Path) -> Outcome<String> {
        if self.macro_crate.is_none() || !text.contains("preprocess_") {
            return Ok(text.to_owned());
        }

        let list = TokenList::new(text);
        let mut edits = Vec::new();
        for found in list.macro_calls() {
            let Some(kind) = CallKind::named(found.name) else { continue };
            let call = Call::parse(kind, found.arguments).map_err(|error| {
                let error = error.with_note("only a call with literal arguments can be ejected");
                self.locate(error, name, text, list.span(found.name_index))
            })?;
            let tokens = list.path_start(found.name_index)..list.after(found.open_index);
            edits.push(self.expand_call(&call, &list, tokens, name)?);
        }
        Ok(apply_edits(text, edits))
    }

    fn expand_call(
        &mut self,
        call: &Call,
        list: &TokenList<'_>,
        tokens: Range<usize>,
        name: &Path,
    ) -> Outcome<Edit> {
        let root = self.member.root();
        let source = self.name_of(&root.join(&call.path));
        self.jcp_inputs.insert(source.clone());

        let mut options = self.member.call_options(call)?;
        self.fix_values(&mut options)?;
        let mut analysis = self.empty_analysis();
        analysis.add_call(root, call, options.clone())?;

        if call.kind == CallKind::Str {
            let copies = self.merge(&mut analysis, Placement::InPlace, &|_| false)?;
            let output = copies.into_iter().flat_map(|copy| copy.outputs.into_values()).next();
            let Some(PlainOutput::Files(mut alternatives)) = output else {
                return Ok(as_block(list, tokens, "\"\""));
            };
            // The macro drops a byte-order mark, and `include_str!` would keep it.
            for bytes in alternatives.iter_mut().flat_map(|own| &mut own.content) {
                if bytes.starts_with(BYTE_ORDER_MARK.as_bytes()) {
                    bytes.drain(..BYTE_ORDER_MARK.len());
                }
            }
            self.check_string(call, &options, &alternatives)?;
            let choices = self.add_alternatives(&name_in_copy(&source), &source, alternatives);
            return Ok(as_choice(list, tokens, "include_str", &choices, name));
        }

        let code =
            joined(self.merge(&mut analysis, Placement::Macro { package: root }, &|_| true)?);
        let is_tail = !list.is(tokens.end - 1, "}")
            && list.is(tokens.end, "}")
            && Position::of_token(list, tokens.start) == Position::Statements;
        let starts_statement =
            list.after_attributes(list.statement_start(tokens.start)) == tokens.start;
        if call.kind == CallKind::Expr || is_tail || !starts_statement {
            Ok(as_block(list, tokens, &code))
        } else {
            Ok(as_items(list, tokens, &code))
        }
    }
}

/// The code of all copies that a macro makes.
fn joined(copies: Vec<PlainSource>) -> String {
    let mut texts = Vec::new();
    for output in copies.into_iter().flat_map(|copy| copy.outputs.into_values()) {
        if let PlainOutput::Rust(code) = output {
            texts.push(code.trim().to_owned());
        }
    }

    with_closed_comment(texts.join("\n\n"))
}

/// The text of `preprocess_str!` stays beside its source, unless that folder leaves the package.
fn name_in_copy(source: &Path) -> PathBuf {
    if let Ok(below) = source.strip_prefix(DEFAULT_SOURCE) {
        Path::new("src").join(below)
    } else if source.starts_with("..") || source.is_absolute() {
        Path::new("src").join(source.file_name().unwrap_or_default())
    } else {
        source.to_owned()
    }
}
