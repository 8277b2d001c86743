//! Takes jcp out of the build script.
//!
//! Without markers, a run of jcp is removed only if it is certain to be the same in every build and
//! to matter to nothing else in the script. Each test here lists what is known to be safe.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use jcp_core::__private::rust::{Item, TokenKind, TokenList, declarations};
use jcp_core::__private::text::{Edit, Span};
use jcp_core::{Diagnostic, Kind, Location, Options, Result, Setting, Warning};

use super::converter::Converter;
use super::imports::without_uses;
use super::script_cfgs::{answered_cfgs, check_cfgs_stay_set};
use super::script_settings::check_settings_are_fixed;
use crate::report::Outcome;
use crate::support::edits::apply_edits;

/// The jcp token that marks the lines which the copy leaves out.
const EJECTED_TOKEN: &str = "ejected";

/// The names that `use jcp_build::*` brings in for the arguments of settings.
const SETTING_TYPES: [&str; 8] =
    ["Comments", "Config", "Dialect", "Limit", "LineEnd", "Mapper", "Setting", "Value"];

/// The words that a literal argument may hold, besides jcp's types and the names of methods.
const LITERAL_WORDS: [&str; 8] = ["true", "false", "let", "mut", "String", "Some", "None", "vec"];

/// The functions, methods and macros that a statement before a run may call. None of them can
/// change a file or the environment.
const HARMLESS_CALLS: [&str; 24] = [
    "println",
    "eprintln",
    "print",
    "format",
    "concat",
    "cfg",
    "env",
    "matches",
    "var",
    "var_os",
    "Ok",
    "Some",
    "is_ok",
    "is_err",
    "is_some",
    "is_none",
    "unwrap",
    "expect",
    "unwrap_or_default",
    "as_deref",
    "as_str",
    "contains",
    "starts_with",
    "ends_with",
];

impl Converter<'_> {
    pub fn convert_script(&mut self) -> Outcome {
        let mut targets = self.member.package.targets.iter();
        let Some(target) = targets.find(|target| target.is_custom_build()) else { return Ok(()) };
        self.has_script = true;
        if !self.member.depends_on("jcp-build") {
            return Ok(());
        }

        let path = target.src_path.as_std_path();
        let original = jcp_core::read_text(path)?;
        let krate = self.member.manifest.crate_name("jcp-build");
        let script = Script::new(path, &original, &krate);
        let mut text = original.clone();
        let is_marked = original.contains(&format!("{EJECTED_TOKEN}{{"));
        if is_marked {
            let mut options = Options::new();
            options.set(Setting::Enable(EJECTED_TOKEN.into())).set(Setting::KeepLines(false));
            text = jcp_core::expand_text(path, &original, &options).text()?.to_owned();
            self.reporter.messages(&script.warning_of_written_inputs());
        }
        let text = Script::new(path, &text, &krate).without_jcp()?;

        check_cfgs_stay_set(path, &script.list, &text)?;
        let computes_settings = is_marked && !script.has_only_literal_settings();
        if computes_settings || answered_cfgs(&script.list).next().is_some() {
            check_settings_are_fixed(self.member, path, &original, self.reporter)?;
        }

        let is_empty = Script::new(path, &text, &krate).does_nothing();
        let name = self.name_of(path);
        // Cargo wants a script in a package that links a library.
        if is_empty && self.member.package.links.is_none() {
            self.files.remove(&name);
            self.has_script = false;
        } else {
            self.set_rust(&name, text);
        }
        Ok(())
    }
}

struct Script<'a> {
    path: &'a Path,
    list: TokenList<'a>,
    /// The name under which the package knows jcp-build.
    krate: &'a str,
    /// The crate's name, and the names that the script imports from it.
    jcp_names: BTreeSet<&'a str>,
    /// The tokens of those imports.
    imports: Vec<Range<usize>>,
}

impl<'a> Script<'a> {
    fn new(path: &'a Path, text: &'a str, krate: &'a str) -> Self {
        let list = TokenList::new(text);
        let mut jcp_names = BTreeSet::from([krate]);
        let mut imports = Vec::new();
        for keyword in list.all().filter(|&at| matches!(list.text(at), "use" | "crate")) {
            let root = keyword + if list.is(keyword + 1, ":") { 3 } else { 1 };
            if !list.is(root, krate) {
                continue;
            }
            let import = keyword..list.item(keyword).end;
            for at in root..import.end {
                if list.is(at, "*") {
                    jcp_names.extend(SETTING_TYPES);
                } else if list.is_kind(at, TokenKind::Word)
                    && matches!(list.text(at + 1), "," | "}" | ";")
                    && !list.is(at, "self")
                {
                    jcp_names.insert(list.text(at));
                }
            }
            imports.push(import);
        }
        Self { path, list, krate, jcp_names, imports }
    }

    /// The tokens that name jcp, outside the imports.
    fn uses(&self) -> impl Iterator<Item = usize> {
        self.list.all().filter(|&at| {
            let is_later_segment = self.list.path_start(at) + 2 < at;
            self.jcp_names.contains(self.list.text(at))
                && !is_later_segment
                && !self.imports.iter().any(|import| import.contains(&at))
        })
    }

    fn main(&self) -> Option<Item> {
        let list = &self.list;
        let is_main = |keyword| list.is(keyword, "fn") && list.is(keyword + 1, "main");
        list.items(0).into_iter().find(|item| is_main(item.keyword))
    }

    /// The statements directly in `main`.
    fn statements(&self) -> Vec<Range<usize>> {
        let Some(body) = self.main().and_then(|main| main.body) else { return Vec::new() };
        self.list.items(body + 1).iter().map(|item| item.start..item.end).collect()
    }

    /// The tokens from the `->` of `main` to its body.
    fn return_type(&self) -> Range<usize> {
        let Some(Item { keyword, body: Some(body), .. }) = self.main() else { return 0..0 };
        (keyword..body).find(|&at| self.list.is(at, "-")).unwrap_or(body)..body
    }

    fn spelled(&self, tokens: Range<usize>) -> String {
        tokens.map(|at| self.list.text(at)).collect()
    }

    /// Returns true if the script has only imports, and a `main` that succeeds at once.
    fn does_nothing(&self) -> bool {
        let items = self.list.items(0);
        items.iter().filter(|item| !self.list.is(item.keyword, "use")).count() == 1
            && self.main().is_some_and(|main| main.start == main.keyword)
            && self.statements().into_iter().all(|own| self.spelled(own) == "Ok(())")
    }

    /// Returns true if the statement is made of literals, jcp's names and `variables` alone.
    fn is_literal(&self, statement: &Range<usize>, variables: &BTreeSet<&str>) -> bool {
        let list = &self.list;
        statement.clone().all(|at| {
            let word = list.text(at);
            let is_member = list.follows(at, ".") && !list.follows(at, "..")
                || list.path_start(at) + "::".len() < at;
            if list.is_kind(at, TokenKind::Word) {
                is_member
                    || self.jcp_names.contains(word)
                    || LITERAL_WORDS.contains(&word)
                    || variables.contains(word)
            } else {
                !matches!(word, "#" | "|" | "{" | "?")
            }
        })
    }

    /// The statements of `main` that only build a `Config` from literals, or run one and stop at
    /// its errors. Also returns the variables that hold a `Config`.
    fn literal_statements(&self) -> (Vec<Range<usize>>, BTreeSet<&'a str>) {
        let list = &self.list;
        let mut variables = BTreeSet::new();
        let mut literal = Vec::new();
        for statement in self.statements() {
            let mut chain =
                statement.start..statement.end - usize::from(list.is(statement.end - 1, ";"));
            let mut variable = None;
            if list.is(chain.start, "let") {
                let name = chain.start + 1 + usize::from(list.is(chain.start + 1, "mut"));
                variable = Some(list.text(name));
                chain.start = list.parts(name, "_ = value@_").map_or(chain.end, |[value]| value);
            }
            // What follows a run reads its report, unless it only passes an error on.
            if let Some(run) = chain.clone().find(|&at| self.is_run(at)) {
                let ending = self.spelled(run..chain.end);
                let expect = list
                    .enclosing(chain.end - 2)
                    .filter(|_| ending.starts_with("try_run().expect("));
                let is_known = matches!(&*ending, "run()" | "try_run()?" | "try_run().unwrap()")
                    || expect.is_some_and(|open| {
                        self.spelled(run..open) == "try_run().expect"
                            && list.inside(open).len() == 1
                    });
                chain.end = if is_known && variable.is_none() { run } else { chain.start };
            }

            let starts_with_jcp = variables.contains(list.text(chain.start))
                || self.uses().any(|at| list.path_start(at) == chain.start);
            if !chain.is_empty() && starts_with_jcp && self.is_literal(&chain, &variables) {
                variables.extend(variable);
                literal.push(statement);
            }
        }
        (literal, variables)
    }

    /// Returns true if every use of jcp is in a statement of `main` that holds only literals, and
    /// variables that such statements have set.
    fn has_only_literal_settings(&self) -> bool {
        let list = &self.list;
        let mut variables = BTreeSet::new();
        let mut literal = Vec::new();
        for statement in self.statements() {
            let uses_jcp = self.uses().any(|at| statement.contains(&at))
                || statement.clone().any(|at| variables.contains(list.text(at)));
            if !uses_jcp {
                continue;
            }
            if list.is(statement.start, "let") {
                let name = statement.start + 1 + usize::from(list.is(statement.start + 1, "mut"));
                variables.insert(list.text(name));
            }
            if !self.is_literal(&statement, &variables) {
                return false;
            }
            literal.push(statement);
        }
        !literal.is_empty() && self.uses().all(|at| literal.iter().any(|own| own.contains(&at)))
    }

    /// The first token of the statement that may skip a later run, or change what it reads.
    fn first_effect(&self, statement: &Range<usize>) -> Option<usize> {
        let list = &self.list;
        statement.clone().find(|&at| {
            let is_call = list.is_kind(at, TokenKind::Word)
                && (list.is(at + 1, "(")
                    || list
                        .parts(at, "_ ! open@_")
                        .is_some_and(|[open]| list.is_kind(open, TokenKind::Open)))
                || list.is(at, ">") && list.is(at + 1, "(");
            // `cfg!(any(…))` and `if (…)` call nothing.
            let is_syntax = matches!(list.text(at), "if" | "match" | "any" | "all" | "not");
            list.is(at, "return")
                || is_call && !is_syntax && !HARMLESS_CALLS.contains(&list.text(at))
        })
    }

    fn without_jcp(&self) -> Result<String> {
        let list = &self.list;
        let (runs, variables) = self.literal_statements();
        let mut others = self.statements();
        others.retain(|statement| !runs.contains(statement));

        let return_type = self.return_type();
        let variable_uses =
            others.iter().cloned().flatten().filter(|&at| variables.contains(list.text(at)));
        let mut uses = self.uses().filter(|at| !return_type.contains(at)).chain(variable_uses);
        if let Some(at) = uses.find(|at| !runs.iter().any(|run| run.contains(at))) {
            let cause = "does more with jcp than calls with literal arguments";
            return Err(self.refusal(cause, list.span(at)));
        }
        if let Some(last) = runs.last() {
            let earlier = others.iter().filter(|statement| statement.start < last.start);
            if let Some(at) = earlier.filter_map(|statement| self.first_effect(statement)).next() {
                return Err(self.refusal("may change what jcp reads before it runs", list.span(at)));
            }
            if let Some(span) = self.access_to_outputs() {
                return Err(self.refusal("may read the outputs of jcp", span));
            }
        }

        let removal = |run| Edit { span: list.span_of(run), text: String::new() };
        let mut edits = Vec::from_iter(runs.into_iter().map(removal));
        if self.uses().any(|at| return_type.contains(&at)) {
            let text = "-> std::result::Result<(), Box<dyn std::error::Error>>".to_owned();
            edits.insert(0, Edit { span: list.span_of(return_type), text });
        }
        let text = apply_edits(list.text, edits);
        Ok(without_uses(&text, &|first, _| first == self.krate))
    }

    /// A use of `OUT_DIR`, or code in another file, which may have one.
    fn access_to_outputs(&self) -> Option<Span> {
        let list = &self.list;
        let module = declarations(list.text).first().map(|module| list.position_at(module.offset));
        let direct = list.all().find(|&at| {
            list.text(at).contains("OUT_DIR") || list.is(at, "include") && list.is(at + 1, "!")
        });
        direct.or(module).map(|at| list.span(at))
    }

    /// A marked script may still write a file that jcp then reads. This only guesses, and so only warns.
    fn warning_of_written_inputs(&self) -> Option<Diagnostic> {
        let list = &self.list;
        let first_run = list.all().find(|&at| self.is_run(at))?;
        let earlier = self.statements().into_iter().flatten().take_while(|&at| at < first_run);
        let mut calls = earlier.filter(|&at| list.is(at + 1, "("));
        let at =
            calls.find(|&at| matches!(list.text(at), "write" | "create" | "copy" | "set_var"))?;

        let message = "if jcp reads what this writes, the copy keeps the content of this build";
        let warning = Diagnostic::new(Kind::Output, message).into_warning(Warning::BuildScript);
        Some(
            warning
                .with_location(self.location(list.span(at)))
                .with_hint("if jcp does not read it, move this below the run of jcp"),
        )
    }

    fn is_run(&self, at: usize) -> bool {
        matches!(self.list.text(at), "run" | "try_run" | "try_run_with")
    }

    fn location(&self, span: Span) -> Location {
        Location::new(self.path, self.list.text, span.range())
    }

    fn refusal(&self, cause: &str, span: Span) -> Diagnostic {
        let mut hint =
            "put the lines that serve jcp between `//#!ejected{` and `//#ejected}`".into();
        if let Some(lines) = self.jcp_lines() {
            let Range { start, end } = lines;
            let which = if start == end {
                format!("line {start}")
            } else {
                format!("lines {start} to {end}")
            };
            hint = format!(
                "if only jcp needs {which}, add `//#!ejected{{` before line {start} and \
                 `//#ejected}}` after line {end}"
            );
        }
        Diagnostic::new(Kind::Output, format!("this build script {cause}"))
            .with_location(self.location(span))
            .with_hint(hint)
    }

    /// The first and the last line of the statements from the first use of jcp to its last run.
    fn jcp_lines(&self) -> Option<Range<usize>> {
        let list = &self.list;
        let first = self.uses().next()?;
        let last = (first..list.len()).rfind(|&at| self.is_run(at))?;
        let statements = self.statements();
        let around = |at| statements.iter().find(|statement| statement.contains(&at));

        let line = |at| list.text[..list.span(at).start].matches('\n').count() + 1;
        Some(line(around(first)?.start)..line(around(last)?.end - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn without_jcp(body: &str) -> Result<String> {
        let text = format!("use jcp_build::{{Config, Setting}};\nfn main() {{\n{body}\n}}");
        Script::new(Path::new("build.rs"), &text, "jcp_build").without_jcp()
    }

    #[test]
    fn literal_runs_go_and_the_rest_stays() {
        for (body, rest) in [
            ("Config::new().run()", ""),
            ("let mut config = Config::new();config.source(\"a\");config.run();", ""),
            ("Config::new().try_run()?;Ok(())", "Ok(())"),
            ("Config::new().try_run().expect(\"jcp\");", ""),
            ("jcp_build::Config::new().define(\"n\", -4 * 1024).extensions(&[\"a\"]).run();", ""),
            ("Config::default().set(Setting::Enable(\"a\".into())).variants().run();", ""),
            (
                "Config::new().run();cmake::Config::new(\"z\").build();",
                "cmake::Config::new(\"z\").build();",
            ),
            (
                "if cfg!(any(a, b)) { println!(\"a\") }Config::new().run();",
                "if cfg!(any(a, b)) { println!(\"a\") }",
            ),
        ] {
            assert_eq!(without_jcp(body).unwrap(), format!("fn main() {{\n{rest}\n}}"));
        }
    }

    #[test]
    fn anything_less_certain_is_refused() {
        for (body, cause) in [
            ("Config::new().define(\"n\", size()).run();", "does more"),
            ("Config::new().define(\"n\", SIZE).run();", "does more"),
            ("Config::new().define(\"n\", 0..N).run();", "does more"),
            ("Config::new().define(\"n\", cfg!(unix)).run();", "does more"),
            ("Config::new().define(\"n\", Path::new(\"a\").exists()).run();", "does more"),
            ("let mut c = Config::new(); if a { c.enable(\"a\"); } c.run();", "does more"),
            ("let report = Config::new().run(); println!(\"{report:?}\");", "does more"),
            ("Config::new().try_run().ok();", "does more"),
            ("#[cfg(unix)] Config::new().run();", "does more"),
            ("if a { Config::new().run(); }", "does more"),
            ("if a { return; } Config::new().run();", "may change"),
            ("write_data(); Config::new().run();", "may change"),
            ("Config::new().run(); read(var(\"OUT_DIR\"));", "may read"),
            ("Config::new().run(); #[path = \"a.rs\"] mod a;", "may read"),
        ] {
            let error = without_jcp(body).unwrap_err();
            assert!(error.message().contains(cause), "{body}: {error}");
        }
    }
}
