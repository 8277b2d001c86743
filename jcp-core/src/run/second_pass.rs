//! Runs pass 2 of one selected file, and stages its outputs.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::select::SelectedFile;

use super::Action;
use super::first_pass::FirstPass;
use crate::assemble::Relocate;
use crate::evaluate::{Cache, Globals, Job, Passes};
use crate::parse::Document;
use crate::support::paths;
use crate::syntax::FileType;
use crate::write::{Pending, Staging};
use crate::{Change, Content, Diagnostic, Inputs, LineMap, Result, Target, Written};

/// What the worker threads share during pass 2.
pub(super) struct SecondPass<'a> {
    pub target: &'a Target,
    pub staging: &'a Staging<'a>,
    pub cache: &'a Cache,
    pub relocation: Option<&'a dyn Relocate>,
    pub first: &'a FirstPass,
    /// The globals as earlier files left them, if files depend on each other.
    pub shared_globals: Option<Mutex<Globals>>,
}

/// What became of one source.
pub(super) struct Outcome {
    pub action: Action,
    pub pending: Vec<Pending>,
    pub inputs: Inputs,
    pub diagnostics: Vec<Diagnostic>,
    pub advice: Vec<Diagnostic>,
    pub elapsed: Duration,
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
        let mut outcome = Outcome {
            action: Action::Failed,
            pending: Vec::with_capacity(file.outputs.len()),
            inputs: Inputs::default(),
            diagnostics: self.first.messages(position).to_vec(),
            advice: Vec::new(),
            elapsed: Duration::ZERO,
        };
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

        let job = Job { relocation: self.relocation, ..Job::new(&file.options, self.cache) };
        if self.relocation.is_some() && file.options.rustfmt_warnings {
            outcome.advice = document.markers_that_rustfmt_deletes();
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
        let output = Written { source: file.path.clone(), path, change, map: map.map(Box::new) };
        Ok(Pending {
            output,
            staged,
            replaces: file.options.dialect_rules().lenient_outputs,
            name_is_secret: false,
        })
    }
}
