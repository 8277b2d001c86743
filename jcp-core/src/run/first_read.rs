//! The first read of every file. Most trees need no second one.
//!
//! Pass 2 cannot be trusted before pass 1 has seen every file, but few trees have anything for
//! pass 1. So each file is expanded as soon as it is read, until one is found that may affect
//! others. From then on files are only searched for such directives.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::select::SelectedFile;

use super::SourceState;
use super::second_pass::{Outcome, SecondPass};
use crate::Result;
use crate::parse::PassRequirements;
use crate::support::threads::Workers;

#[derive(Default)]
pub(super) struct FirstRead {
    /// The positions of the files that may have pass 1 directives.
    pub for_first_pass: Vec<usize>,
    /// Whether a file may define what later files see.
    pub needs_order: bool,
    /// The outcome of each file that was expanded early. It is valid if no other file affects it.
    pub outcomes: Vec<Option<Outcome>>,
}

impl FirstRead {
    /// Reads the changed files, and expands them with `early`, which has no globals from pass 1. Without
    /// `early`, no file is expanded.
    pub fn run(
        files: &[SelectedFile],
        states: &[SourceState],
        early: Option<&SecondPass<'_>>,
        workers: Workers,
        was_read: &mut dyn FnMut(&Path),
    ) -> Result<Self> {
        let is_independent = AtomicBool::new(true);
        let changed = Vec::from_iter(
            (0..files.len()).filter(|&position| states[position] == SourceState::Changed),
        );
        let work = |number: usize| {
            read_file(changed[number], &files[changed[number]], early, &is_independent)
        };
        let mut all = Self::default();
        all.outcomes.resize_with(files.len(), || None);

        let mut reported = 0;
        workers.run(changed.len(), &work, &mut |number, file| {
            let position = changed[number];
            if file.requirements.first_pass {
                all.for_first_pass.push(position);
            }
            all.needs_order |= file.requirements.path_order;
            all.outcomes[position] = file.outcome;
            files[reported..=position].iter().for_each(|file| was_read(&file.path));
            reported = position + 1;
        })?;
        files[reported..].iter().for_each(|file| was_read(&file.path));
        Ok(all)
    }
}

struct FileRead {
    requirements: PassRequirements,
    outcome: Option<Outcome>,
}

/// Expands the file as long as no file is known to affect others, and otherwise only searches it.
///
/// `is_independent` only saves work. The run's result does not depend on when a thread sees it
/// change.
fn read_file(
    position: usize,
    file: &SelectedFile,
    early: Option<&SecondPass<'_>>,
    is_independent: &AtomicBool,
) -> FileRead {
    let in_dialect = |requirements: PassRequirements| PassRequirements {
        path_order: requirements.path_order && file.options.dialect_rules().shares_definitions,
        ..requirements
    };
    let second = match early {
        Some(second) if is_independent.load(Ordering::Relaxed) => second,
        _ => {
            return FileRead {
                requirements: in_dialect(file.estimate_requirements()),
                outcome: None,
            };
        }
    };

    let started = Instant::now();
    let parsed = file.parse();
    let requirements = in_dialect(match &parsed {
        Ok(Some(document)) => document.pass_requirements(),
        Ok(None) => PassRequirements::default(),
        Err(_) => file.estimate_requirements(),
    });
    if requirements.first_pass || requirements.path_order {
        is_independent.store(false, Ordering::Relaxed);
        return FileRead { requirements, outcome: None };
    }
    FileRead { requirements, outcome: Some(second.parsed_file(position, file, parsed, started)) }
}
