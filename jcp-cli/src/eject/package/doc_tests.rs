//! Converts the doc tests that use jcp, in doc comments, `#[doc]` attributes and included Markdown.

use std::path::Path;

use jcp_core::__private::cargo::out_dir_uses;
use jcp_core::__private::macros::{CallKind, SourceFile};
use jcp_core::__private::markdown::{Block, BlockKind, after_hiding_mark, blocks, compiled_line};
use jcp_core::__private::rust::{TokenList, docs_by_item};
use jcp_core::__private::text::{Edit, Span};
use jcp_core::{Diagnostic, Kind};
use similar::{Algorithm, DiffTag};

use super::converter::Converter;
use super::references::References;
use crate::eject::files::{Content, is_rust_file};
use crate::report::Outcome;
use crate::support::edits::apply_edits;

/// Neighbouring docs of one form, as Markdown.
struct Docs {
    span: Span,
    markdown: String,
    form: Form,
}

#[derive(PartialEq)]
enum Form {
    /// Comments that start with this prefix: `///` or `//!`.
    Lines(String),
    /// One comment that starts with this prefix: `/**` or `/*!`.
    Block(String),
    /// The string in `doc = "…"`.
    Literal,
}

impl Converter<'_> {
    pub fn convert_doc_tests(&mut self, text: &str, name: &Path) -> Outcome<String> {
        if !self.may_need_jcp(text) {
            return Ok(text.to_owned());
        }

        let mut edits = Vec::new();
        let mut all_markdown = String::new();
        let mut first_use = None;
        for docs in docs_in(text) {
            if self.may_need_jcp(&docs.markdown) {
                self.has_jcp_in_docs = true;
            }
            let lines_before = text[..docs.span.start].matches('\n').count();
            let markdown = self.convert_markdown(&docs.markdown, name, lines_before)?;
            if markdown != docs.markdown {
                edits.push(Edit { span: docs.span, text: docs.rewritten(&markdown, text) });
            }
            if self.may_need_jcp(&markdown) {
                first_use.get_or_insert(docs.span);
            }
            all_markdown.extend([&markdown, "\n"]);
        }

        // A test that is spread over several forms of docs shows only now.
        let lines = Vec::from_iter(all_markdown.split('\n'));
        let needs_jcp =
            |test: Block<'_>| self.needs_jcp(&code_lines(&lines[test.lines]).join("\n"));
        if let Some(span) = first_use
            && doc_tests(&lines).into_iter().any(needs_jcp)
        {
            let error = Diagnostic::new(Kind::Output, "this doc test needs jcp")
                .with_hint("write the whole test in `///` comments, or mark it `ignore`");
            return Err(self.locate(error, name, text, span).into());
        }
        Ok(apply_edits(text, edits))
    }

    /// Converts a file that `#[doc = include_str!(…)]` names.
    pub fn convert_markdown_file(&mut self, name: &Path, references: &mut References) -> Outcome {
        if is_rust_file(name) {
            return Ok(());
        }
        let Some(text) = self.text_of(name) else { return Ok(()) };
        self.has_jcp_in_docs |= self.may_need_jcp(&text);
        let markdown = self.convert_markdown(&text, name, 0)?;
        if markdown.contains("```") {
            references.add(name, &markdown, &|path| self.exists(path));
        }
        if markdown != text {
            self.files.insert(name.to_owned(), Content::New(markdown.into()));
        }
        Ok(())
    }

    /// `lines_before` counts the lines above the Markdown in its file, for the locations of errors.
    fn convert_markdown(
        &mut self,
        markdown: &str,
        name: &Path,
        lines_before: usize,
    ) -> Outcome<String> {
        let lines = Vec::from_iter(markdown.split('\n'));
        let mut converted = Vec::from_iter(lines.iter().map(|&line| line.to_owned()));
        for Block { kind, lines: test } in doc_tests(&lines).into_iter().rev() {
            let old = code_lines(&lines[test.clone()]).join("\n");
            if self.needs_jcp(&old) {
                let padding = "\n".repeat(lines_before + test.start);
                let new = self.convert_code(&(padding + &old), name)?;
                let new = self.formatted_test(new.trim_start_matches('\n'))?;
                let first = lines[test.start - usize::from(kind != BlockKind::Indented)];
                let indent = &first[..first.len() - first.trim_start().len()];
                converted.splice(test.clone(), with_hidden_lines(&lines[test], &new, indent));
            }
        }
        Ok(converted.join("\n"))
    }

    /// rustfmt takes statements only inside a function.
    fn formatted_test(&self, code: &str) -> Outcome<String> {
        // Removing the function's indentation would change a string that spans lines.
        let list = TokenList::new(code);
        if list.all().any(|at| list.text(at).contains('\n')) {
            return Ok(code.to_owned());
        }

        let function = format!("fn test() {{\n{code}\n}}\n");
        let formatted = self.formatted(&function)?;
        let lines = Vec::from_iter(formatted.lines());
        let [_, body @ .., _] = &lines[..] else { return Ok(code.to_owned()) };
        let indent = body.first().map_or("", |line| &line[..line.len() - line.trim_start().len()]);
        let unindented = body.iter().map(|line| line.strip_prefix(indent).unwrap_or(line));
        Ok(Vec::from_iter(unindented).join("\n"))
    }

    /// A quick test that most texts fail.
    fn may_need_jcp(&self, text: &str) -> bool {
        let names_macro = |krate: &String| {
            [krate, "conditioned", "preprocess_"].iter().any(|word| text.contains(word))
        };
        self.macro_crate.as_ref().is_some_and(names_macro)
            || !self.output_folders.is_empty() && text.contains("OUT_DIR")
    }

    fn needs_jcp(&self, code: &str) -> bool {
        let list = TokenList::new(code);
        let uses_macros = |krate: &String| {
            list.all().any(|at| list.is(at, krate))
                || list.macro_calls().iter().any(|call| CallKind::named(call.name).is_some())
                || !SourceFile::new(Path::new(""), code).sites.is_empty()
        };
        self.macro_crate.as_ref().is_some_and(uses_macros)
            || out_dir_uses(code).iter().any(|found| self.is_in_output_folder(&found.path))
    }
}

impl Docs {
    /// The Rust code for `markdown` in the form of these docs, which are a part of `text`.
    fn rewritten(&self, markdown: &str, text: &str) -> String {
        match &self.form {
            Form::Lines(prefix) => {
                let before = text[..self.span.start].rsplit('\n').next().unwrap_or_default();
                let indent = &before[..before.len() - before.trim_start().len()];
                format!("{prefix}{}", markdown.replace('\n', &format!("\n{indent}{prefix}")))
            }
            Form::Block(prefix) => format!("{prefix}{markdown}*/"),
            Form::Literal => format!("{markdown:?}"),
        }
    }
}

fn docs_in(text: &str) -> Vec<Docs> {
    let mut found = Vec::<Docs>::new();
    for piece in docs_by_item(text).into_iter().flatten() {
        let span = piece.span;
        let markdown = piece.markdown(text);
        let form = match text[span.range()].get(.."///".len()) {
            Some(prefix) if prefix.starts_with("//") => Form::Lines(prefix.to_owned()),
            Some(prefix) if prefix.starts_with("/*") => Form::Block(prefix.to_owned()),
            _ => Form::Literal,
        };
        match found.last_mut() {
            Some(last)
                if matches!(form, Form::Lines(_))
                    && last.form == form
                    && text[last.span.end..span.start].trim().is_empty() =>
            {
                last.span.end = span.end;
                last.markdown.extend(["\n", &markdown]);
            }
            _ => found.push(Docs { span, markdown, form }),
        }
    }
    found
}

/// The code blocks that rustdoc expects to compile.
fn doc_tests<'a>(lines: &[&'a str]) -> Vec<Block<'a>> {
    let mut tests = blocks(lines);
    tests.retain(|block| {
        block.is_rust() && !block.has_word("ignore") && !block.has_word("compile_fail")
    });
    tests
}

fn is_hidden(line: &str) -> bool {
    after_hiding_mark(line).is_some()
}

fn code_lines(lines: &[&str]) -> Vec<String> {
    lines.iter().map(|line| compiled_line(line)).collect()
}

/// The lines of `new`. Those that stand for hidden lines of `old` are hidden again.
fn with_hidden_lines(old: &[&str], new: &str, indent: &str) -> Vec<String> {
    let old_code = code_lines(old);
    let old_keys = Vec::from_iter(old_code.iter().map(|line| line.trim()));
    let new_lines = Vec::from_iter(new.lines());
    let new_keys = Vec::from_iter(new_lines.iter().map(|line| line.trim()));

    let mut lines = Vec::new();
    for change in similar::capture_diff_slices(Algorithm::Myers, &old_keys, &new_keys) {
        let replaced = &old[change.old_range()];
        for (offset, line) in new_lines[change.new_range()].iter().enumerate() {
            let is_hidden = match change.tag() {
                DiffTag::Equal => is_hidden(replaced[offset]),
                DiffTag::Replace => replaced.iter().all(|line| is_hidden(line)),
                DiffTag::Insert | DiffTag::Delete => false,
            };
            let marker = if is_hidden { "# " } else { "" };
            lines.push(format!("{indent}{marker}{line}").trim_end().to_owned());
        }
    }
    lines
}
