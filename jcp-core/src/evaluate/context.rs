//! [`Context`], the state of one file's evaluation, and the checks that keep it within its limits.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::observer::Observer;
use super::passes::PassResult;
use super::scope::{Globals, Scope};
use super::{Cache, Expansion};
use crate::assemble::{Assembly, AssemblyOptions, Relocate};
use crate::options::DialectRules;
use crate::parse::Document;
use crate::parse::expr::Name;
use crate::rewrite::{Flavour, Rules};
use crate::support::diagnostic::Span;
use crate::support::limits::Limits;
use crate::support::map::Map;
use crate::support::paths;
use crate::syntax::{FileType, Language};
use crate::{Diagnostic, Kind, Limit, Options, Result, Value, Warning};

/// What a message counts against the size limit besides its text, since it is located, stored and
/// printed.
const BYTES_PER_MESSAGE: usize = 2048;

/// A file may process this many times the size limit in all.
const WORK_PER_SIZE_LIMIT: usize = 64;

/// The work for each byte that is handled as a character. The unit of work is copying one byte.
pub(super) const WORK_PER_CHARACTER: usize = 16;

/// The work of cloning one item of a list.
pub(super) const WORK_PER_ITEM: usize = 64;

/// What stays the same while one file is evaluated.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub options: &'a Options,
    pub cache: &'a Cache,
    /// Set when the output is compiled away from its source.
    pub relocation: Option<&'a dyn Relocate>,
    /// Where to record what is asked of the user's closures, if the result may be reused.
    pub questions: Option<&'a super::QuestionLog>,
    pub(crate) observer: Option<&'a dyn Observer>,
}

impl<'a> Job<'a> {
    pub fn new(options: &'a Options, cache: &'a Cache) -> Self {
        Self { options, cache, relocation: None, questions: None, observer: None }
    }
}

/// A document's names, and the variable slot that each is bound to. A `NameId` indexes both.
pub(crate) struct Bindings<'a> {
    pub names: &'a [Name],
    pub slots: &'a [usize],
}

/// The state that a file shares with the files it includes. `evalfile` starts a new one.
pub(super) struct FileState {
    /// The outermost file.
    pub root: Arc<Document>,
    pub assembly: Assembly,
    /// The language of the output.
    pub language: Language,
    pub out_dir: String,
    pub out_name: String,
    /// False inside `evalfile`, whose text becomes a value.
    pub writes_files: bool,
    pub auto_flush: bool,
    /// False between `//#-` and `//#+`.
    pub output_on: bool,
    /// Set by `//#//`.
    pub comment_next: bool,
    /// Whether dropped lines become `//JCP!` and `//JCP>` comments.
    pub comments_out_dropped_lines: bool,
    /// Whether a last line without a line end gets one.
    pub ends_last_line: bool,
    /// The line end of text that jcp adds.
    pub line_end: &'static str,
    /// Where the open `//$"""` block starts in its section.
    pub block_start: Option<usize>,
}

/// The file being expanded, as [`Extensions`](crate::Extensions) and built-in functions see it.
pub struct Context<'a> {
    pub(super) job: Job<'a>,
    pub(super) dialect: &'static DialectRules,
    pub(super) limits: Limits,
    pub(super) globals: &'a Globals,
    pub(super) scope: Scope,
    pub(super) file: FileState,
    pub(super) document: Arc<Document>,
    /// The part of `document` being evaluated.
    pub(super) span: Span,
    pub(super) include_depth: usize,
    /// How many `[… for …]` are running, in this file and those around it.
    pub(super) comprehension_depth: usize,
    /// The nested `#[conditioned]` items that evaluation is inside, outermost first.
    pub(super) nested: Vec<super::nested::Level>,
    /// The operand stack of expressions.
    pub(super) stack: Vec<Value>,
    pub(super) result: Expansion,
    /// These join `result` at the end, since [`Self::token`] cannot change it.
    pub(super) tested_tokens: Mutex<BTreeSet<String>>,
    /// The index of each output in `result`, by path.
    pub(super) flushed: Map<usize>,
    /// Whether an environment variable has been read. Messages then hide values, which may be
    /// secrets.
    pub(super) tainted: bool,
    /// Whether the warning about versions written as floats has been reported.
    pub(super) has_compared_versions: bool,
    /// The real paths of the files that have run `//#once`.
    pub(super) read_once: Vec<std::path::PathBuf>,
    /// The outermost document, and the others so far that have an `//#allow`.
    pub(super) allowing: Vec<Arc<Document>>,
    /// The loop iterations so far, with other work that counts against the same limit.
    pub(super) iterations: usize,
    /// The bytes of the outputs and messages so far.
    pub(super) retained_bytes: usize,
    /// See [`Self::count_work`].
    pub(super) work: usize,
}

/// Empty sections for an output in `language`.
pub(super) fn new_assembly(
    options: &Options,
    language: Language,
    assembly_options: AssemblyOptions,
) -> Assembly {
    let is_rust = language == Language::Other(FileType::Rust);
    let flavour = if is_rust { Flavour::Rust } else { Flavour::Text(language) };
    let rules = Rules::new(flavour, is_rust && assembly_options.fills_lines, options.limits.size);
    Assembly::new(assembly_options, rules)
}

impl FileState {
    pub fn new(options: &Options, root: &Arc<Document>, output: &Path) -> Self {
        let rules = options.dialect_rules();
        let file_type = FileType::of_or(output, root.syntax.file_type);
        let is_rust = file_type == FileType::Rust;
        let keep_lines = options.keep_lines.unwrap_or(is_rust && !rules.comments_out_dropped_lines);
        let assembly_options = AssemblyOptions {
            fills_lines: keep_lines && !rules.comments_out_dropped_lines,
            records_line_map: options.line_map,
        };

        let language = Language::of(output, &root.path, root.syntax.file_type);
        let out_dir = paths::to_text(paths::folder_of(output));
        Self {
            root: Arc::clone(root),
            assembly: new_assembly(options, language, assembly_options),
            language,
            out_dir: if out_dir.is_empty() { "./".to_owned() } else { out_dir },
            out_name: paths::to_text(Path::new(output.file_name().unwrap_or_default())),
            writes_files: true,
            auto_flush: true,
            output_on: true,
            comment_next: false,
            comments_out_dropped_lines: keep_lines && rules.comments_out_dropped_lines,
            ends_last_line: rules.normalises_text && !options.keep_last_line_end,
            line_end: root.line_end(),
            block_start: None,
        }
    }

    pub fn out_path(&self) -> String {
        let separator =
            if self.out_dir.is_empty() || self.out_dir.ends_with(['/', '\\']) { "" } else { "/" };
        [&self.out_dir, separator, &self.out_name].concat()
    }
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        job: Job<'a>,
        globals: &'a Globals,
        document: &Arc<Document>,
        output: &Path,
    ) -> Self {
        Self {
            job,
            dialect: job.options.dialect_rules(),
            limits: job.cache.limits(job.options),
            globals,
            scope: Scope::default(),
            file: FileState::new(job.options, document, output),
            document: Arc::clone(document),
            span: Span::default(),
            include_depth: 0,
            comprehension_depth: 0,
            nested: Vec::new(),
            stack: Vec::new(),
            result: Expansion::default(),
            tested_tokens: Mutex::default(),
            flushed: Map::default(),
            tainted: globals.tainted,
            iterations: 0,
            retained_bytes: 0,
            work: 0,
            has_compared_versions: false,
            read_once: Vec::new(),
            allowing: vec![Arc::clone(document)],
        }
    }

    /// Runs a pass and returns its result. An error ends the pass, and becomes its last diagnostic.
    pub(super) fn finish(mut self, pass: impl FnOnce(&mut Self) -> Result<()>) -> PassResult {
        if let Err(error) = pass(&mut self) {
            let error = self.without_secrets(self.document.locate(error));
            self.result.diagnostics.push(error);
            self.result.outputs.clear();
        }
        self.set_accepted_warnings_aside();
        if let Ok(tokens) = self.tested_tokens.get_mut() {
            self.result.tested.tokens.extend(std::mem::take(tokens));
        }
        if let Some(name) = &self.job.options.variants.current {
            self.result.name_variant(name);
        }
        PassResult {
            expansion: self.result,
            changed_globals: self.scope.changed_globals(self.tainted),
        }
    }

    fn set_accepted_warnings_aside(&mut self) {
        let Expansion { diagnostics, advice, accepted, .. } = &mut self.result;
        for shown in [diagnostics, advice] {
            for diagnostic in std::mem::take(shown) {
                let is_accepted = self.job.options.accepts(&diagnostic)
                    || self.allowing.iter().any(|document| document.accepts(&diagnostic));
                if is_accepted { accepted.push(diagnostic) } else { shown.push(diagnostic) }
            }
        }
    }

    /// Keeps values from the environment out of a message.
    pub(super) fn without_secrets(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        if self.tainted {
            diagnostic.hide_value();
        }
        diagnostic
    }

    /// The file that holds the directive being evaluated.
    pub fn file(&self) -> &Path {
        &self.document.path
    }

    /// The line of the directive being evaluated, counted from 1.
    pub fn line(&self) -> usize {
        self.document.line_number(self.span.start)
    }

    /// Reads a file, relative to the folder of [`Self::file`], and records it as an input.
    pub fn read(&mut self, path: &str) -> Result<Vec<u8>> {
        let path = self.input(path);
        crate::support::decode::read_bounded(&*self.job.options.host, &path, self.limits.size)
            .map_err(Diagnostic::explain_marker_path)
    }

    /// Resolves a path written in the source, and records it as an input.
    pub(super) fn input(&mut self, path: &str) -> PathBuf {
        let path = self.beside_source(path);
        self.result.inputs.files.insert(path.clone());
        path
    }

    /// Resolves a path written in the source, which is relative to the source's folder.
    pub(super) fn beside_source(&self, path: &str) -> PathBuf {
        paths::folder_of(self.file()).join(paths::from_source(path))
    }

    /// Reads the environment variable of exactly this name, and records it as an input.
    pub fn env(&mut self, name: &str) -> Result<Option<String>> {
        if name.is_empty() || name.contains(['=', '\0']) {
            return Ok(None);
        }
        self.result.inputs.variables.insert(name.to_owned());
        let Some(value) = self.job.options.host.env(name) else { return Ok(None) };
        self.tainted = true;
        value.into_string().map(Some).map_err(|_| {
            Diagnostic::new(
                Kind::Encoding,
                format!("the environment variable `{name}` is not UTF-8"),
            )
            .with_hint("set it to UTF-8 text")
        })
    }

    /// Reports a warning at the directive being evaluated.
    pub fn warn(&mut self, message: &str) {
        self.report(Diagnostic::new(Kind::Directive, message).into_warning(Warning::SourceWarning));
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.retained_bytes += diagnostic.message().len() + BYTES_PER_MESSAGE;
        let located = self.without_secrets(self.document.locate(diagnostic.at(self.span)));
        self.result.diagnostics.push(located);
    }

    /// Fails if the outputs and messages, with `more` bytes added, would exceed the size limit.
    pub(super) fn check_output_size(&self, more: usize) -> Result<()> {
        if self.retained_bytes + self.file.assembly.len() + more > self.limits.size {
            return Err(
                Limit::Size.exceeded(self.limits.size, "the output and messages are too large")
            );
        }
        Ok(())
    }

    /// Refuses a value of `size` bytes before it is made.
    pub(super) fn check_value_size(&self, size: usize) -> Result<()> {
        if size > self.limits.size {
            return Err(Limit::Size.exceeded(self.limits.size, "this value is too large"));
        }
        Ok(())
    }

    /// Counts work, in bytes copied. This stops a loop that copies a growing value again and again.
    pub(super) fn count_work(&mut self, bytes: usize) -> Result<()> {
        self.work = self.work.saturating_add(bytes);
        if self.work > self.work_limit() {
            let problem = "this file has copied values of more than 64 times the size limit in all";
            return Err(Limit::Size.exceeded(self.limits.size, problem));
        }
        Ok(())
    }

    fn work_limit(&self) -> usize {
        self.limits.size.max(Limits::default().size).saturating_mul(WORK_PER_SIZE_LIMIT)
    }

    /// Counts against the iteration limit. `problem` is the message if that is exceeded.
    pub(super) fn count_iterations(&mut self, iterations: usize, problem: &str) -> Result<()> {
        self.iterations += iterations;
        if self.iterations > self.limits.iterations {
            return Err(Limit::Rounds.exceeded(self.limits.iterations, problem));
        }
        Ok(())
    }

    /// The line end that functions put between lines.
    pub(super) fn line_end(&self) -> &'static str {
        self.file.line_end
    }

    /// The text that a substitution of `value` writes.
    pub fn to_text(&self, value: &Value) -> Result<String> {
        value.printed(self.dialect.numbers)
    }
}
