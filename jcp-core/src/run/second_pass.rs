//! Runs pass 2 of one selected file, and stages its outputs.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::select::SelectedFile;

use super::Action;
use super::first_pass::FirstPass;
use crate::assemble::Relocate;
use crate::evaluate::{Cache, Globals, Job, Passes, QuestionLog, Questions};
use crate::parse::Document;
use crate::relocate::{Relocation, SourceRelocation};
use crate::support::paths;
use crate::syntax::FileType;
use crate::write::{Pending, Staging};
use crate::{Change, Content, Diagnostic, Inputs, LineMap, Result, Target, Written};

/// What the worker threads share during pass 2.
pub(super) struct SecondPass<'a> {
    pub target: &'a Target,
    pub staging: &'a Staging<'a>,
    pub cache: &'a Cache,
    pub relocation: Option<&'a Relocation<'a>>,
    /// Whether outcomes say what they have asked of the user's closures.
    pub logs_questions: bool,
    pub first: &'a FirstPass,
    /// The globals as earlier files left them, if files depend on each other.
    pub shared_globals: Option<Mutex<Globals>>,
}

/// What became of one source.
pub(crate) struct Outcome {
    pub action: Action,
    pub pending: Vec<Pending>,
    pub inputs: Inputs,
    pub diagnostics: Vec<Diagnostic>,
    pub advice: Vec<Diagnostic>,
    pub questions: Questions,
    pub elapsed: Duration,
}

impl Outcome {
    pub fn new(action: Action) -> Self {
        Self {
            action,
            pending: Vec::new(),
            inputs: Inputs::default(),
            diagnostics: Vec::new(),
            advice: Vec::new(),
            questions: Questions::default(),
            elapsed: Duration::ZERO,
        }
    }
}

impl SecondPass<'_> {
    pub fn file(&self, position: usize, file: &SelectedFile) -> Outcome {
        let started = Instant::now();
        self.parsed_file(position, file, file.parse(), started)
    }

    pub fn parsed_file(
        &self,
        position: usize,
        file: &SelectedFile,
        parsed: Result<Option<Arc<Document>>>,
        started: Instant,
    ) -> Outcome {
        let mut outcome = Outcome::new(Action::Failed);
        outcome.pending.reserve_exact(file.outputs.len());
        outcome.diagnostics = self.first.messages(position).to_vec();
        if !outcome.diagnostics.iter().any(Diagnostic::is_error) {
            match parsed.and_then(|document| self.process(position, file, document, &mut outcome)) {
                Ok(action) => outcome.action = action,
                Err(error) => outcome.diagnostics.push(error),
            }
        }
        if outcome.action == Action::Failed {
            outcome.pending.clear();
        }
        outcome.elapsed = started.elapsed();
        outcome
    }

    /// Expands `document` once for each output name, or copies the file if there is no document.
    fn process(
        &self,
        position: usize,
        file: &SelectedFile,
        document: Option<Arc<Document>>,
        outcome: &mut Outcome,
    ) -> Result<Action> {
        let Some(document) = document else {
            for name in &file.outputs {
                outcome.pending.push(self.stage(file, paths::tidy(name), Content::Source, None)?);
            }
            return Ok(Action::Copied);
        };

        let questions = QuestionLog::default();
        let relocation = self
            .relocation
            .map(|relocation| SourceRelocation { relocation, questions: &questions });
        let job = Job {
            relocation: relocation.as_ref().map(|relocation| relocation as &dyn Relocate),
            questions: self.logs_questions.then_some(&questions),
            ..Job::new(&file.options, self.cache)
        };
        if self.relocation.is_some() && file.options.rustfmt_warnings {
            outcome.advice = document.markers_that_rustfmt_deletes();
            outcome.advice.retain(|found| !file.options.accepts(found) && !document.accepts(found));
        }

        let mut action = Action::Processed;
        for name in &file.outputs {
            let mut shared_globals = self
                .shared_globals
                .as_ref()
                .map(|globals| globals.lock().unwrap_or_else(PoisonError::into_inner));
            let globals = shared_globals.as_deref().unwrap_or(&self.first.globals);
            let passes = Passes { document: &document, output: name, job };
            let result = passes.second(self.first.exclusions(position), globals);

            let mut expansion = result.expansion;
            let failed = expansion.error().is_some();
            let tainted = result.changed_globals.tainted;
            if let Some(shared_globals) = &mut shared_globals
                && file.options.dialect_rules().shares_definitions
            {
                shared_globals.apply(result.changed_globals);
            }

            outcome.inputs.merge(expansion.inputs);
            outcome.diagnostics.append(&mut expansion.diagnostics);
            outcome.advice.append(&mut expansion.advice);
            if failed {
                return Ok(Action::Failed);
            }

            if expansion.switched_off {
                action = Action::SwitchedOff;
                // A `mod` line may still name the file.
                if self.relocation.is_some() && FileType::of(name) == FileType::Rust {
                    let empty = Content::Bytes(Vec::new());
                    outcome.pending.push(self.stage(file, paths::tidy(name), empty, None)?);
                }
            }
            for output in expansion.outputs {
                let name_is_secret = tainted && output.path != *name;
                let staged =
                    self.stage(file, output.path, Content::Bytes(output.bytes), output.map);
                outcome.pending.push(Pending { name_is_secret, ..staged? });
            }
        }
        outcome.questions = std::mem::take(&mut questions.lock());
        Ok(action)
    }

    fn stage(
        &self,
        file: &SelectedFile,
        path: PathBuf,
        content: Content,
        map: Option<LineMap>,
    ) -> Result<Pending> {
        let mut staged = None;
        let change = if self.target.dry_run {
            Change::Withheld(content)
        } else {
            staged = self.staging.stage(&file.path, &path, &content)?;
            Change::Written
        };
        let output = Written {
            source: file.path.clone(),
            path,
            change,
            map: map.map(Box::new),
            stored_map: None,
        };
        Ok(Pending {
            output,
            staged,
            replaces: file.options.dialect_rules().lenient_outputs,
            name_is_secret: false,
        })
    }
}
