//! A whole job, from selecting files to writing them.

mod first_pass;
mod listener;
mod report;
mod second_pass;
mod source;
mod sweep;
mod workers;

use std::mem::take;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Instant;

#[cfg(feature = "log")]
pub use listener::LogListener;
pub use listener::{Action, Event, Listener, Silent};
pub use report::Report;
pub(crate) use workers::{Workers, on_large_stack};

use self::first_pass::FirstPass;
use self::second_pass::{Outcome, SecondPass};
use self::sweep::Sweep;
use crate::assemble::Relocation;
use crate::evaluate::Cache;
use crate::select::{Plan, Planned};
use crate::write::{Pending, Staging, check_clearing, commit};
use crate::{Diagnostic, Leftovers, Result, Settings, Target};

/// Processes the sources of `settings` into `target`. All faulty files are reported.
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
    let mut run = Run {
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

impl Plan {
    /// Workers whose stacks fit the limits of every file.
    pub(crate) fn workers(&self, settings: &Settings) -> Workers {
        let stack = self.files.iter().map(|file| file.options.limits.stack_size()).max();
        Workers::new(settings.threads, stack.unwrap_or(settings.options.limits.stack_size()))
    }
}

struct Run<'a> {
    report: Report,
    listener: &'a mut dyn Listener,
    phase_start: Instant,
    pending: Vec<Pending>,
    /// The outputs that are left out, with their sources.
    switched_off: Vec<(PathBuf, PathBuf)>,
}

impl Run<'_> {
    fn message(&mut self, diagnostic: Diagnostic) {
        self.listener.event(&Event::Message(&diagnostic));
        self.report.diagnostics.push(diagnostic);
    }

    fn end_phase(&mut self, name: &'static str) {
        self.report.timings.push((name, self.phase_start.elapsed()));
        self.phase_start = Instant::now();
    }

    fn record(&mut self, file: &Planned, outcome: Outcome) {
        match outcome.action {
            Action::Processed => self.report.processed += 1,
            Action::Copied => self.report.copied += 1,
            Action::SwitchedOff => {
                self.report.left_out += 1;
                self.switched_off.extend(
                    file.outputs.iter().map(|name| (crate::paths::tidy(name), file.path.clone())),
                );
            }
            Action::Failed => {}
        }
        self.report.inputs.merge(outcome.inputs);
        outcome.diagnostics.into_iter().for_each(|diagnostic| self.message(diagnostic));
        self.listener.event(&Event::File {
            source: &file.path,
            action: outcome.action,
            elapsed: outcome.elapsed,
        });
        self.pending.extend(outcome.pending);
    }

    fn all_phases(&mut self, settings: &Settings, target: &Target) -> Result<()> {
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
        self.end_phase("select");

        let (cache, mut workers) = (Cache::default(), plan.workers(settings));
        let (files, staging) = (&plan.files, Staging::new(target));
        let relocation = target
            .package
            .as_ref()
            .map(|package| Relocation::for_tree(package, &target.folder, &plan));
        let mut first = FirstPass::default();
        let nothing_yet = FirstPass::default();
        let early = SecondPass {
            target,
            staging: &staging,
            cache: &cache,
            relocation: relocation.as_ref(),
            first: &nothing_yet,
            running: None,
        };
        // User code that remembers must run once for each file, in order.
        let keeps_state = settings.options.extensions.may_keep_state();
        let mut sweep =
            Sweep::run(files, Some(&early).filter(|_| !keeps_state), workers, &mut |source| {
                self.report.inputs.files.insert(source.to_owned());
                self.listener.event(&Event::Read { source });
            })?;
        if !sweep.for_first_pass.is_empty() {
            on_large_stack(workers.stack, || {
                sweep
                    .for_first_pass
                    .iter()
                    .for_each(|&position| first.add(position, &files[position], &cache));
            })?;
        }
        self.report.inputs.merge(take(&mut first.inputs));
        self.end_phase("first read");

        if sweep.needs_order || !first.globals.values.is_empty() {
            sweep.outcomes.fill_with(|| None);
        }
        if sweep.needs_order || keeps_state {
            workers.threads = 1;
        }
        let running = sweep.needs_order.then(|| Mutex::new(first.globals.clone()));
        let second = SecondPass { first: &first, running, ..early };
        self.pending.reserve_exact(files.len());
        let left = Vec::from_iter(sweep.outcomes.iter().map(Option::is_none));
        let work =
            |position: usize| left[position].then(|| second.file(position, &files[position]));
        workers.run(files.len(), &work, &mut |position, outcome| {
            if let Some(outcome) = outcome.or_else(|| sweep.outcomes[position].take()) {
                self.record(&files[position], outcome);
            }
        })?;

        self.end_phase("second read");
        let (pending, switched_off) = (take(&mut self.pending), take(&mut self.switched_off));

        if self.report.succeeded()
            || !(first.incomplete || target.all_or_nothing || pending.is_empty())
        {
            let refused = commit(target, &staging, pending, &switched_off, &mut self.report);
            refused.err().into_iter().flatten().for_each(|error| self.message(error));
        }
        drop(staging);
        self.end_phase("write");
        Ok(())
    }
}
