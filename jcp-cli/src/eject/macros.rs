//! Writes out the `#[conditioned]` items and the calls of the other macros.

use std::path::Path;

use jcp_core::__private::{
    Call, CallKind, Edit, Placement, Position, SourceFile, Span, TokenList, apply_edits, real_path,
    relative_path,
};
use jcp_core::{Diagnostic, Kind, Location};

use super::{Ejector, as_operand, chooser};
use crate::plain::PlainOutput;
use crate::report::Outcome;

impl Ejector<'_> {
    pub fn macros(&mut self) -> Outcome {
        if !self.member.depends_on("jcp-macros") {
            return Ok(());
        }
        let krate = self.member.manifest.crate_name("jcp-macros");
        // The files behind the calls are not compiled as they stand.
        let calls = self.member.macro_uses(self.reporter).calls;
        self.consumed.extend(calls.iter().map(|call| relative_path(Path::new(""), &call.path)));
        for name in self.rust_names() {
            let Some(text) = self.text_of(&name).filter(|text| {
                ["conditioned", "preprocess_", &krate].iter().any(|word| text.contains(word))
            }) else {
                continue;
            };
            let path = self.member.root().join(&name);
            let new = self.without_attributes(&SourceFile::new(&path, &text))?;
            let new = without_imports(&self.without_calls(new, &name, 0)?, &krate);
            let list = TokenList::new(&new);
            if let Some(at) = list.all().find(|&at| list.is(at, &krate)) {
                let message = format!("this use of `{krate}` cannot be written out");
                let error = Diagnostic::new(Kind::Output, message)
                    .with_hint("call jcp's macros by their own names and with literal arguments, outside other macros");
                return Err(error
                    .with_location(Location::new(&path, &new, list.span(at).range()))
                    .into());
            }
            if new != text.replace("\r\n", "\n") {
                self.rust.insert(name, new);
            }
        }
        Ok(())
    }

    fn without_attributes(&mut self, file: &SourceFile) -> Outcome<String> {
        let mut edits = Vec::new();
        for site in &file.sites {
            if TokenList::new(&file.text[site.attribute.range()]).is(2, "cfg_attr") {
                let error = Diagnostic::new(
                    Kind::Output,
                    "`#[conditioned]` inside `cfg_attr` cannot be written out",
                )
                .with_hint("apply it always, and ask `cfg(…)` in its markers");
                return Err(file.locate(error, site.attribute).into());
            }
            let mut options = self.member.item_options(file, site)?;
            self.prepare(&mut options)?;
            let mut analysis = self.analysis();
            analysis.add_item(file, site, options)?;
            let code =
                match self.merge(&analysis, Placement::InPlace, &|_| true)?.into_values().next() {
                    Some(PlainOutput::Rust(code)) => code,
                    Some(PlainOutput::Files(_)) | None => String::new(),
                };
            edits.push(Edit {
                span: Span::new(site.item.start, site.end),
                text: code.trim().to_owned(),
            });
        }
        Ok(apply_edits(&file.text, edits))
    }

    /// `depth` counts the calls that this text came from, since a file may call itself.
    fn without_calls(&mut self, text: String, name: &Path, depth: usize) -> Outcome<String> {
        const MAX_DEPTH: usize = 16;
        let list = TokenList::new(&text);
        let mut edits = Vec::new();
        for found in list.macro_calls().into_iter().filter(|_| depth < MAX_DEPTH) {
            let Some(kind) = CallKind::named(found.name) else { continue };
            let at = found.name_index;
            let first = list.path_start(at);
            let mut end = list.after(found.open_index);
            let here = Location::new(&self.member.root().join(name), &text, list.span(at).range());
            let call =
                Call::parse(kind, found.arguments).map_err(|error| error.with_location(here))?;
            let code = self.call(&call, name, depth)?;
            let is_tail = !list.is(found.open_index, "{")
                && list.is(end, "}")
                && Position::of_token(&list, at) == Position::Statements;
            if kind != CallKind::File || is_tail {
                let expression =
                    if kind == CallKind::Str { code } else { format!("{{\n{code}\n}}") };
                edits.push(Edit {
                    span: list.span_of(first..end),
                    text: as_operand(expression, list.text(end)),
                });
                continue;
            }
            end += usize::from(list.is(end, ";"));
            // A `#[cfg]` on the call holds for all that it gives.
            let start = list.statement_start(first);
            let start = list.after_inner_attributes(start);
            let attributes = &text[list.span(start).start..list.span(first).start];
            edits.push(Edit {
                span: list.span_of(start..end),
                text: jcp_core::__private::with_attributes(attributes, &code),
            });
        }
        Ok(apply_edits(&text, edits))
    }

    fn call(&mut self, call: &Call, from: &Path, depth: usize) -> Outcome<String> {
        let root = self.member.root();
        let mut options = self.member.call_options(call)?;
        let is_text = call.kind == CallKind::Str;
        self.prepare(&mut options)?;
        let mut analysis = self.analysis();
        analysis.add_call(root, call, options)?;
        let placement =
            if is_text { Placement::InPlace } else { Placement::Macro { package: root } };
        Ok(match self.merge(&analysis, placement, &|_| !is_text)?.into_values().next() {
            Some(PlainOutput::Files(alternatives)) => {
                let name = Path::new("src").join(call.path.file_name().unwrap_or_default());
                chooser("include_str", &self.add_alternatives(&name, alternatives), from)
            }
            Some(PlainOutput::Rust(code)) => {
                // A macro makes `#[path]` absolute.
                let up = relative_path(from.parent().unwrap_or(from), Path::new(""))
                    .to_string_lossy()
                    .replace('\\', "/");
                let real_root = real_path(root).unwrap_or_else(|_| root.to_owned());
                let code = code.replace(
                    &format!("\"{}/", real_root.display()),
                    &format!("\"{}/", up.trim_end_matches('/')),
                );
                self.without_calls(code, from, depth + 1)?
            }
            None if is_text => "\"\"".to_owned(),
            None => String::new(),
        })
    }
}

/// Without `use jcp_macros::…;` and `extern crate jcp_macros;`.
fn without_imports(text: &str, krate: &str) -> String {
    let list = TokenList::new(text);
    let mut edits = Vec::new();
    for at in list.all().filter(|&at| list.is(at, krate)) {
        let item = list.item(list.after_inner_attributes(list.statement_start(at)));
        if matches!(list.text(item.keyword), "use" | "crate")
            && (item.keyword + 1..at).all(|between| list.is(between, ":"))
        {
            let mut span = list.span_of(item.start..item.end);
            span.end += usize::from(text[span.end..].starts_with('\n'));
            edits.push(Edit { span, text: String::new() });
        }
    }
    apply_edits(text, edits)
}
