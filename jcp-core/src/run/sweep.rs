//! The first read of every file. Most trees need no second one.
//!
//! Pass 2 cannot be trusted before pass 1 has seen every file, but few trees have anything for
//! pass 1. So each file is expanded as soon as it is read, until one turns up that may affect
//! others. From then on files are only searched for such directives.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Workers;
use super::second_pass::{Outcome, SecondPass};
use crate::Result;
use crate::parse::Needs;
use crate::select::Planned;

#[derive(Default)]
pub(super) struct Sweep {
    /// The positions of the files that may have pass 1 directives.
    pub for_first_pass: Vec<usize>,
    /// Whether a file may define what later files see.
    pub needs_order: bool,
    /// For each file, its outcome if no other file affects it and it was expanded.
    pub outcomes: Vec<Option<Outcome>>,
}

impl Sweep {
    /// `early` knows no globals from sources. Without it, no file is expanded.
    pub fn run(
        files: &[Planned],
        early: Option<&SecondPass<'_>>,
        workers: Workers,
        was_read: &mut dyn FnMut(&Path),
    ) -> Result<Self> {
        let independent = AtomicBool::new(true);
        let work = |position: usize| {
            let file = &files[position];
            let orders = |needs: Needs| needs.order && file.options.rules().shares_definitions;
            let Some(second) = early.filter(|_| independent.load(Ordering::Relaxed)) else {
                let needs = file.needs();
                return (needs.first_pass, orders(needs), None);
            };
            let (started, parsed) = (std::time::Instant::now(), file.parse());
            let needs = match &parsed {
                Ok(Some(document)) => document.needs(),
                Ok(None) => Needs::default(),
                Err(_) => file.needs(),
            };
            if needs.first_pass || orders(needs) {
                independent.store(false, Ordering::Relaxed);
                return (needs.first_pass, orders(needs), None);
            }
            (false, false, Some(second.parsed_file(position, file, parsed, started)))
        };
        let mut sweep = Self { outcomes: Vec::with_capacity(files.len()), ..Self::default() };
        workers.run(files.len(), &work, &mut |position, (first_pass, order, outcome)| {
            sweep.for_first_pass.extend(first_pass.then_some(position));
            sweep.needs_order |= order;
            sweep.outcomes.push(outcome);
            was_read(&files[position].path);
        })?;
        Ok(sweep)
    }
}
