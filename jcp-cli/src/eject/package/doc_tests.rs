//! Converts the doc tests that use jcp, in doc comments, `#[doc]` attributes and included Markdown.

use std::ops::Range;
use std::path::Path;

use jcp_core::__private::cargo::out_dir_uses;
use jcp_core::__private::macros::{CallKind, SourceFile};
use jcp_core::__private::rust::{TokenKind, TokenList, string_value};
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
        let needs_jcp = |test: Range<usize>| self.needs_jcp(&code_lines(&lines[test]).join("\n"));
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
        for test in doc_tests(&lines).into_iter().rev() {
            let old = code_lines(&lines[test.clone()]).join("\n");
            if self.needs_jcp(&old) {
                let padding = "\n".repeat(lines_before + test.start);
                let new = self.convert_code(&(padding + &old), name)?;
                let new = self.formatted_test(new.trim_start_matches('\n'))?;
                let fence = lines[test.start - 1];
                let indent = &fence[..fence.len() - fence.trim_start().len()];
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
    let list = TokenList::with_docs(text);
    let mut found = Vec::<Docs>::new();
    for at in list.all() {
        let span = list.span(at);
        if list.is(at.wrapping_sub(2), "doc") && list.is(at - 1, "=") {
            let docs = |markdown| Docs { span, markdown, form: Form::Literal };
            found.extend(string_value(list.text(at)).map(docs));
        }
        if !list.is_kind(at, TokenKind::DocComment) {
            continue;
        }
        let Some((prefix, content)) = list.text(at).split_at_checked(3) else {
            continue;
        };

        if prefix.starts_with("/*") {
            let markdown = without_stars(content.strip_suffix("*/").unwrap_or(content));
            found.push(Docs { span, markdown, form: Form::Block(prefix.to_owned()) });
            continue;
        }
        let form = Form::Lines(prefix.to_owned());
        match found.last_mut() {
            Some(last)
                if last.form == form && text[last.span.end..span.start].trim().is_empty() =>
            {
                last.span.end = span.end;
                last.markdown.extend(["\n", content]);
            }
            _ => found.push(Docs { span, markdown: content.to_owned(), form }),
        }
    }
    found
}

/// rustdoc removes a column of stars at the left of a block comment.
fn without_stars(content: &str) -> String {
    let is_starred = |line: &str| line.trim().is_empty() || line.trim_start().starts_with('*');
    if !content.split('\n').skip(1).all(is_starred) {
        return content.to_owned();
    }
    let (first, rest) = content.split_at(content.find('\n').unwrap_or(content.len()));
    let rest = Vec::from_iter(rest.split('\n').map(|line| line.replacen('*', " ", 1)));
    first.to_owned() + &rest.join("\n")
}

/// The lines inside each fenced block that rustdoc compiles and expects to compile.
fn doc_tests(lines: &[&str]) -> Vec<Range<usize>> {
    let mut tests = Vec::new();
    let mut open = None;
    for (index, line) in lines.iter().enumerate() {
        let line = line.trim();
        let info = line.trim_start_matches(['`', '~']);
        let fence = &line[..line.len() - info.len()];
        match open {
            None if fence.len() >= 3 && !info.contains('`') => open = Some((index, fence, info)),
            Some((start, opening, language)) if fence.starts_with(opening) && info.is_empty() => {
                if is_compiled(language) {
                    tests.push(start + 1..index);
                }
                open = None;
            }
            None | Some(_) => {}
        }
    }
    tests
}

/// Reads the words after an opening fence as rustdoc does.
fn is_compiled(info: &str) -> bool {
    let words = Vec::from_iter(info.split([',', ' ', '\t']).filter(|word| !word.is_empty()));
    let is_rustdoc_word = |word: &&str| {
        matches!(*word, "should_panic" | "no_run" | "test_harness" | "standalone_crate")
            || word.starts_with("edition")
            || word.starts_with("ignore-")
    };
    !words.iter().any(|word| matches!(*word, "ignore" | "compile_fail"))
        && (words.contains(&"rust") || words.iter().all(is_rustdoc_word))
}

fn is_hidden(line: &str) -> bool {
    line.trim() == "#" || line.trim_start().starts_with("# ")
}

/// rustdoc compiles the lines that `# ` hides, and reads `##` as `#`.
fn code_lines(lines: &[&str]) -> Vec<String> {
    let code = |line: &&str| {
        let is_escaped = is_hidden(line) || line.trim_start().starts_with("##");
        if is_escaped { line.replacen('#', " ", 1) } else { (*line).to_owned() }
    };
    lines.iter().map(code).collect()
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
