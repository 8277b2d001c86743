//! Runs a whole job on several threads, in four phases: select the files, read them for the first
//! time, read again those that depend on others, and write the outputs.

mod file_options;
mod first_pass;
mod first_read;
mod listener;
mod report;
mod reuse;
mod second_pass;
mod single;

use std::collections::BTreeSet;
use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;

#[cfg(feature = "log")]
pub use listener::LogListener;
pub use listener::{Action, Event, Listener, Silent};
pub use report::Report;
pub use single::{evaluate, expand_file, expand_text};

use crate::select::{Plan, SelectedFile};

use self::first_pass::FirstPass;
use self::first_read::FirstRead;
pub(crate) use self::reuse::{Reuse, Shared, SourceState};
pub(crate) use self::second_pass::Outcome;
use self::second_pass::SecondPass;
use crate::evaluate::Cache;
use crate::relocate::Relocation;
use crate::support::paths;
use crate::support::threads::{Workers, on_large_stack};
use crate::write::{Commit, Pending, Staging, SwitchedOff, check_clearing};
use crate::{Diagnostic, Kind, Leftovers, Result, Settings, Target};

/// Processes the sources of `settings` into `target`. The errors of all files are reported.
///
/// ```no_run
/// use jcp_core::{Setting, Settings, Silent, Source, Target};
///
/// let mut settings = Settings::default();
/// settings.sources.push(Source::new("conditioned"));
/// settings.options.set(Setting::Enable("tls".into()));
/// let report = jcp_core::run(&settings, &Target::new("out"), &mut Silent);
/// assert!(report.succeeded(), "{:#?}", report.diagnostics);
/// ```
pub fn run(settings: &Settings, target: &Target, listener: &mut dyn Listener) -> Report {
    run_reusing(settings, target, listener, None)
}

/// As [`run`]. With `reuse`, sources that have not changed are not expanded again.
pub(crate) fn run_reusing(
    settings: &Settings,
    target: &Target,
    listener: &mut dyn Listener,
    reuse: Option<&mut dyn Reuse>,
) -> Report {
    if !crate::support::host::HAS_OPERATING_SYSTEM {
        let error = Diagnostic::new(crate::Kind::Settings, "this target has no folders to expand")
            .with_hint("call `expand_file` with a `MemoryHost`");
        return Report { diagnostics: vec![error], ..Report::default() };
    }
    let mut run = Run {
        reuse: reuse.map(|reuse| reuse as &mut dyn Reuse),
        report: Report::default(),
        listener,
        phase_start: Instant::now(),
        pending: Vec::new(),
        switched_off: Vec::new(),
    };
    run.report.inputs.files.extend(settings.settings_files.iter().cloned());
    if let Err(error) = run.all_phases(settings, target) {
        run.message(error);
    }
    run.listener.event(&Event::Finished(&run.report));
    run.report
}

/// A source that is no link is where its folder is, so one source stands for all of a folder.
fn representative_inputs<'a>(plan: &'a Plan, others: &'a BTreeSet<PathBuf>) -> Vec<&'a Path> {
    let mut inputs = Vec::from_iter(plan.files.iter().map(|file| file.path.as_path()));
    inputs.dedup_by_key(|path| paths::folder_of(path).as_os_str());
    inputs.extend(plan.links.iter().chain(others).map(PathBuf::as_path));
    inputs
}

/// The state of a run. Everything that it adds to the report also goes to the listener.
struct Run<'a> {
    report: Report,
    listener: &'a mut dyn Listener,
    reuse: Option<&'a mut dyn Reuse>,
    phase_start: Instant,
    pending: Vec<Pending>,
    switched_off: Vec<SwitchedOff>,
}

impl Run<'_> {
    fn message(&mut self, diagnostic: Diagnostic) {
        self.listener.event(&Event::Message(&diagnostic));
        self.report.diagnostics.push(diagnostic);
    }

    fn advice(&mut self, advice: Diagnostic) {
        self.listener.event(&Event::Advice(&advice));
        self.report.advice.push(advice);
    }

    fn end_phase(&mut self, name: &'static str) {
        self.report.timings.push((name, self.phase_start.elapsed()));
        self.phase_start = Instant::now();
    }

    fn record(&mut self, position: usize, file: &SelectedFile, mut outcome: Outcome) {
        if let Some(reuse) = &mut self.reuse {
            reuse.remember(position, file, &mut outcome);
        }

        match outcome.action {
            Action::Processed => self.report.processed += 1,
            Action::Copied => self.report.copied += 1,
            Action::SwitchedOff => {
                self.report.left_out += 1;
                for name in &file.outputs {
                    self.report.switched_off.push(paths::tidy(name));
                    self.switched_off
                        .push(SwitchedOff { path: paths::tidy(name), source: file.path.clone() });
                }
            }
            Action::Failed => {}
        }
        self.report.inputs.merge(outcome.inputs);
        outcome.diagnostics.into_iter().for_each(|diagnostic| self.message(diagnostic));
        outcome.advice.into_iter().for_each(|advice| self.advice(advice));
        self.listener.event(&Event::File {
            source: &file.path,
            action: outcome.action,
            elapsed: outcome.elapsed,
        });
        self.pending.extend(outcome.pending);
    }

    fn all_phases(&mut self, settings: &Settings, target: &Target) -> Result<()> {
        let plan = self.select(settings, target)?;
        self.end_phase("select");

        let files = &plan.files;
        let mut workers = plan.workers(settings);
        let staging = Staging::new(target);
        let relocation = target.package.as_ref().map(|package| {
            Relocation::for_tree(package, &target.folder, &target.editor_roots, files)
        });
        let without_globals = SecondPass {
            target,
            staging: &staging,
            cache: &Cache::default(),
            relocation: relocation.as_ref(),
            logs_questions: self.reuse.is_some(),
            first: &FirstPass::default(),
            shared_globals: None,
        };

        // User code that keeps state must run exactly once for each file, in order.
        let keeps_state = settings.options.extensions.may_keep_state();
        let early = if keeps_state { None } else { Some(&without_globals) };
        let states = self.source_states(files, relocation.as_ref(), workers)?;
        let mut read = FirstRead::run(files, &states, early, workers, &mut |source| {
            self.listener.event(&Event::Read { source });
        })?;

        let mut first = FirstPass::default();
        if !read.for_first_pass.is_empty() {
            on_large_stack(workers.stack, || {
                for &position in &read.for_first_pass {
                    first.add(position, &files[position], without_globals.cache);
                }
            })?;
        }
        self.report.inputs.merge(take(&mut first.inputs));
        self.end_phase("first read");

        // The early outcomes assumed that no file sets a variable for another.
        if read.needs_order || !first.globals.values.is_empty() {
            read.outcomes.fill_with(|| None);
        }
        if read.needs_order || keeps_state {
            workers.threads = 1;
        }
        let globals = if read.needs_order { None } else { Some(&first.globals) };
        let shared = Shared { globals, relocation: relocation.as_ref() };
        self.add_reused(files, &shared, &mut read.outcomes);

        let shared_globals = read.needs_order.then(|| Mutex::new(first.globals.clone()));
        let second = SecondPass { first: &first, shared_globals, ..without_globals };
        self.second_read(files, &second, workers, read)?;
        if let Some(reuse) = &mut self.reuse {
            reuse.remember_shared(&shared);
        }
        let other_inputs = take(&mut self.report.inputs.files);
        let sources = files.iter().map(|file| file.path.clone());
        self.report.inputs.files = sources.chain(other_inputs.iter().cloned()).collect();
        self.end_phase("second read");

        let has_warnings =
            self.report.warnings().next().is_some() || !self.report.advice.is_empty();
        if target.deny_warnings && has_warnings {
            staging.abandon();
            return Err(Diagnostic::new(
                Kind::Output,
                "nothing is written, because warnings are denied",
            ));
        }

        let may_write_some =
            !(first.incomplete || target.all_or_nothing || self.pending.is_empty());
        let keeps_target = target.keep_if_empty && self.pending.is_empty();
        if (self.report.succeeded() || may_write_some) && !keeps_target {
            self.commit(target, &staging, &representative_inputs(&plan, &other_inputs));
        }
        drop(staging);
        self.end_phase("write");
        Ok(())
    }

    fn select(&mut self, settings: &Settings, target: &Target) -> Result<Plan> {
        if target.leftovers == Leftovers::Remove {
            check_clearing(
                &target.folder,
                &mut settings.sources.iter().map(|source| source.path.as_path()),
            )?;
        }
        let mut plan = Plan::new(settings, Some(&target.folder))?;
        self.report.left_out = plan.left_out;
        self.listener.event(&Event::Started { files: plan.files.len() });
        for diagnostic in take(&mut plan.diagnostics) {
            self.message(diagnostic);
        }
        take(&mut plan.advice).into_iter().for_each(|advice| self.advice(advice));
        Ok(plan)
    }

    fn source_states(
        &mut self,
        files: &[SelectedFile],
        relocation: Option<&Relocation<'_>>,
        workers: Workers,
    ) -> Result<Vec<SourceState>> {
        let Some(reuse) = &mut self.reuse else {
            return Ok(vec![SourceState::Changed; files.len()]);
        };
        let states = reuse.check_sources(files, workers)?;
        if let Some(tree) = relocation.and_then(Relocation::tree) {
            for (position, state) in states.iter().enumerate() {
                if let SourceState::Unchanged { may_declare_modules: false } = state {
                    tree.skip_source(position);
                }
            }
        }
        Ok(states)
    }

    /// Adds the outcomes that can be taken over from the last run.
    fn add_reused(
        &mut self,
        files: &[SelectedFile],
        shared: &Shared<'_>,
        outcomes: &mut [Option<Outcome>],
    ) {
        let Some(reuse) = &mut self.reuse else { return };
        reuse.check_shared(shared);
        for (position, file) in files.iter().enumerate() {
            if let Some(outcome) = reuse.outcome(position, file) {
                outcomes[position] = Some(outcome);
            }
        }
    }

    /// Expands the files that have no outcome yet, and records all outcomes in path order.
    fn second_read(
        &mut self,
        files: &[SelectedFile],
        second: &SecondPass<'_>,
        workers: Workers,
        read: FirstRead,
    ) -> Result<()> {
        let FirstRead { mut outcomes, for_first_pass, .. } = read;
        self.pending.reserve_exact(files.len());
        let missing =
            Vec::from_iter((0..files.len()).filter(|&position| outcomes[position].is_none()));

        let mut recorded = 0;
        let mut record_up_to = |run: &mut Self, outcomes: &mut [Option<Outcome>], end: usize| {
            for position in std::mem::replace(&mut recorded, end)..end {
                let Some(mut outcome) = outcomes[position].take() else { continue };
                // Pass 1 must see such a file in every run.
                outcome.questions.is_unrepeatable |=
                    for_first_pass.binary_search(&position).is_ok();
                run.record(position, &files[position], outcome);
            }
        };
        let work = |number: usize| second.file(missing[number], &files[missing[number]]);
        workers.run(missing.len(), &work, &mut |number, outcome| {
            outcomes[missing[number]] = Some(outcome);
            record_up_to(self, &mut outcomes, missing[number] + 1);
        })?;
        record_up_to(self, &mut outcomes, files.len());
        Ok(())
    }

    fn commit(&mut self, target: &Target, staging: &Staging<'_>, representative_inputs: &[&Path]) {
        let commit = Commit {
            target,
            staging,
            is_complete: self.report.succeeded(),
            inputs: &self.report.inputs.files,
            representative_inputs,
            switched_off: &self.switched_off,
            outputs: &mut self.report.outputs,
            removed: &mut self.report.removed,
        };
        if let Err(errors) = commit.run(take(&mut self.pending)) {
            errors.into_iter().for_each(|error| self.message(error));
        }
    }
}
