//! Runs the directives that neither branch nor loop, including those that enter another file or
//! finish an output.

use std::mem::replace;
use std::path::{Path, PathBuf};

use super::Context;
use super::context::{Bindings, FileState, new_assembly};
use super::control_flow::Exit;
use crate::assemble::{AssemblyOptions, Finish, LinkKind};
use crate::parse::expr::Expr;
use crate::parse::{Command, Node};
use crate::support::paths;

use crate::{Diagnostic, Kind, Limit, Result, Severity, Warning};

/// An include is about as much work as this many iterations of a small loop.
const ITERATIONS_PER_INCLUDE: usize = 10;

/// What an output counts against the size limit besides its text: about one block on disk.
const BYTES_PER_OUTPUT: usize = 4096;

/// Why an output is being finished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FlushCause {
    Directive,
    EndOfFile,
}

impl Context<'_> {
    /// Runs one directive. Returns an [`Exit`] if it ends the current file.
    pub(super) fn command(
        &mut self,
        command: &Command,
        node: &Node,
        bindings: &Bindings<'_>,
    ) -> Result<Option<Exit>> {
        let mut exit = None;
        match command {
            Command::Local(name, expr) => {
                let value = self.eval_update(*name, expr, bindings)?;
                self.assign_local(*name, bindings, value)?;
            }
            Command::Define(name, expr) => {
                let value = self.eval(expr, bindings)?;
                if self.assign_global(*name, bindings, value)? {
                    let message =
                        format!("the global `{}` is defined again", bindings.names[*name].written);
                    self.log(Some(Warning::RedefinedGlobal), message)?;
                }
            }
            Command::Undefine(name) => self.undefine(*name, bindings)?,
            Command::Include(path) => return self.include(path, node, bindings),
            Command::ExitIf(test) => exit = self.test(test, bindings)?.then_some(Exit::Return),
            Command::Abort(pieces) | Command::Echo(pieces) => {
                let message = self.message(pieces, bindings)?;
                exit = matches!(command, Command::Abort(_)).then_some(Exit::Abort);
                self.log(exit.map(|_| Warning::SourceWarning), message)?;
            }
            Command::Error(expr) | Command::Warning(expr) => {
                let value = self.eval(expr, bindings)?;
                let message = self.to_text(&value)?;
                if let Command::Error(_) = command {
                    return Err(Diagnostic::new(Kind::Directive, message));
                }
                self.log(Some(Warning::SourceWarning), message)?;
            }
            // JCP keeps the directive's own line in the section that it ends.
            Command::Select(section) if self.file.comments_out_dropped_lines => {
                self.drop_node(node)?;
                self.file.assembly.select(*section);
                return Ok(None);
            }
            Command::Select(section) => self.file.assembly.select(*section),
            Command::Once => {
                let path = paths::resolve(&self.document.path);
                if !self.read_once.contains(&path) {
                    self.read_once.push(path);
                }
            }
            Command::Allow(_) => {}
            Command::Output(on) => self.file.output_on = *on,
            Command::CommentNext => self.file.comment_next = true,
            Command::OutDir(expr) => self.file.out_dir = self.eval_string(expr, bindings)?,
            Command::OutName(expr) => self.file.out_name = self.eval_string(expr, bindings)?,
            Command::Flush => self.flush(FlushCause::Directive)?,
            // An included file cannot turn off the flush of the file that includes it.
            Command::NoAutoFlush => self.file.auto_flush &= self.include_depth > 0,
            Command::Action(arguments) => self.action(arguments, bindings)?,
            Command::Rewrite(rewrite) => self.rewrite(rewrite, bindings)?,
            Command::Nest(step) => self.nest(step, bindings),
            Command::Invalid(error) => return Err(error.clone()),
        }

        self.drop_node(node)?;
        Ok(exit)
    }

    /// Reports a warning of this name or, without one, a note.
    fn log(&mut self, warning: Option<Warning>, message: String) -> Result<()> {
        let note = Diagnostic::new(Kind::Directive, message).with_severity(Severity::Note);
        self.report(match warning {
            Some(name) => note.into_warning(name),
            None => note,
        });
        self.check_output_size(0)
    }

    fn action(&mut self, arguments: &[Expr], bindings: &Bindings<'_>) -> Result<()> {
        let Some(handler) = &self.job.options.extensions.action else {
            return Err(Diagnostic::new(Kind::Extension, "`//#action` has no handler")
                .with_hint("set one in build.rs, with `Config::action`"));
        };
        let mut values = Vec::new();
        for argument in arguments {
            values.push(self.eval(argument, bindings)?);
        }
        self.note_unrepeatable();
        handler(self, &values)
    }

    fn include(
        &mut self,
        path: &Expr,
        node: &Node,
        bindings: &Bindings<'_>,
    ) -> Result<Option<Exit>> {
        let path = self.eval_string(path, bindings).map_err(|error| {
            let unquoted = !self.document.text()[path.span.range()].contains('"');
            if unquoted && error.kind() == Kind::UnknownName {
                error.with_note("a plain path needs double quotes")
            } else {
                error
            }
        })?;
        self.drop_node(node)?;
        let folder = paths::folder_of(&self.document.path);
        let missing = &mut self.result.inputs.missing;
        let path = self.job.options.find_include(folder, &paths::from_source(&path), missing);
        if missing.contains(&path) {
            let name = paths::to_text(&path);
            return Err(Diagnostic::quoting(Kind::Io, "cannot find {}", &name)
                .with_hint("no folder of `include-path` has it either; check its name"));
        }
        if !self.read_once.is_empty() && self.read_once.contains(&paths::resolve(&path)) {
            return Ok(None);
        }

        let insertion = self.file.assembly.start_insertion();
        self.file.assembly.start_link(&insertion, LinkKind::Include, node.focus);
        let exit = self.with_document(path, &mut Self::run_document)?;
        self.file.assembly.enter(&self.document);

        // The next line must not join an included line that lacks its line end.
        if !self.dialect.normalises_text
            && node.lines.end > node.focus.end
            && self.file.assembly.is_mid_line(&insertion)
        {
            self.file
                .assembly
                .generate(&self.document.text()[node.focus.end..node.lines.end], node.focus);
        }
        self.file.assembly.end_insertion(insertion, "");
        Ok((exit == Exit::Abort).then_some(exit))
    }

    /// Calls `work` with the file at `path` as the current document.
    fn with_document(
        &mut self,
        path: PathBuf,
        work: &mut dyn FnMut(&mut Self) -> Result<Exit>,
    ) -> Result<Exit> {
        if self.include_depth >= self.limits.includes {
            return Err(Limit::Includes
                .exceeded(self.limits.includes, "includes are nested too deeply")
                .with_hint("look for a file that includes itself, or raise `max-includes`"));
        }
        self.count_iterations(
            ITERATIONS_PER_INCLUDE,
            "there are too many includes, each counted as 10 iterations",
        )?;

        let document =
            self.job.cache.document(&path, self.job.options, self.document.syntax.file_type);
        // A file that fails to parse is an input too: fixing it must trigger a rebuild.
        let document = document
            .inspect_err(|_| _ = self.result.inputs.files.insert(path))
            .map_err(Diagnostic::explain_marker_path)?;

        let outer = replace(&mut self.document, document);
        let span = self.span;
        self.include_depth += 1;
        let exit = work(self).map_err(|error| self.document.locate(error));
        self.include_depth -= 1;
        self.document = outer;
        self.span = span;
        exit
    }

    /// `evalfile`: runs pass 2 of another file on a copy of the variables, and returns its text.
    pub(super) fn evaluate_file(&mut self, path: &str) -> Result<String> {
        let mut text = String::new();
        self.with_document(self.beside_source(path), &mut |context| {
            let file_type = context.document.syntax.file_type;
            let language = crate::syntax::Language::of(
                &context.document.path,
                &context.document.path,
                file_type,
            );
            let file = FileState {
                assembly: new_assembly(context.job.options, language, AssemblyOptions::default()),
                writes_files: false,
                comments_out_dropped_lines: false,
                ends_last_line: false,
                ..FileState::new(
                    context.job.options,
                    &context.document,
                    Path::new(&context.file.out_path()),
                )
            };

            let outer = replace(&mut context.file, file);
            let scope = context.scope.clone();
            let read_once = std::mem::take(&mut context.read_once);

            // The outer files' text counts too, or each level of nesting could fill the limit
            // again.
            let outer_bytes = outer.assembly.len();
            context.retained_bytes += outer_bytes;
            let exit = context.run_document();
            context.retained_bytes -= outer_bytes;

            let read = context.file.assembly.read(None);
            let narrowed = context.file.assembly.rules.check_narrowings();
            context.report_rule_warnings();
            if let Some(observer) = context.job.observer {
                observer.finished(context);
            }

            context.file = outer;
            context.scope = scope;
            context.read_once = read_once;
            let exit = exit?;
            text = read?;
            narrowed?;
            Ok(exit)
        })?;
        Ok(text)
    }

    /// Turns the sections into an output, and empties them.
    pub(super) fn flush(&mut self, cause: FlushCause) -> Result<()> {
        if !self.file.writes_files {
            return Ok(());
        }

        let is_lenient = self.dialect.lenient_outputs;
        let name = self.file.out_path();
        let path = paths::tidy(&paths::from_text(if is_lenient {
            name.trim_start_matches('/')
        } else {
            &name
        }));
        let at_end = cause == FlushCause::EndOfFile;
        let earlier = self.flushed.get(&path).copied();
        // A final `//#flush` leaves nothing for the end of the file to write.
        if earlier.is_some() && at_end && self.file.assembly.len() == 0 && !is_lenient {
            return Ok(());
        }

        let assembled = self.file.assembly.take(&self.file.root)?;
        self.report_rule_warnings();
        let finish = Finish {
            options: self.job.options,
            relocation: self.job.relocation,
            root: &self.file.root,
            line_end: self.file.line_end,
        };
        let output = finish.output(path.clone(), assembled, &mut self.result.diagnostics)?;
        // This warning is newer than the first release, so it must not fail a macro's build.
        let is_docs = |found: &mut Diagnostic| found.warning() == Some(Warning::DroppedDocs);
        while let Some(at) = self.result.diagnostics.iter_mut().position(is_docs) {
            self.result.advice.push(self.result.diagnostics.remove(at));
        }
        self.retained_bytes += output.bytes.len() + BYTES_PER_OUTPUT;

        match earlier {
            Some(position) => {
                self.result.outputs[position] = output;
                if !is_lenient {
                    self.report(
                        Diagnostic::quoting(
                            Kind::Output,
                            "{} is written again, which drops its earlier text",
                            &name,
                        )
                        .with_hint("change `//#outname` after `//#flush`")
                        .into_warning(Warning::RewrittenOutput),
                    );
                }
            }
            None => {
                self.flushed.insert(path, self.result.outputs.len());
                self.result.outputs.push(output);
            }
        }
        if at_end { Ok(()) } else { self.check_output_size(0) }
    }
}
